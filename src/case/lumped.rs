//! A case with no mesh: the closed loop alone.

use std::path::Path;

use super::document::Document;
use super::{calibrate, check_format, closed_loop, time};
use crate::circulation::{Circuit, Network};
use crate::error::{Error, Result};
use crate::simulation::LumpedModel;

pub struct Lumped {
    pub model: LumpedModel,
    pub calibration: Option<calibrate::Calibration>,
    /// The case with every default and override, and with absolute paths.
    pub resolved: String,
}

/// Whether a case has `[circulation]`, and nothing that needs a mesh.
pub fn is_lumped(text: &str, name: &str, overrides: &[String]) -> Result<bool> {
    let document = Document::parse(text, name, Path::new("."), overrides)?;
    let mut root = document.root();
    Ok(root.has("circulation") && !["mesh", "tissue", "cavity"].iter().any(|key| root.has(key)))
}

impl Lumped {
    /// `name` stands in messages; paths are relative to `folder`.
    pub fn parse(text: &str, name: &str, folder: &Path, overrides: &[String]) -> Result<Self> {
        let document = Document::parse(text, name, folder, overrides)?;
        let (model, calibration) = document.root().read(|root| {
            check_format(root)?;
            let ((schedule, rhythm), mut network) = (time::beats(root, false)?, Network::default());
            root.table("circulation", |table| {
                closed_loop::read(table, &mut network, rhythm.period, [None; 2], 0)
            })?;
            let model = LumpedModel { circuit: Circuit { network, rhythm }, schedule };
            Ok::<_, Error>((model, calibrate::read(root)?))
        })?;
        Ok(Self { model, calibration, resolved: document.resolved() })
    }
}
