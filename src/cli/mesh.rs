//! `mesh`, and the reading of a bare mesh for `check` and `new`.

use std::path::{Path, PathBuf};

use toml_edit::{Array, InlineTable, Value};

use super::arguments::{Conversion, MeshCommand, MeshInput};
use super::{print, tell};
use crate::case::MeshSource;
use crate::error::{Result, refuse};
use crate::input::parse_number;
use crate::mesh::anatomy::Anatomy;
use crate::mesh::{Mesh, formats, geometry, size};

/// A mesh file, looked over.
pub struct Examined {
    /// In mm, if the unit is known.
    pub mesh: Mesh,
    pub unit: Option<String>,
    pub anatomy: Option<Anatomy>,
    /// Whether the anatomy's surfaces replaced the file's own.
    pub was_tagged_here: bool,
}

impl MeshInput {
    fn scale(unit: Option<&str>) -> Result<f64> {
        unit.map_or(Ok(1.0), |unit| {
            MeshSource::parse_unit(unit).map_err(|error| error.at("--unit"))
        })
    }
}

impl Examined {
    pub fn read(path: &Path, input: &MeshInput) -> Result<Self> {
        MeshInput::scale(input.unit.as_deref())?;
        let mut mesh = formats::read(path, &input.attach)?;
        let anatomy = Anatomy::of(&mesh);
        let by_size = size::likely_unit(mesh.diameter()).filter(|_| anatomy.is_some());
        let unit = input.unit.as_deref().or(by_size).or(mesh.unit).map(String::from);
        mesh.scale(MeshInput::scale(unit.as_deref())?);
        let untagged = anatomy.as_ref().filter(|anatomy| !anatomy.is_tagged_in(&mesh));
        let was_tagged_here = untagged.inspect(|anatomy| anatomy.tag(&mut mesh)).is_some();
        Ok(Self { mesh, unit, anatomy, was_tagged_here })
    }
}

pub fn check_free(files: &[PathBuf], overwrite: bool) -> Result<()> {
    match files.iter().find(|file| file.exists() && !overwrite) {
        Some(file) => {
            refuse!("{} exists already. Choose another --out, or add --overwrite", file.display())
        }
        None => Ok(()),
    }
}

fn convert(Conversion { from, to, input, target }: &Conversion, refinements: u32) -> Result<()> {
    let Some(to) = to.as_ref().xor(target.out.as_ref()) else {
        refuse!("name the file to write once, after the one to read or with --out");
    };
    check_free(&formats::files_of(to)?, target.overwrite)?;
    let (scale, mut mesh) =
        (MeshInput::scale(input.unit.as_deref())?, formats::read(from, &input.attach)?);
    mesh.scale(scale);
    mesh.notes.iter().for_each(|note| tell(format!("note: in the mesh, {note}")));
    let overlaps = mesh.cell_regions.iter().any(|&set| mesh.regions.sets[set as usize].len() > 1);
    if overlaps && to.extension().is_none_or(|extension| extension != "msh") {
        tell(
            "warning: this format has one region for each cell, so cells in several keep their first",
        );
    }
    write(&mesh.refined(refinements)?, to)
}

fn length(text: &String) -> Value {
    if parse_number(text).is_some() { format!("{text} mm").into() } else { text.into() }
}

/// The flags are the keys of a case's `[mesh]`, and go through the same reader.
pub fn run(command: &MeshCommand) -> Result<()> {
    let one = |text: &Option<String>| text.as_ref().map(length);
    let many = |texts: &[String]| {
        (!texts.is_empty()).then(|| Array::from_iter(texts.iter().map(length)).into())
    };
    let (shape, target, keys) = match command {
        MeshCommand::Convert(conversion) => return convert(conversion, 0),
        MeshCommand::Refine { conversion, times } => return convert(conversion, *times),
        MeshCommand::Ellipsoid {
            size,
            inner_radius,
            inner_length,
            outer_radius,
            outer_length,
            base_height,
            apex_size,
            layers,
            target,
        } => {
            let keys = vec![
                ("size", one(size)),
                ("inner_radius", one(inner_radius)),
                ("inner_length", one(inner_length)),
                ("outer_radius", one(outer_radius)),
                ("outer_length", one(outer_length)),
                ("base_height", one(base_height)),
                ("apex_size", one(apex_size)),
                ("layers", layers.map(Value::from)),
            ];
            ("ellipsoid", target, keys)
        }
        MeshCommand::Biventricle { size, target } => {
            ("biventricle", target, vec![("size", one(size))])
        }
        MeshCommand::Cylinder { size, radius, height, target } => (
            "cylinder",
            target,
            vec![("size", one(size)), ("radius", one(radius)), ("height", one(height))],
        ),
        MeshCommand::Box { extent, divisions, origin, interfaces, target } => {
            let divisions = Some(Array::from_iter(divisions.iter().copied()).into());
            let keys = vec![
                ("extent", many(extent)),
                ("divisions", divisions),
                ("origin", many(origin)),
                ("interfaces", many(interfaces)),
            ];
            ("box", target, keys)
        }
    };
    let given = keys.into_iter().filter_map(|(key, value)| Some((key, value?)));
    let table = InlineTable::from_iter(given.chain([("shape", shape.into())]));
    let path = target.out.clone().unwrap_or_else(|| PathBuf::from(format!("{shape}.msh")));
    check_free(&formats::files_of(&path)?, target.overwrite)?;
    write(&MeshSource::from_flags(&table, &format!("mesh {shape}"))?.load()?, &path)
}

fn write(mesh: &Mesh, path: &Path) -> Result<()> {
    formats::write(mesh, path)?;
    let angles =
        (0..mesh.cells.len()).map(|cell| geometry::least_dihedral_angle(&mesh.corners(cell)));
    print(format!(
        "Wrote {}: {} vertices, {} cells, least dihedral angle {:.0}°",
        path.display(),
        mesh.points.len(),
        mesh.cells.len(),
        angles.fold(180.0, f64::min)
    ));
    Ok(())
}
