//! The contraction of a human myocyte (Land et al. 2017): calcium binds troponin, which unblocks
//! the thin filament, on which cross-bridges attach weakly and then strongly.

use crate::numerics::Real;

/// Under the paper's names. Rates are per ms, and concentrations in µM.
#[derive(Clone, Copy, Debug)]
pub struct Myocyte {
    pub t_ref: f64,
    pub ca_50: f64,
    pub k_trpn: f64,
    pub n_trpn: f64,
    pub k_u: f64,
    pub n_tm: f64,
    pub trpn_50: f64,
    pub k_uw: f64,
    pub k_ws: f64,
    pub r_w: f64,
    pub r_s: f64,
    pub gamma_w: f64,
    pub gamma_s: f64,
    pub phi: f64,
    pub a_eff: f64,
    pub beta_0: f64,
    pub beta_1: f64,
}

/// CaTRPN, B, W, S, ζ_w and ζ_s; then the fibre's stretch and its rate.
pub type Sarcomere<T> = [T; 8];

/// The tension is the filaments' overlap times a line in the stretch: its offset and its slope.
pub type Pull<T> = [T; 2];

/// A span of time in which the fibre lengthens at a steady rate.
#[derive(Clone, Copy)]
pub struct Span {
    length: f64,
    /// For ζ_w and ζ_s: the share that is left, and what they gain per unit of that rate.
    decays: [f64; 2],
    gains: [f64; 2],
}

/// All that is the same for every cell in one step of the kinetics.
#[derive(Clone, Copy)]
pub struct Kinetics {
    cell: Myocyte,
    half: Span,
    k_b: f64,
    k_wu: f64,
    k_su: f64,
}

impl Myocyte {
    /// With no calcium bound, and every site blocked.
    pub const REST: Sarcomere<f64> = [0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0];
    pub const STRETCH: usize = 6;
    pub const SPEED: usize = 7;
    /// Beyond this stretch, length has no more effect.
    pub const LONGEST: f64 = 1.2;

    pub fn k_wu(&self) -> f64 {
        self.k_uw * (1.0 / self.r_w - 1.0) - self.k_ws
    }

    fn k_su(&self) -> f64 {
        self.k_ws * self.r_w * (1.0 / self.r_s - 1.0)
    }

    pub fn span(&self, length: f64) -> Span {
        let a = self.a_eff * self.r_s / ((1.0 - self.r_s) * self.r_w + self.r_s);
        let rates = [self.k_wu() + self.k_ws, self.k_su()].map(|rate| self.phi * rate);
        Span {
            length,
            decays: rates.map(|c| (-c * length).exp()),
            gains: rates.map(|c| -a * (-c * length).exp_m1() / c),
        }
    }

    pub fn kinetics(&self, step: f64) -> Kinetics {
        let detached = (1.0 - self.r_s) * (1.0 - self.r_w);
        Kinetics {
            cell: *self,
            half: self.span(step / 2.0),
            k_b: self.k_u * self.trpn_50.powf(self.n_tm) / detached,
            k_wu: self.k_wu(),
            k_su: self.k_su(),
        }
    }

    /// The pull at the end of a span, given the cross-bridges that will be attached by then.
    /// It keeps their distortion implicit in the stretch, which is what makes the coupling stable.
    pub fn pull(&self, span: &Span, start: &Sarcomere<f64>, end: &Sarcomere<f64>) -> Pull<f64> {
        let ([.., zeta_w, zeta_s, stretch, _], [_, _, weak, strong, ..]) = (*start, *end);
        let held = weak * span.decays[0] * zeta_w + strong * (1.0 + span.decays[1] * zeta_s);
        let stiffness = (weak * span.gains[0] + strong * span.gains[1]) / span.length;
        [held - stiffness * stretch, stiffness].map(|part| part * self.t_ref / self.r_s)
    }

    /// The force along the fibre, per unloaded area.
    #[inline(always)]
    pub fn tension<T: Real>(&self, [offset, slope]: Pull<T>, stretch: T) -> T {
        let lengths = at_most(stretch, Self::LONGEST) + at_most(stretch, 0.87);
        at_least((lengths - 1.87) * self.beta_0 + 1.0, 0.0) * slope.times_plus(stretch, offset)
    }
}

impl Span {
    /// Moves the distortions and the stretch, exactly.
    #[inline(always)]
    fn glide<T: Real>(&self, state: &mut Sarcomere<T>) {
        let [.., zeta_w, zeta_s, stretch, speed] = state;
        *zeta_w = *zeta_w * self.decays[0] + *speed * self.gains[0];
        *zeta_s = *zeta_s * self.decays[1] + *speed * self.gains[1];
        *stretch = *stretch + *speed * self.length;
    }
}

impl Kinetics {
    /// One step of second order, with the rates and the `calcium` of its middle.
    #[inline(always)]
    pub fn advance<T: Real>(&self, state: &mut Sarcomere<T>, calcium: T) {
        let (cell, half) = (&self.cell, self.half.length);
        self.half.glide(state);
        let [troponin, blocked, weak, strong, zeta_w, zeta_s, stretch, _] = *state;

        let ca_50 = (at_most(stretch, Myocyte::LONGEST) - 1.0) * cell.beta_1 + cell.ca_50;
        let binding = power(calcium / ca_50, cell.n_trpn);
        let (bound, left) =
            (binding / (binding + 1.0), ((binding + 1.0) * (-cell.k_trpn * half)).exp());
        let midway = (troponin - bound).times_plus(left, bound);
        state[0] = (midway - bound).times_plus(left, bound);

        // Blocking is stiff, so B, W and S take the two L-stable stages of Alexander's method.
        const DIAGONAL: f64 = 1.0 - std::f64::consts::FRAC_1_SQRT_2;
        let (stage, opening) = (2.0 * half * DIAGONAL, power(midway, cell.n_tm / 2.0));
        let gamma_wu = zeta_w.if_above(0.0, zeta_w, -zeta_w) * cell.gamma_w;
        let gamma_su = (at_least(zeta_s, 0.0) + at_least(-zeta_s - 1.0, 0.0)) * cell.gamma_s;
        let backward = BackwardStep {
            blocking: at_least(opening, 0.01).recip() * (self.k_b * stage),
            attaching: cell.k_uw * stage,
            striking: cell.k_ws * stage,
            kept: [
                (opening * (cell.k_u * stage) + 1.0).recip(),
                ((gamma_wu + (self.k_wu + cell.k_ws)) * stage + 1.0).recip(),
                ((gamma_su + self.k_su) * stage + 1.0).recip(),
            ],
        };
        let mut shares = [blocked, weak, strong];
        let first = backward.solve(shares);
        for i in 0..3 {
            shares[i] = shares[i] + (first[i] - shares[i]) * (1.0 / DIAGONAL - 1.0);
        }
        [state[1], state[2], state[3]] = backward.solve(shares);
        self.half.glide(state);
    }
}

/// Backward Euler for B ← U → W → S, where U is all that is left. Each rate is times the step.
struct BackwardStep<T> {
    blocking: T,
    attaching: f64,
    striking: f64,
    /// 1/(1 + the rate of leaving), for B, W and S.
    kept: [T; 3],
}

impl<T: Real> BackwardStep<T> {
    #[inline(always)]
    fn solve(&self, [b, w, s]: [T; 3]) -> [T; 3] {
        let [kept_b, kept_w, kept_s] = self.kept;
        // W and the S that it feeds, for each unit that enters W.
        let attached = kept_w * (kept_s * self.striking + 1.0);
        let unbound = (-(kept_b * b + attached * w + kept_s * s) + 1.0)
            / (kept_b * self.blocking + attached * self.attaching + 1.0);
        let weak = kept_w * (w + unbound * self.attaching);
        [kept_b * (b + unbound * self.blocking), weak, kept_s * (s + weak * self.striking)]
    }
}

#[inline(always)]
fn at_most<T: Real>(x: T, bound: f64) -> T {
    x.if_above(bound, x.constant(bound), x)
}

#[inline(always)]
fn at_least<T: Real>(x: T, bound: f64) -> T {
    x.if_above(bound, x, x.constant(bound))
}

/// Lanes have no logarithm, but its series converges fast at the 81st root. Below 1e-9, x is 1e-9.
#[inline(always)]
fn power<T: Real>(x: T, exponent: f64) -> T {
    let root = at_least(x, 1e-9).inverse_cbrt().inverse_cbrt().inverse_cbrt().inverse_cbrt();
    let z = (root - 1.0) / (root + 1.0);
    let mut series = z.constant(0.0);
    for odd in [13.0, 11.0, 9.0, 7.0, 5.0, 3.0, 1.0] {
        series = series.times_plus(z.squared(), z.constant(1.0 / odd));
    }
    (z * series * (162.0 * exponent)).exp()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn powers_are_accurate_over_fifteen_decades() {
        for x in (-90..60).map(|tenths| 10f64.powf(f64::from(tenths) / 10.0)) {
            assert!((power(x, 2.5) / x.powf(2.5) - 1.0).abs() < 1e-10, "{x}");
        }
    }
}
