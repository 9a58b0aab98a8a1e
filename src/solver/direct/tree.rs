//! The multifrontal LDLᵀ of one rank's nodes, which leaves the Schur complement of a boundary.

use super::front::{self, Columns, Run, Workspace};
use super::ordering::supernodes;
use super::substitution::PackedFactor;
use crate::native::memory::resize_in_huge_pages;

/// Which nodes couple, in compressed rows with ascending columns. It is symmetric.
#[derive(Clone, Copy)]
pub struct Graph<'a> {
    pub starts: &'a [usize],
    pub columns: &'a [u32],
}

impl Graph<'_> {
    pub fn row(&self, node: u32) -> &[u32] {
        &self.columns[self.starts[node as usize]..self.starts[node as usize + 1]]
    }

    fn slot(&self, row: u32, column: u32) -> u32 {
        (self.starts[row as usize] + self.row(row).partition_point(|&other| other < column)) as u32
    }
}

/// A block of the matrix: its row and column in a front, and its own and its mirror's slot.
type Entry = [u32; 4];

struct Front {
    /// Its own rows, and those below them.
    sizes: [usize; 2],
    children: Vec<usize>,
    entries: Vec<Entry>,
    /// Where its update goes in its parent.
    runs: Vec<Run>,
    /// Which of the two stacks holds that update, and from where. Its children use the other.
    stack: usize,
    offset: usize,
}

pub struct Tree {
    /// The nodes in the order of elimination, then the boundary.
    pub order: Vec<u32>,
    /// The last one is the boundary's, and eliminates nothing.
    fronts: Vec<Front>,
    /// For each front, the nodes below it, by their places in `order`.
    below: Vec<Vec<u32>>,
    stacks: [Vec<f32>; 2],
    workspace: Workspace,
    pub factor: PackedFactor,
}

impl Tree {
    /// Of the blocks between two boundary nodes, only those that `counts` accepts are taken.
    pub fn new(
        graph: Graph,
        interior: &[u32],
        boundary: &[u32],
        counts: impl Fn(u32, u32) -> bool,
    ) -> Self {
        let (nodes, mut place) =
            ([interior, boundary].concat(), vec![u32::MAX; graph.starts.len() - 1]);
        nodes.iter().enumerate().for_each(|(index, &node)| place[node as usize] = index as u32);
        let neighbours = |&node: &u32| {
            graph
                .row(node)
                .iter()
                .filter(|&&other| other != node)
                .map(|&n| place[n as usize])
                .collect()
        };
        let mut tree =
            supernodes(&interior.iter().map(neighbours).collect::<Vec<_>>(), nodes.len());

        // Nodes that the same descendant touches first stand together, which makes long runs.
        let mut first_touch = vec![0; nodes.len()];
        for (index, supernode) in tree.iter().enumerate().rev() {
            supernode
                .own
                .iter()
                .chain(&supernode.below)
                .for_each(|&n| first_touch[n as usize] = index);
        }
        tree.iter_mut().for_each(|s| s.own.sort_by_key(|&node| first_touch[node as usize]));
        let eliminated =
            tree.iter().flat_map(|supernode| &supernode.own).map(|&n| nodes[n as usize]);
        let order: Vec<u32> = eliminated.chain(boundary.iter().copied()).collect();
        order.iter().enumerate().for_each(|(index, &node)| place[node as usize] = index as u32);

        let (mut fronts, mut below) = (Vec::<Front>::new(), Vec::<Vec<u32>>::new());
        let (mut first, mut in_front) = (0, vec![0; order.len()]);
        for supernode in tree {
            let mut later: Vec<u32> =
                supernode.below.iter().map(|&node| place[nodes[node as usize] as usize]).collect();
            later.sort_unstable();
            let own = first..first + supernode.own.len() as u32;
            own.clone()
                .chain(later.iter().copied())
                .enumerate()
                .for_each(|(i, n)| in_front[n as usize] = i);
            for &child in &supernode.children {
                let places: Vec<usize> =
                    below[child].iter().map(|&n| in_front[n as usize]).collect();
                fronts[child].runs = front::runs(&places);
            }
            let mut entries = Vec::new();
            for column in if own.is_empty() { first..order.len() as u32 } else { own.clone() } {
                let node = order[column as usize];
                for &other in graph.row(node) {
                    let row = place[other as usize];
                    if (column..u32::MAX).contains(&row) && (!own.is_empty() || counts(node, other))
                    {
                        let [row, column] = [row, column].map(|n| 3 * in_front[n as usize] as u32);
                        entries.push([
                            row,
                            column,
                            graph.slot(other, node),
                            graph.slot(node, other),
                        ]);
                    }
                }
            }
            entries.shrink_to_fit();
            let (sizes, children) = ([3 * own.len(), 3 * later.len()], supernode.children);
            fronts.push(Front { sizes, children, entries, runs: Vec::new(), stack: 0, offset: 0 });
            below.push(later);
            first = own.end;
        }
        let (stacks, workspace, factor) = Default::default();
        let mut tree = Self { order, fronts, below, stacks, workspace, factor };
        tree.place_updates();
        tree
    }

    fn place_updates(&mut self) {
        for parent in (0..self.fronts.len()).rev() {
            for child in self.fronts[parent].children.clone() {
                self.fronts[child].stack = 1 - self.fronts[parent].stack;
            }
        }
        let mut tops = [0; 2];
        for index in 0..self.fronts.len() {
            let Front { stack, sizes: [_, below], ref children, .. } = self.fronts[index];
            tops[1 - stack] -=
                children.iter().map(|&c| self.fronts[c].sizes[1].pow(2)).sum::<usize>();
            self.fronts[index].offset = tops[stack];
            tops[stack] += below * below;
        }
    }

    /// Nanoseconds to factorise, and to solve.
    pub fn costs(&self) -> [f64; 2] {
        let each = self.fronts.iter().map(|front| front::costs(front.sizes[0], front.sizes[1]));
        each.fold([0.0; 2], |sum, cost| [sum[0] + cost[0], sum[1] + cost[1]])
    }

    /// `block` gives the one in a slot. Returns whether no pivot was zero, and the lower triangle
    /// of the Schur complement.
    pub fn factorise(&mut self, block: impl Fn(usize) -> [f64; 9]) -> (bool, &[f32]) {
        let update = |front: &Front| front.offset..front.offset + front.sizes[1].pow(2);
        for (index, stack) in self.stacks.iter_mut().enumerate() {
            let ends =
                self.fronts.iter().filter(|front| front.stack == index).map(|f| update(f).end);
            resize_in_huge_pages(stack, ends.max().unwrap_or(0), 0.0);
        }
        self.factor.restart(self.fronts.iter().map(|front| front.sizes));
        let mut is_sound = true;
        for front in &self.fronts {
            let [even, odd] = &mut self.stacks;
            let (own_stack, children) = if front.stack == 0 { (even, odd) } else { (odd, even) };
            let add = |columns: &mut Columns| {
                for &[row, column, slot, mirror] in &front.entries {
                    if columns.has(column as usize) {
                        let (block, mirror) = (block(slot as usize), block(mirror as usize));
                        columns.add_block(row as usize, column as usize, &block, &mirror);
                    }
                }
                for child in front.children.iter().map(|&child| &self.fronts[child]) {
                    columns.add_update(&children[update(child)], &child.runs);
                }
            };
            let update = &mut own_stack[update(front)];
            is_sound &= self.workspace.eliminate(front.sizes, add, update, &mut self.factor);
        }
        (is_sound, &self.stacks[0][update(&self.fronts[self.fronts.len() - 1])])
    }

    /// On a vector in the order of elimination. `between` gets the boundary's reduced right-hand
    /// side, and must replace it by the solution there.
    pub fn solve(&mut self, x: &mut [f32], between: impl FnOnce(&mut [f32])) {
        self.factor.substitute::<true>(&self.below, x);
        let interior = x.len() - self.fronts[self.fronts.len() - 1].sizes[1];
        between(&mut x[interior..]);
        self.factor.substitute::<false>(&self.below, x);
    }
}
