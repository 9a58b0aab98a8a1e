//! Which of a rank's nodes couple with each other, ghosts included.

use std::ops::Range;
use std::rc::Rc;

use super::layout::Layout;
use crate::native::petsc::{Index, Matrix};

/// A block's place among all blocks of a tangent.
pub type Slot = u32;

/// The unknowns of one field at one node.
#[derive(Clone, Copy)]
pub(super) struct Block {
    pub global_row: u64,
    /// Its first value in a local vector.
    pub start: u32,
    pub width: u8,
    pub is_owned: bool,
}

pub struct Pattern {
    pub layout: Rc<Layout>,
    pub(super) blocks: Vec<Block>,
    pub starts: Vec<usize>,
    /// For each block, the blocks that it couples with, ascending.
    pub columns: Vec<u32>,
}

impl Pattern {
    /// All unknowns of a cell couple with each other.
    pub fn new(layout: &Rc<Layout>) -> Rc<Self> {
        let mut blocks = Vec::with_capacity(layout.blocks);
        for (index, field) in layout.fields.iter().enumerate() {
            blocks.extend((0..field.nodes.local()).map(|node| Block {
                global_row: layout.global_row(index, node),
                start: (field.start + field.width * node) as u32,
                width: field.width as u8,
                is_owned: node < field.nodes.owned(),
            }));
        }
        let of_cell = |cell: usize| {
            let fields = layout.fields.iter();
            fields.flat_map(move |f| f.of_cell(cell).iter().map(|node| node + f.first_block as u32))
        };
        let mut touching = vec![Vec::new(); blocks.len()];
        for cell in 0..layout.cells {
            of_cell(cell).for_each(|block| touching[block as usize].push(cell as u32));
        }
        let (mut starts, mut columns) = (vec![0], Vec::new());
        let mut last_row = vec![usize::MAX; blocks.len()];
        for (row, cells) in touching.into_iter().enumerate() {
            let coupled = cells.into_iter().flat_map(|cell| of_cell(cell as usize));
            let is_new =
                |&block: &u32| std::mem::replace(&mut last_row[block as usize], row) != row;
            columns.extend(coupled.filter(is_new));
            columns[starts[row]..].sort_unstable();
            starts.push(columns.len());
        }
        columns.shrink_to_fit();
        Rc::new(Self { layout: layout.clone(), blocks, starts, columns })
    }

    pub fn slots(&self, row: usize) -> Range<usize> {
        self.starts[row]..self.starts[row + 1]
    }

    /// For two blocks that share a cell.
    pub fn slot(&self, row: usize, column: usize) -> Slot {
        let before = self.columns[self.slots(row)].partition_point(|&c| (c as usize) < column);
        (self.starts[row] + before) as Slot
    }

    /// The blocks in a row: each one's column and slot.
    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, Slot)> {
        self.slots(row).map(|slot| (self.columns[slot] as usize, slot as Slot))
    }

    /// Visits each row of unknowns that this rank owns, with its place in its block, and the
    /// blocks in it by ascending global column, as PETSc stores them.
    pub(super) fn for_owned_rows(&self, mut visit: impl FnMut(usize, &[(Block, Slot)])) {
        let mut row = Vec::new();
        for (index, block) in self.blocks.iter().enumerate().filter(|(_, block)| block.is_owned) {
            row.clear();
            row.extend(self.row(index).map(|(column, slot)| (self.blocks[column], slot)));
            row.sort_unstable_by_key(|(column, _)| column.global_row);
            (0..block.width).for_each(|i| visit(i.into(), &row));
        }
    }

    /// PETSc's form of a tangent, for its own preconditioners. Collective.
    pub fn matrix(&self) -> Matrix {
        let (mut starts, mut columns) = (vec![0], Vec::new());
        self.for_owned_rows(|_, row| {
            for (column, _) in row {
                columns.extend((0..column.width).map(|j| column.global_row as Index + j as Index));
            }
            starts
                .push(Index::try_from(columns.len()).expect("a rank's entries fit PETSc's index"));
        });
        let block = if let [only] = &self.layout.fields[..] { only.width } else { 1 };
        Matrix::new(self.layout.comm, block, &starts, &columns)
    }
}
