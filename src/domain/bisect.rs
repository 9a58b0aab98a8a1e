//! Partitions cells that no rank sees all of, by recursive inertial bisection.

use inotrope_partition::Communicator;

use crate::numerics::{Tensor, Vector, add_scaled};

/// A rank for each of this rank's cells, given their centroids. Collective.
pub fn bisect(comm: Communicator, centroids: &[Vector]) -> Vec<usize> {
    const HALVINGS: usize = 32;
    // Cells are in groups that share a run of ranks, and each group is known by its first rank.
    let (mut group_of, mut ranks_of) = (vec![0; centroids.len()], vec![0; comm.size()]);
    ranks_of[0] = comm.size();
    while ranks_of.iter().any(|&ranks| ranks > 1) {
        let spreads = spreads(comm, centroids, &group_of);
        let heights: Vec<f64> =
            centroids.iter().zip(&group_of).map(|(x, &group)| spreads[group].height(x)).collect();
        // A median is never far from the mean, on the scale of the deviation.
        let (mut cuts, mut stride) = (vec![0.0; comm.size()], 1.0);
        for _ in 0..HALVINGS {
            let mut below = vec![0.0; comm.size()];
            for (&height, &group) in heights.iter().zip(&group_of) {
                below[group] += f64::from(height < cuts[group]);
            }
            comm.sum_each(&mut below);
            for (group, &ranks) in ranks_of.iter().enumerate() {
                let is_low =
                    below[group] * (ranks as f64) < spreads[group].count * (ranks / 2) as f64;
                cuts[group] += if is_low { stride } else { -stride };
            }
            stride /= 2.0;
        }
        for (&height, group) in heights.iter().zip(&mut group_of) {
            *group += if height < cuts[*group] { 0 } else { ranks_of[*group] / 2 };
        }
        for (group, ranks) in
            ranks_of.clone().into_iter().enumerate().filter(|(_, ranks)| *ranks > 1)
        {
            (ranks_of[group], ranks_of[group + ranks / 2]) = (ranks / 2, ranks - ranks / 2);
        }
    }
    group_of
}

struct Spread {
    count: f64,
    mean: Vector,
    /// The longest axis, over the deviation along it.
    axis: Vector,
}

impl Spread {
    fn height(&self, point: &Vector) -> f64 {
        (point - self.mean).dot(&self.axis)
    }
}

fn spreads(comm: Communicator, centroids: &[Vector], group_of: &[usize]) -> Vec<Spread> {
    let mut sums = vec![[0.0; 13]; comm.size()];
    for (x, &group) in centroids.iter().zip(group_of) {
        sums[group][0] += 1.0;
        add_scaled(&mut sums[group][1..4], 1.0, x.as_slice());
        add_scaled(&mut sums[group][4..], 1.0, (x * x.transpose()).as_slice());
    }
    comm.sum_each(sums.as_flattened_mut());
    // The slant parts the layers of a regular mesh, whose cells would tie.
    let slant = Vector::new(1e-3, 1.4142e-3, 1.732e-3);
    let spread = |sums: &[f64; 13]| {
        let count = sums[0].max(1.0);
        let mean = Vector::from_column_slice(&sums[1..4]) / count;
        let axes = (Tensor::from_column_slice(&sums[4..]) / count - mean * mean.transpose())
            .symmetric_eigen();
        let (longest, variance) = axes.eigenvalues.argmax();
        Spread {
            count,
            mean,
            axis: (axes.eigenvectors.column(longest) + slant) / variance.max(1e-300).sqrt(),
        }
    };
    sums.iter().map(spread).collect()
}
