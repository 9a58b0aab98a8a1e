//! The tissues of a body, and which cell has which.

use super::Drive;
use crate::domain::{Domain, Selection};
use crate::error::{Error, Result, agree};
use crate::material::{Collagen, Contraction, Material, Myocyte};
use crate::numerics::show_point;

#[derive(Clone, Debug)]
pub struct Tissue {
    pub name: String,
    /// With no selectors, the tissue takes all cells that no other claims.
    pub regions: Selection,
    pub material: Material,
    /// Infinite for an incompressible tissue.
    pub bulk_modulus: f64,
    /// Each is zero if the tissue has none.
    pub density: f64,
    pub viscosity: f64,
    pub drive: Option<Drive>,
    /// Not if it is isotropic and passive.
    pub needs_fibres: bool,
}

impl Tissue {
    pub fn myocyte(&self) -> Option<Myocyte> {
        self.drive.as_ref()?.myocyte
    }

    pub fn collagen(&self) -> Option<Collagen> {
        match self.material.contraction {
            Some(Contraction::Tension { collagen }) => collagen,
            _ => None,
        }
    }
}

/// The index of each local cell's tissue. Collective.
pub fn assign_tissues(domain: &Domain, tissues: &[Tissue]) -> Result<Vec<usize>> {
    let tags = &domain.catalogue.regions;
    let mut claims = vec![Vec::new(); tags.sets.len()];
    for (index, Tissue { regions, .. }) in tissues.iter().enumerate() {
        let chosen =
            tags.select(&regions.selectors, "region").map_err(|e| e.at(&regions.origin))?;
        claims
            .iter_mut()
            .zip(chosen)
            .filter(|(_, is)| *is)
            .for_each(|(claims, _)| claims.push(index));
    }
    let rest = tissues.iter().position(|tissue| tissue.regions.selectors.is_empty());
    let assigned = domain.cells.iter().map(|cell| match (&claims[cell.regions as usize][..], rest) {
        (&[only], _) | (&[], Some(only)) => Ok(only),
        (&[first, second, ..], _) => {
            let (near, other) = (show_point(&cell.centroid()), &tissues[first].name);
            let cause = format!("the cell near {near} mm is in tissue `{other}` too. Give each region one tissue");
            Err(Error::input(cause).at(&tissues[second].regions.origin))
        }
        (&[], None) => {
            let regions: Vec<_> = tags.sets[cell.regions as usize].iter().map(|&t| tags.label(t)).collect();
            let cause = format!(
                "the cell near {} mm, in region [{}], has no tissue. Add its region, \
                 or a tissue without `regions` for all other cells",
                show_point(&cell.centroid()),
                regions.join(", ")
            );
            Err(Error::input(cause).at(&tissues[0].regions.origin))
        }
    });
    let assigned: Vec<usize> = agree(domain.comm, assigned.collect())?;
    match (0..tissues.len()).find(|index| !domain.comm.any(assigned.contains(index))) {
        None => Ok(assigned),
        Some(idle) => {
            let cause = "the other tissues leave this one no cells. Remove it, or give it regions";
            Err(Error::input(cause).at(&tissues[idle].regions.origin))
        }
    }
}
