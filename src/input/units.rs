//! Quantities with units. Inside the program everything is in mm, kPa, ms and mL.

use std::f64::consts::PI;

use super::{nearest, parse_number};
use crate::error::{Error, Result, refuse};

/// What a value measures, and the unit in which the program holds it.
#[derive(Clone, Copy, Debug)]
pub struct Measure {
    pub name: &'static str,
    /// Empty for a pure number.
    pub unit: &'static str,
    pub example: &'static str,
}

const fn measure(name: &'static str, unit: &'static str, example: &'static str) -> Measure {
    Measure { name, unit, example }
}

pub const NUMBER: Measure = measure("a pure number", "", "0.5");
pub const LENGTH: Measure = measure("a length", "mm", "7 mm");
pub const VOLUME: Measure = measure("a volume", "mL", "120 mL");
pub const TIME: Measure = measure("a time", "ms", "5 ms");
pub const ANGLE: Measure = measure("an angle", "rad", "60 deg");
pub const STRESS: Measure = measure("a pressure or stress", "kPa", "10 kPa");
pub const SPRING: Measure = measure("a stress per length", "kPa/mm", "0.1 kPa/mm");
pub const FORCE_DENSITY: Measure = measure("a force per volume", "kPa/mm", "10 kN/m^3");
pub const RESISTANCE: Measure = measure("a resistance to flow", "kPa*ms/mL", "80 kPa*ms/mL");
pub const COMPLIANCE: Measure = measure("a compliance", "mL/kPa", "1.65 mL/kPa");
pub const INERTANCE: Measure = measure("an inertance", "kPa*ms^2/mL", "0.005 mmHg*s^2/mL");
pub const ELASTANCE: Measure = measure("an elastance", "kPa/mL", "2.5 mmHg/mL");
pub const FLOW: Measure = measure("a flow", "mL/ms", "80 mL/s");
pub const HEART_RATE: Measure = measure("a heart rate", "1/ms", "75 bpm");
pub const RATE: Measure = measure("a rate", "1/ms", "5 /s");
pub const STRESS_RATE: Measure = measure("a pressure per time", "kPa/ms", "7000 Pa/s");
pub const DENSITY: Measure = measure("a density", "mg/mm^3", "1000 kg/m^3");
pub const VISCOSITY: Measure = measure("a viscosity", "kPa*ms", "100 Pa*s");
pub const DASHPOT: Measure = measure("a stress per speed", "kPa*ms/mm", "5e3 Pa*s/m");
pub const CONCENTRATION: Measure = measure("a concentration", "uM", "0.6 uM");

/// A size in mm, kPa, ms, radians and pmol, and the power of each.
#[derive(Clone, Copy)]
struct Unit(f64, [i32; 5]);

const ONE: Unit = Unit(1.0, [0; 5]);

/// Each dimension's symbols, with their sizes.
type Family = ([i32; 5], &'static [(&'static str, f64)]);

#[rustfmt::skip]
const SYMBOLS: &[Family] = &[
    ([1, 0, 0, 0, 0], &[("m", 1e3), ("dm", 100.0), ("cm", 10.0), ("mm", 1.0), ("um", 1e-3), ("µm", 1e-3),
        ("μm", 1e-3), ("nm", 1e-6), ("km", 1e6), ("in", 25.4)]),
    ([3, 0, 0, 0, 0], &[("L", 1e6), ("dL", 1e5), ("cL", 1e4), ("mL", 1e3), ("cc", 1e3), ("uL", 1.0),
        ("µL", 1.0), ("μL", 1.0)]),
    ([0, 1, 0, 0, 0], &[("mPa", 1e-6), ("Pa", 1e-3), ("hPa", 0.1), ("kPa", 1.0), ("MPa", 1e3), ("GPa", 1e6),
        ("mmHg", 0.133_322_387_415), ("cmH2O", 0.098_066_5), ("Torr", 101.325 / 760.0),
        ("mbar", 0.1), ("bar", 100.0), ("atm", 101.325), ("psi", 6.894_757_293_168)]),
    ([0, 0, 1, 0, 0], &[("us", 1e-3), ("µs", 1e-3), ("μs", 1e-3), ("ms", 1.0), ("s", 1e3), ("sec", 1e3),
        ("min", 6e4), ("h", 3.6e6), ("msec", 1.0), ("millisecond", 1.0), ("milliseconds", 1.0),
        ("secs", 1e3), ("second", 1e3), ("seconds", 1e3)]),
    ([3, 1, 0, 0, 0], &[("mJ", 1e3), ("J", 1e6)]),
    ([0, 0, -1, 0, 0], &[("Hz", 1e-3), ("bpm", 1.0 / 6e4)]),
    ([2, 1, 0, 0, 0], &[("uN", 1e-3), ("µN", 1e-3), ("mN", 1.0), ("N", 1e3), ("kN", 1e6), ("dyn", 0.01)]),
    ([1, 1, 2, 0, 0], &[("kg", 1e6), ("g", 1e3), ("mg", 1.0)]),
    ([0, 0, 0, 1, 0], &[("rad", 1.0), ("deg", PI / 180.0), ("degree", PI / 180.0),
        ("degrees", PI / 180.0), ("°", PI / 180.0)]),
    ([0, 0, 0, 0, 1], &[("mol", 1e12), ("mmol", 1e9), ("umol", 1e6), ("µmol", 1e6), ("μmol", 1e6),
        ("nmol", 1e3)]),
    ([0, 0, 0, 0, 0], &[("1", 1.0), ("%", 0.01)]),
];

fn symbols() -> impl Iterator<Item = (&'static str, Unit)> {
    SYMBOLS
        .iter()
        .flat_map(|(powers, list)| list.iter().map(|&(name, size)| (name, Unit(size, *powers))))
}

/// A symbol in another letter case is taken where only one unit fits.
fn lookup(word: &str) -> Option<Unit> {
    let alike: Vec<_> = symbols().filter(|(name, _)| name.eq_ignore_ascii_case(word)).collect();
    match alike[..] {
        [(_, unit)] => Some(unit),
        _ => alike.iter().find(|(name, _)| *name == word).map(|&(_, unit)| unit),
    }
}

impl Unit {
    fn times(self, other: Self, power: i32) -> Self {
        let powers = std::array::from_fn(|i| self.1[i] + power * other.1[i]);
        Self(self.0 * other.0.powi(power), powers)
    }
}

/// A symbol and its power: `mm`, `mm^2`, `mm2`, `s-1`.
fn factor(word: &str) -> Result<Unit> {
    let symbol = word.trim_end_matches(|c: char| c.is_ascii_digit() || c == '-' || c == '^');
    let power = word[symbol.len()..].trim_start_matches('^').parse::<i8>().ok();
    let powered = lookup(symbol).zip(power).map(|(unit, power)| ONE.times(unit, power.into()));
    lookup(word).or(powered).ok_or_else(|| {
        let guess = nearest(word, symbols().map(|(name, _)| name));
        let hint = guess.map_or(String::new(), |name| format!(" (did you mean `{name}`?)"));
        Error::input(format!("`{word}` is not a unit that Inotrope knows{hint}"))
    })
}

/// Factors joined by `*`, spaces or `/`, which divides by the next factor or bracket alone.
fn parse_unit(text: &str) -> Result<Unit> {
    let mut spaced = text.replace("**", "^").replace("mm Hg", "mmHg").replace(['*', '·', '⋅'], " ");
    for (sign, plain) in [('/', " / "), ('(', " ( "), (')', " ) "), ('²', "^2"), ('³', "^3")] {
        spaced = spaced.replace(sign, plain);
    }
    let (mut unit, mut bracket_power, mut power) = (ONE, None, 1);
    for word in spaced.split_whitespace() {
        match (word, bracket_power) {
            ("/", _) if power == 1 => power = -1,
            ("(", None) => bracket_power = Some(std::mem::replace(&mut power, 1)),
            (")", Some(_)) if power == 1 => bracket_power = None,
            _ => {
                let power = std::mem::replace(&mut power, 1) * bracket_power.unwrap_or(1);
                unit = unit.times(factor(word)?, power);
            }
        }
    }
    if power != 1 || bracket_power.is_some() {
        refuse!("the unit `{text}` is not complete");
    }
    Ok(unit)
}

/// Spells a molarity out. Only a concentration is read so, since letter case alone tells µM from µm.
fn molar(unit: &str) -> String {
    match unit.trim().to_lowercase().strip_suffix('m') {
        Some(prefix @ ("" | "m" | "u" | "µ" | "μ" | "n")) => format!("{prefix}mol/L"),
        _ => unit.into(),
    }
}

impl Measure {
    /// The size of `unit` in this measure's own unit.
    pub fn size_of(self, unit: &str) -> Result<f64> {
        let remedy = |error: Error| Error::input(format!("{error}. {}", self.remedy()));
        let parse = |unit| match self.unit == CONCENTRATION.unit {
            true => parse_unit(&molar(unit)),
            false => parse_unit(unit),
        };
        let (given, own) = (parse(unit).map_err(remedy)?, parse(self.unit)?);
        if given.1 != own.1 {
            refuse!("`{}` is not a unit of {}. {}", unit.trim(), self.name, self.remedy());
        }
        Ok(given.0 / own.0)
    }

    /// A number and its unit, such as `7.5 mmHg/cm`.
    pub fn parse(self, text: &str) -> Result<f64> {
        let Some((value, unit)) = split(text) else {
            refuse!("\"{text}\" does not start with a number. {}", self.remedy());
        };
        if unit.starts_with(',') {
            refuse!("\"{text}\" has a comma in its number. Use a decimal point and no grouping");
        }
        if unit.is_empty() && !self.unit.is_empty() {
            refuse!("{text} has no unit. {}", self.remedy());
        }
        match value * self.size_of(unit)? {
            value if value.is_finite() => Ok(value),
            _ => refuse!("\"{text}\" is too large. {}", self.remedy()),
        }
    }

    /// A value as a case would give it.
    pub fn write(self, value: f64) -> String {
        match self.unit {
            "rad" => format!("{} deg", (value.to_degrees() * 1e10).round() / 1e10 + 0.0),
            unit => format!("{value} {unit}"),
        }
    }

    pub fn remedy(self) -> String {
        if self.unit.is_empty() {
            format!("Write {}, such as {}", self.name, self.example)
        } else {
            format!("Write {} with its unit, such as \"{}\"", self.name, self.example)
        }
    }
}

/// A quantity in a unit that is known only at run time; an empty one is for a pure number.
pub fn in_unit(text: &str, unit: &str) -> Result<f64> {
    let Some((value, given)) = split(text) else {
        refuse!("\"{text}\" does not start with a number");
    };
    let (given, wanted) = (parse_unit(given)?, parse_unit(unit)?);
    match value * given.0 / wanted.0 {
        value if given.1 == wanted.1 && value.is_finite() => Ok(value),
        _ if unit.is_empty() => refuse!("\"{text}\" is not a pure number. Write one, with no unit"),
        _ => refuse!("\"{text}\" cannot be turned into {unit}. Write it with such a unit"),
    }
}

/// The longest number that starts the text, and the rest.
pub fn split(text: &str) -> Option<(f64, &str)> {
    let text = text.trim();
    let mut ends = (1..=text.len().min(64)).rev().filter(|&end| text.is_char_boundary(end));
    ends.find_map(|end| Some((parse_number(&text[..end])?, text[end..].trim())))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_unit_of_the_right_dimension_converts() {
        let known = [
            (SPRING, "7.5 mmHg/cm", 0.099_991_79),
            (SPRING, "1e5 Pa/m", 0.1),
            (SPRING, "1e-4 N/mm³", 0.1),
            (STRESS, "1 N/cm^2", 10.0),
            (STRESS, "1 kg/(m*s^2)", 1e-3),
            (STRESS, "2kpa", 2.0),
            (RESISTANCE, "8e7 Pa s/m3", 80.0),
            (RESISTANCE, "800 dyn·s/cm^5", 80.0),
            (COMPLIANCE, "1 ml/mmHg", 7.500_615_76),
            (CONCENTRATION, "6e-4 mM", 0.6),
            (CONCENTRATION, "600 nmol/L", 0.6),
            (CONCENTRATION, "0.6 µM", 0.6),
            (ANGLE, "−90°", -PI / 2.0),
            (LENGTH, "14.5\u{a0}µm", 0.0145),
        ];
        for (measure, text, expected) in known {
            let value = measure.parse(text).unwrap();
            assert!((value / expected - 1.0).abs() < 1e-7, "{text} gave {value}");
        }
    }

    #[test]
    fn mistakes_are_named() {
        let mistakes = [
            ("350", "no unit"),
            ("350 mm", "not a unit of"),
            ("350 kPaa", "did you mean `kPa`"),
            ("350 mpa", "not a unit that"),
            ("3,5 kPa", "comma"),
            ("1 kPa/", "not complete"),
            ("nan kPa", "does not start with a number"),
        ];
        for (text, cause) in mistakes {
            let message = STRESS.parse(text).unwrap_err().message;
            assert!(message.contains(cause), "{text}: {message}");
        }
    }
}
