//! Where each unknown stands: on this rank, among its rows, and among all ranks' rows.

use std::rc::Rc;

use inotrope_partition::{Communicator, IndexMap, Key};

use crate::domain::Domain;

/// One field of unknowns, with `width` of them at each node.
pub struct Field {
    pub nodes: IndexMap,
    pub width: usize,
    cell_nodes: Vec<u32>,
    per_cell: usize,
    /// Its first value in a local vector, which has ghosts.
    pub start: usize,
    /// Its first row; only owned nodes have rows.
    pub first_row: usize,
    /// Its first node, among the nodes of all fields.
    pub first_block: usize,
}

impl Field {
    /// `named` gives the key and the owner of `per_cell` nodes for each cell. Collective.
    pub fn new(comm: Communicator, width: usize, per_cell: usize, named: &[(Key, u32)]) -> Self {
        let (nodes, cell_nodes) = IndexMap::new(comm, named);
        Self { nodes, width, cell_nodes, per_cell, start: 0, first_row: 0, first_block: 0 }
    }

    pub fn of_cell(&self, cell: usize) -> &[u32] {
        &self.cell_nodes[cell * self.per_cell..][..self.per_cell]
    }

    pub fn rows(&self) -> std::ops::Range<usize> {
        self.first_row..self.first_row + self.width * self.nodes.owned()
    }

    pub fn total(&self) -> u64 {
        self.width as u64 * self.nodes.total()
    }
}

/// Fields one after another. A "block" is the unknowns of one field at one node.
pub struct Layout {
    pub comm: Communicator,
    pub fields: Vec<Field>,
    pub cells: usize,
    owned_cells: usize,
    pub local_length: usize,
    pub rows: usize,
    pub blocks: usize,
}

impl Layout {
    pub fn new(domain: &Domain, mut fields: Vec<Field>) -> Rc<Self> {
        let (mut local_length, mut rows, mut blocks) = (0, 0, 0);
        for field in &mut fields {
            (field.start, field.first_row, field.first_block) = (local_length, rows, blocks);
            local_length += field.width * field.nodes.local();
            rows += field.width * field.nodes.owned();
            blocks += field.nodes.local();
        }
        let (comm, cells, owned_cells) = (domain.comm, domain.cells.len(), domain.owned_cells);
        Rc::new(Self { comm, fields, cells, owned_cells, local_length, rows, blocks })
    }

    pub fn total(&self) -> u64 {
        self.fields.iter().map(Field::total).sum()
    }

    /// The global row of the first unknown at a node.
    pub fn global_row(&self, field: usize, node: usize) -> u64 {
        let (rank, number) = self.fields[field].nodes.at_owner(node);
        // Before it come all rows of lower ranks, and the owner's rows of earlier fields.
        let before = self.fields.iter().enumerate().map(|(index, other)| {
            other.width as u64 * other.nodes.start_of(rank + usize::from(index < field))
        });
        before.sum::<u64>() + (self.fields[field].width * number) as u64
    }

    /// Fills a local vector, ghosts too, from this rank's rows. Collective.
    pub fn spread(&self, rows: &[f64], local: &mut [f64]) {
        for field in &self.fields {
            let values = &mut local[field.start..][..field.width * field.nodes.local()];
            values[..field.rows().len()].copy_from_slice(&rows[field.rows()]);
            field.nodes.update_ghosts(values, field.width);
        }
    }

    /// Adds the values at ghosts in a local vector to their owners', and zeroes them. Collective.
    pub fn add_to_owners(&self, local: &mut [f64]) {
        for field in &self.fields {
            let values = &mut local[field.start..][..field.width * field.nodes.local()];
            field.nodes.add_to_owners(values, field.width);
            values[field.rows().len()..].fill(0.0);
        }
    }

    /// For each local node of the first field, whether cells of several ranks hold it. Collective.
    pub fn shared_nodes(&self) -> Vec<bool> {
        let (field, mut flags) = (&self.fields[0], vec![0u8; self.fields[0].nodes.local()]);
        let in_ghosts = (self.owned_cells..self.cells).flat_map(|cell| field.of_cell(cell));
        in_ghosts.for_each(|&node| flags[node as usize] = 1);
        field.nodes.update_ghosts(&mut flags, 1);
        flags.into_iter().map(|flag| flag == 1).collect()
    }

    /// Where each unknown of each owned cell stands in a local vector.
    pub fn places_by_cell(&self) -> impl Iterator<Item = usize> {
        (0..self.owned_cells).flat_map(move |cell| {
            self.fields.iter().flat_map(move |field| {
                let first = |&node: &u32| field.start + field.width * node as usize;
                field.of_cell(cell).iter().map(first).flat_map(|first| first..first + field.width)
            })
        })
    }

    /// Takes this rank's rows from a local vector.
    pub fn collect(&self, local: &[f64], rows: &mut [f64]) {
        for field in &self.fields {
            rows[field.rows()].copy_from_slice(&local[field.start..][..field.rows().len()]);
        }
    }
}
