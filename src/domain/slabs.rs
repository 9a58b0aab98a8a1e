//! A table whose rows are spread over the ranks in even runs, whoever needs them.

use std::ops::Range;

use bytemuck::Pod;
use inotrope_partition::Communicator;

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

    /// Sends `width` values for each of `rows` to the rank that holds it.
    fn send<T: Pod>(self, rows: &[u64], values: &[T], width: usize) -> Vec<Vec<T>> {
        let mut outgoing = vec![Vec::new(); self.comm.size()];
        for (place, &row) in rows.iter().enumerate() {
            outgoing[self.holder(row)].extend_from_slice(&values[place * width..][..width]);
        }
        self.comm.send_to(outgoing)
    }

    /// This rank's slab of the table of which each rank has some `rows`. Collective.
    pub fn collect<T: Pod>(self, rows: &[u64], values: &[T], width: usize) -> Vec<T> {
        let own = self.own();
        let mut slab = vec![T::zeroed(); (own.end - own.start) as usize * width];
        for (rows, values) in self.send(rows, rows, 1).iter().zip(self.send(rows, values, width)) {
            for (place, row) in rows.iter().enumerate() {
                slab[(row - own.start) as usize * width..][..width]
                    .copy_from_slice(&values[place * width..][..width]);
            }
        }
        slab
    }

    /// Any `rows` of the table of which each rank has its `slab`. Collective.
    pub fn fetch<T: Pod>(self, slab: &[T], width: usize, rows: &[u64]) -> Vec<T> {
        let first = self.own().start;
        let row = |row: &u64| &slab[(row - first) as usize * width..][..width];
        let answer = |asked: Vec<u64>| asked.iter().flat_map(row).copied().collect();
        let answers = self.comm.send_to(self.send(rows, rows, 1).into_iter().map(answer).collect());
        let mut answers: Vec<_> = answers.into_iter().map(Vec::into_iter).collect();
        let mut values = Vec::with_capacity(rows.len() * width);
        rows.iter().for_each(|&row| values.extend(answers[self.holder(row)].by_ref().take(width)));
        values
    }
}
