//! A table whose rows are spread over the ranks in even runs, whoever needs them.

use std::ops::{AddAssign, Range};

use bytemuck::Pod;
use inotrope_partition::{Communicator, IndexMap};

#[derive(Clone, Copy)]
pub struct Slabs {
    comm: Communicator,
    total: u64,
    each: u64,
}

impl Slabs {
    pub fn new(comm: Communicator, total: u64) -> Self {
        Self { comm, total, each: total.div_ceil(comm.size() as u64).max(1) }
    }

    /// The rows of this rank's slab.
    pub fn own(self) -> Range<u64> {
        let start = |rank: usize| self.total.min(rank as u64 * self.each);
        start(self.comm.rank())..start(self.comm.rank() + 1)
    }

    pub fn holder(self, row: u64) -> usize {
        (row / self.each) as usize
    }

    /// Sends each of `rows` to the rank that holds it.
    fn ask(self, rows: &[u64]) -> Vec<Vec<u64>> {
        let mut outgoing = vec![Vec::new(); self.comm.size()];
        rows.iter().for_each(|&row| outgoing[self.holder(row)].push(row));
        self.comm.send_to(outgoing)
    }

    /// For a table of which each rank has some `rows`, and no two the same. Collective.
    pub fn route(self, rows: &[u64]) -> Route {
        let all = self.own().chain(rows.iter().copied());
        let named: Vec<_> = all.map(|row| ([row, 0], self.holder(row) as u32)).collect();
        let (map, places) = IndexMap::new(self.comm, &named);
        Route { places: places[map.owned()..].to_vec(), map }
    }

    /// The rows in which the `wanted` numbers stand, in a column that has each row's number once.
    /// Each rank has its `slab` of that column. Collective.
    pub fn find(self, slab: &[u64], wanted: &[u64]) -> Vec<u64> {
        let by_number = self.route(slab).collect(self.own().map(|row| [row]));
        self.fetch(&by_number, 1, wanted)
    }

    /// Any `rows` of the table of which each rank has its `slab`. Collective.
    pub fn fetch<T: Pod>(self, slab: &[T], width: usize, rows: &[u64]) -> Vec<T> {
        let first = self.own().start;
        let row = |row: &u64| &slab[(row - first) as usize * width..][..width];
        let answer = |asked: Vec<u64>| asked.iter().flat_map(row).copied().collect();
        let answers = self.comm.send_to(self.ask(rows).into_iter().map(answer).collect());
        let mut answers: Vec<_> = answers.into_iter().map(Vec::into_iter).collect();
        let mut values = Vec::with_capacity(rows.len() * width);
        rows.iter().for_each(|&row| values.extend(answers[self.holder(row)].by_ref().take(width)));
        values
    }
}

/// The way from a rank's rows to the slabs, on which only the ranks concerned communicate.
pub struct Route {
    map: IndexMap,
    places: Vec<u32>,
}

impl Route {
    /// This rank's slab, from the values of its rows. Collective.
    pub fn collect<T: Pod + AddAssign, const N: usize>(
        &self,
        rows: impl Iterator<Item = [T; N]>,
    ) -> Vec<T> {
        let mut values = vec![[T::zeroed(); N]; self.map.local()];
        self.places.iter().zip(rows).for_each(|(&place, row)| values[place as usize] = row);
        self.map.add_to_owners(values.as_flattened_mut(), N);
        values.truncate(self.map.owned());
        values.into_flattened()
    }
}
