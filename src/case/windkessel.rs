//! A ventricle between an atrial pressure and a Windkessel of two, three or four elements.

use super::closed_loop::usual;
use super::section::Section;
use crate::circulation::{Branch, Conduit, Network, Node, Store, Ventricle};
use crate::error::Result;
use crate::input::Curve;
use crate::input::units::{COMPLIANCE, INERTANCE, RESISTANCE, STRESS};
use crate::material::laws::Sign::{Any, NotNegative, Positive};

/// Adds them to `network`, for the cavity of this index and name.
pub fn read(
    table: &mut Section,
    network: &mut Network,
    cavity: usize,
    name: &str,
    atrial: Curve,
) -> Result<()> {
    let Network { nodes, branches, ventricles, .. } = network;
    let own = |part: &str| format!("{name}_{part}");
    let mut add = |name: String, store: Store| {
        nodes.push(Node { name, store });
        nodes.len() - 1
    };
    let atrium = add(own("atrium"), Store::Reservoir { pressure: atrial, sets_preload: true });
    let node = add(name.into(), Store::Wall(cavity));
    let mut valve = |key| usual(table, key, RESISTANCE, Positive, (0.0075, "mmHg*s/mL"));
    let (mitral, aortic) = (valve("mitral_resistance")?, valve("aortic_resistance")?);
    let (root, vessels) = table.table("windkessel", |table| {
        let resistance = table.quantity("resistance", RESISTANCE, Positive)?;
        let compliance = table.quantity("compliance", COMPLIANCE, Positive)?;
        let initial_pressure = usual(table, "initial_pressure", STRESS, Any, (80.0, "mmHg"))?;
        let pressure = Curve::constant(table.quantity_or("venous_pressure", STRESS, Any, 0.0)?);
        let arteries = add(own("arteries"), Store::Vessel { compliance, initial_pressure });
        let veins = add(own("veins"), Store::Reservoir { pressure, sets_preload: false });
        let drain =
            Branch::new(own("periphery"), [arteries, veins], resistance, Conduit::Series(0.0));
        let drain = Branch { sets_afterload: true, ..drain };
        let Some((impedance, kind)) = proximal(table)? else {
            return Ok((arteries, vec![drain]));
        };
        let root = add(own("root"), Store::Vessel { compliance: 0.0, initial_pressure });
        Ok((root, vec![Branch::new(own("root"), [root, arteries], impedance, kind), drain]))
    })?;
    let (inlet, tight) = (branches.len(), Conduit::Valve(f64::INFINITY));
    ventricles.push(Ventricle { index: cavity, node, inlet, outlet: inlet + 1 });
    branches.push(Branch::new(own("inlet"), [atrium, node], mitral, tight));
    branches.push(Branch::new(own("outlet"), [node, root], aortic, tight));
    branches.extend(vessels);
    Ok(())
}

/// The third element, with the fourth if there is one.
fn proximal(table: &mut Section) -> Result<Option<(f64, Conduit)>> {
    let impedance =
        table.optional("impedance", |table, key| table.quantity(key, RESISTANCE, NotNegative))?;
    let impedance = impedance.filter(|&impedance| impedance > 0.0);
    if !table.has("inertance") {
        return Ok(impedance.map(|impedance| (impedance, Conduit::Series(0.0))));
    }
    let Some(impedance) = impedance else {
        return Err(table.missing("impedance", "An `inertance` needs a positive one. Add it"));
    };
    let inertance = table.quantity("inertance", INERTANCE, Positive)?;
    let kinds =
        [("parallel", Conduit::Parallel(inertance)), ("series", Conduit::Series(inertance))];
    Ok(Some((impedance, table.choice("arrangement", Some("parallel"), &kinds)?)))
}
