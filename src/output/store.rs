//! The arrays of `fields.h5`, in the order of the run that began the file.

use std::ops::AddAssign;
use std::path::Path;

use bytemuck::Pod;
use hdf5_metno::H5Type;
use inotrope_partition::Communicator;

use super::xdmf::Array;
use crate::domain::{Domain, Route, Slabs};
use crate::error::{Error, Result, agree};
use crate::native::hdf5::{Share, SharedFile, read_rows};

/// The version of the file's layout.
const FORMAT: i64 = 1;
/// It has a group for each snapshot, named by its step.
pub const STEPS: &str = "/steps";

pub trait Number: H5Type + Pod + AddAssign {
    const KIND: &'static str;
}

impl Number for f32 {
    const KIND: &'static str = "Float";
}

impl Number for f64 {
    const KIND: &'static str = "Float";
}

impl Number for i64 {
    const KIND: &'static str = "Int";
}

/// Where a rank's nodes or cells stand in the file.
struct Order {
    /// The rows that it writes.
    share: Share,
    /// How those get here, if another run began the file.
    route: Option<Route>,
}

impl Order {
    fn inherited(comm: Communicator, total: u64, rows: &[u64]) -> Self {
        let slabs = Slabs::new(comm, total);
        Self { share: Share { first: slabs.own().start, total }, route: Some(slabs.route(rows)) }
    }
}

/// Every method is collective.
pub struct Store {
    pub comm: Communicator,
    pub file: SharedFile,
    nodes: Order,
    cells: Order,
}

/// For each owned node, a cell that has it and its place there.
pub fn node_sites(domain: &Domain) -> Vec<(usize, usize)> {
    let mut sites = vec![(0, 0); domain.nodes.local()];
    for (cell, nodes) in domain.cell_nodes.iter().enumerate() {
        nodes.iter().enumerate().for_each(|(place, &node)| sites[node as usize] = (cell, place));
    }
    sites.truncate(domain.nodes.owned());
    sites
}

impl Store {
    pub fn create(path: &Path, domain: &Domain) -> Result<Self> {
        let (comm, file) = (domain.comm, SharedFile::create(domain.comm, path)?);
        file.set_attribute("format", FORMAT)?;
        file.create_series(STEPS)?;
        let [nodes, cells] = [domain.nodes.owned(), domain.owned_cells]
            .map(|rows| Order { share: Share::in_turn(comm, rows), route: None });
        Ok(Self { comm, file, nodes, cells })
    }

    /// Readers take the mesh of a series from its first step, so later ones must keep its order.
    pub fn reopen(path: &Path, domain: &Domain) -> Result<Self> {
        let (comm, nodes, cells) = (domain.comm, domain.nodes.total(), domain.total_cells);
        let slabs = Slabs::new(comm, cells);
        let read = |name, width, end: u64| {
            let values = hdf5_metno::File::open(path)
                .and_then(|file| read_rows::<u64>(&file.dataset(name)?, slabs.own()));
            let fits = |values: &Vec<u64>| {
                values.len() == width * slabs.own().count()
                    && values.iter().all(|&value| value < end)
            };
            let unfit = || {
                Error::input(format!(
                    "{} is damaged, or of another run. Put a whole copy in its place, or move it away \
                     to start a new series of fields",
                    path.display()
                ))
            };
            agree(comm, values.ok().filter(fits).ok_or_else(unfit))
        };
        let (numbers, cell_nodes) =
            (read("/mesh/cell_number", 1, cells)?, read("/mesh/cells", 10, nodes)?);
        let cell_rows = slabs.find(&numbers, &domain.cell_numbers());
        let cell_nodes = slabs.fetch(&cell_nodes, 10, &cell_rows);
        let sites = node_sites(domain).into_iter();
        let rows: Vec<_> = sites.map(|(cell, place)| cell_nodes[10 * cell + place]).collect();
        Ok(Self {
            comm,
            file: SharedFile::reopen(comm, path)?,
            nodes: Order::inherited(comm, nodes, &rows),
            cells: Order::inherited(comm, cells, &cell_rows[..domain.owned_cells]),
        })
    }

    fn order(&self, on_nodes: bool) -> &Order {
        if on_nodes { &self.nodes } else { &self.cells }
    }

    fn describe<T: Number, const N: usize>(&self, path: &str, on_nodes: bool) -> Array {
        let (rows, number) = (self.order(on_nodes).share.total, (T::KIND, size_of::<T>()));
        Array { path: path.into(), on_nodes, rows, columns: N, number }
    }

    pub fn write<T: Number, const N: usize>(
        &self,
        path: &str,
        on_nodes: bool,
        rows: impl Iterator<Item = [T; N]>,
    ) -> Result<Array> {
        let Order { share, route } = self.order(on_nodes);
        let values = match route {
            Some(route) => route.collect(rows),
            None => rows.collect::<Vec<_>>().into_flattened(),
        };
        self.file.reserve(share.total * size_of::<[T; N]>() as u64)?;
        self.file.write(path, *share, N, &values)?;
        Ok(self.describe::<T, N>(path, on_nodes))
    }

    /// An array of the mesh, which a file that was reopened has already.
    pub fn write_once<T: Number, const N: usize>(
        &self,
        path: &str,
        on_nodes: bool,
        rows: impl Iterator<Item = [T; N]>,
    ) -> Result<Array> {
        match self.cells.route {
            None => self.write(path, on_nodes, rows),
            Some(_) => Ok(self.describe::<T, N>(path, on_nodes)),
        }
    }
}
