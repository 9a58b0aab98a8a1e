//! The constants of the cell model.

use super::section::Section;
use crate::error::Result;
use crate::input::units::{CONCENTRATION, NUMBER, RATE, STRESS};
use crate::material::Myocyte;
use crate::material::laws::Sign::{Any, NotNegative, Positive};

/// The defaults are those of Land et al. 2017 for intact muscle.
pub fn read(table: &mut Section) -> Result<Myocyte> {
    let cell = Myocyte {
        t_ref: table.quantity_or("t_ref", STRESS, NotNegative, 120.0)?,
        ca_50: table.quantity_or("ca_50", CONCENTRATION, Positive, 0.805)?,
        k_trpn: table.quantity_or("k_trpn", RATE, Positive, 0.1)?,
        n_trpn: table.quantity_or("n_trpn", NUMBER, Positive, 2.0)?,
        k_u: table.quantity_or("k_u", RATE, Positive, 1.0)?,
        n_tm: table.quantity_or("n_tm", NUMBER, Positive, 5.0)?,
        trpn_50: share(table, "trpn_50", 0.35)?,
        k_uw: table.quantity_or("k_uw", RATE, Positive, 0.182)?,
        k_ws: table.quantity_or("k_ws", RATE, Positive, 0.012)?,
        r_w: share(table, "r_w", 0.5)?,
        r_s: share(table, "r_s", 0.25)?,
        gamma_w: table.quantity_or("gamma_w", RATE, NotNegative, 0.615)?,
        gamma_s: table.quantity_or("gamma_s", RATE, NotNegative, 0.0085)?,
        phi: table.quantity_or("phi", NUMBER, Positive, 2.23)?,
        a_eff: table.quantity_or("a_eff", NUMBER, NotNegative, 25.0)?,
        beta_0: table.quantity_or("beta_0", NUMBER, NotNegative, 2.3)?,
        beta_1: table.quantity_or("beta_1", CONCENTRATION, Any, -2.4)?,
    };
    if cell.k_wu() < 0.0 {
        let cause = "weak bridges would detach at a negative rate. Keep `k_ws` at most `k_uw` (1/`r_w` - 1)";
        return Err(table.error("k_ws", cause));
    }
    if [Myocyte::LONGEST - 1.0, -1.0].iter().any(|strain| cell.ca_50 + cell.beta_1 * strain <= 0.0)
    {
        let cause = "the calcium of half activation would reach zero with the stretch. \
                     Keep `beta_1` between -5 and 1 times `ca_50`";
        return Err(table.error("beta_1", cause));
    }
    Ok(cell)
}

fn share(table: &mut Section, key: &str, default: f64) -> Result<f64> {
    match table.quantity_or(key, NUMBER, Positive, default)? {
        value if value < 1.0 => Ok(value),
        _ => Err(table.error(key, "this is a share of the whole. Keep it below 1")),
    }
}
