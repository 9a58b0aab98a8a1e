//! The measures of a wall, as CSV.

use std::fmt::Write;
use std::path::Path;

use super::wall::{Local, Measures};
use super::{DEPTHS, FIBRE_AXES, SEGMENTS, WALL_AXES, Wall};
use crate::error::Result;
use crate::output::Folder;
use crate::report::replace;

/// With six decimals, or empty for NaN. The standard formatter takes five times as long.
fn push_cell(text: &mut String, value: f64) {
    text.push(',');
    if value.is_nan() {
        return;
    }
    let mut millionths = (value.abs() * 1e6 + 0.5) as u64;
    if value < 0.0 && millionths > 0 {
        text.push('-');
    }
    let (mut digits, mut first) = ([b'0'; 20], 20);
    while millionths > 0 || first > 13 {
        first -= 1;
        digits[first] += (millionths % 10) as u8;
        millionths /= 10;
    }
    let characters = digits[first..14].iter().chain(b".").chain(&digits[14..]);
    text.extend(characters.map(|&digit| char::from(digit)));
}

/// `clock` names the first column.
pub fn write_tables(folder: &Path, wall: &Wall, clock: &str) -> Result<()> {
    let mut local_names = WALL_AXES.map(|axes| format!("e_{axes}")).to_vec();
    if wall.has_fibres {
        local_names.extend(FIBRE_AXES.map(|axes| format!("e_{axes}")));
        local_names.extend(FIBRE_AXES.map(|axes| format!("stress_{axes}_kpa")));
    }
    let (names, width) = (local_names.join(","), local_names.len());
    let mut tables = [
        format!("{clock},reference,depth,{names}\n"),
        format!("{clock},reference,segment,{names},thickening_percent\n"),
        format!(
            "{clock},reference,gls_percent,gcs_percent,gls_midwall_percent,gcs_midwall_percent,\
             thickening_percent,basal_rotation_deg,apical_rotation_deg,twist_deg\n"
        ),
    ];
    let values = |local: &Local| {
        [local.strain, local.fibre_strain, local.stress].into_iter().flatten().take(width)
    };
    let depths = DEPTHS.map(|depth| format!(",{depth}"));
    for (reference, history) in &wall.histories {
        for (time, Measures { by_depth, by_segment, thickening, global }) in
            wall.times.iter().zip(history)
        {
            let start = format!("{time},{}", reference.name().replace(' ', "_"));
            let mut row = |table: usize,
                           place: &dyn std::fmt::Display,
                           values: &mut dyn Iterator<Item = f64>| {
                let text = &mut tables[table];
                write!(text, "{start}{place}").ok();
                values.for_each(|value| push_cell(text, value));
                text.push('\n');
            };
            depths
                .iter()
                .zip(by_depth)
                .for_each(|(depth, local)| row(0, depth, &mut values(local)));
            for segment in 0..SEGMENTS {
                row(
                    1,
                    &format_args!(",{}", segment + 1),
                    &mut values(&by_segment[segment]).chain([thickening[segment]]),
                );
            }
            let lengths =
                [0, 1].map(|layer| [global.longitudinal[layer], global.circumferential[layer]]);
            let others =
                [global.thickening, global.basal_rotation, global.apical_rotation, global.twist()];
            row(2, &"", &mut lengths.into_iter().flatten().chain(others));
        }
    }
    Folder::STRAINS
        .iter()
        .zip(&tables)
        .try_for_each(|(name, text)| replace(&folder.join(name), &[text]))
}
