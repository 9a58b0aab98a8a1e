//! Strong and weak scaling: the meshes of a study, and its table.

mod plot;

use std::fmt;

use serde_json::Value;

use crate::case::{Case, MeshSource};
use crate::error::{Result, refuse};
use crate::mesh::generate::Shape;
use crate::numerics::show;
use crate::output::csv_text;

/// The overrides that give a case's mesh about `factor` times the cells.
pub fn grown(case: &Case, factor: f64) -> Result<Vec<String>> {
    let levels = factor.log(8.0).round();
    if 8f64.powf(levels) == factor {
        return Ok(vec![format!("mesh.refine={}", case.model.refinements + levels as usize)]);
    }
    match &case.mesh {
        MeshSource::Generated { shape: Shape::Box(block), .. } => {
            let divisions = block.divisions.map(|count| (count as f64 * factor.cbrt()).round());
            Ok(vec![format!("mesh.divisions={:?}", divisions.map(|count| count as usize))])
        }
        MeshSource::Generated {
            shape:
                Shape::Ellipsoid { size, .. }
                | Shape::Biventricle { size }
                | Shape::Cylinder { size, .. },
            ..
        } => Ok(vec![format!("mesh.size={} mm", show(size / factor.cbrt()))]),
        _ => refuse!(
            "a mesh from a file grows only by refinement, eight times a level. For --weak, give \
             --ranks that grow likewise, such as 1,8,64"
        ),
    }
}

/// The fastest run on one number of ranks.
struct Point {
    ranks: u32,
    summary: Value,
}

impl Point {
    fn is_complete(&self) -> bool {
        self.summary["status"] == "complete"
    }

    /// A figure of the summary, by its JSON pointer.
    fn get(&self, pointer: &str) -> Option<f64> {
        self.summary.pointer(pointer).filter(|_| self.is_complete())?.as_f64()
    }

    /// Unknowns a second.
    fn rate(&self) -> Option<f64> {
        Some(self.get("/unknowns")? / self.get("/seconds")?)
    }

    fn iterations_per_solve(&self) -> Option<f64> {
        Some(self.get("/iterations/linear")? / self.get("/iterations/solves")?.max(1.0))
    }

    /// Of all ranks together, in kB.
    fn memory_per_unknown(&self) -> Option<f64> {
        Some(1e3 * self.get("/mean_memory_mb")? * f64::from(self.ranks) / self.get("/unknowns")?)
    }

    fn is_oversubscribed(&self) -> bool {
        self.get("/cores").is_some_and(|cores| cores < self.ranks.into())
    }
}

pub struct Study {
    is_weak: bool,
    points: Vec<Point>,
}

impl Study {
    /// From each run's ranks and summary, in order of ranks.
    pub fn new(is_weak: bool, runs: impl Iterator<Item = (u32, Value)>) -> Self {
        let mut points: Vec<Point> =
            runs.map(|(ranks, summary)| Point { ranks, summary }).collect();
        let seconds = |point: &Point| point.get("/seconds").unwrap_or(f64::INFINITY);
        points.sort_by(|a, b| a.ranks.cmp(&b.ranks).then(seconds(a).total_cmp(&seconds(b))));
        points.dedup_by_key(|point| point.ranks);
        Self { is_weak, points }
    }

    /// In unknowns a second, so that it also suits meshes that grow unevenly.
    fn speedup(&self, point: &Point) -> Option<f64> {
        Some(point.rate()? / self.points.first()?.rate()?)
    }

    fn efficiency(&self, point: &Point) -> Option<f64> {
        Some(self.speedup(point)? * f64::from(self.points.first()?.ranks) / f64::from(point.ranks))
    }

    fn stages(&self) -> Vec<&String> {
        let first =
            self.points.iter().find_map(|point| point.summary["seconds_by_stage"].as_object());
        first.map_or(Vec::new(), |stages| stages.keys().collect())
    }

    fn figures(&self, point: &Point) -> Vec<(String, Option<f64>)> {
        let plain = |name: &'static str| (name, point.get(&format!("/{name}")));
        let figures = [
            plain("cores"),
            plain("unknowns"),
            plain("seconds"),
            ("speedup", self.speedup(point)),
            ("efficiency", self.efficiency(point)),
            ("nonlinear_iterations", point.get("/iterations/nonlinear")),
            ("linear_iterations", point.get("/iterations/linear")),
            ("iterations_per_solve", point.iterations_per_solve()),
            plain("peak_memory_mb"),
            plain("mean_memory_mb"),
            ("memory_per_unknown_kb", point.memory_per_unknown()),
            plain("load_balance"),
            plain("ghost_share"),
        ];
        let stage = |name: &String| {
            (format!("{name}_seconds"), point.get(&format!("/seconds_by_stage/{name}")))
        };
        figures
            .map(|(name, value)| (name.into(), value))
            .into_iter()
            .chain(self.stages().into_iter().map(stage))
            .collect()
    }

    /// The header, then a row for each point.
    fn rows(&self, number: impl Fn(f64) -> String) -> Vec<Vec<String>> {
        let names =
            self.points.iter().take(1).flat_map(|point| self.figures(point)).map(|(name, _)| name);
        let mut rows = vec![
            ["ranks", "status", "oversubscribed", "linear_solver"]
                .map(String::from)
                .into_iter()
                .chain(names)
                .collect(),
        ];
        for point in &self.points {
            let text = |key: &str| point.summary[key].as_str().unwrap_or_default().to_string();
            let crowded = if point.is_complete() {
                point.is_oversubscribed().to_string()
            } else {
                String::new()
            };
            let figures = self
                .figures(point)
                .into_iter()
                .map(|(_, value)| value.map(&number).unwrap_or_default());
            rows.push(
                [point.ranks.to_string(), text("status"), crowded, text("linear_solver")]
                    .into_iter()
                    .chain(figures)
                    .collect(),
            );
        }
        rows
    }

    pub fn csv(&self) -> Result<String> {
        csv_text(&self.rows(|value| value.to_string()))
    }
}

/// The table with a column for each point, which suits a terminal.
impl fmt::Display for Study {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rows =
            self.rows(|value| if value.fract() == 0.0 { value.to_string() } else { show(value) });
        let widths: Vec<usize> =
            rows.iter().map(|row| row.iter().map(String::len).max().unwrap_or(0)).collect();
        for line in 0..rows[0].len() {
            write!(f, "{:1$}", rows[0][line], widths[0])?;
            (1..rows.len())
                .try_for_each(|point| write!(f, "  {:>1$}", rows[point][line], widths[point]))?;
            writeln!(f)?;
        }
        if self.points.iter().any(Point::is_oversubscribed) {
            writeln!(
                f,
                "Where ranks outnumber cores (oversubscribed), the counts hold but the times say nothing of scaling."
            )?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn efficiency_is_that_of_the_fastest_run_for_each_unknown() {
        let run = |ranks, unknowns, seconds| {
            (
                ranks,
                serde_json::json!({ "status": "complete", "unknowns": unknowns, "seconds": seconds, "cores": 8 }),
            )
        };
        let study = Study::new(
            true,
            [run(2, 100, 10.0), run(8, 100, 9.0), run(8, 100, 5.0), run(16, 800, 12.5)].into_iter(),
        );
        let found = study
            .points
            .iter()
            .map(|point| (study.efficiency(point).unwrap(), point.is_oversubscribed()));
        assert_eq!(found.collect::<Vec<_>>(), [(1.0, false), (0.5, false), (0.8, true)]);
    }
}
