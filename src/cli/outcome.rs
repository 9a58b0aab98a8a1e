//! The figures printed at the end of a run.

use super::{print, tell};
use crate::circulation::{Circulation, LoopFigures, Phase};
use crate::input::units::STRESS;
use crate::simulation::Simulation;

/// On rank zero.
pub fn show(simulation: &Simulation) {
    if simulation.imbalance() > 1e-2 {
        tell(
            "warning: the loads on this floating body do not balance, so a body force holds it still",
        );
    }
    let mmhg = STRESS.size_of("mmHg").unwrap_or(f64::NAN);
    for (cavity, states) in simulation.model.cavities.iter().zip(&simulation.history) {
        let (name, Some(figures), Some(last)) =
            (&cavity.name, LoopFigures::of(states), states.last())
        else {
            continue;
        };
        if !matches!(cavity.circulation, Circulation::FourPhase(_)) {
            print(format!("{name}: {:.2} mL at {:.2} kPa", last.volume, last.pressure));
            continue;
        }
        if last.phase != Phase::Filling {
            tell(format!(
                "warning: `{name}` ends in {}, so its loop is not a whole beat",
                last.phase.name()
            ));
        }
        print(format!("{name}:"));
        print(format!("  end-diastolic volume  {:7.2} mL", figures.end_diastolic_volume));
        print(format!("  end-systolic volume   {:7.2} mL", figures.end_systolic_volume));
        print(format!("  ejection fraction     {:7.1} %", 100.0 * figures.ejection_fraction()));
        print(format!(
            "  peak pressure         {:7.2} kPa ({:.0} mmHg)",
            figures.peak_pressure,
            figures.peak_pressure / mmhg
        ));
        print(format!("  stroke work           {:7.1} mJ", figures.stroke_work));
    }
}
