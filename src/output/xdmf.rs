//! `fields.xdmf`: the index of `fields.h5` as a time series. It holds none of the user's text.

use super::Folder;

const GRID: &str = r#"<Grid Name="heart" GridType="Uniform">"#;

/// A dataset of `fields.h5`.
#[derive(Clone)]
pub struct Array {
    pub path: String,
    pub on_nodes: bool,
    pub rows: u64,
    pub columns: usize,
    /// XDMF's name for the type of number, and its bytes.
    pub number: (&'static str, usize),
}

impl Array {
    fn data_item(&self) -> String {
        let Self { path, rows, columns, number: (kind, bytes), .. } = self;
        let shape = if *columns == 1 { rows.to_string() } else { format!("{rows} {columns}") };
        let file = Folder::HEAVY_FIELDS;
        format!(
            r#"<DataItem Dimensions="{shape}" DataType="{kind}" Precision="{bytes}" Format="HDF">{file}:{path}</DataItem>"#
        )
    }

    fn attribute(&self) -> String {
        let name = self.path.rsplit('/').next().unwrap_or_default();
        let kind = match self.columns {
            1 => "Scalar",
            3 => "Vector",
            _ => "Tensor",
        };
        let centre = if self.on_nodes { "Node" } else { "Cell" };
        format!(
            r#"  <Attribute Name="{name}" AttributeType="{kind}" Center="{centre}">{}</Attribute>"#,
            self.data_item()
        )
    }
}

/// One step. Each repeats the mesh, which every reader understands.
pub fn grid(time: f64, [points, cells]: &[Array; 2], attributes: &[Array]) -> String {
    let mut lines = vec![
        GRID.to_string(),
        format!(r#"  <Time Value="{time}"/>"#),
        format!(
            r#"  <Topology TopologyType="Tetrahedron_10" NumberOfElements="{}">{}</Topology>"#,
            cells.rows,
            cells.data_item()
        ),
        format!(r#"  <Geometry GeometryType="XYZ">{}</Geometry>"#, points.data_item()),
    ];
    lines.extend(attributes.iter().map(Array::attribute));
    lines.join("\n") + "\n</Grid>\n"
}

/// The whole file, for the steps in `grids`.
pub fn series(grids: &str) -> String {
    format!(
        "<?xml version=\"1.0\"?>\n<Xdmf Version=\"3.0\">\n<Domain>\n\
         <Grid Name=\"series\" GridType=\"Collection\" CollectionType=\"Temporal\">\n\
         {grids}</Grid>\n</Domain>\n</Xdmf>\n"
    )
}

/// The grids of a series that come before a step.
pub fn grids_before(series: &str, end: usize) -> String {
    let kept = series.split(GRID).skip(1).filter_map(|text| {
        let step: usize = text.split_once(":/steps/")?.1.split_once('/')?.0.parse().ok()?;
        let (inside, _) = text.split_once("</Grid>")?;
        (step < end).then(|| format!("{GRID}{inside}</Grid>\n"))
    });
    kept.collect()
}
