//! The cell model at the quadrature points of a batch.

use super::{Deformation, PointActivation, PointResponse};
use crate::material::{Kinetics, Myocyte, Pull, Sarcomere};
use crate::numerics::{Jet, Kernel, Lanes, Pack, Real, dispatch};

/// One step of the kinetics, with each point's calcium.
pub fn react(kinetics: &Kinetics, calcium: &[Pack], states: &mut [Sarcomere<Pack>]) {
    dispatch(React { kinetics, calcium, states });
}

struct React<'a> {
    kinetics: &'a Kinetics,
    calcium: &'a [Pack],
    states: &'a mut [Sarcomere<Pack>],
}

impl Kernel for React<'_> {
    #[inline(always)]
    fn run<L: Lanes>(&mut self, lanes: L) {
        for (q, stored) in self.states.iter_mut().enumerate() {
            let mut state = lanes.load_all(stored);
            self.kinetics.advance(&mut state, lanes.load(&self.calcium[q]));
            lanes.store_all(stored, &state);
        }
    }
}

/// Adds the second Piola-Kirchhoff stress (T_a/λ) f⊗f, and its tangent.
pub struct Contract<'a, const TANGENT: bool> {
    pub cell: &'a Myocyte,
    /// At the start and the end of the step, and the share of it that is done.
    pub pulls: [&'a [Pull<Pack>]; 2],
    pub progress: f64,
    /// Their levels scale the tension.
    pub activation: &'a [PointActivation],
    pub deformation: &'a [Deformation],
    pub response: &'a mut [PointResponse],
}

impl<const TANGENT: bool> Kernel for Contract<'_, TANGENT> {
    #[inline(always)]
    fn run<L: Lanes>(&mut self, lanes: L) {
        for (q, response) in self.response.iter_mut().enumerate() {
            let stretch =
                Jet::<_, 1>::variable(lanes.load(&self.deformation[q].strain[0]), 0).sqrt();
            let mut pull = [stretch; 2];
            for i in 0..2 {
                let (from, to) =
                    (lanes.load(&self.pulls[0][q][i]), lanes.load(&self.pulls[1][q][i]));
                pull[i] = Jet::fixed(from * (1.0 - self.progress) + to * self.progress);
            }
            let stress = self.cell.tension(pull, stretch) / stretch;
            // The conjugate of C_ff is half the stress.
            let half = lanes.load(&self.activation[q].level) * 0.5;
            let entry = &mut response.stress[0];
            lanes.store(entry, half.times_plus(stress.value, lanes.load(entry)));
            if TANGENT {
                let entry = &mut response.tangent[0][0];
                lanes.store(entry, half.times_plus(stress.first[0], lanes.load(entry)));
            }
        }
    }
}
