//! The augmented Lagrangian's multipliers, cell by cell.

use super::Body;
use crate::assembly::Dilatation;
use crate::numerics::BATCH;

impl Body {
    /// At the points of each owned cell; `None` if the element has none.
    pub fn multipliers(&self) -> Option<Vec<f64>> {
        let Dilatation::Augmented { .. } = self.space.element.dilatation else { return None };
        let (domain, points) = (&self.space.domain, self.space.shapes.points.len());
        let mut values = vec![0.0; domain.cells.len() * points];
        for (index, batch) in self.batches.iter().enumerate() {
            for (q, pack) in self.augmentation[self.points(index)].iter().enumerate() {
                (0..batch.count)
                    .for_each(|lane| values[batch.cells[lane] * points + q] = pack[lane]);
            }
        }
        values.truncate(domain.owned_cells * points);
        Some(values)
    }

    /// At the points of each owned and ghost cell.
    pub fn set_multipliers(&mut self, values: &[f64]) {
        for index in 0..self.batches.len() {
            let (cells, points) = (self.batches[index].cells, self.points(index));
            let count = points.len();
            for (q, pack) in self.augmentation[points].iter_mut().enumerate() {
                (0..BATCH).for_each(|lane| pack[lane] = values[cells[lane] * count + q]);
            }
        }
    }
}
