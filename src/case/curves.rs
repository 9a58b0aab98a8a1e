//! Values that vary in time or space: a constant, a named shape, a table or a formula.

use toml_edit::Value;

use super::section::{Section, list_of, quantity_of};
use crate::assembly::Spatial;
use crate::error::{Error, Result};
use crate::input::units::{Measure, NUMBER, RATE, STRESS, STRESS_RATE, TIME};
use crate::input::{Bestel, Curve, Formula, Shape, Table};
use crate::material::laws::Sign::{Any, NotNegative, Positive};

impl Section<'_> {
    pub fn curve(&mut self, key: &str, measure: Measure) -> Result<Curve> {
        if self.item(key).is_some_and(|item| item.is_table_like()) {
            self.table(key, |table| table.varying(measure))
        } else {
            self.quantity(key, measure, Any).map(Curve::constant)
        }
    }

    /// The curves `x`, `y` and `z`, of which at least one must be there.
    pub fn components(&mut self, measure: Measure) -> Result<[Option<Curve>; 3]> {
        let mut component = |axis| self.optional(axis, |this, axis| this.curve(axis, measure));
        match [component("x")?, component("y")?, component("z")?] {
            [None, None, None] => {
                Err(self.error("", format!("give `x`, `y` or `z`. {}", measure.remedy())))
            }
            components => Ok(components),
        }
    }

    /// As [`Self::components`], with zero for those left out.
    pub fn vector_curve(&mut self, measure: Measure) -> Result<[Curve; 3]> {
        Ok(self.components(measure)?.map(|curve| curve.unwrap_or(Curve::constant(0.0))))
    }

    /// A constant, a formula in x, y and z, or a field of the mesh.
    pub fn spatial(&mut self, key: &str, measure: Measure, default: f64) -> Result<Spatial> {
        if !self.item(key).is_some_and(|item| item.is_table_like()) {
            return Ok(Spatial::Given(Curve::constant(
                self.quantity_or(key, measure, Any, default)?,
            )));
        }
        self.table(key, |table| {
            let unit = table.unit(measure)?;
            if table.has("field") {
                return Ok(Spatial::Field(table.text("field", "Name a field of the mesh")?, unit));
            }
            let remedy = "Give a `formula` in x, y and z, or a `field` of the mesh";
            Ok(Spatial::Given(table.value("formula", None, remedy, |value| in_space(value, unit))?))
        })
    }

    /// The optional key `where`, which chooses the places where it is positive.
    pub fn filter(&mut self) -> Result<Option<Formula>> {
        let filter = self.optional("where", |table, key| table.value(key, None, "", formula))?;
        if filter.as_ref().is_some_and(Formula::varies_in_time) {
            return Err(self.error("where", "this cannot vary in time. Use x, y and z only"));
        }
        Ok(filter)
    }

    /// The size of the key `unit`, which a pure number needs not.
    fn unit(&mut self, measure: Measure) -> Result<f64> {
        if measure.unit.is_empty() {
            return Ok(1.0);
        }
        let unit = self.text(
            "unit",
            &format!("Give the unit of these values, such as \"{}\"", measure.unit),
        )?;
        measure.size_of(&unit).map_err(|error| error.at(self.origin("unit")))
    }

    fn varying(&mut self, measure: Measure) -> Result<Curve> {
        let shape = if self.has("formula") {
            let unit = self.unit(measure)?;
            Shape::Formula(self.value("formula", None, "", formula)?, unit)
        } else if self.has("table") {
            self.tabulated(measure)?
        } else if self.has("shape") {
            type Reader = fn(&mut Section, Measure) -> Result<Shape>;
            let shapes: [(_, Reader); 4] = [
                ("sine-squared", arch),
                ("ramp", ramp),
                ("bestel-activation", bestel_activation),
                ("bestel-pressure", bestel_pressure),
            ];
            self.choice("shape", None, &shapes)?(self, measure)?
        } else {
            return Err(self.missing("shape", "A curve has a `shape`, a `table` or a `formula`"));
        };
        let period = self.optional("period", |this, key| this.quantity(key, TIME, Positive))?;
        Ok(Curve { shape, period })
    }

    /// A CSV file with a column of times and one of values.
    fn tabulated(&mut self, measure: Measure) -> Result<Shape> {
        let table = Table::read(&self.path("table")?)?;
        let unit = self.optional("unit", |this, key| this.text(key, "Give the column's unit"))?;
        let times = table.column("time", TIME, None)?;
        let name = match table.names() {
            [first, second] if !self.has("column") => {
                (if table.is_first(times) { second } else { first }).clone()
            }
            names => self.text("column", &format!("Name one of: {}", names.join(", ")))?,
        };
        self.record("column", &name, None);
        let values = table.column(&name, measure, unit.as_deref())?;
        if unit.is_some_and(|unit| measure.size_of(&unit).is_ok_and(|size| size != values.unit)) {
            return Err(self.error(
                "unit",
                format!("the column `{name}` names another unit. Remove this key"),
            ));
        }
        let mut points: Vec<(f64, f64)> = Vec::new();
        for row in 0..table.row_count() {
            let time = table.value(row, times)?;
            if points.last().is_some_and(|&(last, _)| time <= last) {
                return Err(table.error(
                    row,
                    "the time does not rise here. Sort the rows, and keep one for each time",
                ));
            }
            points.push((time, table.value(row, values)?));
        }
        Ok(Shape::Points(points))
    }

    /// Three rows of three numbers or formulas, which share the key `unit`.
    pub fn tensor_curve(&mut self, key: &str, measure: Measure) -> Result<[[Curve; 3]; 3]> {
        let (unit, remedy) = (self.unit(measure)?, "Give three rows of three numbers or formulas");
        let rows = self.list(key, Some(3), remedy, |row| {
            list_of(row, Some(3), remedy, |value| scaled(value, unit))
        })?;
        Ok(std::array::from_fn(|i| std::array::from_fn(|j| rows[i][j].clone())))
    }
}

/// The peak, the duration and the start.
fn pulse(table: &mut Section, measure: Measure) -> Result<[f64; 3]> {
    Ok([
        table.quantity("peak", measure, Any)?,
        table.quantity("duration", TIME, Positive)?,
        table.quantity_or("start", TIME, NotNegative, 0.0)?,
    ])
}

fn arch(table: &mut Section, measure: Measure) -> Result<Shape> {
    let [peak, duration, start] = pulse(table, measure)?;
    Ok(Shape::SineSquared { peak, start, duration })
}

fn ramp(table: &mut Section, measure: Measure) -> Result<Shape> {
    let [peak, duration, start] = pulse(table, measure)?;
    Ok(Shape::Points(vec![(start, 0.0), (start + duration, peak)]))
}

/// Reads the keys that both of Bestel's curves have; `own` has the others.
fn bestel(table: &mut Section, own: Bestel) -> Result<Shape> {
    let model = Bestel {
        t_sys: table.quantity("t_sys", TIME, NotNegative)?,
        t_dias: table.quantity("t_dias", TIME, Positive)?,
        gamma: table.quantity_or("gamma", TIME, Positive, 5.0)?,
        alpha_max: table.quantity_or("alpha_max", RATE, Any, 0.005)?,
        alpha_min: table.quantity_or("alpha_min", RATE, Any, -0.03)?,
        ..own
    };
    Ok(Shape::Bestel(model.solve().map_err(|error| error.at(table.origin("")))?.into()))
}

fn bestel_activation(table: &mut Section, measure: Measure) -> Result<Shape> {
    let sigma = table.quantity("sigma_0", measure, Any)?;
    bestel(table, Bestel { sigma, ..Bestel::default() })
}

fn bestel_pressure(table: &mut Section, measure: Measure) -> Result<Shape> {
    if measure.unit != STRESS.unit {
        let cause = format!("this shape is a pressure, not {}. Choose another", measure.name);
        return Err(table.error("shape", cause));
    }
    let own = Bestel {
        alpha_pre: table.quantity("alpha_pre", RATE, Any)?,
        alpha_mid: table.quantity("alpha_mid", RATE, Any)?,
        sigma_pre: table.quantity("sigma_pre", STRESS_RATE, Any)?,
        sigma: table.quantity("sigma_mid", STRESS, Any)?,
        ..Bestel::default()
    };
    bestel(table, own)
}

pub fn formula(value: &Value) -> Result<Formula> {
    Formula::parse(
        value.as_str().ok_or_else(|| Error::input("a formula is text. Put it in quotes"))?,
    )
}

/// A number or a formula, times a unit's size.
fn scaled(value: &Value, unit: f64) -> Result<Curve> {
    match value {
        Value::String(_) => {
            Ok(Curve { shape: Shape::Formula(formula(value)?, unit), period: None })
        }
        _ => Ok(Curve::constant(unit * quantity_of(value, NUMBER, Any)?)),
    }
}

/// A number or a formula that does not depend on time, times a unit's size.
pub fn in_space(value: &Value, unit: f64) -> Result<Curve> {
    let curve = scaled(value, unit)?;
    if curve.varies_in_time() {
        Err(Error::input("this cannot vary in time. Use x, y and z only"))
    } else {
        Ok(curve)
    }
}
