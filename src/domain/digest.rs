//! Checksums that do not depend on the ranks, the compiler or the release.

use inotrope_partition::Communicator;

use super::Domain;
use crate::mesh::Tags;

/// Each word goes through the finaliser of SplitMix64 (Steele et al., 2014).
pub fn digest(words: impl IntoIterator<Item = u64>) -> u64 {
    words.into_iter().fold(0, |state: u64, word| {
        let z = (state ^ word).wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (z ^ z >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ z >> 31
    })
}

pub fn digest_of_bytes(bytes: &[u8]) -> u64 {
    digest(bytes.iter().map(|&byte| byte.into()))
}

/// One digest for those of all ranks, in whatever order they come. Collective.
pub fn combine(comm: Communicator, digests: impl Iterator<Item = u64>) -> u64 {
    // In quarters, whose sums are exact as floating-point numbers.
    let (own, shifts) = (digests.fold(0, u64::wrapping_add), [0, 16, 32, 48]);
    let mut quarters = shifts.map(|shift| f64::from((own >> shift) as u16));
    comm.sum_each(&mut quarters);
    let sums = quarters.into_iter().zip(shifts).map(|(sum, shift)| (sum as u64) << shift);
    sums.fold(0, u64::wrapping_add)
}

fn digests_of_sets(tags: &Tags) -> Vec<u64> {
    let of_tag = |&tag: &i64| digest_of_bytes(tags.label(tag).as_bytes());
    tags.sets.iter().map(|set| set.iter().map(of_tag).fold(0, u64::wrapping_add)).collect()
}

impl Domain {
    /// Of the cells, their tags, and the fields in use. Collective.
    pub fn fingerprint(&self) -> u64 {
        // Another machine's sine may change the last bits of a generated mesh.
        let grain = 1e-6 * self.length().log2().round().exp2();
        let catalogue = &self.catalogue;
        let [regions, surfaces] = [&catalogue.regions, &catalogue.surfaces].map(digests_of_sets);
        let width = 4 * catalogue.components();
        let digests = self.cells[..self.owned_cells].iter().enumerate().map(|(index, cell)| {
            let faces = cell.faces.map(|set| surfaces.get(set as usize).copied().unwrap_or(0));
            let corners = cell.coordinates.as_flattened().iter();
            digest(
                [cell.number, regions[cell.regions as usize]]
                    .into_iter()
                    .chain(faces)
                    .chain(corners.map(|x| (x / grain).round() as i64 as u64))
                    .chain(self.field_values[index * width..][..width].iter().map(|v| v.to_bits())),
            )
        });
        combine(self.comm, digests)
    }
}
