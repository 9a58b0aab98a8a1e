//! The figures printed at the end of a run.

use super::{print, tell};
use crate::circulation::{Circulation, LoopFigures, MMHG, Phase, Relations};
use crate::simulation::{Course, Plan, Simulation};

/// On rank zero.
pub fn show(simulation: &Simulation) {
    if simulation.imbalance() > 1e-2 {
        tell(
            "warning: the loads on this floating body do not balance, so a body force holds it still",
        );
    }
    show_loops(simulation.model.plan(), simulation);
}

pub fn show_loops(plan: Plan, course: &Course) {
    if let unresolved @ 1.. = course.pace.unresolved {
        tell(format!(
            "warning: {unresolved} steps miss `time.tolerance` even at the shortest length. A load likely jumps"
        ));
    }
    let last_beat = course.pulse.as_ref().and_then(|pulse| pulse.beats.last());
    if let Some(whole) = last_beat {
        let periodic = if course.is_periodic(plan) { ", which is periodic" } else { "" };
        print(format!("Beat {}{periodic}", whole.beat.index + 1));
    }
    for (index, (name, last)) in plan.names().into_iter().zip(course.states()).enumerate() {
        if let Some(Circulation::Pressure(_)) = plan.circulations().nth(index) {
            print(format!("{name}: {:.2} mL at {:.2} kPa", last.volume, last.pressure));
            continue;
        }
        let figures = course.loop_figures(plan, index);
        if figures.is_none() || (plan.circuit.is_none() && last.phase != Phase::Filling) {
            let phase = last.phase.name();
            tell(format!("warning: `{name}` ends in {phase}, so its loop is not a whole beat"));
        }
        figures.inspect(|figures| show_loop(name, figures));
        if let Some((place, whole)) = plan.ventricle(index).zip(last_beat) {
            let figures = whole.figures[place];
            let ([low, _, high], rise) = (figures.arterial, 1e3 * figures.pressure_rates[1]);
            print(format!("  stroke volume         {:7.2} mL", figures.of_loop.stroke_volume()));
            print(format!(
                "  cardiac output        {:7.2} L/min",
                figures.cardiac_output(whole.beat)
            ));
            print(format!("  peak dP/dt            {rise:7.1} kPa/s ({:.0} mmHg/s)", rise / MMHG));
            print(format!("  arterial pressure     {:7.0}/{:.0} mmHg", high / MMHG, low / MMHG));
        }
        course.relations(plan, index).inspect(show_relations);
    }
}

fn show_loop(name: &str, figures: &LoopFigures) {
    let peak = figures.peak_pressure;
    print(format!("{name}:"));
    print(format!("  end-diastolic volume  {:7.2} mL", figures.end_diastolic_volume));
    print(format!("  end-systolic volume   {:7.2} mL", figures.end_systolic_volume));
    print(format!("  ejection fraction     {:7.1} %", 100.0 * figures.ejection_fraction()));
    print(format!("  peak pressure         {peak:7.2} kPa ({:.0} mmHg)", peak / MMHG));
    print(format!("  stroke work           {:7.1} mJ", figures.stroke_work));
}

fn show_relations(relations: &Relations) {
    let (slope, intercept) = (relations.elastance / MMHG, relations.intercept);
    print(format!("  ESPVR                 {slope:7.2} mmHg/mL, from {intercept:.1} mL"));
    if let Some(([_, exponent], klotz)) = relations.power_law().zip(relations.klotz()) {
        print(format!("  EDPVR exponent        {exponent:7.2} (Klotz: {:.2})", klotz.exponent));
    }
}
