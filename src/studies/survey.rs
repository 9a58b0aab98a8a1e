//! What can be said of a mesh without solving anything.

use serde::Serialize;

use crate::mesh::anatomy::{Anatomy, Role, enclosed_volume};
use crate::mesh::{Location, Mesh, geometry};

/// Lengths are in mm and volumes in mL, if the mesh was in mm.
#[derive(Serialize)]
pub struct Survey {
    pub vertices: usize,
    pub cells: usize,
    pub diameter_mm: f64,
    pub wall_volume_ml: f64,
    pub surfaces: Vec<Surface>,
    pub regions: Vec<Region>,
    pub fields: Vec<FieldSummary>,
    pub cavities: std::collections::BTreeMap<String, Cavity>,
    pub long_axis: Option<[f64; 3]>,
    pub quality: Quality,
    pub unknowns: u64,
    pub memory_estimate_mb: f64,
    pub repairs: Vec<String>,
}

#[derive(Serialize)]
pub struct Surface {
    pub name: Option<String>,
    pub number: i64,
    pub faces: usize,
    pub role: Option<&'static str>,
}

#[derive(Serialize)]
pub struct Region {
    pub name: Option<String>,
    pub number: i64,
    pub cells: usize,
}

#[derive(Serialize)]
pub struct FieldSummary {
    pub name: String,
    pub on: &'static str,
    pub components: usize,
}

#[derive(Serialize)]
pub struct Cavity {
    pub volume_ml: f64,
}

#[derive(Serialize)]
pub struct Quality {
    pub least_dihedral_angle_deg: f64,
    pub worst_cell_near_mm: [f64; 3],
    pub cells_under_10_deg: usize,
}

/// For a run on one rank, by the direct factor or by multigrid: fitted to ventricles of 12,000 to
/// 2,000,000 unknowns.
pub fn memory_estimate_mb(unknowns: u64) -> f64 {
    let unknowns = unknowns as f64;
    let bytes_each = if unknowns <= 300e3 { 2200.0 + 11.0 * unknowns.sqrt() } else { 3600.0 };
    60.0 + unknowns * bytes_each / 1e6
}

/// How many of `members` have each tag.
fn count(
    tags: &crate::mesh::Tags,
    members: impl Iterator<Item = u32>,
) -> impl Iterator<Item = (i64, Option<String>, usize)> {
    let mut sizes = vec![0; tags.sets.len()];
    members.for_each(|set| sizes[set as usize] += 1);
    tags.names.iter().map(move |(&tag, name)| {
        let with_tag = tags.sets.iter().zip(&sizes).filter(|(set, _)| set.contains(&tag));
        (tag, name.clone(), with_tag.map(|(_, size)| size).sum())
    })
}

impl Survey {
    pub fn new(mesh: &Mesh, anatomy: Option<&Anatomy>) -> Self {
        let (mut worst, mut poor) = ((180.0, 0), 0);
        for cell in 0..mesh.cells.len() {
            let angle = geometry::least_dihedral_angle(&mesh.corners(cell));
            worst = if angle < worst.0 { (angle, cell) } else { worst };
            poor += usize::from(angle < 10.0);
        }
        let role = |tag| anatomy?.role_of(mesh, tag).map(Role::describe);
        let surfaces = count(&mesh.surfaces, mesh.facets.iter().map(|facet| facet.surfaces));
        let regions = count(&mesh.regions, mesh.cell_regions.iter().copied());
        let cavity = |(name, role): (&str, Role)| {
            let facets = anatomy.filter(|anatomy| anatomy.has(role))?.facets(role);
            Some((name.to_string(), Cavity { volume_ml: enclosed_volume(mesh, &facets) / 1e3 }))
        };
        // By Euler's formula, for quadratic displacement on a body with no holes.
        let unknowns =
            3 * (2 * mesh.points.len() + mesh.cells.len() + mesh.facets.len() / 2 - 1) as u64;
        Self {
            vertices: mesh.points.len(),
            cells: mesh.cells.len(),
            diameter_mm: mesh.diameter(),
            wall_volume_ml: mesh.volume() / 1e3,
            surfaces: surfaces
                .map(|(number, name, faces)| Surface { name, number, faces, role: role(number) })
                .collect(),
            regions: regions.map(|(number, name, cells)| Region { name, number, cells }).collect(),
            fields: Vec::from_iter(mesh.fields.iter().map(|field| FieldSummary {
                name: field.name.clone(),
                on: if field.location == Location::Points { "nodes" } else { "cells" },
                components: field.components,
            })),
            cavities: Role::CAVITIES.into_iter().filter_map(cavity).collect(),
            long_axis: anatomy.map(|anatomy| anatomy.long_axis.into()),
            quality: Quality {
                least_dihedral_angle_deg: worst.0,
                worst_cell_near_mm: geometry::centroid(&mesh.corners(worst.1)).into(),
                cells_under_10_deg: poor,
            },
            unknowns,
            memory_estimate_mb: memory_estimate_mb(unknowns),
            repairs: mesh.notes.clone(),
        }
    }
}
