//! What VTK and XDMF have in common: cells of mixed kinds, with arrays that may hold tags.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::numbers::index;
use crate::error::{Error, Result, refuse};
use crate::mesh::geometry::place_key;
use crate::mesh::{Field, Location, RawMesh};
use crate::numerics::Vector;

#[derive(Default)]
pub struct Grid {
    /// Empty for a grid on the points of the mesh that it is attached to.
    pub points: Vec<Vector>,
    /// Each with its place among all elements.
    cells: Vec<(u32, [u32; 4])>,
    pub triangles: Vec<(u32, [u32; 3])>,
    elements: usize,
    curved_cells: usize,
    /// Those on cells have an entry for every element.
    pub arrays: Vec<Field>,
    /// By dimension and tag.
    pub names: BTreeMap<(i64, i64), String>,
}

/// Words in the names of arrays that hold tags, the most telling first.
const TAG_WORDS: [&str; 15] = [
    "physical",
    "tag",
    "marker",
    "entityid",
    "region",
    "material",
    "surf",
    "face",
    "bound",
    "volume-id",
    "part",
    "label",
    "ref",
    "domain",
    "attribute",
];
/// Words in the names of arrays of whole numbers that are no tags.
const OTHER_WORDS: [&str; 8] =
    ["global", "original", "geometrical", "ghost", "rank", "proc", "cell_number", "partition"];

pub const MOST_TAGS: usize = 1000;

/// The lower, the likelier that an array holds tags; `None` if it cannot.
pub fn rank_as_tags(
    name: &str,
    values: impl Iterator<Item = f64>,
) -> Option<(bool, bool, bool, Option<usize>)> {
    let (name, mut distinct) = (name.to_lowercase(), BTreeSet::new());
    if OTHER_WORDS.iter().any(|word| name.contains(word)) {
        return None;
    }
    for value in values {
        distinct.insert(value as i64);
        if value.fract() != 0.0 || distinct.len() > MOST_TAGS {
            return None;
        }
    }
    let word = TAG_WORDS.iter().position(|word| name.contains(word));
    let is_blank = distinct.iter().all(|&tag| tag <= 0);
    Some((is_blank, word.is_none(), distinct.len() == 1, word))
}

impl Grid {
    pub fn set_points(&mut self, coordinates: &[f64]) {
        self.points = coordinates.chunks_exact(3).map(Vector::from_column_slice).collect();
    }

    /// Adds an element by VTK's number for its kind. The points must be set.
    pub fn add(&mut self, kind: usize, nodes: &[f64]) -> Result<()> {
        let (place, node) = (self.elements as u32, |i: usize| index(nodes[i]) as u32);
        self.elements += 1;
        let shape = match (kind, nodes.len()) {
            (10 | 71, 4) | (24 | 71, 10) => {
                let nodes = &std::array::from_fn::<_, 10, _>(|i| node(i.min(nodes.len() - 1)))
                    [..nodes.len()];
                self.curved_cells += usize::from(RawMesh::is_curved(&self.points, nodes));
                self.cells.push((place, [0, 1, 2, 3].map(node)));
                return Ok(());
            }
            (5 | 7 | 69, 3) | (22 | 69, 6) => {
                self.triangles.push((place, [0, 1, 2].map(node)));
                return Ok(());
            }
            (0..=4 | 6..=9 | 21 | 23 | 28 | 68, _) => return Ok(()),
            (11 | 12 | 25 | 29 | 72, _) => "a hexahedron".into(),
            (13 | 26 | 32 | 73, _) => "a prism".into(),
            (14 | 27, _) => "a pyramid".into(),
            (_, count) => format!("of VTK type {kind} with {count} nodes"),
        };
        Err(Error::input(super::not_a_tetrahedron(place, &shape)))
    }

    /// `ends` has where each element's nodes end in `nodes`.
    pub fn add_all(
        &mut self,
        kinds: impl Fn(usize) -> usize,
        ends: &[f64],
        nodes: &[f64],
    ) -> Result<()> {
        let mut start = 0;
        for (element, end) in ends.iter().map(|&end| index(end)).enumerate() {
            let Some(nodes) = nodes.get(start..end) else {
                refuse!(
                    "the offset of cell {element} is out of range. The file is damaged: export it again"
                );
            };
            self.add(kinds(element), nodes)?;
            start = end;
        }
        Ok(())
    }

    pub fn has_cells(&self) -> bool {
        !self.cells.is_empty()
    }

    /// Appends another piece of the same data set.
    pub fn extend(&mut self, piece: Self) {
        let (elements, points) = (self.elements as u32, self.points.len() as u32);
        let shift = |node: u32| node.saturating_add(points);
        self.cells
            .extend(piece.cells.iter().map(|(place, nodes)| (place + elements, nodes.map(shift))));
        self.triangles.extend(
            piece.triangles.iter().map(|(place, nodes)| (place + elements, nodes.map(shift))),
        );
        self.points.extend(piece.points);
        (self.elements, self.curved_cells) =
            (self.elements + piece.elements, self.curved_cells + piece.curved_cells);
        self.arrays
            .iter_mut()
            .zip(piece.arrays)
            .for_each(|(array, more)| array.values.extend(more.values));
    }

    /// `cells` and `points` count those of the mesh, for a grid that has none of its own.
    fn check(&self, points: usize, cells: usize) -> Result<()> {
        let points = if self.points.is_empty() { points } else { self.points.len() };
        let elements = self.cells.iter().map(|(place, nodes)| (place, &nodes[..]));
        let mut elements =
            elements.chain(self.triangles.iter().map(|(place, nodes)| (place, &nodes[..])));
        if let Some((place, _)) =
            elements.find(|(_, nodes)| nodes.iter().any(|&node| node as usize >= points))
        {
            refuse!(
                "cell {place} names a node beyond the {points} there are. The file is damaged: export it again"
            );
        }
        for Field { name, location, components, values } in &self.arrays {
            let cells = if self.elements == 0 { cells } else { self.elements };
            let places = if *location == Location::Points { points } else { cells };
            if *components == 0 || Some(values.len()) != places.checked_mul(*components) {
                refuse!(
                    "the array `{name}` has {} values for {places} places. The file is damaged: export it again",
                    values.len()
                );
            }
        }
        Ok(())
    }

    /// The array that most likely tags the elements at `places`.
    fn tags(
        &self,
        places: impl Iterator<Item = u32> + Clone,
        what: &str,
        notes: &mut Vec<String>,
    ) -> Option<&Field> {
        let rank = |array: &Field| {
            let is_scalar = array.location == Location::Cells && array.components == 1;
            is_scalar.then(|| {
                rank_as_tags(&array.name, places.clone().map(|place| array.values[place as usize]))
            })?
        };
        places.clone().next()?;
        let candidates: Vec<_> =
            self.arrays.iter().filter_map(|array| Some((rank(array)?, array))).collect();
        let (_, best) = candidates.iter().min_by_key(|(rank, _)| *rank)?;
        if candidates.len() > 1 {
            notes.push(format!("the {what} are those of the array `{}`", best.name));
        }
        Some(best)
    }
}

impl RawMesh {
    /// The first grid with tetrahedra is the mesh; the others add tags and fields.
    pub(super) fn from_grids(mut grids: Vec<Grid>) -> Result<Self> {
        let Some(main) = grids.iter().position(Grid::has_cells) else {
            return Ok(Self::default());
        };
        let mut main = grids.remove(main);
        let (cell_numbers, cells) =
            main.cells.iter().map(|&(place, nodes)| (u64::from(place), nodes)).unzip();
        let mut mesh = Self {
            points: std::mem::take(&mut main.points),
            cells,
            cell_numbers,
            curved_cells: main.curved_cells,
            strays: main.elements - main.cells.len() - main.triangles.len(),
            ..Self::default()
        };
        std::iter::once(main).chain(grids).try_for_each(|grid| mesh.attach(grid))?;
        Ok(mesh)
    }

    /// Each of the grid's points among this mesh's, by place if their orders differ.
    fn match_points(&self, grid: &Grid) -> Vec<Option<u32>> {
        if grid.points.is_empty() || grid.points == self.points {
            return (0..self.points.len() as u32).map(Some).collect();
        }
        // One of the two files may be in single precision.
        let key = |point: &Vector| place_key(&point.map(|x| f64::from(x as f32)));
        let own: FxHashMap<_, u32> = self.points.iter().map(key).zip(0..).collect();
        grid.points.iter().map(|point| own.get(&key(point)).copied()).collect()
    }

    /// Takes the tags and fields of a grid on the same body. If that fails, nothing is taken.
    pub(super) fn attach(&mut self, grid: Grid) -> Result<()> {
        let foreign = || {
            Error::input(
                "its points or cells are not those of the mesh. Export both files together",
            )
        };
        grid.check(self.points.len(), self.cells.len())?;
        let points = self.match_points(&grid);
        fn own<const N: usize>(points: &[Option<u32>], nodes: [u32; N]) -> Option<[u32; N]> {
            let found = nodes.map(|node| points[node as usize]);
            found.iter().all(Option::is_some).then(|| found.map(Option::unwrap_or_default))
        }
        let triangles =
            grid.triangles.iter().map(|&(place, nodes)| Some((place, own(&points, nodes)?)));
        let triangles: Vec<_> = triangles.collect::<Option<_>>().ok_or_else(foreign)?;
        // Each of the grid's cells as (its place, the mesh's cell).
        let same_order = grid.cells.iter().map(|&(_, nodes)| own(&points, nodes)).eq(self
            .cells
            .iter()
            .copied()
            .map(Some));
        let cells: Vec<(u32, u32)> = if grid.elements == 0 {
            (0..).zip(0..self.cells.len() as u32).collect()
        } else if same_order || grid.cells.is_empty() {
            grid.cells.iter().map(|&(place, _)| place).zip(0..).collect()
        } else {
            let sorted = |mut nodes: [u32; 4]| {
                nodes.sort_unstable();
                nodes
            };
            let known: FxHashMap<_, u32> =
                self.cells.iter().copied().map(sorted).zip(0..).collect();
            let found = grid
                .cells
                .iter()
                .map(|&(place, nodes)| Some((place, *known.get(&sorted(own(&points, nodes)?))?)));
            found.collect::<Option<_>>().ok_or_else(foreign)?
        };

        if let Some(tags) =
            grid.tags(triangles.iter().map(|&(place, _)| place), "surfaces", &mut self.notes)
        {
            self.triangles.extend(
                triangles.iter().map(|&(place, nodes)| (nodes, tags.values[place as usize] as i64)),
            );
        }
        let places = cells.iter().map(|&(place, _)| place).filter(|_| self.cell_tags.is_empty());
        if let Some(tags) = grid.tags(places, "regions", &mut self.notes) {
            self.cell_tags = cells
                .iter()
                .map(|&(place, cell)| (cell, tags.values[place as usize] as i64))
                .collect();
        }
        let nodes: Vec<(u32, u32)> =
            (0..).zip(&points).filter_map(|(place, point)| Some((place, (*point)?))).collect();
        for array in &grid.arrays {
            let (pairs, count) = match array.location {
                Location::Points => (&nodes, self.points.len()),
                Location::Cells => (&cells, self.cells.len()),
            };
            if 2 * pairs.len() > count && self.fields.iter().all(|field| field.name != array.name) {
                let mut values = vec![f64::NAN; count * array.components];
                for &(from, to) in pairs {
                    values[to as usize * array.components..][..array.components]
                        .copy_from_slice(array.at(from as usize));
                }
                self.fields.push(Field { name: array.name.clone(), values, ..*array });
            }
        }
        grid.names.into_iter().for_each(|((dimension, tag), name)| self.name(dimension, tag, name));
        Ok(())
    }
}
