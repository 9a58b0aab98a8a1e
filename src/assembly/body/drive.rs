//! The activation at each quadrature point, in space and time.

use super::Tissue;
use super::batch::Batch;
use crate::assembly::{Clock, Space};
use crate::element::PointActivation;
use crate::error::{Error, Result};
use crate::input::Curve;
use crate::material::{Contraction, Myocyte};
use crate::mesh::geometry;
use crate::numerics::{BATCH, Pack, Vector, between, show, show_point};

/// A point's level of activation is scale × level(t − delay).
#[derive(Clone, Debug)]
pub struct Drive {
    pub level: Curve,
    /// With a cell model, `level` is its calcium, and `scale` multiplies the tension that follows.
    pub myocyte: Option<Myocyte>,
    pub beta: Curve,
    pub scale: Spatial,
    pub delay: Spatial,
    /// The most by which a change of contractility multiplies the level.
    pub boost: f64,
    pub origin: String,
}

/// A value that varies in space alone.
#[derive(Clone, Debug)]
pub enum Spatial {
    Given(Curve),
    /// A field of the mesh, times the size of its unit.
    Field(String, f64),
}

impl Spatial {
    fn is_uniform(&self) -> bool {
        matches!(self, Self::Given(curve) if !curve.varies_in_space())
    }

    fn at(&self, space: &Space, cell: usize, at: [f64; 4], position: &Vector) -> Result<f64> {
        match self {
            Self::Given(curve) => Ok(curve.at(position, 0.0)),
            Self::Field(name, unit) => {
                let values = space.domain.field_at(space.domain.field(name, 1)?, cell);
                Ok(unit * (0..4).map(|vertex| at[vertex] * values[vertex][0]).sum::<f64>())
            }
        }
    }
}

/// What a drive needs to know of a point.
#[derive(Clone, Copy)]
struct Site {
    position: Vector,
    scale: f64,
    delay: f64,
}

impl Drive {
    fn is_uniform(&self) -> bool {
        let curves_are = !self.level.varies_in_space() && !self.beta.varies_in_space();
        curves_are && self.scale.is_uniform() && self.delay.is_uniform()
    }

    /// The level and β. Nothing is active before a point's delay has passed.
    fn at(&self, site: &Site, clock: &Clock) -> (f64, f64) {
        if self.myocyte.is_some() {
            return (clock.activation * site.scale, 0.0);
        }
        let time = clock.time + clock.lead - site.delay;
        if time < 0.0 {
            return (0.0, 0.0);
        }
        let level = clock.activation * site.scale * self.level.at(&site.position, time);
        (level, self.beta.at(&site.position, time))
    }

    fn check(&self, contraction: Option<Contraction>, site: &Site, times: &[f64]) -> Result<()> {
        let range = |curve: &Curve| {
            curve.range(&site.position, times.iter().map(|t| (t - site.delay).max(0.0)))
        };
        let (levels, betas) =
            (range(&self.level).map(|level| level * site.scale * self.boost), range(&self.beta));
        let near = || match self.is_uniform() {
            true => String::new(),
            false => format!(" near {} mm", show_point(&site.position)),
        };
        if !(levels[0] + levels[1] + betas[0] + site.delay).is_finite() {
            return Err(Error::input(format!(
                "the activation has no value{}. Correct its formula or field",
                near()
            )));
        }
        if betas[0] < 0.0 || betas[1] > 1.0 {
            return Err(Error::input(format!(
                "`activation` leaves the range 0 to 1{}. Keep it inside",
                near()
            )));
        }
        if self.myocyte.is_some() && (range(&self.level)[0] < 0.0 || site.scale < 0.0) {
            let which = if site.scale < 0.0 { "`scale`" } else { "the calcium" };
            return Err(Error::input(format!(
                "{which} is negative{}. Keep it at zero or more",
                near()
            )));
        }
        let Some(Contraction::Strain(cross_fibre)) = contraction else {
            return Ok(());
        };
        for shortening in levels {
            // The endocardium is the worst place for the transmural model.
            let [fibre, normal] = cross_fibre.stretches(shortening, 0.0);
            let (which, stretch, remedy) = match fibre > 0.0 {
                true => ("n", normal, "Keep k times the shortening below 1"),
                false => ("f", fibre, "Keep the shortening below 1"),
            };
            if stretch < 1e-9 {
                return Err(Error::input(format!(
                    "a shortening of {}{} would collapse the tissue: 1 + γ_{which} reaches {}. {remedy}",
                    show(shortening),
                    near(),
                    show(stretch)
                )));
            }
        }
        Ok(())
    }
}

pub struct Activations {
    /// For each batch and quadrature point.
    pub points: Vec<PointActivation>,
    /// For each batch: none if it is passive, one if it is uniform, else one a point and lane.
    sites: Vec<Vec<Site>>,
    /// The pseudo-active tensions at the start and the end of the step; empty without collagen.
    pub tension_path: Vec<[[Pack; 2]; 2]>,
}

impl Activations {
    pub fn new(
        space: &Space,
        tissues: &[Tissue],
        batches: &[Batch],
        depths: Vec<Pack>,
        times: &[f64],
    ) -> Result<Self> {
        let of_batch = |batch: &Batch| {
            let tissue = &tissues[batch.tissue];
            let Some(drive) = &tissue.drive else {
                return Ok(Vec::new());
            };
            let site = |(cell, at): (usize, [f64; 4])| {
                let position = geometry::interpolate(&space.domain.cells[cell].corners(), at);
                let (scale, delay) = (
                    drive.scale.at(space, cell, at, &position)?,
                    drive.delay.at(space, cell, at, &position)?,
                );
                let site = Site { position, scale, delay };
                drive.check(tissue.material.contraction, &site, times).map(|()| site)
            };
            let all = space
                .shapes
                .points
                .iter()
                .flat_map(|q| batch.cells.map(|cell| (cell, q.barycentric)));
            let sites = all.take(if drive.is_uniform() { 1 } else { usize::MAX }).map(site);
            sites.collect::<Result<_>>().map_err(|error| error.at(&drive.origin))
        };
        Ok(Self {
            sites: batches.iter().map(of_batch).collect::<Result<_>>()?,
            points: depths
                .into_iter()
                .map(|depth| PointActivation { depth, ..Default::default() })
                .collect(),
            tension_path: Vec::new(),
        })
    }

    /// A batch's calcium, which stays at its first value until the delay has passed.
    pub fn calcium(&self, drive: &Drive, batch: usize, time: f64, points: &mut [Pack]) {
        let at = |site: &Site| drive.level.at(&site.position, (time - site.delay).max(0.0));
        let sites = &self.sites[batch];
        if drive.delay.is_uniform() && !drive.level.varies_in_space() {
            return points.fill(Pack::splat(at(&sites[0])));
        }
        for (point, sites) in points.iter_mut().zip(sites.chunks(BATCH)) {
            *point = Pack::from_fn(|lane| at(&sites[lane]));
        }
    }

    pub fn set(&mut self, space: &Space, tissues: &[Tissue], batches: &[Batch], clock: &Clock) {
        let by_batch = self.points.chunks_mut(space.shapes.points.len()).zip(&self.sites);
        for (batch, (points, sites)) in batches.iter().zip(by_batch) {
            match (&tissues[batch.tissue].drive, &sites[..]) {
                (None, _) => {}
                (Some(drive), [uniform]) => {
                    let (level, beta) = drive.at(uniform, clock);
                    for point in points {
                        (point.level, point.beta) = (Pack::splat(level), Pack::splat(beta));
                    }
                }
                (Some(drive), sites) => {
                    for (index, site) in sites.iter().enumerate() {
                        let (point, lane) = (&mut points[index / BATCH], index % BATCH);
                        (point.level[lane], point.beta[lane]) = drive.at(site, clock);
                    }
                }
            }
        }
        for (point, [from, to]) in self.points.iter_mut().zip(&self.tension_path) {
            point.pseudo_tensions = [0, 1]
                .map(|i| Pack::from_fn(|lane| between(from[i][lane], to[i][lane], clock.progress)));
        }
    }
}
