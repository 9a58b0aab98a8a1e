//! A left ventricle between two spheroids about the z axis, cut by the base plane.

use std::f64::consts::TAU;

use super::check_cell_count;
use super::extrusion::{ROW_HEIGHT, Rings, Side, pieces};
use crate::error::{Result, refuse};
use crate::mesh::RawMesh;
use crate::numerics::{Vector, between};

#[derive(Clone, Copy, Debug)]
pub struct Ellipsoid {
    /// The short and the long semi-axis.
    pub endocardium: [f64; 2],
    pub epicardium: [f64; 2],
    /// The height of the base above the equator.
    pub base: f64,
    /// The cells' size along the wall at the apex, if they are to be smaller there.
    pub apex_size: Option<f64>,
    /// The cells across the wall, if their size is not to decide that.
    pub layers: Option<usize>,
}

/// Cells that grow steadily along a meridian, from their size at the apex to the full one.
struct Grading {
    apex: f64,
    full: f64,
}

impl Grading {
    const GROWTH: f64 = 0.25;

    fn size(&self, arc: f64) -> f64 {
        self.full.min(self.apex + Self::GROWTH * arc)
    }

    /// ∫ ds/size from the apex.
    fn cells(&self, arc: f64) -> f64 {
        let size = self.size(arc);
        (size / self.apex).ln() / Self::GROWTH + (arc - (size - self.apex) / Self::GROWTH) / size
    }

    /// The inverse of [`Self::cells`].
    fn arc(&self, cells: f64) -> f64 {
        let growing = cells.min((self.full / self.apex).ln() / Self::GROWTH);
        self.apex * (Self::GROWTH * growing).exp_m1() / Self::GROWTH + (cells - growing) * self.full
    }
}

/// One surface of the wall, from the apex to the base.
pub(super) struct Meridian {
    short: f64,
    long: f64,
    /// The polar angle of the base, from the apex.
    top: f64,
    /// The arc length at evenly spaced polar angles.
    arcs: Vec<f64>,
}

impl Meridian {
    const SAMPLES: usize = 512;

    fn length(&self) -> f64 {
        self.arcs[Self::SAMPLES]
    }

    /// The point a `share` of the arc from the apex, at an azimuth.
    pub(super) fn point(&self, share: f64, azimuth: f64) -> Vector {
        let arc = share * self.length();
        let next = self.arcs.partition_point(|&a| a < arc).clamp(1, Self::SAMPLES);
        let sample =
            next as f64 - (self.arcs[next] - arc) / (self.arcs[next] - self.arcs[next - 1]);
        let (sin, cos) = (self.top * sample / Self::SAMPLES as f64).sin_cos();
        Vector::new(
            self.short * sin * azimuth.cos(),
            self.short * sin * azimuth.sin(),
            -self.long * cos,
        )
    }
}

impl Ellipsoid {
    /// Barbarotta et al. 2017: a focal length of 29.1 mm, and ξ from 0.6 to 1.02.
    pub fn barbarotta() -> Self {
        let semi_axes = |xi: f64| [29.1 * xi.sinh(), 29.1 * xi.cosh()];
        Self {
            endocardium: semi_axes(0.6),
            epicardium: semi_axes(1.02),
            base: 11.9,
            apex_size: None,
            layers: None,
        }
    }

    pub(super) fn meridian(&self, depth: f64) -> Meridian {
        let [short, long] = [0, 1].map(|i| between(self.endocardium[i], self.epicardium[i], depth));
        let top = (-self.base / long).acos();
        let step = top / Meridian::SAMPLES as f64;
        let mut arcs = vec![0.0];
        for sample in 0..Meridian::SAMPLES {
            let (sin, cos) = ((sample as f64 + 0.5) * step).sin_cos();
            arcs.push(arcs[sample] + step * (short * cos).hypot(long * sin));
        }
        Meridian { short, long, top, arcs }
    }

    pub(super) fn thickness(&self) -> f64 {
        let [short, long] = [0, 1].map(|i| self.epicardium[i] - self.endocardium[i]);
        (2.0 * short + long) / 3.0
    }

    pub(super) fn generate(&self, size: f64) -> Result<RawMesh> {
        if (0..2).any(|i| self.epicardium[i] <= self.endocardium[i]) {
            refuse!(
                "the wall has no thickness. Make both outer semi-axes longer than the inner ones"
            );
        }
        if self.base.abs() >= self.endocardium[1] {
            refuse!("the base plane misses the cavity. Move it nearer to the equator");
        }
        let grading = Grading { apex: self.apex_size.unwrap_or(size), full: size };
        if !(1e-3 * size..=size).contains(&grading.apex) {
            refuse!("`apex_size` is out of range. Keep it between `size` and a thousandth of that");
        }
        let middle = self.meridian(0.5);
        // Tall cells come out worse than flat ones, since the inner surface has the finer triangles.
        let layers = self.layers.unwrap_or(pieces(self.thickness() + size / 4.0, size, 1));
        check_cell_count(
            7.0 * TAU * middle.short * middle.length() / size.powi(2) * layers as f64,
        )?;
        let cells = grading.cells(middle.length());
        let last = pieces(cells, ROW_HEIGHT, 3);
        let arc = |ring: usize| grading.arc(cells * ring as f64 / last as f64);
        let share = |ring: usize| (arc(ring) / middle.length()).min(1.0);
        let spacing = |ring: usize| grading.size(arc(ring)) * cells / last as f64 / ROW_HEIGHT;
        let girth = |ring: usize| TAU * middle.point(share(ring), 0.0).x;
        let segments = (0..=last)
            .map(|ring| pieces(girth(ring), spacing(ring), if ring == 0 { 0 } else { 5 }));
        let rings = Rings::new(&segments.collect::<Vec<_>>(), true);

        let mut mesh = RawMesh::named(&["BASE", "ENDO", "EPI"], 10, &["WALL"]);
        let mut sheets = Vec::new();
        for layer in 0..=layers {
            let meridian = self.meridian(layer as f64 / layers as f64);
            let place = |&(ring, turn): &(usize, f64)| {
                let mut point = meridian.point(share(ring), TAU * turn);
                point.z = if ring == last { self.base } else { point.z };
                mesh.add_point(point)
            };
            sheets.push(rings.vertices.iter().map(place).collect());
        }
        let surface = |side| match side {
            Side::Edge(_) => Some(1),
            Side::Bottom => Some(2),
            Side::Top(_) => Some(3),
        };
        mesh.extrude(&rings.triangles, &sheets, |_| 10, surface);
        Ok(mesh)
    }
}
