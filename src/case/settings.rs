//! The tables `[element]` and `[probe.NAME]`.

use super::section::Section;
use crate::assembly::{Dilatation, Element};
use crate::element::Basis;
use crate::error::Result;
use crate::input::units::{LENGTH, NUMBER};
use crate::material::laws::Sign::{Any, Positive};
use crate::simulation::Probe;

pub fn element(table: &mut Section) -> Result<Element> {
    let kinds = [
        ("quadratic", (Basis::Quadratic, Dilatation::Penalty)),
        ("taylor-hood", (Basis::Quadratic, Dilatation::Pressure)),
        ("mini", (Basis::Bubble, Dilatation::Pressure)),
        ("three-field", (Basis::Quadratic, Dilatation::ThreeField)),
        ("three-field-bubble", (Basis::Bubble, Dilatation::ThreeField)),
        // The dilatation of a linear cell is its mean already.
        ("mean-dilatation", (Basis::Linear, Dilatation::Penalty)),
    ];
    let (basis, mut dilatation) = table.choice("kind", Some("quadratic"), &kinds)?;
    if basis == Basis::Linear && table.has("volume_tolerance") {
        dilatation = Dilatation::Augmented {
            tolerance: table.quantity("volume_tolerance", NUMBER, Positive)?,
        };
    }
    Ok(Element { basis, dilatation })
}

pub fn probe(table: &mut Section, name: &str) -> Result<Probe> {
    let (point, with_stress) = (table.vector("point", LENGTH, Any)?, table.flag("stress", false)?);
    Ok(Probe { name: name.into(), point, with_stress, origin: table.origin("point") })
}
