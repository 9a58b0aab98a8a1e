//! Writes VTU and XDMF: the tetrahedra, then the tagged triangles, with one array of tags.

use std::borrow::Cow;
use std::io::{Error, Result, Write};
use std::path::Path;

use base64::engine::general_purpose::STANDARD;
use base64::write::EncoderWriter;
use bytemuck::{Pod, cast_slice};

use super::xml::escape;
use crate::mesh::{Field, Location, Mesh};

/// A triangle in two surfaces comes twice; a cell keeps its first region.
struct Elements<'a> {
    cells: &'a [[u32; 4]],
    triangles: Vec<[u32; 3]>,
    tags: Vec<i64>,
}

impl<'a> Elements<'a> {
    fn of(mesh: &'a Mesh) -> Self {
        let region = |&set: &u32| mesh.regions.sets[set as usize].first().copied().unwrap_or(0);
        let (mut triangles, mut tags) =
            (Vec::new(), Vec::from_iter(mesh.cell_regions.iter().map(region)));
        for facet in &mesh.facets {
            for &tag in &mesh.surfaces.sets[facet.surfaces as usize] {
                triangles.push(mesh.facet_vertices(facet));
                tags.push(tag);
            }
        }
        Self { cells: &mesh.cells, triangles, tags }
    }

    fn len(&self) -> usize {
        self.tags.len()
    }

    /// Each one's nodes.
    fn iter(&self) -> impl Iterator<Item = &[u32]> {
        let cells = self.cells.iter().map(|cell| &cell[..]);
        cells.chain(self.triangles.iter().map(|triangle| &triangle[..]))
    }

    /// A field's values, with zeros on the triangles.
    fn values<'f>(&self, field: &'f Field) -> Cow<'f, [f64]> {
        let zeros = vec![0.0; self.triangles.len() * field.components];
        match field.location {
            Location::Cells => [&field.values[..], &zeros].concat().into(),
            Location::Points => field.values[..].into(),
        }
    }
}

fn fields(mesh: &Mesh) -> impl Iterator<Item = &Field> {
    mesh.fields.iter().filter(|field| field.name != TAGS)
}

/// Each name with its tag and dimension.
fn names(mesh: &Mesh) -> impl Iterator<Item = (String, i64, i64)> {
    let tags = [(&mesh.surfaces, 2), (&mesh.regions, 3)].into_iter();
    tags.flat_map(|(tags, dimension)| {
        tags.names
            .iter()
            .filter_map(move |(&tag, name)| Some((escape(name.as_ref()?), tag, dimension)))
    })
}

fn coordinates(mesh: &Mesh) -> Vec<f64> {
    mesh.points.iter().flatten().copied().collect()
}

const TAGS: &str = "physical_tag";

fn data_array<T: Pod>(
    file: &mut impl Write,
    kind: &str,
    name: &str,
    components: usize,
    values: &[T],
) -> Result<()> {
    let bytes: &[u8] = cast_slice(values);
    let (name, width) = (
        escape(name),
        if components > 1 {
            format!(r#" NumberOfComponents="{components}""#)
        } else {
            String::new()
        },
    );
    write!(file, r#"<DataArray type="{kind}" Name="{name}"{width} format="binary">"#)?;
    let mut encoder = EncoderWriter::new(file, &STANDARD);
    encoder.write_all(&(bytes.len() as u64).to_ne_bytes())?;
    encoder.write_all(bytes)?;
    writeln!(encoder.finish()?, "</DataArray>")
}

pub fn vtu(mesh: &Mesh, file: &mut impl Write) -> Result<()> {
    let elements = Elements::of(mesh);
    let order = if cfg!(target_endian = "big") { "BigEndian" } else { "LittleEndian" };
    writeln!(file, r#"<?xml version="1.0"?>"#)?;
    writeln!(
        file,
        r#"<VTKFile type="UnstructuredGrid" version="1.0" byte_order="{order}" header_type="UInt64">"#
    )?;
    writeln!(file, "<UnstructuredGrid>\n<FieldData>")?;
    for (name, tag, dimension) in names(mesh) {
        writeln!(
            file,
            r#"<DataArray type="Int64" Name="{name}" NumberOfTuples="2" format="ascii">{tag} {dimension}</DataArray>"#
        )?;
    }
    writeln!(file, "</FieldData>")?;
    writeln!(
        file,
        r#"<Piece NumberOfPoints="{}" NumberOfCells="{}">"#,
        mesh.points.len(),
        elements.len()
    )?;
    writeln!(file, "<Points>")?;
    data_array(file, "Float64", "Points", 3, &coordinates(mesh))?;
    writeln!(file, "</Points>\n<Cells>")?;
    let ends = elements.iter().scan(0, |end, nodes| {
        *end += nodes.len() as i64;
        Some(*end)
    });
    let kinds: Vec<u8> =
        elements.iter().map(|nodes| if nodes.len() == 4 { 10 } else { 5 }).collect();
    let nodes = elements.iter().flatten().map(|&node| i64::from(node));
    data_array(file, "Int64", "connectivity", 1, &nodes.collect::<Vec<_>>())?;
    data_array(file, "Int64", "offsets", 1, &ends.collect::<Vec<_>>())?;
    data_array(file, "UInt8", "types", 1, &kinds)?;
    writeln!(file, "</Cells>")?;
    for (section, location) in [("PointData", Location::Points), ("CellData", Location::Cells)] {
        writeln!(file, "<{section}>")?;
        if location == Location::Cells {
            data_array(file, "Int64", TAGS, 1, &elements.tags)?;
        }
        for field in fields(mesh).filter(|field| field.location == location) {
            data_array(file, "Float64", &field.name, field.components, &elements.values(field))?;
        }
        writeln!(file, "</{section}>")?;
    }
    writeln!(file, "</Piece>\n</UnstructuredGrid>\n</VTKFile>")
}

/// Writes a dataset, and returns the data item that points at it.
fn data_item<T: hdf5_metno::H5Type>(
    heavy: &hdf5_metno::File,
    kind: &str,
    name: &str,
    columns: usize,
    values: &[T],
) -> Result<String> {
    let shape = &[values.len() / columns, columns][..if columns == 1 { 1 } else { 2 }];
    heavy
        .new_dataset::<T>()
        .shape(shape)
        .create(name)
        .and_then(|set| set.write_raw(values))
        .map_err(Error::other)?;
    let file =
        escape(&Path::new(&heavy.filename()).file_name().unwrap_or_default().to_string_lossy());
    let shape = shape.iter().map(usize::to_string).collect::<Vec<_>>().join(" ");
    Ok(format!(
        r#"<DataItem Dimensions="{shape}" DataType="{kind}" Precision="8" Format="HDF">{file}:/{name}</DataItem>"#
    ))
}

pub fn xdmf(mesh: &Mesh, file: &mut impl Write, heavy: &Path) -> Result<()> {
    let (heavy, elements) =
        (hdf5_metno::File::create(heavy).map_err(Error::other)?, Elements::of(mesh));
    let mixed = elements.iter().flat_map(|nodes| {
        std::iter::once(if nodes.len() == 4 { 6 } else { 4 })
            .chain(nodes.iter().map(|&node| i64::from(node)))
    });
    writeln!(
        file,
        "<?xml version=\"1.0\"?>\n<Xdmf Version=\"3.0\">\n<Domain>\n<Grid Name=\"mesh\">"
    )?;
    let points = data_item(&heavy, "Float", "points", 3, &coordinates(mesh))?;
    writeln!(file, r#"<Geometry GeometryType="XYZ">{points}</Geometry>"#)?;
    let nodes = data_item(&heavy, "Int", "elements", 1, &mixed.collect::<Vec<i64>>())?;
    writeln!(
        file,
        r#"<Topology TopologyType="Mixed" NumberOfElements="{}">{nodes}</Topology>"#,
        elements.len()
    )?;
    let mut attribute = |name: &str, location, components, item: String| {
        let centre = if location == Location::Points { "Node" } else { "Cell" };
        let kind = [(1, "Scalar"), (3, "Vector"), (9, "Tensor")]
            .into_iter()
            .find(|kind| kind.0 == components);
        let (name, kind) = (escape(name), kind.map_or("Matrix", |kind| kind.1));
        writeln!(
            file,
            r#"<Attribute Name="{name}" AttributeType="{kind}" Center="{centre}">{item}</Attribute>"#
        )
    };
    attribute(TAGS, Location::Cells, 1, data_item(&heavy, "Int", "tags", 1, &elements.tags)?)?;
    for (number, field) in fields(mesh).enumerate() {
        let item = data_item(
            &heavy,
            "Float",
            &format!("field{number}"),
            field.components,
            &elements.values(field),
        )?;
        attribute(&field.name, field.location, field.components, item)?;
    }
    let maps: String = names(mesh)
        .map(|(name, tag, dimension)| format!(r#"<map key="{name}" dim="{dimension}">{tag}</map>"#))
        .collect();
    writeln!(file, r#"<Information Name="names"><![CDATA[<main>{maps}</main>]]></Information>"#)?;
    writeln!(file, "</Grid>\n</Domain>\n</Xdmf>")?;
    heavy.close().map_err(Error::other)
}
