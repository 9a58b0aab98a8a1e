//! A run's progress on standard error: a bar on a terminal, plain lines in a log.

use std::io::IsTerminal;
use std::time::Instant;

use indicatif::{HumanDuration, ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::launch::TERMINAL;
use super::tell;
use crate::numerics::show;
use crate::simulation::{Plan, Schedule, Simulation, WholeBeat};

pub struct Progress {
    bar: ProgressBar,
    /// When the first step ended, and the share of the run that was done then.
    start: Option<(Instant, f64)>,
    last_line: Instant,
    last_phases: String,
}

impl Progress {
    pub fn new(steps: usize) -> Self {
        let target = if std::io::stderr().is_terminal() || std::env::var_os(TERMINAL).is_some() {
            ProgressDrawTarget::term_like_with_hz(Box::new(console::Term::buffered_stderr()), 15)
        } else {
            ProgressDrawTarget::hidden()
        };
        let style = ProgressStyle::with_template("{bar:18} {wide_msg}")
            .unwrap_or(ProgressStyle::default_bar());
        let bar = ProgressBar::with_draw_target(Some(steps as u64), target).with_style(style);
        bar.set_message("loading the body");
        Self { bar, start: None, last_line: Instant::now(), last_phases: String::new() }
    }

    pub fn update(&mut self, simulation: &Simulation) {
        const SECONDS_BETWEEN_LINES: u64 = 10;
        let (model, clock) = (&simulation.model, simulation.clock());
        let (done, share) = (simulation.steps_done(), share_done(simulation));
        let mut line = match model.schedule.is_static() {
            true => format!("load {}", show(clock.load)),
            false => format!("{:>4} ms", (10.0 * clock.time).round() / 10.0),
        };
        simulation
            .pulse
            .as_ref()
            .inspect(|pulse| line += &format!("  beat {}", pulse.beat.index + 1));
        let periodic = model.circuit.as_ref().and_then(|circuit| circuit.rhythm.periodic);
        // The first step loads the body, and says little of the others' cost.
        match *self.start.get_or_insert((Instant::now(), share)) {
            _ if done == 1 => line += "     loaded",
            (start, from) if share > from && periodic.is_none() => {
                let left = start.elapsed().mul_f64((1.0 - share).max(0.0) / (share - from));
                line += &format!("  {:>4} left", format!("{:#}", HumanDuration(left)));
            }
            _ => {}
        }
        let ended = simulation.pulse.as_ref().filter(|pulse| pulse.is_between_beats());
        if let Some(whole) = ended.and_then(|pulse| pulse.beats.last()) {
            self.bar.suspend(|| tell(describe(model.plan(), whole)));
        }
        let mut phases = String::new();
        for (cavity, state) in
            model.cavities.iter().zip(simulation.history.iter().filter_map(|states| states.last()))
        {
            let (name, phase) = (&cavity.name, state.phase.name());
            line +=
                &format!("  {name} {phase:<11} {:5.2} kPa {:6.2} mL", state.pressure, state.volume);
            phases += phase;
        }
        let is_news = (phases != self.last_phases && model.circuit.is_none())
            || self.last_line.elapsed().as_secs() >= SECONDS_BETWEEN_LINES;
        if self.bar.is_hidden() && (is_news || simulation.is_finished()) {
            tell(&line);
            (self.last_line, self.last_phases) = (Instant::now(), phases);
        }
        self.bar.set_position((share * self.bar.length().unwrap_or(0) as f64) as u64);
        self.bar.set_message(line);
    }

    pub fn warn(&self, message: &str) {
        self.bar.suspend(|| tell(format!("warning: {message}")));
    }
}

/// Of the run; or of the beat, if the run lasts until it is periodic.
fn share_done(simulation: &Simulation) -> f64 {
    let periodic = simulation.model.circuit.as_ref().and_then(|circuit| circuit.rhythm.periodic);
    match (simulation.model.schedule, periodic.and(simulation.pulse.as_ref())) {
        (Schedule::Static { steps }, _) => simulation.steps_done() as f64 / steps as f64,
        (_, Some(pulse)) => (simulation.time - pulse.beat.start) / pulse.beat.period,
        (Schedule::Timed { end, .. }, None) => simulation.time / end,
    }
}

fn describe(plan: Plan, whole: &WholeBeat) -> String {
    let mut line = format!("beat {}:", whole.beat.index + 1);
    for (index, cavity) in plan.cavities.iter().enumerate() {
        if let Some(figures) = plan.ventricle(index).map(|place| whole.figures[place].of_loop) {
            let (from, to) = (figures.end_diastolic_volume, figures.end_systolic_volume);
            line += &format!(
                "  {} {from:.2} to {to:.2} mL, peak {:.2} kPa",
                cavity.name, figures.peak_pressure
            );
        }
    }
    whole.difference.inspect(|change| line += &format!("  (change {change:.1e})"));
    line
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
