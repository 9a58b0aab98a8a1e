//! Reads XDMF, with its arrays in the file itself, in HDF5 or in binary files.

use std::collections::BTreeMap;
use std::path::Path;

use roxmltree::{Document, Node};

use super::grid::Grid;
use super::numbers::{Encoding, index};
use super::xml::{self, child, children, damaged};
use crate::error::{Error, Result};
use crate::input::{decode, read_bytes};
use crate::mesh::{Field, Location};

/// XDMF's name and number for a kind of element, its nodes (0 if stated), and VTK's number.
const KINDS: [(&str, usize, usize, usize); 14] = [
    ("polyvertex", 1, 0, 2),
    ("polyline", 2, 0, 4),
    ("polygon", 3, 0, 7),
    ("triangle", 4, 3, 5),
    ("quadrilateral", 5, 4, 9),
    ("tetrahedron", 6, 4, 10),
    ("pyramid", 7, 5, 14),
    ("wedge", 8, 6, 13),
    ("hexahedron", 9, 8, 12),
    ("edge_3", 34, 3, 21),
    ("triangle_6", 36, 6, 22),
    ("tri_6", 36, 6, 22),
    ("tetrahedron_10", 38, 10, 24),
    ("tet_10", 38, 10, 24),
];

pub fn read(bytes: &[u8], path: &Path) -> Result<Vec<Grid>> {
    leaves(&xml::parse(&decode(bytes))?).map(|node| grid(node, path)).collect()
}

/// The grids that hold no others. Of a time series, only the first step.
pub fn leaves<'a>(document: &'a Document<'a>) -> impl Iterator<Item = Node<'a, 'a>> {
    let is_wanted = |node: &Node| {
        let in_series = node
            .parent()
            .is_some_and(|parent| parent.attribute("CollectionType") == Some("Temporal"));
        let is_later =
            in_series && node.prev_siblings().skip(1).any(|other| other.has_tag_name("Grid"));
        node.has_tag_name("Grid") && children(*node, "Grid").next().is_none() && !is_later
    };
    document.descendants().filter(is_wanted)
}

/// A grid's geometry or topology with its data item, unless it is included or referred to.
pub fn own<'a>(grid: Node<'a, 'a>, name: &'static str) -> Option<(Node<'a, 'a>, Node<'a, 'a>)> {
    children(grid, name).find_map(|part| {
        Some((part, child(part, "DataItem").ok().filter(|item| !item.has_attribute("Reference"))?))
    })
}

pub fn topology_name(topology: Node) -> String {
    topology
        .attribute("TopologyType")
        .or(topology.attribute("Type"))
        .unwrap_or_default()
        .to_lowercase()
}

/// `None` for an attribute that is not a plain array on points or cells.
pub fn location(attribute: Node) -> Option<Location> {
    match attribute.attribute("Center").unwrap_or("Node") {
        _ if attribute.has_attribute("ItemType") => None,
        "Node" => Some(Location::Points),
        "Cell" => Some(Location::Cells),
        _ => None,
    }
}

/// A geometry or topology that is not the grid's own is that of the mesh, and is left empty.
pub fn grid(node: Node, path: &Path) -> Result<Grid> {
    let mut grid = Grid::default();
    if let Some((geometry, item)) = own(node, "Geometry") {
        if geometry
            .attribute("GeometryType")
            .or(geometry.attribute("Type"))
            .is_some_and(|kind| kind != "XYZ")
        {
            return Err(xml::at(
                geometry,
                Error::input("only a geometry of type XYZ is read. Export a mesh in 3D"),
            ));
        }
        grid.set_points(&data(item, path)?.0);
    }
    if let Some((topology, item)) = own(node, "Topology") {
        let stated = topology.attribute("NodesPerElement").and_then(|count| count.parse().ok());
        add_elements(
            &mut grid,
            &topology_name(topology),
            stated.unwrap_or(1),
            &data(item, path)?.0,
        )
        .map_err(|error| xml::at(topology, error))?;
    }
    for attribute in children(node, "Attribute") {
        let Some(location) = location(attribute) else { continue };
        let (values, components) = data(child(attribute, "DataItem")?, path)?;
        grid.arrays.push(Field {
            name: attribute.attribute("Name").unwrap_or_default().into(),
            location,
            components,
            values,
        });
    }
    grid.names = names(node);
    Ok(grid)
}

/// Names as meshio keeps them: `<map key="NAME" dim="2">TAG</map>`, inside text.
pub fn names(node: Node) -> BTreeMap<(i64, i64), String> {
    let mut names = BTreeMap::new();
    for inner in
        children(node, "Information").filter_map(|information| xml::parse(information.text()?).ok())
    {
        let name = |map: Node| {
            Some((
                (map.attribute("dim")?.parse().ok()?, map.text()?.parse().ok()?),
                map.attribute("key")?.into(),
            ))
        };
        names.extend(inner.descendants().filter_map(name));
    }
    names
}

/// `stated` is the number of nodes for the kinds that leave it open.
pub fn add_elements(grid: &mut Grid, name: &str, stated: usize, mut numbers: &[f64]) -> Result<()> {
    let is_mixed = name == "mixed";
    let mut take = |count: usize| {
        let (taken, rest) = numbers.split_at_checked(count)?;
        numbers = rest;
        Some(taken)
    };
    let short =
        || Error::input("its last element is incomplete. The file is damaged: export it again");
    for element in 0.. {
        let Some(&[first]) = take(1) else { break };
        let kind = KINDS
            .iter()
            .find(|kind| if is_mixed { kind.1 == index(first) } else { kind.0 == name });
        let unknown =
            || Error::input(super::not_a_tetrahedron(element, &format!("of the type \"{name}\"")));
        let &(_, _, count, kind) = kind.ok_or_else(unknown)?;
        let nodes = match (is_mixed, count) {
            (true, 0) => take(1).and_then(|count| take(index(count[0]))).map(<[f64]>::to_vec),
            (true, _) => take(count).map(<[f64]>::to_vec),
            (false, _) => take(if count == 0 { stated.max(1) } else { count } - 1)
                .map(|rest| [&[first], rest].concat()),
        };
        grid.add(kind, &nodes.ok_or_else(short)?)?;
    }
    Ok(())
}

/// A data item's values, and how many there are in a row.
fn data(item: Node, path: &Path) -> Result<(Vec<f64>, usize)> {
    let shape = item
        .attribute("Dimensions")
        .unwrap_or_default()
        .split_whitespace()
        .map(|size| size.parse().ok());
    let shape: Vec<usize> = shape.collect::<Option<_>>().unwrap_or_default();
    let (text, beside) =
        (item.text().unwrap_or_default().trim(), |file: &str| path.with_file_name("").join(file));
    let values = match item.attribute("Format").unwrap_or("XML") {
        "HDF" => {
            let (file, dataset) =
                text.rsplit_once(':').ok_or_else(|| damaged(item, "expected FILE:/DATASET"))?;
            open_dataset(&beside(file), dataset)
                .and_then(|dataset| Ok(dataset.read_raw()?))
                .map_err(|cause| {
                    xml::at(
                        item,
                        Error::input(format!(
                            "cannot read {text}: {cause}. Keep that file beside this one, whole"
                        )),
                    )
                })?
        }
        "Binary" => {
            let kind =
                item.attribute("NumberType").or(item.attribute("DataType")).unwrap_or("Float");
            let bits = 8 * item
                .attribute("Precision")
                .and_then(|bytes| bytes.parse::<u16>().ok())
                .map_or(4, usize::from);
            let encoding =
                Encoding::named(&format!("{kind}{bits}"), item.attribute("Endian") == Some("Big"));
            encoding
                .ok_or_else(|| damaged(item, "its type of number is not known"))?
                .values(&read_bytes(&beside(text))?)
        }
        _ => xml::numbers(item)?,
    };
    match shape.iter().try_fold(1usize, |product, &size| product.checked_mul(size)) {
        Some(size) if size == values.len() && !shape.is_empty() => {
            Ok((values, size.checked_div(shape[0]).unwrap_or(1)))
        }
        _ => Err(damaged(
            item,
            format!("its Dimensions are not those of its {} values", values.len()),
        )),
    }
}

pub fn open_dataset(
    file: &Path,
    dataset: &str,
) -> Result<hdf5_metno::Dataset, Box<dyn std::error::Error>> {
    // Deflate gains no more than about this factor.
    const MOST_PER_BYTE: u64 = 1100;
    let (length, dataset) =
        (file.metadata()?.len(), hdf5_metno::File::open(file)?.dataset(dataset)?);
    let size =
        dataset.shape().iter().fold(1u64, |product, &size| product.saturating_mul(size as u64));
    if size
        > dataset.storage_size().min(length).saturating_mul(if dataset.is_chunked() {
            MOST_PER_BYTE
        } else {
            1
        })
    {
        return Err("it claims more values than it holds".into());
    }
    Ok(dataset)
}
