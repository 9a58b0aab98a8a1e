//! The cell model's states, and how they follow the body's steps.
//!
//! Before a step, the kinetics run ahead at the last rate of stretch, and that fixes each point's
//! tension as a function of its stretch. Only when the step stands do the states move, at the rate
//! that was found. So a step that is cut, solved again or taken back leaves no mark.

use super::Body;
use crate::assembly::{Clock, State};
use crate::element::{Contract, react};
use crate::material::{Myocyte, Pull, Sarcomere};
use crate::numerics::{BATCH, Pack, between, dispatch};

/// The longest step of the kinetics, in ms.
const SUBSTEP: f64 = 1.0;

#[derive(Default)]
pub struct Myocytes {
    /// For each batch; empty where the tissue has no cell model.
    batches: Vec<Points>,
    /// The clocks of the step in hand.
    step: [Clock; 2],
    pub progress: f64,
}

#[derive(Default)]
struct Points {
    states: Vec<Sarcomere<Pack>>,
    /// At the start and the end of the step in hand.
    pulls: [Vec<Pull<Pack>>; 2],
}

/// The numbers that a checkpoint keeps of a point: its state and its pull.
const KEPT: usize = Myocyte::REST.len() + 2;

impl Myocytes {
    /// `counts` has each batch's number of points with a cell model.
    pub fn at_rest(counts: impl Iterator<Item = usize>) -> Self {
        let points = |count| Points {
            states: vec![Myocyte::REST.map(Pack::splat); count],
            pulls: [(); 2].map(|()| vec![[Pack::ZERO; 2]; count]),
        };
        Self { batches: counts.map(points).collect(), ..Self::default() }
    }

    /// Forgets the step in hand.
    pub fn take_back(&mut self) {
        for Points { pulls: [start, end], .. } in &mut self.batches {
            end.clone_from(start);
        }
    }

    fn length(&self) -> f64 {
        self.step[1].time - self.step[0].time
    }
}

impl Body {
    fn myocyte(&self, batch: usize) -> Option<Myocyte> {
        self.tissues[self.batches[batch].tissue].myocyte()
    }

    /// Runs a batch's `states` through the step in hand, at the rates of stretch that they hold.
    fn run_kinetics(&self, index: usize, states: &mut [Sarcomere<Pack>]) {
        let Some(drive) = &self.tissues[self.batches[index].tissue].drive else { return };
        let Some(cell) = drive.myocyte else { return };
        let length = self.myocytes.length();
        let count = (length / SUBSTEP * (1.0 - 1e-9)).ceil();
        let [from, to] = self.myocytes.step.map(|clock| clock.time + clock.lead);
        let (kinetics, mut calcium) =
            (cell.kinetics(length / count), vec![Pack::ZERO; states.len()]);
        for substep in 0..count as usize {
            let time = between(from, to, (substep as f64 + 0.5) / count);
            self.activations.calcium(drive, index, time, &mut calcium);
            react(&kinetics, &calcium, states);
        }
    }

    /// Before the first residual of a step. While the body is being loaded, the cells rest.
    pub(in crate::assembly) fn aim_myocytes(&mut self, step: [Clock; 2]) {
        self.myocytes.step = step;
        let length = self.myocytes.length();
        for index in 0..self.batches.len() {
            let Some(cell) = self.myocyte(index).filter(|_| length > 0.0) else { continue };
            let (mut ahead, span) =
                (self.myocytes.batches[index].states.clone(), cell.span(length));
            self.run_kinetics(index, &mut ahead);
            let Points { states, pulls: [_, pulls] } = &mut self.myocytes.batches[index];
            for ((pull, start), end) in pulls.iter_mut().zip(states).zip(&ahead) {
                for lane in 0..BATCH {
                    let [start, end] = [&*start, end].map(|state| state.map(|pack| pack[lane]));
                    [pull[0][lane], pull[1][lane]] = cell.pull(&span, &start, &end);
                }
            }
        }
    }

    /// Ends the step in hand at a state.
    pub(in crate::assembly) fn advance_myocytes(&mut self, state: &State) {
        let length = self.myocytes.length();
        for index in 0..self.batches.len() {
            if self.myocyte(index).is_none() {
                continue;
            }
            self.deform(index, &state.fields);
            let mut points = std::mem::take(&mut self.myocytes.batches[index]);
            for (state, point) in points.states.iter_mut().zip(&self.work.deformation) {
                for lane in 0..BATCH {
                    let change = point.strain[0][lane].sqrt() - state[Myocyte::STRETCH][lane];
                    match length > 0.0 {
                        true => state[Myocyte::SPEED][lane] = change / length,
                        false => state[Myocyte::STRETCH][lane] += change,
                    }
                }
            }
            self.run_kinetics(index, &mut points.states);
            let [start, end] = &mut points.pulls;
            start.clone_from(end);
            self.myocytes.batches[index] = points;
        }
    }

    /// Into `self.work`.
    pub(super) fn add_myocyte_stresses<const TANGENT: bool>(&mut self, index: usize) {
        let Some(cell) = &self.myocyte(index) else { return };
        dispatch(Contract::<TANGENT> {
            cell,
            pulls: self.myocytes.batches[index].pulls.each_ref().map(Vec::as_slice),
            progress: self.myocytes.progress,
            activation: &self.activations.points[self.points(index)],
            deformation: &self.work.deformation,
            response: &mut self.work.response,
        });
    }

    /// The mean tension of a tissue's cell model, after a step. Collective.
    pub fn mean_active_tension(&self, tissue: usize) -> f64 {
        let mut sums = [0.0; 2];
        for (index, batch) in self.batches.iter().enumerate().filter(|(_, b)| b.tissue == tissue) {
            let is_owned = batch.cells[0] < self.space.domain.owned_cells;
            let Some(cell) = self.myocyte(index).filter(|_| is_owned) else { continue };
            let Points { states, pulls: [pulls, _] } = &self.myocytes.batches[index];
            for (point, (state, pull)) in self.points(index).zip(states.iter().zip(pulls)) {
                for lane in 0..batch.count {
                    let tension =
                        cell.tension(pull.map(|it| it[lane]), state[Myocyte::STRETCH][lane]);
                    let weight = self.geometry[point].weight[lane];
                    sums[0] += weight * self.activations.points[point].level[lane] * tension;
                    sums[1] += weight;
                }
            }
        }
        self.space.domain.comm.sum_each(&mut sums);
        sums[0] / sums[1]
    }

    /// What the last step has left in each owned cell; `None` if no tissue has a cell model.
    pub fn myocyte_states(&self) -> Option<Vec<f64>> {
        self.tissues.iter().find_map(|tissue| tissue.myocyte())?;
        let (domain, width) = (&self.space.domain, KEPT * self.space.shapes.points.len());
        let mut values = vec![0.0; domain.cells.len() * width];
        for (batch, points) in self.batches.iter().zip(&self.myocytes.batches) {
            let both = points.states.iter().zip(&points.pulls[0]);
            for (place, pack) in both.flat_map(|(state, pull)| state.iter().chain(pull)).enumerate()
            {
                (0..batch.count)
                    .for_each(|lane| values[batch.cells[lane] * width + place] = pack[lane]);
            }
        }
        values.truncate(domain.owned_cells * width);
        Some(values)
    }

    /// Takes up what [`Self::myocyte_states`] gave, for each owned and ghost cell.
    pub fn set_myocyte_states(&mut self, values: &[f64]) {
        let width = KEPT * self.space.shapes.points.len();
        for (batch, points) in self.batches.iter().zip(&mut self.myocytes.batches) {
            let both = points.states.iter_mut().zip(&mut points.pulls[0]);
            let packs = both.flat_map(|(state, pull)| state.iter_mut().chain(pull));
            for (place, pack) in packs.enumerate() {
                *pack = Pack::from_fn(|lane| values[batch.cells[lane] * width + place]);
            }
        }
        self.myocytes.take_back();
    }
}
