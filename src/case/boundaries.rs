//! The tables `[boundary.NAME]`, `[body]` and `[inertia]`.

use super::section::{Section, choice_of};
use crate::assembly::{Alphas, Boundary, Hold, Loads, SpringDirection, Support, SurfaceLoad};
use crate::error::Result;
use crate::input::Curve;
use crate::input::units::{DASHPOT, FORCE_DENSITY, LENGTH, Measure, NUMBER, SPRING, STRESS};
use crate::material::laws::Sign::{Any, NotNegative};
use crate::numerics::Tensor;

enum Kind {
    Support(Hold),
    Load(SurfaceLoad),
}

pub fn read(root: &mut Section) -> Result<Loads> {
    type Reader = fn(&mut Section) -> Result<Kind>;
    let kinds: [(_, Reader); 7] = [
        ("fixed", fixed),
        ("displacement", |table| Ok(Kind::Support(Hold::Components(table.components(LENGTH)?)))),
        ("sliding", |_| Ok(Kind::Support(Hold::Normal))),
        ("symmetry", |_| Ok(Kind::Support(Hold::Normal))),
        ("spring", spring),
        ("pressure", |table| {
            Ok(Kind::Load(SurfaceLoad::Pressure(table.curve("pressure", STRESS)?)))
        }),
        ("traction", traction),
    ];
    let mut loads = Loads { origin: root.origin(""), alphas: alphas(root)?, ..Loads::default() };
    let is_timed = root.has("time");
    root.named_tables("boundary", |table, name| {
        let surface = table.selection("surface")?;
        match table.choice("kind", None, &kinds)?(table)? {
            Kind::Load(load) => {
                if matches!(load, SurfaceLoad::Spring { .. }) {
                    needs_time(table, "damping", is_timed)?;
                }
                loads.boundaries.push(Boundary { surface, load });
            }
            Kind::Support(hold) => {
                let filter = table.filter()?;
                loads.supports.push(Support { name: name.into(), surface, filter, hold });
            }
        }
        Ok(())
    })?;
    root.table_or_defaults("body", |table| {
        loads.remove_rigid_motion = table.choice(
            "rigid_motion",
            Some("supported"),
            &[("supported", false), ("removed", true)],
        )?;
        loads.body_force =
            table.optional_table("force", |force| force.vector_curve(FORCE_DENSITY))?;
        Ok(())
    })?;
    Ok(loads)
}

fn fixed(table: &mut Section) -> Result<Kind> {
    let axes = table.optional("components", |table, key| {
        table.list(key, None, "List \"x\", \"y\" or \"z\"", |axis| {
            choice_of(axis, &[("x", 0), ("y", 1), ("z", 2)])
        })
    })?;
    let held = [0, 1, 2].map(|axis| axes.as_ref().is_none_or(|axes| axes.contains(&axis)));
    Ok(Kind::Support(Hold::Components(held.map(|held| held.then(|| Curve::constant(0.0))))))
}

/// With `damping`, the stiffness may be left out.
fn spring(table: &mut Section) -> Result<Kind> {
    let damping = table.optional("damping", |table, key| bed(table, key, DASHPOT))?;
    let stiffness = match damping.is_none() || table.has("stiffness") {
        true => bed(table, "stiffness", SPRING)?,
        false => SpringDirection::Normal(0.0),
    };
    Ok(Kind::Load(SurfaceLoad::Spring { stiffness, damping }))
}

/// Springs or dashpots: three values along the axes, or one with its `direction`.
fn bed(table: &mut Section, key: &str, measure: Measure) -> Result<SpringDirection> {
    let is_list = |table: &mut Section, key| table.item(key).is_some_and(|item| item.is_array());
    if is_list(table, key) {
        let values = table.vector(key, measure, NotNegative)?;
        return Ok(SpringDirection::Fixed(Tensor::from_diagonal(&values)));
    }
    let value = table.quantity(key, measure, NotNegative)?;
    if is_list(table, "direction") {
        let direction = table.direction("direction")?;
        return Ok(SpringDirection::Fixed(direction * direction.transpose() * value));
    }
    let all = SpringDirection::Fixed(Tensor::identity() * value);
    table.choice(
        "direction",
        Some("all"),
        &[("all", all), ("normal", SpringDirection::Normal(value))],
    )
}

/// Refuses a key that acts only on a moving body, in a case that has no time.
pub fn needs_time(table: &mut Section, key: &str, is_timed: bool) -> Result<()> {
    match table.has(key) && !is_timed {
        true => {
            Err(table.error(key, "this has no effect on a static run. Remove it, or add [time]"))
        }
        false => Ok(()),
    }
}

/// The table `[inertia]`, which a case may have if any of its tissues has a density.
fn alphas(root: &mut Section) -> Result<Alphas> {
    let tissues = root.item("tissue").and_then(|tissues| tissues.as_table_like());
    if !tissues.is_some_and(|all| all.iter().any(|(_, tissue)| tissue.get("density").is_some())) {
        let cause = "no tissue has a mass. Give one a `density`, or remove this table";
        return if root.has("inertia") {
            Err(root.error("inertia", cause))
        } else {
            Ok(Alphas::default())
        };
    }
    root.table_or_defaults("inertia", |table| {
        let usual = Alphas::default();
        let m = table.quantity_or("alpha_m", NUMBER, Any, usual.m)?;
        let f = table.quantity_or("alpha_f", NUMBER, Any, usual.f)?;
        if !(-1.0 <= m && m <= f && f <= 0.5) {
            let cause = "these weights make the steps unstable or needlessly inexact. \
                         Keep -1 <= alpha_m <= alpha_f <= 0.5";
            return Err(table.error("", cause));
        }
        Ok(Alphas { m, f })
    })
}

fn traction(table: &mut Section) -> Result<Kind> {
    Ok(Kind::Load(match table.has("stress") {
        true => SurfaceLoad::Stress(table.tensor_curve("stress", STRESS)?),
        false => SurfaceLoad::Traction(table.vector_curve(STRESS)?),
    }))
}
