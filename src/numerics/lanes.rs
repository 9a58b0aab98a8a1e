//! SIMD over a batch of cells, with the instruction set chosen at run time.

use std::f64::consts::LOG2_E;
use std::ops::{Add, Div, Index, IndexMut, Mul, Neg, Sub};
use std::sync::LazyLock;

use bytemuck::{Pod, Zeroable, cast, cast_slice, cast_slice_mut};
use pulp::{Arch, Simd, WithSimd};

use super::Real;

/// Cells in a batch: the widest register. Narrower ones take a batch in several parts.
pub const BATCH: usize = 8;

/// One number for each cell of a batch.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Pack(pub [f64; BATCH]);

impl Pack {
    pub const ZERO: Self = Self::splat(0.0);

    pub const fn splat(value: f64) -> Self {
        Self([value; BATCH])
    }

    pub fn from_fn(value: impl FnMut(usize) -> f64) -> Self {
        Self(std::array::from_fn(value))
    }
}

impl Index<usize> for Pack {
    type Output = f64;

    #[inline(always)]
    fn index(&self, lane: usize) -> &f64 {
        &self.0[lane]
    }
}

impl IndexMut<usize> for Pack {
    #[inline(always)]
    fn index_mut(&mut self, lane: usize) -> &mut f64 {
        &mut self.0[lane]
    }
}

/// Access to the part of a batch that one register holds.
pub trait Lanes: Copy {
    type Number: Real;

    fn splat(self, value: f64) -> Self::Number;
    fn load(self, pack: &Pack) -> Self::Number;
    fn store(self, pack: &mut Pack, value: Self::Number);

    #[inline(always)]
    fn load_all<const N: usize>(self, packs: &[Pack; N]) -> [Self::Number; N] {
        let mut values = [self.splat(0.0); N];
        for i in 0..N {
            values[i] = self.load(&packs[i]);
        }
        values
    }

    #[inline(always)]
    fn store_all<const N: usize>(self, packs: &mut [Pack; N], values: &[Self::Number; N]) {
        for i in 0..N {
            self.store(&mut packs[i], values[i]);
        }
    }

    #[inline(always)]
    fn load_tensor(self, packs: &[[Pack; 3]; 3]) -> [[Self::Number; 3]; 3] {
        [self.load_all(&packs[0]), self.load_all(&packs[1]), self.load_all(&packs[2])]
    }
}

/// Work on a batch. `run` must be `#[inline(always)]`.
pub trait Kernel {
    fn run<L: Lanes>(&mut self, lanes: L);
}

static ARCH: LazyLock<Arch> = LazyLock::new(Arch::new);

/// Runs a kernel with the best instructions of this processor.
pub fn dispatch(kernel: impl Kernel) {
    ARCH.dispatch(EveryPart(kernel));
}

/// The name of the instructions that [`dispatch`] uses.
pub fn instruction_set() -> &'static str {
    match *ARCH {
        #[cfg(target_arch = "x86_64")]
        Arch::V4(_) => "AVX-512",
        #[cfg(target_arch = "x86_64")]
        Arch::V3(_) => "AVX2",
        Arch::Scalar => "scalar",
        _ => "SIMD",
    }
}

struct EveryPart<K>(K);

impl<K: Kernel> WithSimd for EveryPart<K> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        for index in 0..BATCH / S::F64_LANES {
            self.0.run(Part { simd, index });
        }
    }
}

#[derive(Clone, Copy)]
struct Part<S> {
    simd: S,
    index: usize,
}

impl<S: Simd> Lanes for Part<S> {
    type Number = Register<S>;

    #[inline(always)]
    fn splat(self, value: f64) -> Register<S> {
        Register(self.simd, self.simd.splat_f64s(value))
    }

    #[inline(always)]
    fn load(self, pack: &Pack) -> Register<S> {
        Register(self.simd, cast_slice(&pack.0)[self.index])
    }

    #[inline(always)]
    fn store(self, pack: &mut Pack, value: Register<S>) {
        cast_slice_mut(&mut pack.0)[self.index] = value.1;
    }
}

#[derive(Clone, Copy)]
struct Register<S: Simd>(S, S::f64s);

macro_rules! operator {
    ($trait:ident, $method:ident, $instruction:ident) => {
        impl<S: Simd> $trait for Register<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0, self.0.$instruction(self.1, other.1))
            }
        }

        impl<S: Simd> $trait<f64> for Register<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(self.constant(other))
            }
        }
    };
}
operator!(Add, add, add_f64s);
operator!(Sub, sub, sub_f64s);
operator!(Mul, mul, mul_f64s);
operator!(Div, div, div_f64s);

impl<S: Simd> Neg for Register<S> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        self * -1.0
    }
}

impl<S: Simd> Register<S> {
    /// From the highest power down, which is even. Horner's rule takes the even and the odd powers
    /// side by side, since each operation waits for the one before it.
    #[inline(always)]
    fn polynomial<const N: usize>(self, coefficients: [f64; N]) -> Self {
        let (square, mut even, mut odd) =
            (self * self, self.constant(coefficients[0]), self.constant(coefficients[1]));
        for i in 1..N / 2 {
            even = even.times_plus(square, self.constant(coefficients[2 * i]));
            odd = odd.times_plus(square, self.constant(coefficients[2 * i + 1]));
        }
        even.times_plus(self, odd).times_plus(self, self.constant(coefficients[N - 1]))
    }

    #[inline(always)]
    fn words_shifted_right(self, words: S::u32s, bits: u32) -> S::u32s {
        self.0.wrapping_dyn_shr_u32s(words, self.0.splat_u32s(bits))
    }
}

/// 1/k! for k from 12 down to 0.
const EXP_SERIES: [f64; 13] = {
    let (mut series, mut k) = ([1.0; 13], 1);
    while k <= 12 {
        series[12 - k] = series[13 - k] / k as f64;
        k += 1;
    }
    series
};

impl<S: Simd> Real for Register<S> {
    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        Self(self.0, self.0.splat_f64s(value))
    }

    /// 2^k exp(r) with |r| ≤ ln(2)/2. It overflows to infinity, and keeps a NaN.
    #[inline(always)]
    fn exp(self) -> Self {
        const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;
        // Adding this leaves k + 1023 in the low bits of the upper 32-bit word.
        const TO_EXPONENT: f64 = 1.5 * (1 << 20) as f64 + 1023.0;
        const LN_2_HIGH: f64 = 0.693_359_375;
        const LN_2_LOW: f64 = -2.121_944_400_546_905_8e-4;
        let simd = self.0;
        if S::F64_LANES == 1 {
            return self.constant(simd.reduce_sum_f64s(self.1).exp());
        }
        let x = (-self).if_above(708.0, self.constant(-708.0), self);
        let k = x.times_plus(x.constant(LOG2_E), x.constant(ROUNDER)) - ROUNDER;
        let r = k.times_plus(x.constant(-LN_2_LOW), k.times_plus(x.constant(-LN_2_HIGH), x));
        let exponent = simd.wrapping_dyn_shl_u32s(cast((k + TO_EXPONENT).1), simd.splat_u32s(20));
        let value = r.polynomial(EXP_SERIES) * Self(simd, cast(exponent));
        self.if_above(709.0, self.constant(f64::INFINITY), value)
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(self.0, self.0.sqrt_f64s(self.1))
    }

    /// A guess from a third of the bit pattern, then two steps of fourth order.
    #[inline(always)]
    fn inverse_cbrt(self) -> Self {
        let simd = self.0;
        if S::F64_LANES == 1 {
            return self.constant(simd.reduce_sum_f64s(self.1).inverse_cbrt());
        }
        let mut third = self.words_shifted_right(cast(self.1), 2);
        for bits in [2, 4, 8, 16] {
            third = simd.add_u32s(third, self.words_shifted_right(third, bits));
        }
        let mut y = Self(simd, cast(simd.sub_u32s(simd.splat_u32s(0x553e_f0ff), third)));
        for _ in 0..2 {
            let defect = (-self * y).times_plus(y * y, y.constant(1.0));
            y = (y * defect).times_plus(defect.polynomial([14.0 / 81.0, 2.0 / 9.0, 1.0 / 3.0]), y);
        }
        y
    }

    #[inline(always)]
    fn if_above(self, bound: f64, yes: Self, no: Self) -> Self {
        let above = self.0.greater_than_f64s(self.1, self.0.splat_f64s(bound));
        Self(self.0, self.0.select_f64s(above, yes.1, no.1))
    }

    #[inline(always)]
    fn times_plus(self, factor: Self, term: Self) -> Self {
        Self(self.0, self.0.mul_add_e_f64s(self.1, factor.1, term.1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Functions<'a>(Pack, &'a mut [Pack; 2]);

    impl Kernel for Functions<'_> {
        #[inline(always)]
        fn run<L: Lanes>(&mut self, lanes: L) {
            let exp = lanes.load(&self.0).exp();
            lanes.store_all(self.1, &[exp, exp.inverse_cbrt()]);
        }
    }

    /// exp(x) and its inverse cube root, from every instruction set of this processor.
    fn evaluate(x: Pack) -> Vec<[Pack; 2]> {
        let mut sets = vec![Arch::Scalar, Arch::new()];
        #[cfg(target_arch = "x86_64")]
        sets.extend(pulp::x86::V3::try_new().map(Arch::V3));
        let run = |arch: Arch| {
            let mut values = [Pack::ZERO; 2];
            arch.dispatch(EveryPart(Functions(x, &mut values)));
            values
        };
        sets.into_iter().map(run).collect()
    }

    #[test]
    fn functions_match_the_standard_library() {
        let mut random = fastrand::Rng::with_seed(1);
        for trial in 0..2000 {
            let reach = if trial % 2 == 0 { 3.0 } else { 600.0 };
            let x = Pack::from_fn(|_| reach * (2.0 * random.f64() - 1.0));
            for [exp, root] in evaluate(x) {
                for lane in 0..BATCH {
                    assert!((exp[lane] / x[lane].exp() - 1.0).abs() < 1e-15, "exp {}", x[lane]);
                    assert!((root[lane] * exp[lane].cbrt() - 1.0).abs() < 1e-15, "{}", x[lane]);
                }
            }
        }
    }

    #[test]
    fn exp_reports_overflow_and_nan() {
        for [exp, _] in evaluate(Pack([800.0, 1e300, f64::NAN, -1e300, 0.0, 0.0, 0.0, 0.0])) {
            assert!(exp[0] == f64::INFINITY && exp[1] == f64::INFINITY && exp[2].is_nan());
            assert!((0.0..1e-300).contains(&exp[3]) && exp[4] == 1.0);
        }
    }
}
