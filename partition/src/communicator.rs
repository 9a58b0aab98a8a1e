//! The MPI calls.

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use mpi::collective::SystemOperation;
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{
    Communicator as _, CommunicatorCollectives, Destination, Equivalence, Root, Source,
};

/// MPI counts are 32-bit, so long messages go in pieces.
const PIECE: usize = 1 << 30;

/// Keeps MPI running until it is dropped.
pub struct Session(Universe);

impl Session {
    /// Starts MPI; `None` if this process has started it before.
    pub fn start() -> Option<Self> {
        mpi::initialize().map(Self)
    }

    /// All the ranks of this job.
    pub fn world(&self) -> Communicator {
        let world = self.0.world();
        Communicator { rank: world.rank() as usize, size: world.size() as usize }
    }
}

/// The ranks that work together.
#[derive(Clone, Copy, Debug)]
pub struct Communicator {
    rank: usize,
    size: usize,
}

impl Communicator {
    /// One rank by itself, which needs no MPI.
    pub const ALONE: Self = Self { rank: 0, size: 1 };

    /// This process's number, from zero.
    pub fn rank(self) -> usize {
        self.rank
    }

    /// The number of ranks.
    pub fn size(self) -> usize {
        self.size
    }

    /// Whether this is rank zero.
    pub fn is_root(self) -> bool {
        self.rank == 0
    }

    /// Ends every rank at once. Not collective.
    pub fn abort(self, status: i32) -> ! {
        if self.size == 1 {
            std::process::exit(status);
        }
        SimpleCommunicator::world().abort(status)
    }

    fn reduce(self, values: &mut [f64], operation: SystemOperation) {
        if self.size > 1 && !values.is_empty() {
            let own = values.to_vec();
            SimpleCommunicator::world().all_reduce_into(&own[..], values, operation);
        }
    }

    /// Replaces each value by its sum over the ranks.
    pub fn sum_each(self, values: &mut [f64]) {
        self.reduce(values, SystemOperation::sum());
    }

    /// The sum over the ranks.
    pub fn sum(self, value: f64) -> f64 {
        let mut values = [value];
        self.sum_each(&mut values);
        values[0]
    }

    /// The greatest value on any rank.
    pub fn max(self, value: f64) -> f64 {
        let mut values = [value];
        self.reduce(&mut values, SystemOperation::max());
        values[0]
    }

    /// The least value on any rank.
    pub fn min(self, value: f64) -> f64 {
        -self.max(-value)
    }

    /// Whether the flag is set on any rank.
    pub fn any(self, flag: bool) -> bool {
        self.max(f64::from(u8::from(flag))) > 0.0
    }

    /// The lowest rank on which the flag is set.
    pub fn first_with(self, flag: bool) -> Option<usize> {
        let rank = self.min(if flag { self.rank } else { self.size } as f64) as usize;
        (rank < self.size).then_some(rank)
    }

    /// The values that rank `from` holds; those of the other ranks are dropped.
    pub fn broadcast<T: Pod>(self, from: usize, mut values: Vec<T>) -> Vec<T> {
        if self.size > 1 {
            let world = SimpleCommunicator::world();
            let sender = world.process_at_rank(from as i32);
            let mut count = values.len() as u64;
            sender.broadcast_into(&mut count);
            values.resize(count as usize, T::zeroed());
            sender.broadcast_into(cast_slice_mut::<T, u8>(&mut values));
        }
        values
    }

    /// One count from each rank, in order of rank.
    pub fn counts(self, count: usize) -> Vec<u64> {
        let mut counts = vec![count as u64; self.size];
        if self.size > 1 {
            SimpleCommunicator::world().all_gather_into(&(count as u64), &mut counts[..]);
        }
        counts
    }

    /// The sum of the counts of the lower ranks.
    pub fn count_before(self, count: usize) -> u64 {
        let mut sum = count as u64;
        if self.size > 1 {
            SimpleCommunicator::world().scan_into(
                &(count as u64),
                &mut sum,
                SystemOperation::sum(),
            );
        }
        sum - count as u64
    }

    /// The values of all ranks, in order of rank. For short lists only.
    pub fn gather_all<T: Pod>(self, values: &[T]) -> Vec<T> {
        let mut outgoing = vec![Vec::new(); self.size];
        outgoing[0] = values.to_vec();
        self.broadcast(0, self.send_to(outgoing).concat())
    }

    /// Sends `outgoing[r]` to rank `r`, and returns what each rank sent here.
    pub fn send_to<T: Pod>(self, outgoing: Vec<Vec<T>>) -> Vec<Vec<T>> {
        assert_eq!(outgoing.len(), self.size);
        if self.size == 1 {
            return outgoing;
        }
        let sent: Vec<u64> = outgoing.iter().map(|list| list.len() as u64).collect();
        let mut expected = vec![0u64; self.size];
        SimpleCommunicator::world().all_to_all_into(&sent[..], &mut expected[..]);
        let mut incoming: Vec<Vec<T>> =
            expected.iter().map(|&count| vec![T::zeroed(); count as usize]).collect();
        self.swap(
            outgoing.iter().map(Vec::as_slice).enumerate(),
            incoming.iter_mut().map(Vec::as_mut_slice).enumerate(),
        );
        incoming
    }

    /// Sends to another rank, which must call [`Self::receive`]. Not collective. `tag` is positive.
    pub fn send<T: Pod>(self, to: usize, tag: i32, values: &[T]) {
        let (world, bytes) = (SimpleCommunicator::world(), cast_slice::<T, u8>(values));
        // A piece that is not full ends the message.
        for piece in 0..=bytes.len() / PIECE {
            let piece = &bytes[piece * PIECE..bytes.len().min((piece + 1) * PIECE)];
            world.process_at_rank(to as i32).send_with_tag(piece, tag);
        }
    }

    /// What another rank sends with this tag. Not collective.
    pub fn receive<T: Pod>(self, from: usize, tag: i32) -> Vec<T> {
        let (world, mut values, mut done) = (SimpleCommunicator::world(), Vec::new(), 0);
        loop {
            let (message, status) = world.process_at_rank(from as i32).matched_probe_with_tag(tag);
            let length = status.count(u8::equivalent_datatype()) as usize;
            values.resize((done + length).div_ceil(size_of::<T>()), T::zeroed());
            message
                .matched_receive_into(&mut cast_slice_mut::<T, u8>(&mut values)[done..][..length]);
            done += length;
            if length < PIECE {
                return values;
            }
        }
    }

    /// Point-to-point messages whose sizes both sides already know.
    pub(crate) fn swap<'a, T: Pod>(
        self,
        sends: impl Iterator<Item = (usize, &'a [T])>,
        receives: impl Iterator<Item = (usize, &'a mut [T])>,
    ) {
        let world = SimpleCommunicator::world();
        mpi::request::scope(|scope| {
            let mut requests = Vec::new();
            for (rank, values) in sends {
                for piece in cast_slice::<T, u8>(values).chunks(PIECE) {
                    requests.push(world.process_at_rank(rank as i32).immediate_send(scope, piece));
                }
            }
            for (rank, values) in receives {
                for piece in cast_slice_mut::<T, u8>(values).chunks_mut(PIECE) {
                    world.process_at_rank(rank as i32).receive_into_with_tag(piece, 0);
                }
            }
            for request in requests {
                request.wait_without_status();
            }
        });
    }
}
