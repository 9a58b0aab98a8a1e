//! The tables `[tissue.NAME]`.

use super::boundaries::needs_time;
use super::myocyte;
use super::section::{Section, quantity_of};
use crate::assembly::{Drive, Element, Tissue};
use crate::domain::Selection;
use crate::element::Basis;
use crate::error::Result;
use crate::fibres::FibreSource;
use crate::input::Curve;
use crate::input::units::{CONCENTRATION, DENSITY, NUMBER, STRESS, TIME, VISCOSITY};
use crate::material::laws::Sign::{Any, NotNegative, Positive};
use crate::material::laws::{LAWS, PRESETS, Passive, Switch};
use crate::material::{Collagen, Contraction, CrossFibre, Isochoric, LengthDependence, Material};

const ISOCHORIC: [(&str, Isochoric); 3] =
    [("all", Isochoric::All), ("first", Isochoric::First), ("none", Isochoric::None)];

pub fn read(root: &mut Section, fibres: &FibreSource, element: Element) -> Result<Vec<Tissue>> {
    let is_timed = root.has("time");
    let tissues = root.named_tables("tissue", |table, name| {
        let regions = table.optional("regions", Section::selection)?;
        let regions =
            regions.unwrap_or(Selection { selectors: Vec::new(), origin: table.origin("") });
        let filter = table.filter()?;
        let bulk_modulus = bulk_modulus(table, element)?;
        let mut resistance = |key, measure| {
            needs_time(table, key, is_timed)?;
            let value = table.optional(key, |table, key| table.quantity(key, measure, NotNegative));
            value.map(Option::unwrap_or_default)
        };
        let (density, viscosity) =
            (resistance("density", DENSITY)?, resistance("viscosity", VISCOSITY)?);
        let (passive, isochoric, needs_fibres) =
            table.table("passive", |table| passive(table, fibres))?;
        let (contraction, drive) = table
            .optional_table("active", |table| active(table, fibres, element, is_timed))?
            .unzip();
        let contraction = contraction.flatten();
        let needs_fibres = needs_fibres || drive.is_some();
        let material = Material { passive, isochoric, contraction, penalty: 0.0 };
        Ok(Tissue {
            name: name.into(),
            regions,
            filter,
            material,
            bulk_modulus,
            density,
            viscosity,
            drive,
            needs_fibres,
        })
    })?;
    let lacks_fibres = !fibres.has_fibres() && tissues.iter().any(|tissue| tissue.needs_fibres);
    let mut unplaced = tissues.iter().filter(|tissue| tissue.takes_the_rest());
    match (unplaced.next(), unplaced.next()) {
        _ if tissues.is_empty() => Err(root.missing("tissue", "Add a table such as [tissue.wall]")),
        _ if lacks_fibres => {
            Err(root.missing("fibres", "An anisotropic or active tissue needs a table [fibres]"))
        }
        (Some(first), Some(second)) => {
            let cause = format!(
                "both this tissue and `{}` lack `regions`. Give them to all but one",
                first.name
            );
            Err(crate::error::Error::input(cause).at(&second.regions.origin))
        }
        _ => Ok(tissues),
    }
}

fn bulk_modulus(table: &mut Section, element: Element) -> Result<f64> {
    let remedy = format!("{}, or \"incompressible\"", STRESS.remedy());
    let modulus = table.value("bulk_modulus", None, remedy, |value| match value.as_str() {
        Some("incompressible") => Ok(f64::INFINITY),
        _ => quantity_of(value, STRESS, Positive),
    })?;
    if modulus.is_infinite() && !element.has_pressure() {
        let cause =
            "this element needs a finite modulus. Give one, or set element.kind = \"taylor-hood\"";
        return Err(table.error("bulk_modulus", cause));
    }
    Ok(modulus)
}

/// The law of a file's one tissue. Nothing else of the file is read.
pub fn only_law(root: &mut Section) -> Result<Passive> {
    let laws = root.named_tables("tissue", |table, _| {
        ["regions", "bulk_modulus", "density", "viscosity", "active"]
            .into_iter()
            .for_each(|key| _ = table.has(key));
        table.table("passive", |table| passive(table, &FibreSource::None))
    })?;
    match &laws[..] {
        [(law, ..)] => Ok(law.clone()),
        _ => Err(root.error(
            "",
            "this file must have just one table [tissue.NAME.passive], with the law to fit to",
        )),
    }
}

/// The law, its isochoric invariants, and whether it needs fibres.
fn passive(table: &mut Section, fibres: &FibreSource) -> Result<(Passive, Isochoric, bool)> {
    let presets: Vec<_> = PRESETS.iter().map(|preset| (preset.name, preset)).collect();
    let preset = table.optional("preset", |table, key| table.choice(key, None, &presets))?;
    let laws: Vec<_> = LAWS.iter().map(|&law| (law.name, law)).collect();
    let law = table.choice("law", preset.map(|preset| preset.law.name), &laws)?;
    if let Some(preset) = preset {
        if preset.law.name != law.name {
            return Err(table.error(
                "law",
                format!("the preset is for \"{}\". Remove one of the two", preset.law.name),
            ));
        }
        table.record("preset", preset.name, Some(preset.source));
    }
    let mut constants = Vec::new();
    for (index, constant) in law.constants.iter().enumerate() {
        let measure = if constant.is_stress { STRESS } else { NUMBER };
        constants.push(match preset {
            Some(preset) => {
                table.quantity_or(constant.name, measure, constant.sign, preset.constants[index])?
            }
            None => table.quantity(constant.name, measure, constant.sign)?,
        });
        if ["a_s", "a_fs"].contains(&constant.name)
            && constants[index] > 0.0
            && fibres.has_fibres()
            && !fibres.has_sheets()
        {
            return Err(table.error(
                constant.name,
                "this term needs the sheets' direction. Add `sheet` to [fibres]",
            ));
        }
    }
    let scale = table.quantity_or("scale", NUMBER, Positive, 1.0)?;
    for (value, constant) in constants.iter_mut().zip(law.constants) {
        *value *= if constant.is_stress { scale } else { 1.0 };
    }
    let usual = preset.map_or(law.isochoric, |preset| preset.isochoric);
    let usual = ISOCHORIC.iter().find(|(_, choice)| *choice == usual).map(|(name, _)| *name);
    let isochoric = table.choice("isochoric", usual, &ISOCHORIC)?;
    let switch = match law.has_switch {
        true => switch(table, preset.map_or(Switch::Sharp, |preset| preset.switch))?,
        false => Switch::Off,
    };
    Ok(((law.build)(&constants, switch), isochoric, law.needs_fibres))
}

fn switch(table: &mut Section, usual: Switch) -> Result<Switch> {
    let choices = [("sharp", Some(Switch::Sharp)), ("smooth", None), ("off", Some(Switch::Off))];
    let usual = match usual {
        Switch::Sharp => "sharp",
        Switch::Smooth { .. } => "smooth",
        Switch::Off => "off",
    };
    match table.choice("switch", Some(usual), &choices)? {
        Some(switch) => Ok(switch),
        None => Ok(Switch::Smooth {
            steepness: table.quantity_or(
                "switch_steepness",
                NUMBER,
                Positive,
                Switch::USUAL_STEEPNESS,
            )?,
        }),
    }
}

fn active(
    table: &mut Section,
    fibres: &FibreSource,
    element: Element,
    is_timed: bool,
) -> Result<(Option<Contraction>, Drive)> {
    type Reader = fn(&mut Section) -> Result<Contraction>;
    let models: [(_, Option<Reader>); 6] = [
        (
            "transmural-strain",
            Some(|t| {
                Ok(Contraction::Strain(CrossFibre::Transmural { k: t.quantity("k", NUMBER, Any)? }))
            }),
        ),
        (
            "orthotropic-strain",
            Some(|t| {
                Ok(Contraction::Strain(CrossFibre::Orthotropic {
                    k: t.quantity("k", NUMBER, Any)?,
                }))
            }),
        ),
        ("isotropic-strain", Some(|_| Ok(Contraction::Strain(CrossFibre::Isotropic)))),
        ("active-stress", Some(active_stress)),
        ("cauchy-tension", Some(cauchy_tension)),
        ("land2017", None),
    ];
    let Some(reader) = table.choice("model", None, &models)? else {
        return Ok((None, cell_model(table, is_timed)?));
    };
    let contraction = reader(table)?;
    let has_collagen = matches!(contraction, Contraction::Tension { collagen: Some(_) });
    let lack = match contraction {
        _ if !fibres.has_fibres() => None,
        Contraction::Strain(CrossFibre::Transmural { .. }) if !fibres.has_depth() => {
            Some("the wall depth. Add `depth` to [fibres]")
        }
        Contraction::Strain(CrossFibre::Isotropic) => None,
        _ if has_collagen && element.basis != Basis::Quadratic => {
            Some("quadratic displacement. Use element.kind = \"taylor-hood\"")
        }
        _ if (has_collagen || matches!(contraction, Contraction::Strain(_)))
            && !fibres.has_sheets() =>
        {
            Some("the sheets' direction. Add `sheet` to [fibres]")
        }
        _ => None,
    };
    if let Some(lack) = lack {
        return Err(table.error("model", format!("this model needs {lack}")));
    }
    let (key, measure) = if matches!(contraction, Contraction::Strain(_)) {
        ("shortening", NUMBER)
    } else {
        ("tension", STRESS)
    };
    let level = table.curve(key, measure)?;
    let beta = match contraction {
        Contraction::Tension { .. } if table.has("activation") => {
            table.curve("activation", NUMBER)?
        }
        Contraction::Tension { .. } => {
            Curve::constant(table.quantity_or("activation", NUMBER, Any, 1.0)?)
        }
        _ => Curve::constant(0.0),
    };
    Ok((Some(contraction), Drive { beta, ..drive(table, key, level)? }))
}

/// `level` is the curve under `key`.
fn drive(table: &mut Section, key: &str, level: Curve) -> Result<Drive> {
    let (scale, delay) = (table.spatial("scale", NUMBER, 1.0)?, table.spatial("delay", TIME, 0.0)?);
    Ok(Drive {
        level,
        myocyte: None,
        beta: Curve::constant(0.0),
        scale,
        delay,
        boost: 1.0,
        origin: table.origin(key),
    })
}

fn cell_model(table: &mut Section, is_timed: bool) -> Result<Drive> {
    if !is_timed {
        let cause = "the cell model needs time to contract, and this run is static. Add [time]";
        return Err(table.error("model", cause));
    }
    let calcium = table.curve("calcium", CONCENTRATION)?;
    Ok(Drive { myocyte: Some(myocyte::read(table)?), ..drive(table, "calcium", calcium)? })
}

fn active_stress(table: &mut Section) -> Result<Contraction> {
    use LengthDependence::{Constant, Inverse, Linear, Peaked};
    let forms = [
        ("constant", Some(Constant)),
        ("inverse", Some(Inverse)),
        ("linear", None),
        ("peaked", Some(Peaked)),
    ];
    let length_dependence = match table.choice("length_dependence", Some("constant"), &forms)? {
        Some(form) => form,
        None => Linear { slope: table.quantity_or("slope", NUMBER, Any, 1.0)? },
    };
    let cross_fibre_share = table.quantity_or("cross_fibre_share", NUMBER, NotNegative, 0.0)?;
    Ok(Contraction::Stress { length_dependence, cross_fibre_share })
}

fn cauchy_tension(table: &mut Section) -> Result<Contraction> {
    let ratio =
        table.optional("collagen_ratio", |table, key| table.quantity(key, NUMBER, NotNegative))?;
    if ratio.is_some_and(|ratio| ratio > 0.25) {
        return Err(
            table.error("collagen_ratio", "a/D cannot exceed 0.25, since D = 4a + d. Lower it")
        );
    }
    Ok(Contraction::Tension { collagen: ratio.map(|radius_ratio| Collagen { radius_ratio }) })
}
