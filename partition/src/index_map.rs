//! Local and global numbers of nodes, and the exchange of values at ghosts.

use std::ops::Range;

use bytemuck::Pod;
use rustc_hash::FxHashMap;

use crate::{Communicator, Key};

/// The nodes that one rank sees: those it owns, then its ghosts grouped by owner.
///
/// Global numbers run through the owned nodes of rank 0, then of rank 1, and so on.
#[derive(Clone, Debug)]
pub struct IndexMap {
    comm: Communicator,
    owned: usize,
    /// The first global number of each rank, and the total.
    starts: Vec<u64>,
    /// Each ghost's owner, and its local number there.
    ghosts: Vec<(u32, u32)>,
    sends: Vec<(usize, Vec<u32>)>,
    receives: Vec<(usize, Range<usize>)>,
}

impl IndexMap {
    /// Numbers the nodes in `nodes`, each a key and its owner, repeated as often as cells touch it.
    /// Also returns the local number of each entry. Owned nodes keep their order of first mention.
    ///
    /// # Panics
    /// If a rank does not list a node that another rank says it owns.
    pub fn new(comm: Communicator, nodes: &[(Key, u32)]) -> (Self, Vec<u32>) {
        let mut by_owner: Vec<Vec<Key>> = vec![Vec::new(); comm.size()];
        let mut place: FxHashMap<Key, u32> = FxHashMap::default();
        let places: Vec<u32> = nodes
            .iter()
            .map(|&(key, owner)| {
                *place.entry(key).or_insert_with(|| {
                    by_owner[owner as usize].push(key);
                    by_owner[owner as usize].len() as u32 - 1
                })
            })
            .collect();
        let owned = std::mem::take(&mut by_owner[comm.rank()]).len();

        let wanted: Vec<Vec<u32>> = comm
            .send_to(by_owner)
            .iter()
            .map(|keys| keys.iter().map(|key| place[key]).collect())
            .collect();
        let (mut ghosts, mut receives) = (Vec::new(), Vec::new());
        let mut first_local = vec![0; comm.size()];
        for (rank, numbers) in comm.send_to(wanted.clone()).into_iter().enumerate() {
            if !numbers.is_empty() {
                first_local[rank] = (owned + ghosts.len()) as u32;
                receives.push((rank, ghosts.len()..ghosts.len() + numbers.len()));
                ghosts.extend(numbers.into_iter().map(|number| (rank as u32, number)));
            }
        }
        let sends = wanted.into_iter().enumerate().filter(|(_, list)| !list.is_empty()).collect();
        let mut starts = vec![0];
        for count in comm.counts(owned) {
            starts.push(starts[starts.len() - 1] + count);
        }
        let local = nodes
            .iter()
            .zip(places)
            .map(|(&(_, owner), place)| first_local[owner as usize] + place)
            .collect();
        (Self { comm, owned, starts, ghosts, sends, receives }, local)
    }

    /// The number of nodes that this rank owns.
    pub fn owned(&self) -> usize {
        self.owned
    }

    /// The number of owned nodes and ghosts.
    pub fn local(&self) -> usize {
        self.owned + self.ghosts.len()
    }

    /// The number of nodes on all ranks together.
    pub fn total(&self) -> u64 {
        self.starts[self.comm.size()]
    }

    /// The global number of the first node of `rank`; the total, for the rank after the last.
    pub fn start_of(&self, rank: usize) -> u64 {
        self.starts[rank]
    }

    /// The rank that owns a node, and the node's local number there.
    pub fn at_owner(&self, node: usize) -> (usize, usize) {
        match node.checked_sub(self.owned) {
            None => (self.comm.rank(), node),
            Some(ghost) => (self.ghosts[ghost].0 as usize, self.ghosts[ghost].1 as usize),
        }
    }

    /// A node's global number.
    pub fn global(&self, node: usize) -> u64 {
        let (rank, number) = self.at_owner(node);
        self.starts[rank] + number as u64
    }

    /// The number of ranks whose nodes are ghosts here.
    pub fn neighbours(&self) -> usize {
        self.receives.len()
    }

    /// Adds each ghost's `width` values to its owner's. Only neighbours communicate.
    pub fn add_to_owners<T: Pod + std::ops::AddAssign>(&self, values: &mut [T], width: usize) {
        if self.sends.is_empty() && self.receives.is_empty() {
            return;
        }
        let (owned, ghosts) = values.split_at_mut(self.owned * width);
        let mut parts: Vec<Vec<T>> =
            self.sends.iter().map(|(_, nodes)| vec![T::zeroed(); nodes.len() * width]).collect();
        self.comm.swap(
            self.receives
                .iter()
                .map(|(rank, at)| (*rank, &ghosts[at.start * width..at.end * width])),
            self.sends.iter().zip(&mut parts).map(|((rank, _), part)| (*rank, &mut part[..])),
        );
        for ((_, nodes), part) in self.sends.iter().zip(&parts) {
            for (&node, values) in nodes.iter().zip(part.chunks(width)) {
                (0..width).for_each(|i| owned[node as usize * width + i] += values[i]);
            }
        }
    }

    /// Overwrites each ghost's `width` values with its owner's. Only neighbours communicate.
    pub fn update_ghosts<T: Pod>(&self, values: &mut [T], width: usize) {
        if self.sends.is_empty() && self.receives.is_empty() {
            return;
        }
        let (owned, mut ghosts) = values.split_at_mut(self.owned * width);
        let of_node = |&node: &u32| &owned[node as usize * width..][..width];
        let packed: Vec<Vec<T>> = self
            .sends
            .iter()
            .map(|(_, nodes)| nodes.iter().flat_map(of_node).copied().collect())
            .collect();
        self.comm.swap(
            self.sends.iter().zip(&packed).map(|((rank, _), values)| (*rank, &values[..])),
            self.receives.iter().map(|(rank, range)| {
                let (these, rest) = std::mem::take(&mut ghosts).split_at_mut(range.len() * width);
                ghosts = rest;
                (*rank, these)
            }),
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nodes_are_numbered_by_first_mention() {
        let nodes = [7, 3, 7, 9, 3].map(|name| ([name, 0], 0));
        let (map, local) = IndexMap::new(Communicator::ALONE, &nodes);
        assert_eq!(local, [0, 1, 0, 2, 1]);
        assert_eq!((map.owned(), map.local(), map.total()), (3, 3, 3));
    }
}
