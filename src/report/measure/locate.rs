//! Finds the cells of many points in one pass over a mesh of any size.

use crate::mesh::geometry;
use crate::numerics::Vector;

#[derive(Clone, Copy)]
pub struct Place {
    pub cell: usize,
    pub at: [f64; 4],
    /// How far the point is outside the cell, as a share of the cell.
    pub outside: f64,
}

/// `None` for a point that is well outside every cell.
pub fn locate(points: &[Vector], cells: impl Iterator<Item = [Vector; 4]>) -> Vec<Option<Place>> {
    const BINS: usize = 16;
    // A point on a curved surface may lie outside its flat facets.
    const SLACK: f64 = 0.15;
    let [low, high] = geometry::bounds(points);
    let side = (high - low).max() / BINS as f64;
    let bin = |point: &Vector| (point - low).map(|x| ((x / side) as usize).min(BINS - 1));
    let mut bins = vec![Vec::new(); BINS.pow(3)];
    for (index, at) in points.iter().map(bin).enumerate() {
        bins[(at.x * BINS + at.y) * BINS + at.z].push(index);
    }
    let mut places: Vec<Option<Place>> = vec![None; points.len()];
    for (cell, corners) in cells.enumerate() {
        let [from, to] = geometry::bounds(&corners);
        let margin = Vector::repeat(SLACK * (to - from).max());
        let (from, to) = (from - margin, to + margin);
        let (first, last, mut inverse) = (bin(&from), bin(&to), None);
        for row in
            (first.x..=last.x).flat_map(|x| (first.y..=last.y).map(move |y| (x * BINS + y) * BINS))
        {
            for &index in bins[row + first.z..=row + last.z].iter().flatten() {
                let (point, place) = (&points[index], &mut places[index]);
                if place.is_some_and(|place| place.outside <= 0.0)
                    || !(from <= *point && *point <= to)
                {
                    continue;
                }
                let xi = *inverse.get_or_insert_with(|| geometry::inverse_jacobian(&corners))
                    * (point - corners[0]);
                let at = [1.0 - xi.sum(), xi.x, xi.y, xi.z];
                let outside = -at.into_iter().fold(0.0, f64::min);
                if outside < place.map_or(SLACK, |place| place.outside) {
                    *place = Some(Place { cell, at, outside });
                }
            }
        }
    }
    places
}
