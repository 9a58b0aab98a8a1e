//! The fronts that join the ranks' parts: a binary tree over the ranks.
//!
//! A range of ranks splits at its middle, and the rank there holds the front of the nodes that
//! both halves share. So each rank has its own part, and at most one such joint.

use inotrope_partition::Communicator;

use super::front::{self, Columns, Run, Workspace};
use super::substitution::PackedFactor;

/// A shared node: the depth of its joint, negated, and its global number. They sort by elimination.
pub type Label = [i64; 2];

/// From the root down, the ranges of several ranks that hold all of `lowest..=highest`.
fn ranges(size: usize, [lowest, highest]: [usize; 2]) -> Vec<[usize; 3]> {
    let (mut ranges, mut first, mut end) = (Vec::new(), 0, size);
    while end - first > 1 && first <= lowest && highest < end {
        let middle = first + (end - first) / 2;
        ranges.push([first, middle, end]);
        (first, end) = if highest < middle { (first, middle) } else { (middle, end) };
    }
    ranges
}

pub fn label(size: usize, sharers: [usize; 2], global: u64) -> Label {
    [-(ranges(size, sharers).len() as i64), global as i64]
}

/// A rank's part, or its joint, as a child of the joint above it.
#[derive(Clone, Copy)]
pub struct Link {
    pub rank: usize,
    /// Tells apart the messages of a rank's part and of its joint.
    tag: i32,
}

/// A rank may be its own parent, and cannot wait for its own message.
pub struct Post {
    comm: Communicator,
    to_self: Vec<u8>,
}

impl Post {
    pub fn new(comm: Communicator) -> Self {
        Self { comm, to_self: Vec::new() }
    }

    pub fn send<T: bytemuck::Pod>(&mut self, to: Link, values: &[T]) {
        if to.rank == self.comm.rank() {
            self.to_self = bytemuck::cast_slice(values).to_vec();
        } else {
            self.comm.send(to.rank, to.tag, values);
        }
    }

    pub fn receive<T: bytemuck::Pod>(&mut self, from: Link) -> Vec<T> {
        if from.rank == self.comm.rank() {
            self.to_self.chunks(size_of::<T>()).map(bytemuck::pod_read_unaligned).collect()
        } else {
            self.comm.receive(from.rank, from.tag)
        }
    }

    /// The joint above this rank's part.
    pub fn parent(&self) -> Option<Link> {
        let above = ranges(self.comm.size(), [self.comm.rank(); 2]);
        above.last().map(|&[_, rank, _]| Link { rank, tag: 1 })
    }
}

pub struct Joint {
    children: [(Link, Vec<Run>); 2],
    parent: Option<Link>,
    sizes: [usize; 2],
    below: [Vec<u32>; 1],
    pub factor: PackedFactor,
    /// Nanoseconds to factorise and to solve, along the slowest way up to here.
    pub costs: [f64; 2],
}

impl Joint {
    /// For every rank but the first. Each child sends its labels, then its costs.
    pub fn new(post: &mut Post) -> Option<Self> {
        let rank = post.comm.rank();
        let above = ranges(post.comm.size(), [rank.checked_sub(1)?, rank]);
        let [first, _, end] = above[above.len() - 1];
        let links = [(first, rank), (rank, end)].map(|(first, end)| Link {
            rank: first + (end - first) / 2,
            tag: if end - first == 1 { 1 } else { 2 },
        });
        let lists = links.map(|link| post.receive::<Label>(link));
        let (costs, lists) = (lists.each_ref().map(|l| l[0]), lists.each_ref().map(|l| &l[1..]));
        let mut labels = lists.concat();
        labels.sort_unstable();
        labels.dedup();
        let own = labels.partition_point(|label| label[0] == -(above.len() as i64));
        let children = [0, 1].map(|child| {
            let places = lists[child].iter().map(|label| labels.partition_point(|l| l < label));
            (links[child], front::runs(&places.collect::<Vec<_>>()))
        });
        let sizes = [3 * own, 3 * (labels.len() - own)];
        let costs = [0, 1]
            .map(|i| costs[0][i].max(costs[1][i]) as f64 + front::costs(sizes[0], sizes[1])[i]);
        let parent = above.iter().rev().nth(1).map(|&[_, rank, _]| Link { rank, tag: 2 });
        parent.into_iter().for_each(|parent| announce(post, parent, costs, &labels[own..]));
        let below = [(own as u32..labels.len() as u32).collect()];
        Some(Self { children, parent, sizes, below, factor: PackedFactor::default(), costs })
    }

    /// False at a zero pivot.
    pub fn factorise(&mut self, post: &mut Post) -> bool {
        let updates = self.children.each_ref().map(|(link, _)| post.receive::<f32>(*link));
        let add = |columns: &mut Columns| {
            (0..2).for_each(|child| columns.add_update(&updates[child], &self.children[child].1));
        };
        let mut update = vec![0.0; self.sizes[1].pow(2)];
        self.factor.restart([self.sizes].into_iter());
        let is_sound =
            Workspace::default().eliminate(self.sizes, add, &mut update, &mut self.factor);
        self.parent.into_iter().for_each(|parent| post.send(parent, &update));
        is_sound
    }

    pub fn solve(&mut self, post: &mut Post) {
        let mut x = vec![0.0f32; self.sizes[0] + self.sizes[1]];
        for (link, runs) in &self.children {
            let part: Vec<f32> = post.receive(*link);
            for run in runs {
                (0..run.length).for_each(|i| x[run.to + i] += part[run.from + i]);
            }
        }
        self.factor.substitute::<true>(&self.below, &mut x);
        if let Some(parent) = self.parent {
            post.send(parent, &x[self.sizes[0]..]);
            x[self.sizes[0]..].copy_from_slice(&post.receive(parent));
        }
        self.factor.substitute::<false>(&self.below, &mut x);
        for (link, runs) in &self.children {
            let part = runs.iter().flat_map(|run| &x[run.to..][..run.length]);
            post.send(*link, &part.copied().collect::<Vec<_>>());
        }
    }
}

/// Tells a joint what its child costs, and which nodes it passes up.
pub fn announce(post: &mut Post, parent: Link, costs: [f64; 2], labels: &[Label]) {
    post.send(parent, &[&[costs.map(|cost| cost as i64)], labels].concat());
}
