//! The table `[fibres]`.

use super::curves::in_space;
use super::section::Section;
use crate::error::Result;
use crate::fibres::{
    Angles, BayerRule, EllipsoidRule, FibreSource, HelixRule, LongAxis, MeshFibres, Wall,
};
use crate::input::Curve;
use crate::input::units::{ANGLE, LENGTH};
use crate::material::laws::Sign::{Any, Positive};

pub fn read(table: &mut Section) -> Result<FibreSource> {
    type Reader = fn(&mut Section) -> Result<FibreSource>;
    let sources: [(_, Reader); 6] = [
        ("rule", rule),
        ("bayer", bayer),
        ("ellipsoid", ellipsoid),
        ("mesh", from_mesh),
        ("constant", given),
        ("formula", given),
    ];
    table.choice("source", None, &sources)?(table)
}

fn wall(table: &mut Section) -> Result<Wall> {
    Ok(Wall {
        endocardium: table.selection("endocardium")?,
        epicardium: table.selection("epicardium")?,
    })
}

fn optional_wall(table: &mut Section) -> Result<Option<Wall>> {
    (table.has("endocardium") || table.has("epicardium")).then(|| wall(table)).transpose()
}

/// The keys `helix_…` and `sheet_…` for two sides of a wall. Without `usual` the helix is required.
fn angles(table: &mut Section, sides: [&str; 2], usual: Option<Angles>) -> Result<Angles> {
    let mut angles = usual.unwrap_or_default();
    for (index, side) in sides.into_iter().enumerate() {
        let (helix, sheet) = (format!("helix_{side}"), format!("sheet_{side}"));
        angles.helix[index] = match usual {
            Some(_) => table.quantity_or(&helix, ANGLE, Any, angles.helix[index])?,
            None => table.quantity(&helix, ANGLE, Any)?,
        };
        angles.sheet[index] = table.quantity_or(&sheet, ANGLE, Any, angles.sheet[index])?;
    }
    Ok(angles)
}

/// The angles of a free wall, with the convention that says where a sheet angle of zero points.
fn free_wall(table: &mut Section) -> Result<Angles> {
    let angles = angles(table, ["endo", "epi"], None)?;
    let is_tangential = table.choice(
        "sheets",
        Some("transmural"),
        &[("transmural", false), ("tangential", true)],
    )?;
    Ok(Angles { is_tangential, ..angles })
}

fn rule(table: &mut Section) -> Result<FibreSource> {
    let (wall, given) = (wall(table)?, table.optional("long_axis", Section::direction)?);
    let base = if given.is_some() {
        table.optional("base", Section::selection)?
    } else {
        Some(table.selection("base")?)
    };
    Ok(FibreSource::Rule(HelixRule {
        wall,
        long_axis: LongAxis { given, base },
        angles: free_wall(table)?,
    }))
}

fn bayer(table: &mut Section) -> Result<FibreSource> {
    let (wall, base) = (wall(table)?, table.selection("base")?);
    let (long_axis, left) = (table.optional("long_axis", Section::direction)?, free_wall(table)?);
    let right = table.optional_table("right", |table| {
        Ok((table.selection("endocardium")?, angles(table, ["endo", "epi"], Some(left))?))
    })?;
    // Seen from the left ventricle, the right endocardium's angles change sign.
    let usual = right.as_ref().map(|(_, right)| Angles {
        helix: [left.helix[0], -right.helix[0]],
        sheet: [left.sheet[0], -right.sheet[0]],
        ..left
    });
    let septum = match usual {
        Some(_) => {
            table.table_or_defaults("septum", |table| angles(table, ["left", "right"], usual))?
        }
        None => left,
    };
    Ok(FibreSource::Bayer(BayerRule { wall, base, long_axis, left, right, septum }))
}

fn ellipsoid(table: &mut Section) -> Result<FibreSource> {
    let mut length = |key| table.quantity(key, LENGTH, Positive);
    let inner = [length("inner_radius")?, length("inner_length")?];
    let outer = [length("outer_radius")?, length("outer_length")?];
    if (0..2).any(|i| outer[i] <= inner[i]) {
        let cause =
            "the wall has no thickness. Make both outer semi-axes longer than the inner ones";
        return Err(table.error("", cause));
    }
    let centre = table.optional("centre", |table, key| table.vector(key, LENGTH, Any))?;
    Ok(FibreSource::Ellipsoid(EllipsoidRule {
        inner,
        outer,
        centre: centre.unwrap_or_default(),
        axis: table.direction("long_axis")?,
        wall: optional_wall(table)?,
        angles: free_wall(table)?,
        origin: table.origin(""),
    }))
}

fn from_mesh(table: &mut Section) -> Result<FibreSource> {
    let field = |table: &mut Section, key: &str| {
        table.text(key, "Name a field of the mesh with three components")
    };
    let (fibre, sheet) = (field(table, "fibre")?, table.optional("sheet", field)?);
    let normal = if sheet.is_none() { table.optional("normal", field)? } else { None };
    let wall = optional_wall(table)?;
    let is_normal = normal.is_some();
    let is_signed =
        table.choice("interpolation", Some("axis"), &[("axis", false), ("vector", true)])?;
    Ok(FibreSource::Mesh(MeshFibres {
        fibre,
        second: sheet.or(normal),
        is_normal,
        is_signed,
        wall,
        origin: table.origin(""),
    }))
}

fn given(table: &mut Section) -> Result<FibreSource> {
    let vector = |table: &mut Section, key: &str| -> Result<[Curve; 3]> {
        let remedy = "Give three numbers or formulas, such as [1, 0, 0]";
        let curves = table.list(key, Some(3), remedy, |value| in_space(value, 1.0))?;
        Ok([0, 1, 2].map(|i| curves[i].clone()))
    };
    Ok(FibreSource::Given {
        fibre: vector(table, "fibre")?,
        sheet: table.optional("sheet", vector)?,
        depth: table.optional("depth", |table, key| {
            table.value(key, None, "", |value| in_space(value, 1.0))
        })?,
        origin: table.origin(""),
    })
}
