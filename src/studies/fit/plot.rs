//! Draws a fit as SVG: the measurements as points, and the law as lines.

use plotters::prelude::*;

use super::{Fit, Measurement, Test};
use crate::error::{Error, Result};
use crate::numerics::show;

/// Each panel's title, and the labels of its axes.
const PANELS: [(&str, &str, &str); 3] = [
    ("Simple shear", "amount of shear", "shear stress (kPa)"),
    ("Biaxial, along the fibres", "fibre stretch", "stress (kPa)"),
    ("Biaxial, across the fibres", "cross stretch", "stress (kPa)"),
];

/// Okabe and Ito's colours, which colour-blind readers can tell apart.
pub const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];

fn panel_of(measurement: &Measurement) -> usize {
    match measurement.test {
        Test::Shear { .. } => 0,
        Test::Biaxial { axis, .. } => 1 + axis.min(1),
    }
}

/// The range of some values, with a margin.
fn span(values: impl Iterator<Item = f64>) -> std::ops::Range<f64> {
    let (low, high) =
        values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), x| (low.min(x), high.max(x)));
    let margin = 0.04 * (high - low).max(1e-6);
    low - margin..high + margin
}

pub fn draw(fit: &Fit) -> Result<String> {
    let mut svg = String::new();
    draw_on(&mut svg, fit)
        .map_err(|cause| Error::failed(format!("cannot draw the fit: {cause}")))?;
    Ok(svg)
}

fn draw_on(svg: &mut String, fit: &Fit) -> Result<(), Box<dyn std::error::Error>> {
    let mut curves = fit.curves();
    curves
        .iter_mut()
        .for_each(|curve| curve.sort_by(|a, b| a.test.abscissa().total_cmp(&b.test.abscissa())));
    let used: Vec<usize> =
        (0..PANELS.len()).filter(|&panel| curves.iter().any(|c| panel_of(c[0]) == panel)).collect();
    let page = SVGBackend::with_string(svg, (520 * used.len() as u32, 420)).into_drawing_area();
    page.fill(&WHITE)?;
    for (area, &panel) in page.split_evenly((1, used.len())).iter().zip(&used) {
        let (title, across, up) = PANELS[panel];
        let curves = || curves.iter().filter(|curve| panel_of(curve[0]) == panel);
        let stresses = curves().flatten().flat_map(|m| [m.stress, m.test.stress(&fit.law)]);
        let mut chart = ChartBuilder::on(area)
            .caption(title, ("sans-serif", 20))
            .margin(14)
            .x_label_area_size(44)
            .y_label_area_size(56)
            .build_cartesian_2d(
                span(curves().flatten().map(|m| m.test.abscissa())),
                span(stresses),
            )?;
        let label = |value: &f64| show(if value.abs() < 1e-12 { 0.0 } else { *value });
        let mut axes = chart.configure_mesh();
        axes.max_light_lines(0).bold_line_style(BLACK.mix(0.08)).label_style(("sans-serif", 15));
        axes.x_desc(across)
            .y_desc(up)
            .x_label_formatter(&label)
            .y_label_formatter(&label)
            .draw()?;
        for (curve, colour) in curves().zip(COLOURS.into_iter().cycle()) {
            chart.draw_series(
                curve.iter().map(|m| Circle::new((m.test.abscissa(), m.stress), 3, colour)),
            )?;
            let fitted = curve.iter().map(|m| (m.test.abscissa(), m.test.stress(&fit.law)));
            chart
                .draw_series(LineSeries::new(fitted, colour.stroke_width(2)))?
                .label(curve[0].curve.replace(char::is_control, " "))
                .legend(move |(x, y)| {
                    PathElement::new([(x, y), (x + 20, y)], colour.stroke_width(2))
                });
        }
        chart
            .configure_series_labels()
            .position(SeriesLabelPosition::UpperLeft)
            .label_font(("sans-serif", 15))
            .draw()?;
    }
    Ok(page.present()?)
}
