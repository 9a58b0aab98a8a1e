//! `new`.

use std::path::{Component, Path, PathBuf};

use toml_edit::{Array, Value};

use super::arguments::NewOptions;
use super::mesh::{Examined, check_free};
use super::{print, tell};
use crate::error::{Error, Result, refuse};
use crate::mesh::anatomy::Anatomy;
use crate::mesh::generate::{Ellipsoid, Shape};
use crate::mesh::{formats, size};
use crate::numerics::show;
use crate::studies::draft::draft;

pub fn run(options: &NewOptions) -> Result<()> {
    let out = &options.out;
    check_free(std::slice::from_ref(out), options.overwrite)?;
    let no_cavity = |name: &dyn std::fmt::Display| {
        Error::input(format!(
            "{name}: found neither one ventricle nor two. For another body, start from a case in jobs/verify"
        ))
    };
    let text = match &options.mesh {
        None if options.input.unit.is_some() || !options.input.attach.is_empty() => {
            refuse!("--unit and --attach need a mesh. Name one")
        }
        None => {
            let mesh =
                Shape::Ellipsoid { dimensions: Ellipsoid::barbarotta(), size: 7.0 }.generate()?;
            draft(
                &mesh,
                &Anatomy::of(&mesh).ok_or_else(|| no_cavity(&"ellipsoid"))?,
                "shape = \"ellipsoid\"\nsize = \"7 mm\"\n",
            )
        }
        Some(path) => {
            let examined = Examined::read(path, &options.input)?;
            let anatomy = examined.anatomy.as_ref().ok_or_else(|| no_cavity(&path.display()))?;
            draft(&examined.mesh, anatomy, &source(path, &examined, options)?)
        }
    };
    std::fs::write(out, text).map_err(|cause| Error::writing(out, cause))?;
    print(format!("Wrote {0}. Run it with: inotrope run {0}", out.display()));
    Ok(())
}

/// The lines of `[mesh]`. If the surfaces had to be found, it writes a mesh that has them.
fn source(path: &Path, examined: &Examined, options: &NewOptions) -> Result<String> {
    let (mesh, out) = (&examined.mesh, &options.out);
    let Some(unit) = &examined.unit else {
        refuse!(
            "{}: it is {} units across, which is no usual heart in mm, cm, m or µm. Give --unit, such as \"cm\"; \
             any length serves, and {}",
            path.display(),
            show(mesh.diameter()),
            size::unit_advice(mesh.diameter())
        );
    };
    mesh.notes.iter().for_each(|note| tell(format!("note: in the mesh, {note}")));
    if options.input.unit.is_none() {
        tell(format!(
            "note: the unit is taken as {unit}, which makes the heart {} mm across",
            show(mesh.diameter())
        ));
    }
    let mut lines = if examined.was_tagged_here {
        let stem = out.file_stem().unwrap_or_default().to_string_lossy();
        let tagged = out.with_file_name(format!("{stem}-surfaces.vtu"));
        check_free(std::slice::from_ref(&tagged), options.overwrite)?;
        formats::write(mesh, &tagged)?;
        print(format!(
            "Wrote {}, in mm. Look at its surfaces: colour it by physical_tag",
            tagged.display()
        ));
        format!("file = {}\nunit = \"mm\"\n", from_case(&tagged, out)?)
    } else {
        let attachments = options
            .input
            .attach
            .iter()
            .map(|file| from_case(file, out))
            .collect::<Result<Array>>()?;
        let attachments = if attachments.is_empty() {
            String::new()
        } else {
            format!("attach = {attachments}\n")
        };
        format!("file = {}\nunit = {}\n{attachments}", from_case(path, out)?, Value::from(unit))
    };
    if !size::POSSIBLE.contains(&mesh.diameter()) {
        tell(format!(
            "warning: this heart is {} mm across, so `run` will refuse it. Check --unit",
            show(mesh.diameter())
        ));
        lines += "# size_is_meant = true\n";
    }
    Ok(lines)
}

/// A file as the case should name it: by a relative path if it is near, so both can move together.
fn from_case(file: &Path, case: &Path) -> Result<Value> {
    let absolute = |path: &Path| {
        Path::new(".")
            .join(path)
            .canonicalize()
            .map_err(|cause| Error::input(format!("{}: {cause}", path.display())))
    };
    let (file, folder) = (absolute(file)?, absolute(&case.with_file_name(""))?);
    let shared = file.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
    let ups = folder.components().skip(shared).map(|_| Component::ParentDir);
    let relative: PathBuf = ups.clone().chain(file.components().skip(shared)).collect();
    let is_near = ups.count() <= 1 && shared > 2 && !relative.as_os_str().is_empty();
    Ok(Value::from(if is_near { &relative } else { &file }.to_string_lossy().as_ref()))
}
