//! The case file: from TOML to a model.

mod boundaries;
pub mod calibrate;
mod cavities;
mod closed_loop;
mod curves;
mod document;
pub mod excerpts;
mod fibres;
mod lumped;
mod mesh;
pub mod myocyte;
mod output;
mod section;
mod settings;
mod solver;
mod time;
mod tissues;
mod windkessel;

pub use lumped::{Lumped, is_lumped};
pub use mesh::MeshSource;

use std::path::Path;

use crate::error::{Error, Result};
use crate::input::read_text;
use crate::mesh::Mesh;
use crate::mesh::anatomy::Anatomy;
use crate::simulation::Model;
use document::Document;

/// The version of the case format.
const FORMAT: usize = 1;

pub struct Case {
    pub mesh: MeshSource,
    pub model: Model,
    pub output: output::Output,

    pub calibration: Option<calibrate::Calibration>,
    /// The case with every default and override, and with absolute paths.
    pub resolved: String,
}

/// The passive law in a case file, or in a file that has that table alone.
pub fn read_law(path: &Path) -> Result<crate::material::laws::Passive> {
    let document =
        Document::parse(&read_text(path)?, &path.display().to_string(), Path::new("."), &[])?;
    tissues::only_law(&mut document.root())
}

/// A case, with or without a mesh.
pub enum AnyCase {
    Meshed(Case),
    Lumped(Lumped),
}

impl AnyCase {
    /// Each override is `KEY=VALUE`.
    pub fn read(path: &Path, overrides: &[String]) -> Result<Self> {
        Self::parse(&read_text(path)?, &path.display().to_string(), folder_of(path), overrides)
    }

    /// `name` stands in messages; paths are relative to `folder`.
    pub fn parse(text: &str, name: &str, folder: &Path, overrides: &[String]) -> Result<Self> {
        match is_lumped(text, name, overrides)? {
            true => Lumped::parse(text, name, folder, overrides).map(Self::Lumped),
            false => Case::parse(text, name, folder, overrides).map(Self::Meshed),
        }
    }

    pub fn resolved(&self) -> &str {
        match self {
            Self::Meshed(case) => &case.resolved,
            Self::Lumped(case) => &case.resolved,
        }
    }

    pub fn calibration(&self) -> Option<&calibrate::Calibration> {
        match self {
            Self::Meshed(case) => case.calibration.as_ref(),
            Self::Lumped(case) => case.calibration.as_ref(),
        }
    }
}

/// The text of any case with every default and override, and with absolute paths.
pub fn resolve(path: &Path, overrides: &[String]) -> Result<String> {
    Ok(AnyCase::read(path, overrides)?.resolved().into())
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn check_format(root: &mut section::Section) -> Result<()> {
    match root.count("format", Some(FORMAT), 1)? > FORMAT {
        true => Err(root.error("format", "a later release wrote this case. Update Inotrope")),
        false => Ok(()),
    }
}

impl Case {
    /// Each override is `KEY=VALUE`.
    pub fn read(path: &Path, overrides: &[String]) -> Result<Self> {
        Self::parse(&read_text(path)?, &path.display().to_string(), folder_of(path), overrides)
    }

    /// In mm. A heart's size is checked, and its surfaces are found if it has none.
    pub fn load_mesh(&self) -> Result<Mesh> {
        Ok(self.examine_mesh(false)?.0)
    }

    /// Also gives the anatomy, if that had to be found or `is_wanted`.
    pub fn examine_mesh(&self, is_wanted: bool) -> Result<(Mesh, Option<Anatomy>)> {
        let (mut mesh, is_heart) = (self.mesh.load()?, !self.model.cavities.is_empty());
        if is_heart {
            self.mesh.check_heart_size(&mesh)?;
        }
        let needs_tags = is_heart && mesh.surfaces.names.is_empty();
        let anatomy = (needs_tags || is_wanted).then(|| Anatomy::of(&mesh)).flatten();
        if let Some(anatomy) = anatomy.as_ref().filter(|_| needs_tags) {
            anatomy.tag(&mut mesh);
        }
        Ok((mesh, anatomy))
    }

    /// `name` stands in messages; paths are relative to `folder`.
    pub fn parse(text: &str, name: &str, folder: &Path, overrides: &[String]) -> Result<Self> {
        let document = Document::parse(text, name, folder, overrides)?;
        let (mesh, model, output, calibration) = document.root().read(|root| {
            check_format(root)?;
            let (mesh, refinements) = root.table("mesh", mesh::read)?;
            let fibres = root
                .optional_table("fibres", fibres::read)?
                .unwrap_or(crate::fibres::FibreSource::None);
            let element = root.table_or_defaults("element", settings::element)?;
            let mut tissues = tissues::read(root, &fibres, element)?;
            let loads = boundaries::read(root)?;
            let (schedule, cavities, circuit) = cavities::read(root, &mut tissues)?;
            let unloading = cavities::unloading(root, &cavities)?;
            let probes = root.named_tables("probe", settings::probe)?;
            let has_mass = tissues.iter().any(|tissue| tissue.density > 0.0);
            let mut solver = root.table_or_defaults("solver", |solver| {
                solver::read(solver, schedule.is_static(), has_mass)
            })?;
            // The solver's noise must not pass for the error of a step.
            schedule
                .adaptive()
                .inspect(|rule| solver.tolerance = solver.tolerance.min(rule.tolerance / 10.0));
            let output = root.table_or_defaults("output", output::read)?;
            let model = Model {
                refinements,
                element,
                fibres,
                tissues,
                loads,
                cavities,
                circuit,
                probes,
                unloading,
                schedule,
                solver,
            };
            Ok::<_, Error>((mesh, model, output, calibrate::read(root)?))
        })?;
        Ok(Self { mesh, model, output, calibration, resolved: document.resolved() })
    }
}
