//! Where an XDMF mesh keeps its arrays in HDF5, so that each rank can read a part of them.

use std::ops::Range;
use std::path::{Path, PathBuf};

use roxmltree::Node;

use super::grid::Grid;
use super::xml::{self, child, children};
use super::{companions, extension, xdmf};
use crate::error::Result;
use crate::input::read_text;
use crate::mesh::{Field, Location, RawMesh};

/// XDMF's number for a tetrahedron, which precedes its nodes in a mixed list.
pub const TETRAHEDRON: f64 = 6.0;

pub struct Stored {
    pub dataset: hdf5_metno::Dataset,
    pub rows: u64,
    pub columns: usize,
}

pub struct StoredField {
    pub name: String,
    pub location: Location,
    pub values: Stored,
}

/// A list of cells: rows of four nodes, or a flat mixed list that starts with them.
pub struct Topology {
    pub nodes: Stored,
    pub cells: u64,
    /// The triangles that follow the cells in a mixed list.
    pub triangles: Option<u64>,
}

pub struct Outline {
    pub points: Stored,
    /// The mesh's own, then those that other grids repeat.
    pub topologies: Vec<Topology>,
    pub fields: Vec<StoredField>,
    path: PathBuf,
    attachments: Vec<PathBuf>,
}

fn stored(item: Node, path: &Path) -> Option<Stored> {
    let (file, name) =
        item.text()?.trim().rsplit_once(':').filter(|_| item.attribute("Format") == Some("HDF"))?;
    let dataset = xdmf::open_dataset(&path.with_file_name("").join(file), name).ok()?;
    let rows = *dataset.shape().first()?;
    let stated: usize = item.attribute("Dimensions")?.split_whitespace().next()?.parse().ok()?;
    let columns = dataset.size().checked_div(rows).filter(|_| stated == rows)?;
    Some(Stored { dataset, rows: rows as u64, columns })
}

fn topology(node: Node, item: Node, path: &Path) -> Option<Topology> {
    let nodes = stored(item, path)?;
    match (xdmf::topology_name(node).as_str(), nodes.columns) {
        ("tetrahedron", 4) => Some(Topology { cells: nodes.rows, triangles: None, nodes }),
        ("mixed", 1) => {
            let elements: u64 = node.attribute("NumberOfElements")?.parse().ok()?;
            let cells = nodes.rows.checked_sub(elements.checked_mul(4)?)?;
            Some(Topology { cells, triangles: Some(elements.checked_sub(cells)?), nodes })
        }
        _ => None,
    }
}

fn is_surface(grid: Node) -> bool {
    xdmf::own(grid, "Topology")
        .is_some_and(|(node, _)| xdmf::topology_name(node).starts_with("tri"))
}

impl Outline {
    /// `None` unless every file is XDMF, with four-node cells and all of their arrays in HDF5.
    pub fn of(path: &Path, attachments: &[PathBuf]) -> Option<Self> {
        let (mut points, mut topologies, mut fields) = (None, Vec::new(), Vec::new());
        for file in std::iter::once(path).chain(attachments.iter().map(PathBuf::as_path)) {
            let is_xdmf = matches!(extension(file).as_str(), "xdmf" | "xmf");
            let text = is_xdmf.then(|| read_text(file).ok())??;
            let document = xml::parse(&text).ok()?;
            for grid in xdmf::leaves(&document).filter(|&grid| !is_surface(grid)) {
                match (xdmf::own(grid, "Geometry"), &points) {
                    (Some((_, item)), None) if file == path => points = Some(stored(item, file)?),
                    (None, Some(_)) => {}
                    // Points of its own would have to be matched to the mesh's.
                    _ => return None,
                }
                if let Some((node, item)) = xdmf::own(grid, "Topology") {
                    topologies.push(topology(node, item, file)?);
                }
                for attribute in children(grid, "Attribute") {
                    let Some(location) = xdmf::location(attribute) else { continue };
                    let name = attribute.attribute("Name").unwrap_or_default().into();
                    let values = stored(child(attribute, "DataItem").ok()?, file)?;
                    fields.push(StoredField { name, location, values });
                }
            }
        }
        let (points, first) = (points?, topologies.first()?);
        let fits = |field: &StoredField| {
            field.values.rows
                == match field.location {
                    Location::Points => points.rows,
                    Location::Cells => first.cells + first.triangles.unwrap_or(0),
                }
        };
        let is_plain = points.columns == 3
            && fields.iter().all(fits)
            && topologies[1..]
                .iter()
                .all(|other| other.cells == first.cells && other.triangles.is_none());
        is_plain.then(|| Self {
            points,
            topologies,
            fields,
            path: path.into(),
            attachments: attachments.into(),
        })
    }

    /// The points, the tagged triangles and the names, with no cell.
    pub fn skin(&self, read: impl Fn(&Stored, Range<u64>) -> Result<Vec<f64>>) -> Result<RawMesh> {
        let (mut skin, mut mixed) = (RawMesh::default(), Grid::default());
        mixed.set_points(&read(&self.points, 0..self.points.rows)?);
        skin.points = std::mem::take(&mut mixed.points);
        if let Topology { nodes, cells, triangles: Some(triangles @ 1..) } = &self.topologies[0] {
            xdmf::add_elements(&mut mixed, "mixed", 1, &read(nodes, 5 * cells..nodes.rows)?)?;
            for StoredField { name, location, values: stored } in &self.fields {
                if *location == Location::Cells {
                    let values = read(stored, *cells..cells + triangles)?;
                    mixed.arrays.push(Field {
                        name: name.clone(),
                        location: *location,
                        components: stored.columns,
                        values,
                    });
                }
            }
            skin.attach(mixed)?;
        }
        for file in std::iter::once(&self.path).chain(&self.attachments) {
            for node in xdmf::leaves(&xml::parse(&read_text(file)?)?) {
                let mut grid =
                    if is_surface(node) { xdmf::grid(node, file)? } else { Grid::default() };
                grid.names = xdmf::names(node);
                skin.attach(grid)?;
            }
        }
        companions::add(&mut skin, &self.path)?;
        Ok(skin)
    }
}
