//! From a whole mesh on rank zero to a part on each rank.

use bytemuck::Zeroable;
use inotrope_partition::{
    Communicator, IndexMap, Key, choose_owners, ghost_layer, partition_cells,
};

use super::cell::INTERIOR;
use super::{Catalogue, Cell, Domain};
use crate::error::{Error, Result, agree, refuse};
use crate::mesh::{Location, Mesh, geometry};
use crate::native::signals::around_metis;
use crate::numerics::{Vector, add_scaled};

/// Cells, and their rows of field values.
#[derive(Clone, Default)]
pub(super) struct Part {
    pub cells: Vec<Cell>,
    pub values: Vec<f64>,
}

impl Part {
    /// Sends a part to each rank, and joins those that arrive. Collective.
    pub fn exchange(comm: Communicator, parts: Vec<Self>) -> Self {
        let (cells, values) = parts.into_iter().map(|part| (part.cells, part.values)).unzip();
        Self { cells: comm.send_to(cells).concat(), values: comm.send_to(values).concat() }
    }
}

impl Domain {
    /// Rank zero gives the mesh up; only the named `fields` go with it. Collective.
    pub fn new(
        comm: Communicator,
        mesh: Option<Mesh>,
        fields: &[String],
        refinements: usize,
    ) -> Result<Self> {
        let cut = mesh.map(|mesh| cut(mesh, comm.size(), fields)).transpose();
        let (catalogue, parts) = agree(comm, cut)?.unzip();
        let part = Part::exchange(comm, parts.unwrap_or(vec![Part::default(); comm.size()]));
        Self::of_parts(comm, part, catalogue, refinements)
    }

    /// Rank zero's catalogue counts. Collective.
    pub(super) fn of_parts(
        comm: Communicator,
        mut part: Part,
        catalogue: Option<Catalogue>,
        refinements: usize,
    ) -> Result<Self> {
        // A rank's matrix, some 400 entries a cell, must fit 32-bit offsets.
        const MOST_CELLS_A_RANK: f64 = 5e6;
        let cells_a_rank = comm.max(part.cells.len() as f64) * 8f64.powf(refinements as f64);
        if cells_a_rank > MOST_CELLS_A_RANK {
            refuse!(
                "each rank would hold {cells_a_rank:.0} cells, and one can hold {MOST_CELLS_A_RANK}. \
                 Use more ranks, or refine less"
            );
        }
        let catalogue = comm.broadcast(0, serde_json::to_vec(&catalogue).map_err(Error::failed)?);
        let catalogue: Catalogue = serde_json::from_slice(&catalogue).map_err(Error::failed)?;
        for _ in 0..refinements {
            assign_owners(comm, &mut part.cells);
            part = super::refine::split(comm, &part, catalogue.components());
        }
        assign_owners(comm, &mut part.cells);

        let Part { mut cells, values: mut field_values } = part;
        let (volume, centroid) = volume_and_centroid(comm, &cells);
        let owned_cells = cells.len();
        let owners: Vec<[u32; 10]> = cells.iter().map(|cell| cell.owners).collect();
        cells.extend(ghost_layer(comm, &owners, &cells, 1));
        field_values.extend(ghost_layer(comm, &owners, &field_values, 4 * catalogue.components()));
        let (nodes, cell_nodes) = number_nodes(comm, &cells);
        let total_cells = comm.counts(owned_cells).iter().sum();
        Ok(Self {
            comm,
            cells,
            owned_cells,
            field_values,
            catalogue,
            nodes,
            cell_nodes,
            total_cells,
            volume,
            centroid,
        })
    }
}

pub(super) fn volume_and_centroid(comm: Communicator, owned: &[Cell]) -> (f64, Vector) {
    let mut moments = [0.0; 4];
    for cell in owned {
        let (volume, middle) = (geometry::volume(&cell.corners()), cell.centroid());
        add_scaled(&mut moments, volume, &[middle.x, middle.y, middle.z, 1.0]);
    }
    comm.sum_each(&mut moments);
    let [x, y, z, volume] = moments;
    (volume, Vector::new(x, y, z) / volume)
}

pub(super) fn number_nodes(comm: Communicator, cells: &[Cell]) -> (IndexMap, Vec<[u32; 10]>) {
    let named =
        |cell: &Cell| -> [_; 10] { std::array::from_fn(|n| (cell.node_key(n), cell.owners[n])) };
    let (map, local) = IndexMap::new(comm, &cells.iter().flat_map(named).collect::<Vec<_>>());
    (map, local.as_chunks().0.to_vec())
}

fn assign_owners(comm: Communicator, cells: &mut [Cell]) {
    if comm.size() == 1 {
        return;
    }
    let mut keys: Vec<Key> =
        cells.iter().flat_map(|cell| (0..10).map(|n| cell.node_key(n))).collect();
    keys.sort_unstable();
    keys.dedup();
    let owners = choose_owners(comm, &keys);
    for cell in cells {
        cell.owners =
            std::array::from_fn(|n| owners[keys.partition_point(|key| *key < cell.node_key(n))]);
    }
}

/// The catalogue, and each rank's part.
fn cut(mesh: Mesh, ranks: usize, wanted: &[String]) -> Result<(Catalogue, Vec<Part>)> {
    let rank_of = around_metis(|| partition_cells(&mesh.cells, ranks)).map_err(Error::failed)?;
    let fields: Vec<_> = mesh.fields.iter().filter(|field| wanted.contains(&field.name)).collect();
    let mut faces = vec![[INTERIOR; 4]; mesh.cells.len()];
    for facet in &mesh.facets {
        faces[facet.cell as usize][facet.face as usize] = facet.surfaces;
    }
    let mut parts = vec![Part::default(); ranks];
    let centroids = (0..mesh.cells.len()).map(|cell| geometry::centroid(&mesh.corners(cell)));
    for index in along_a_z_curve(&centroids.collect::<Vec<_>>()) {
        let part = &mut parts[rank_of[index]];
        part.cells.push(Cell {
            number: index as u64,
            vertices: mesh.cells[index].map(u64::from),
            coordinates: mesh.corners(index).map(Into::into),
            faces: faces[index],
            regions: mesh.cell_regions[index],
            rank: rank_of[index] as u32,
            ..Cell::zeroed()
        });
        for vertex in mesh.cells[index] {
            for field in &fields {
                let place =
                    if field.location == Location::Points { vertex as usize } else { index };
                part.values.extend(field.at(place));
            }
        }
    }
    let catalogue = Catalogue {
        field_names: mesh.fields.iter().map(|field| field.name.clone()).collect(),
        fields: fields.iter().map(|field| (field.name.clone(), field.components)).collect(),
        regions: mesh.regions,
        surfaces: mesh.surfaces,
    };
    Ok((catalogue, parts))
}

/// The cells in Morton order, so that neighbours in space are neighbours in memory.
pub(super) fn along_a_z_curve(centroids: &[Vector]) -> Vec<usize> {
    const BITS: usize = 12;
    let [low, high] = geometry::bounds(centroids);
    let scale = ((1 << BITS) - 1) as f64 / (high - low).max();
    let mut order: Vec<usize> = (0..centroids.len()).collect();
    order.sort_by_cached_key(|&cell| {
        let place = ((centroids[cell] - low) * scale).map(|x| x as u64);
        (0..3 * BITS).fold(0, |code, bit| code | (place[bit % 3] >> (bit / 3) & 1) << bit)
    });
    order
}
