//! The quantities that colour the body.

use serde_json::{Value, json};

use crate::numerics::Tensor;
use crate::report::measure::{Gauge, Reference};
use crate::report::page::packed;
use crate::report::run::{Site, Snapshot};

/// Five strains from each of two references, then the other quantities.
pub const QUANTITIES: usize = 14;
const STRAINS: usize = 5;
pub const DISPLACEMENT: usize = 13;

/// A cell whose values are shown.
pub struct Tinted {
    pub site: Site,
    pub wall: Gauge,
    pub fibres: Option<Gauge>,
}

impl Tinted {
    /// All but the displacement, which is known at the vertices.
    pub fn values(&self, snapshot: &Snapshot, deformation: &Tensor) -> [f32; QUANTITIES] {
        let (cell, mut values) = (self.site.cell, [0.0; QUANTITIES]);
        for &reference in Reference::all(true) {
            let along_fibre =
                self.fibres.as_ref().map_or(0.0, |gauge| gauge.strain(deformation, reference)[0]);
            let [first, second, third, shear, ..] = self.wall.strain(deformation, reference);
            let strains = [first, second, third, shear, along_fibre].map(|strain| strain as f32);
            values[STRAINS * reference as usize..][..STRAINS].copy_from_slice(&strains);
        }
        let stress = snapshot.stress(cell);
        values[10] = snapshot.fibre_stresses.get(cell).copied().unwrap_or(0.0);
        values[11] =
            (1.5 * (stress.norm_squared() - stress.trace().powi(2) / 3.0)).max(0.0).sqrt() as f32;
        values[12] = snapshot.volume_ratios[cell];
        values
    }
}

/// Each quantity as the page's script takes it: a byte for each value, and their range.
pub fn encode(
    values: &[[f32; QUANTITIES]],
    references: &[Reference],
    is_ventricle: bool,
    has_fibres: bool,
) -> Vec<Value> {
    // A signed quantity has its neutral value in the middle of the colours.
    let field = |index: usize,
                 name: &str,
                 symbol: &str,
                 neutral: Option<f32>,
                 reference: Option<Reference>| {
        // A few extreme cells must not bleach the rest.
        let sample = values.iter().step_by(values.len().div_ceil(4000));
        let mut sizes: Vec<f32> =
            sample.map(|value| (value[index] - neutral.unwrap_or(0.0)).abs()).collect();
        let place = sizes.len() * 995 / 1000;
        let size = sizes.select_nth_unstable_by(place, f32::total_cmp).1.max(1e-4);
        let [low, high] = neutral.map_or([0.0, size], |neutral| [neutral - size, neutral + size]);
        let level = |value: &[f32; QUANTITIES]| {
            ((value[index] - low) * (254.0 / (high - low)) + 0.5).min(254.0) as u8
        };
        let symbol = reference
            .map_or(symbol.into(), |reference| format!("{symbol}, from {}", reference.name()));
        let mut field = json!({
            "name": name,
            "symbol": symbol,
            "reference": reference.map(Reference::name),
            "range": [low, high],
            "is_signed": neutral.is_some(),
        });
        field["levels"] = packed("Uint8", &values.iter().map(level).collect::<Vec<_>>());
        field
    };
    let strains = match is_ventricle {
        true => [
            (2, "Radial strain", "E_{rr}"),
            (0, "Circumferential strain", "E_{cc}"),
            (1, "Longitudinal strain", "E_{ll}"),
            (3, "Torsional shear", "E_{cl}"),
        ],
        false => [
            (0, "Strain xx", "E_{xx}"),
            (1, "Strain yy", "E_{yy}"),
            (2, "Strain zz", "E_{zz}"),
            (3, "Strain xy", "E_{xy}"),
        ],
    };
    let mut fields = vec![field(DISPLACEMENT, "Displacement", "Displacement (mm)", None, None)];
    for (index, name, symbol) in
        strains.into_iter().chain(has_fibres.then_some((4, "Fibre strain", "E_{ff}")))
    {
        fields.extend(references.iter().map(|&from| {
            field(STRAINS * from as usize + index, name, symbol, Some(0.0), Some(from))
        }));
    }
    fields.extend(has_fibres.then(|| field(10, "Fibre stress", "σ_{ff} (kPa)", Some(0.0), None)));
    fields.push(field(11, "Von Mises stress", "Von Mises stress (kPa)", None, None));
    fields.push(field(12, "Volume ratio", "J", Some(1.0), None));
    if is_ventricle {
        fields.rotate_left(1);
    }
    fields
}
