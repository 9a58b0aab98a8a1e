//! The tissues of a body, and which cell has which.

use super::Drive;
use crate::domain::{Cell, Domain, Selection};
use crate::error::{Error, Result, agree};
use crate::input::Formula;
use crate::material::{Collagen, Contraction, Material, Myocyte};
use crate::numerics::show_point;

#[derive(Clone, Debug)]
pub struct Tissue {
    pub name: String,
    /// With no selectors, the tissue takes all cells that no other claims.
    pub regions: Selection,
    /// It takes those of these cells where this is positive, before any tissue that has none.
    pub filter: Option<Formula>,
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

    pub fn takes_the_rest(&self) -> bool {
        self.regions.selectors.is_empty() && self.filter.is_none()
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
    let rest = tissues.iter().position(Tissue::takes_the_rest);
    let claimants = |cell: &Cell| {
        let by_region = &claims[cell.regions as usize];
        let by_formula = |index: &usize| {
            let Tissue { regions, filter, .. } = &tissues[*index];
            filter.as_ref().is_some_and(|filter| filter.at(&cell.centroid(), 0.0) > 0.0)
                && (regions.selectors.is_empty() || by_region.contains(index))
        };
        let mut claimants: Vec<usize> = (0..tissues.len()).filter(by_formula).collect();
        if claimants.is_empty() {
            claimants.extend(by_region.iter().filter(|&&index| tissues[index].filter.is_none()));
        }
        claimants
    };
    let assigned = domain.cells.iter().map(|cell| match (&claimants(cell)[..], rest) {
        (&[only], _) | (&[], Some(only)) => Ok(only),
        (&[first, second, ..], _) => {
            let (near, other) = (show_point(&cell.centroid()), &tissues[first].name);
            let cause = format!(
                "the cell near {near} mm is in tissue `{other}` too. Give each region one tissue"
            );
            Err(Error::input(cause).at(&tissues[second].regions.origin))
        }
        (&[], None) => {
            let regions: Vec<_> =
                tags.sets[cell.regions as usize].iter().map(|&t| tags.label(t)).collect();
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
            let cause = match tissues[idle].filter {
                Some(_) => {
                    "`where` is positive at the centre of none of its cells. Correct it: x, y and z are in mm"
                }
                None => "the other tissues leave this one no cells. Remove it, or give it regions",
            };
            Err(Error::input(cause).at(&tissues[idle].regions.origin))
        }
    }
}
