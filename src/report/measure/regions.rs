//! The strains of a ventricle's segments or rings while it is being simulated, at the points of its report.

use bytemuck::{Pod, Zeroable};
use rustc_hash::FxHashMap;

use super::frames::{Gauge, Reference};
use super::locate::{Place, locate};
use super::untagged;
use super::ventricle::{Landmarks, SEGMENTS, Station, Ventricle};
use crate::domain::Domain;
use crate::error::{Error, Result};
use crate::mesh::Mesh;
use crate::numerics::{Vector, add_scaled};
use crate::simulation::Simulation;

/// A facet with its cell, as it travels between ranks.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct SkinCell {
    /// The cell's number, and the face.
    key: [u64; 2],
    vertices: [u64; 4],
    corners: [[f64; 3]; 4],
}

/// The cells on the boundary, on every rank. Collective.
fn skin(domain: &Domain) -> Mesh {
    let mut own = Vec::new();
    for cell in &domain.cells[..domain.owned_cells] {
        let (vertices, corners) = (cell.vertices, cell.corners().map(Into::into));
        let faces = (0..4).filter(|&face| cell.is_on_boundary(face));
        own.extend(faces.map(|face| SkinCell {
            key: [cell.number, face as u64],
            vertices,
            corners,
        }));
    }
    let mut all = domain.comm.gather_all(&own);
    all.sort_unstable_by_key(|cell| cell.key);
    let (mut points, mut point_of) = (Vec::new(), FxHashMap::default());
    let mut point = |cell: &SkinCell, corner: usize| {
        *point_of.entry(cell.vertices[corner]).or_insert_with(|| {
            points.push(Vector::from(cell.corners[corner]));
            points.len() as u32 - 1
        })
    };
    let cells = all.iter().map(|cell| [0, 1, 2, 3].map(|corner| point(cell, corner))).collect();
    let facets: Vec<_> =
        all.iter().enumerate().map(|(index, cell)| (index, cell.key[1] as usize)).collect();
    untagged(points, cells, &facets)
}

struct Sample {
    place: Place,
    gauge: Gauge,
    group: usize,
    weight: f64,
}

/// Every method is collective. Strains count from the unloaded body, until
/// [`Self::mark_end_diastole`].
pub struct Regions {
    /// Those in this rank's cells.
    samples: Vec<Sample>,
    groups: usize,
}

fn ventricle(domain: &Domain, septum: Option<Vector>) -> Result<Ventricle> {
    Ventricle::of(&skin(domain), Landmarks { long_axis: None, septum })?.ok_or_else(|| {
        Error::input("the mesh has not the shape of a ventricle, so it has no segments")
    })
}

impl Regions {
    /// The segments.
    pub fn new(simulation: &Simulation, septum: Option<Vector>) -> Result<Self> {
        let domain = simulation.domain();
        Ok(Self::at(domain, ventricle(domain, septum)?.in_segments().collect(), SEGMENTS))
    }

    /// Rings round the equator, at these shares of the wall's thickness.
    pub fn rings(simulation: &Simulation, depths: &[f64]) -> Result<Self> {
        let domain = simulation.domain();
        Ok(Self::at(domain, ventricle(domain, None)?.on_equator(depths).collect(), depths.len()))
    }

    fn at(domain: &Domain, stations: Vec<Station>, groups: usize) -> Self {
        let points: Vec<Vector> = stations.iter().map(|station| station.point).collect();
        let places =
            locate(&points, domain.cells[..domain.owned_cells].iter().map(|cell| cell.corners()));
        // Of the ranks that claim a point, the one that it is least outside keeps it.
        let claims: Vec<f64> =
            places.iter().map(|place| place.map_or(f64::INFINITY, |place| place.outside)).collect();
        let claims = domain.comm.gather_all(&claims);
        let keeper = |point: usize| {
            let claim = |rank: &usize| claims[rank * points.len() + point];
            (0..domain.comm.size()).min_by(|a, b| claim(a).total_cmp(&claim(b)))
        };
        let own = |(point, Station { frame, group, weight, .. })| {
            let place =
                Option::filter(places[point], |_| keeper(point) == Some(domain.comm.rank()))?;
            Some(Sample { place, gauge: Gauge::new(frame, None), group, weight })
        };
        Self { samples: stations.into_iter().enumerate().filter_map(own).collect(), groups }
    }

    /// Strains count from the present state.
    pub fn mark_end_diastole(&mut self, simulation: &Simulation) {
        for Sample { place, gauge, .. } in &mut self.samples {
            let deformation =
                simulation.space().deformation_at(simulation.state(), place.cell, place.at);
            *gauge = Gauge::new(*gauge.frame(), Some(deformation));
        }
    }

    /// The mean strain of each ring or segment, in the order of [`super::WALL_AXES`].
    pub fn tensors(&self, simulation: &Simulation) -> Vec<[f64; 6]> {
        let mut sums = vec![[0.0; 7]; self.groups];
        for Sample { place, gauge, group, weight } in &self.samples {
            let deformation =
                simulation.space().deformation_at(simulation.state(), place.cell, place.at);
            add_scaled(
                &mut sums[*group][..6],
                *weight,
                &gauge.strain(&deformation, Reference::EndDiastole),
            );
            sums[*group][6] += weight;
        }
        simulation.domain().comm.sum_each(sums.as_flattened_mut());
        sums.iter().map(|sum| std::array::from_fn(|i| sum[i] / sum[6])).collect()
    }

    /// The mean E_cc, E_ll and E_rr of each segment.
    pub fn strains(&self, simulation: &Simulation) -> [[f64; 3]; SEGMENTS] {
        let tensors = self.tensors(simulation);
        std::array::from_fn(|segment| std::array::from_fn(|i| tensors[segment][i]))
    }
}
