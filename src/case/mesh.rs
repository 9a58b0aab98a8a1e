//! The table `[mesh]`.

use std::path::PathBuf;

use super::document::Document;
use super::section::{Section, count_of, quantity_of};
use crate::error::{Error, Result};
use crate::input::units::{self, LENGTH};
use crate::material::laws::Sign::{Any, Positive};
use crate::mesh::generate::{Block, Cylinder, Ellipsoid, Shape};
use crate::mesh::{Mesh, formats, size};
use crate::numerics::show;

#[derive(Clone, Debug)]
pub enum MeshSource {
    /// With the length, in mm, of the file's unit.
    File {
        path: PathBuf,
        attachments: Vec<PathBuf>,
        unit: f64,
        size_is_meant: bool,
        origin: String,
    },
    Generated {
        shape: Shape,
        origin: String,
    },
}

impl MeshSource {
    /// In mm.
    pub fn load(&self) -> Result<Mesh> {
        match self {
            Self::File { path, attachments, unit, .. } => {
                let mut mesh = formats::read(path, attachments)?;
                mesh.scale(*unit);
                Ok(mesh)
            }
            Self::Generated { shape, origin } => shape.generate().map_err(|error| error.at(origin)),
        }
    }

    /// In mm.
    pub fn unit(&self) -> f64 {
        if let Self::File { unit, .. } = self { *unit } else { 1.0 }
    }

    /// Refuses a heart of absurd size, unless the case says that it is meant.
    pub(super) fn check_heart_size(&self, mesh: &Mesh) -> Result<()> {
        let diameter = mesh.diameter();
        match self {
            Self::File { unit, size_is_meant: false, origin, .. }
                if !size::POSSIBLE.contains(&diameter) =>
            {
                let remedy = match size::likely_unit(diameter / unit) {
                    Some(likely) => format!("The unit is likely \"{likely}\""),
                    None => format!("The unit {}", size::unit_advice(diameter / unit)),
                };
                let cause = format!("this makes the heart {} mm across. {remedy}", show(diameter));
                Err(Error::input(format!(
                    "{cause}; if the size is right, add `size_is_meant = true`"
                ))
                .at(origin))
            }
            _ => Ok(()),
        }
    }

    /// From the keys of `[mesh]`, given on the command line.
    pub fn from_flags(keys: &toml_edit::InlineTable, command: &str) -> Result<Self> {
        let document = Document::of_flags(keys.clone().into_table(), command);
        Ok(document.root().read(read)?.0)
    }

    /// A unit such as `cm`, or any length, such as `70 mm`, for a mesh drawn to no scale.
    pub fn parse_unit(text: &str) -> Result<f64> {
        match units::split(text) {
            Some(_) => quantity_of(&text.into(), LENGTH, Positive),
            None => LENGTH.size_of(text),
        }
    }
}

/// The source, and the number of refinements.
pub fn read(table: &mut Section) -> Result<(MeshSource, usize)> {
    let source = if table.has("file") || !table.has("shape") {
        let path = table.path("file")?;
        let remedy = "Give the unit of the mesh's coordinates, such as \"mm\"";
        let unit = table.value("unit", None, remedy, |value| {
            MeshSource::parse_unit(value.as_str().ok_or_else(|| Error::input(remedy))?)
        })?;
        if table.has("shape") {
            return Err(table.error("shape", "a mesh has a `file` or a `shape`. Remove one"));
        }
        let attachments = table.optional("attach", Section::paths)?.unwrap_or_default();
        let size_is_meant = table.flag("size_is_meant", false)?;
        MeshSource::File { path, attachments, unit, size_is_meant, origin: table.origin("unit") }
    } else {
        type Reader = fn(&mut Section) -> Result<Shape>;
        let shapes: [(_, Reader); 4] = [
            ("ellipsoid", ellipsoid),
            ("biventricle", biventricle),
            ("cylinder", cylinder),
            ("box", block),
        ];
        MeshSource::Generated {
            shape: table.choice("shape", None, &shapes)?(table)?,
            origin: table.origin(""),
        }
    };
    Ok((source, table.count("refine", Some(0), 0)?))
}

fn ellipsoid(table: &mut Section) -> Result<Shape> {
    let paper = Ellipsoid::barbarotta();
    let mut radii = |names: [&str; 2], defaults: [f64; 2]| -> Result<[f64; 2]> {
        let mut radius = |i: usize| table.quantity_or(names[i], LENGTH, Positive, defaults[i]);
        Ok([radius(0)?, radius(1)?])
    };
    let dimensions = Ellipsoid {
        endocardium: radii(["inner_radius", "inner_length"], paper.endocardium)?,
        epicardium: radii(["outer_radius", "outer_length"], paper.epicardium)?,
        base: table.quantity_or("base_height", LENGTH, Any, paper.base)?,
        apex_size: table
            .optional("apex_size", |table, key| table.quantity(key, LENGTH, Positive))?,
        layers: table.optional("layers", |table, key| table.count(key, None, 1))?,
    };
    Ok(Shape::Ellipsoid { dimensions, size: table.quantity_or("size", LENGTH, Positive, 7.0)? })
}

fn biventricle(table: &mut Section) -> Result<Shape> {
    Ok(Shape::Biventricle { size: table.quantity_or("size", LENGTH, Positive, 8.0)? })
}

fn cylinder(table: &mut Section) -> Result<Shape> {
    let radius = table.quantity_or("radius", LENGTH, Positive, 0.5)?;
    let dimensions =
        Cylinder { radius, height: table.quantity_or("height", LENGTH, Positive, 2.0 * radius)? };
    Ok(Shape::Cylinder {
        dimensions,
        size: table.quantity_or("size", LENGTH, Positive, radius / 2.5)?,
    })
}

fn block(table: &mut Section) -> Result<Shape> {
    let extent = table.vector("extent", LENGTH, Positive)?;
    let divisions =
        table.list("divisions", Some(3), "Give three whole numbers", |value| count_of(value, 1))?;
    let origin =
        table.optional("origin", |table, key| table.vector(key, LENGTH, Any))?.unwrap_or_default();
    let interfaces = table.optional("interfaces", |table, key| {
        table.list(key, None, "List heights above the bottom", |value| {
            quantity_of(value, LENGTH, Positive)
        })
    })?;
    let divisions = [0, 1, 2].map(|i| divisions[i]);
    Ok(Shape::Box(Block { origin, extent, divisions, interfaces: interfaces.unwrap_or_default() }))
}
