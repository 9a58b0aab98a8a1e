//! Additive Schwarz between two corrections from the coarse level.

use std::rc::Rc;

use super::coarse::Coarse;
use super::petsc::Petsc;
use super::{Approximation, Costs, pad, unpad};
use crate::assembly::{Pattern, Tangent};
use crate::error::Result;
use crate::native::petsc::Preconditioner;
use crate::numerics::add_scaled;

pub struct TwoLevelSchwarz {
    pub pattern: Rc<Pattern>,
    pub subdomains: Petsc,
    pub coarse: Coarse,
}

impl TwoLevelSchwarz {
    fn on_coarse_level(&mut self, b: &[f64], x: &mut [f64]) {
        let nodes = &self.pattern.layout.fields[0].nodes;
        let (mut residual, mut correction) = (pad(b, nodes.local()), pad(&[], nodes.local()));
        nodes.update_ghosts(&mut residual, 1);
        self.coarse.correct(&residual, &mut correction);
        unpad(&correction, x);
    }

    fn residual(&self, b: &[f64], x: &[f64]) -> Vec<f64> {
        let mut residual = vec![0.0; b.len()];
        self.subdomains.matrix.multiply(x, &mut residual);
        residual.iter_mut().zip(b).for_each(|(product, b)| *product = b - *product);
        residual
    }
}

impl Approximation for TwoLevelSchwarz {
    fn renew(&mut self, tangent: &Tangent, shift: Option<&[f64]>) -> Result<()> {
        self.subdomains.renew(tangent, shift)?;
        self.coarse.renew(tangent)
    }

    fn apply(&mut self, b: &[f64], x: &mut [f64]) {
        let mut correction = vec![0.0; b.len()];
        self.on_coarse_level(b, x);
        self.subdomains.apply(&self.residual(b, x), &mut correction);
        add_scaled(x, 1.0, &correction);
        self.on_coarse_level(&self.residual(b, x), &mut correction);
        add_scaled(x, 1.0, &correction);
    }

    fn costs(&self) -> Costs {
        let (fine, coarse) = (self.subdomains.costs(), self.coarse.solver.costs());
        Costs {
            renewal: fine.renewal + coarse.renewal,
            application: 1.5 * fine.application + 2.0 * coarse.application,
        }
    }

    fn inner(&self) -> Option<&Preconditioner> {
        self.subdomains.inner()
    }
}
