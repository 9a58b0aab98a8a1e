//! Draws a scaling study as SVG.

use plotters::coord::Shift;
use plotters::prelude::*;

use super::{Point, Study};
use crate::error::{Error, Result};
use crate::numerics::show;
use crate::studies::fit::COLOURS;

type Drawn = Result<(), Box<dyn std::error::Error>>;
/// A name, and a value for each point.
type Curve = (String, Vec<Option<f64>>);

impl Study {
    pub fn plot(&self) -> Result<String> {
        let mut svg = String::new();
        self.draw(&mut svg)
            .map_err(|cause| Error::failed(format!("cannot draw the study: {cause}")))?;
        Ok(svg)
    }

    fn draw(&self, svg: &mut String) -> Drawn {
        let curve = |name: &str, value: &dyn Fn(&Point) -> Option<f64>| -> Curve {
            (name.replace('_', " "), self.points.iter().map(value).collect())
        };
        let figure = |name: &str, pointer: &str| curve(name, &|point| point.get(pointer));
        let stages = self
            .stages()
            .into_iter()
            .map(|name| figure(name, &format!("/seconds_by_stage/{name}")));
        let panels = [
            ("time (s)", vec![figure("", "/seconds")]),
            ("time by stage (s)", stages.collect()),
            ("efficiency", vec![curve("", &|point| self.efficiency(point))]),
            ("linear iterations a solve", vec![curve("", &Point::iterations_per_solve)]),
            (
                "memory of a rank (MB)",
                vec![figure("largest", "/peak_memory_mb"), figure("mean", "/mean_memory_mb")],
            ),
            (
                "share of cells",
                vec![
                    figure("load balance", "/load_balance"),
                    figure("ghost share", "/ghost_share"),
                ],
            ),
        ];
        let kind = if self.is_weak { "Weak" } else { "Strong" };
        let remark = if self.points.iter().any(Point::is_oversubscribed) {
            ". Open points are oversubscribed: their ranks outnumber the cores"
        } else {
            ""
        };
        let page = SVGBackend::with_string(svg, (1380, 800)).into_drawing_area();
        page.fill(&WHITE)?;
        let body = page
            .margin(10, 0, 0, 0)
            .titled(&format!("{kind} scaling{remark}"), ("sans-serif", 22))?;
        for (area, (label, curves)) in body.split_evenly((2, 3)).iter().zip(panels) {
            self.draw_panel(area, label, &curves)?;
        }
        Ok(page.present()?)
    }

    fn draw_panel(
        &self,
        area: &DrawingArea<SVGBackend, Shift>,
        label: &str,
        curves: &[Curve],
    ) -> Drawn {
        let ranks: Vec<f64> = self.points.iter().map(|point| point.ranks.into()).collect();
        let (fewest, most) = (ranks.first().unwrap_or(&1.0), ranks.last().unwrap_or(&1.0));
        let greatest =
            curves.iter().flat_map(|(_, values)| values).flatten().copied().reduce(f64::max);
        // The legend stands in the room to the right.
        let room = if curves.len() > 1 { 1.2 * (most / fewest).max(2.0).powf(0.65) } else { 1.2 };
        let across = (fewest / 1.2..most * room).log_scale().with_key_points(ranks.clone());
        let mut chart = ChartBuilder::on(area)
            .margin(16)
            .x_label_area_size(44)
            .y_label_area_size(64)
            .build_cartesian_2d(across, 0.0..1.1 * greatest.unwrap_or(1.0).max(1e-9))?;
        let number = |value: &f64| show(*value);
        let mut axes = chart.configure_mesh();
        axes.max_light_lines(0).bold_line_style(BLACK.mix(0.08)).label_style(("sans-serif", 15));
        axes.x_desc("ranks")
            .y_desc(label)
            .x_label_formatter(&number)
            .y_label_formatter(&number)
            .draw()?;
        for ((name, values), colour) in curves.iter().zip(COLOURS.into_iter().cycle()) {
            let known = || {
                self.points
                    .iter()
                    .zip(values)
                    .filter_map(|(point, value)| Some((point, (f64::from(point.ranks), (*value)?))))
            };
            let stroke = colour.stroke_width(2);
            chart
                .draw_series(LineSeries::new(known().map(|(_, place)| place), stroke))?
                .label(name)
                .legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], stroke));
            chart.draw_series(known().map(|(_, place)| Circle::new(place, 5, colour.filled())))?;
            let crowded = known().filter(|(point, _)| point.is_oversubscribed());
            chart.draw_series(crowded.map(|(_, place)| Circle::new(place, 3, WHITE.filled())))?;
        }
        if curves.len() > 1 {
            chart
                .configure_series_labels()
                .position(SeriesLabelPosition::UpperRight)
                .label_font(("sans-serif", 14))
                .draw()?;
        }
        Ok(())
    }
}
