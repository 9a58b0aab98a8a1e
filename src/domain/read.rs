//! Reads a large XDMF mesh on all ranks at once, so that none holds all of its cells.
//!
//! It takes only a sound mesh. Whatever needs a repair or a refusal is left to the reader of whole
//! meshes, so each function answers `None`, on all ranks, to what it does not expect.

use std::collections::BTreeSet;
use std::ops::Range;

use bytemuck::Zeroable;
use inotrope_partition::Communicator;
use rustc_hash::FxHashSet;

use super::distribute::{Part, along_a_z_curve};
use super::{Catalogue, Cell, Domain, Slabs, bisect, boundary};
use crate::error::{Error, Result};
use crate::mesh::formats::outline::{Outline, Stored, StoredField, TETRAHEDRON, Topology};
use crate::mesh::formats::{MOST_TAGS, rank_as_tags};
use crate::mesh::{FLAT, Location, MOST_CELLS, RawMesh, Tags, geometry};
use crate::native::hdf5::read_rows;
use crate::numerics::Vector;

fn read(stored: &Stored, rows: Range<u64>) -> Result<Vec<f64>> {
    read_rows(&stored.dataset, rows).map_err(Error::input)
}

fn all<T>(comm: Communicator, value: Option<T>) -> Option<T> {
    if comm.any(value.is_none()) { None } else { value }
}

/// The vertices of some cells.
fn vertices(topology: &Topology, cells: Range<u64>, points: u64) -> Option<Vec<[u64; 4]>> {
    let (width, rows) = if topology.triangles.is_some() { (5, 5) } else { (4, 1) };
    let numbers = read(&topology.nodes, rows * cells.start..rows * cells.end).ok()?;
    let cell = |numbers: &[f64]| {
        let (kind, nodes) = numbers.split_last_chunk::<4>()?;
        let is_sound = kind.iter().all(|&kind| kind == TETRAHEDRON)
            && nodes.iter().all(|node| (0.0..points as f64).contains(node));
        is_sound.then(|| nodes.map(|node| node as u64))
    };
    numbers.chunks(width).map(cell).collect()
}

/// A mesh that is spread over the ranks, but not yet numbered or refined.
pub struct Spread {
    comm: Communicator,
    part: Part,
    catalogue: Catalogue,
    /// On rank zero.
    pub notes: Vec<String>,
}

struct Reader<'a> {
    comm: Communicator,
    outline: &'a Outline,
    points: Slabs,
    cells: Slabs,
    notes: Vec<String>,
}

impl Spread {
    /// `unit` is the file's, in mm. Rank zero asks `suits` about the points and triangles. Collective.
    pub fn read(
        comm: Communicator,
        outline: &Outline,
        unit: f64,
        fields: &[String],
        suits: impl FnOnce(&RawMesh) -> bool,
    ) -> Option<Self> {
        let (points, cells) = (outline.points.rows, outline.topologies[0].cells);
        let is_sound = |skin: &RawMesh| {
            let mut places = FxHashSet::default();
            skin.points.iter().all(|point| {
                point.iter().all(|x| x.abs() < 1e30) && places.insert(geometry::place_key(point))
            })
        };
        let skin = match comm.is_root() {
            true => outline.skin(read).ok().filter(|skin| is_sound(skin) && suits(skin)),
            false => Some(RawMesh::default()),
        };
        let mut skin = all(comm, skin.filter(|_| cells.max(points) <= MOST_CELLS as u64))?;
        skin.points = Vec::new();
        let notes = std::mem::take(&mut skin.notes);
        let mut reader = Reader {
            comm,
            outline,
            points: Slabs::new(comm, points),
            cells: Slabs::new(comm, cells),
            notes,
        };
        let mut cells = reader.cells(unit)?;
        let regions = reader.regions(&mut cells, &skin)?;
        let named = |name: &String| outline.fields.iter().find(|field| field.name == *name);
        let is_used = |field: &&StoredField| {
            fields.contains(&field.name)
                && named(&field.name).is_some_and(|first| std::ptr::eq(first, *field))
        };
        let used: Vec<_> = outline.fields.iter().filter(is_used).collect();
        fields.iter().try_for_each(|name| named(name).map(drop))?;
        let values = reader.values(&cells, &used)?;
        let mut part = move_to_owners(
            comm,
            Part { cells, values },
            used.iter().map(|field| 4 * field.values.columns).sum(),
        );
        let (surfaces, left_out) = boundary::tag(comm, &mut part.cells, reader.points, &skin)?;
        if comm.any(comm.is_root() && surfaces.names.is_empty()) {
            return None;
        }
        if left_out > 0 {
            reader
                .notes
                .push(format!("{left_out} triangles are not on the boundary and were left out"));
        }
        let catalogue = Catalogue {
            regions,
            surfaces,
            field_names: outline.fields.iter().map(|field| field.name.clone()).collect(),
            fields: used.iter().map(|field| (field.name.clone(), field.values.columns)).collect(),
        };
        Some(Self { comm, part, catalogue, notes: reader.notes })
    }

    /// Collective.
    pub fn into_domain(self, refinements: usize) -> Result<Domain> {
        Domain::of_parts(self.comm, self.part, Some(self.catalogue), refinements)
    }
}

impl Reader<'_> {
    fn cells(&mut self, unit: f64) -> Option<Vec<Cell>> {
        let (comm, outline, own) = (self.comm, self.outline, self.cells.own());
        let mut lists =
            outline.topologies.iter().map(|list| vertices(list, own.clone(), outline.points.rows));
        let first =
            lists.next().flatten().filter(|first| lists.all(|other| other.as_ref() == Some(first)));
        let (vertices, points) =
            all(comm, first.zip(read(&outline.points, self.points.own()).ok()))?;
        let coordinates = self.points.fetch(&points, 3, vertices.as_flattened());
        let mut turned = 0.0;
        let cells =
            own.zip(vertices).zip(coordinates.chunks(12)).map(|((number, vertices), corners)| {
                let coordinates =
                    std::array::from_fn(|v| [0, 1, 2].map(|axis| unit * corners[3 * v + axis]));
                let mut cell = Cell { number, vertices, coordinates, ..Cell::zeroed() };
                if geometry::volume(&cell.corners()) < 0.0 {
                    cell.vertices.swap(2, 3);
                    cell.coordinates.swap(2, 3);
                    turned += 1.0;
                }
                (geometry::quality(&cell.corners()) >= FLAT).then_some(cell)
            });
        let cells = all(comm, cells.collect());
        if let turned @ 1.0.. = comm.sum(turned) {
            self.notes.push(format!("{turned} negatively oriented cells were turned"));
        }
        cells
    }

    /// The names in the result are right on rank zero.
    fn regions(&mut self, cells: &mut [Cell], skin: &RawMesh) -> Option<Tags> {
        let mut candidates = Vec::new();
        let is_scalar =
            |field: &&StoredField| field.location == Location::Cells && field.values.columns == 1;
        for field in self.outline.fields.iter().filter(is_scalar) {
            let values = all(self.comm, read(&field.values, self.cells.own()).ok())?;
            if self.comm.any(rank_as_tags(&field.name, values.iter().copied()).is_none()) {
                continue;
            }
            let own: BTreeSet<i64> = values.iter().map(|&value| value as i64).collect();
            let tags = BTreeSet::from_iter(
                self.comm.gather_all(&Vec::from_iter(own.into_iter().take(MOST_TAGS + 1))),
            );
            let rank = rank_as_tags(&field.name, tags.iter().map(|&tag| tag as f64));
            candidates.extend(rank.map(|rank| (rank, &field.name, Vec::from_iter(tags), values)));
        }
        let Some((_, name, tags, values)) = candidates.iter().min_by_key(|(rank, ..)| *rank) else {
            return Some(Tags::new(0, std::iter::empty(), &skin.region_names).0);
        };
        if candidates.len() > 1 {
            self.notes.push(format!("the regions are those of the array `{name}`"));
        }
        let (regions, sets) =
            Tags::new(tags.len(), tags.iter().copied().enumerate(), &skin.region_names);
        for (cell, &value) in cells.iter_mut().zip(values) {
            cell.regions = sets[tags.partition_point(|&tag| tag < value as i64)];
        }
        Some(regions)
    }

    /// For each cell and each of its vertices, the components of all `fields`.
    fn values(&self, cells: &[Cell], fields: &[&StoredField]) -> Option<Vec<f64>> {
        let mut at_corners = Vec::new();
        for field in fields {
            let on_points = field.location == Location::Points;
            let slabs = if on_points { self.points } else { self.cells };
            let rows: Vec<u64> = cells
                .iter()
                .flat_map(|cell| if on_points { cell.vertices } else { [cell.number; 4] })
                .collect();
            let (slab, width) =
                (all(self.comm, read(&field.values, slabs.own()).ok())?, field.values.columns);
            at_corners.push((slabs.fetch(&slab, width, &rows), width));
        }
        let at = |corner: usize| {
            at_corners.iter().flat_map(move |(values, width)| &values[corner * width..][..*width])
        };
        Some((0..4 * cells.len()).flat_map(at).copied().collect())
    }
}

/// A cell has `width` values.
fn move_to_owners(comm: Communicator, part: Part, width: usize) -> Part {
    let centroids = |part: &Part| part.cells.iter().map(Cell::centroid).collect::<Vec<Vector>>();
    let add = |to: &mut Part, from: &Part, index: usize, rank: usize| {
        to.cells.push(Cell { rank: rank as u32, ..from.cells[index] });
        to.values.extend(&from.values[index * width..][..width]);
    };
    let mut outgoing = vec![Part::default(); comm.size()];
    for (index, rank) in bisect::bisect(comm, &centroids(&part)).into_iter().enumerate() {
        add(&mut outgoing[rank], &part, index, rank);
    }
    drop(part);
    let (arrived, mut own) = (Part::exchange(comm, outgoing), Part::default());
    along_a_z_curve(&centroids(&arrived))
        .into_iter()
        .for_each(|index| add(&mut own, &arrived, index, comm.rank()));
    own
}
