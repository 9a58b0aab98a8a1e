//! `fields.h5`: the mesh and a snapshot for each step, written by all ranks together.

use std::time::Instant;

use super::Folder;
use super::store::{STEPS, Store, node_sites};
use super::xdmf::{Array, grid, grids_before, series};
use crate::assembly::Frame;
use crate::domain::Cell;
use crate::error::{Result, on_root};
use crate::numerics::Vector;
use crate::simulation::Simulation;

const CENTROID: [f64; 4] = [0.25; 4];

/// Every method is collective.
pub struct Fields<'a> {
    folder: &'a Folder,
    store: Store,
    mesh: [Array; 2],
    constant: Vec<Array>,
    /// Whether the file still lacks the cells' present owners.
    has_new_owners: bool,
    node_sites: Vec<(usize, usize)>,
    /// On rank zero. The index lists a step only once it is on disk.
    grids: String,
    last_flush: Option<Instant>,
}

fn single<const N: usize>(values: &[f64]) -> [f32; N] {
    std::array::from_fn(|i| values[i] as f32)
}

impl<'a> Fields<'a> {
    /// Keeps the snapshots of the steps that the simulation has done, and drops any later ones.
    pub fn open(folder: &'a Folder, simulation: &Simulation) -> Result<Self> {
        let (domain, done) = (simulation.domain(), simulation.steps_done());
        let (comm, path) = (domain.comm, folder.file(Folder::HEAVY_FIELDS));
        let listed = on_root(comm, || {
            let index = std::fs::read_to_string(folder.file(Folder::FIELDS)).unwrap_or_default();
            Ok(if path.exists() { grids_before(&index, done) } else { String::new() })
        });
        let grids = listed?.unwrap_or_default();
        if !comm.any(!grids.is_empty()) {
            on_root(comm, || folder.remove(&[Folder::FIELDS]))?;
            let mut fields = Self::new(folder, Store::create(&path, domain)?, simulation)?;
            return fields.list().map(|()| fields);
        }
        let reopened = Self::new(folder, Store::reopen(&path, domain)?, simulation)?;
        let mut fields = Self { grids, has_new_owners: true, ..reopened };
        // The index first, so that it never names a step that is gone.
        fields.list()?;
        let file = &mut fields.store.file;
        file.retain(STEPS, |name| name.parse().is_ok_and(|step: usize| step < done))?;
        file.flush()?;
        Ok(fields)
    }

    fn new(folder: &'a Folder, store: Store, simulation: &Simulation) -> Result<Self> {
        let domain = simulation.domain();
        let (owned, node_sites) = (&domain.cells[..domain.owned_cells], node_sites(domain));
        let points = node_sites
            .iter()
            .map(|&(cell, place)| <[f64; 3]>::from(domain.cells[cell].node_position(place)));
        let cells = domain.cell_nodes[..owned.len()]
            .iter()
            .map(|nodes| nodes.map(|n| domain.nodes.global(n as usize) as i64));
        let mesh = [
            store.write_once("/mesh/points", true, points)?,
            store.write_once("/mesh/cells", false, cells)?,
        ];
        let mut constant = vec![
            store.write_once(
                "/mesh/rank",
                false,
                owned.iter().map(|cell| [i64::from(cell.rank)]),
            )?,
            store.write_once(
                "/mesh/cell_number",
                false,
                owned.iter().map(|cell| [cell.number as i64]),
            )?,
        ];
        if simulation.model.fibres.has_fibres() {
            let none = Frame { fibre: Vector::zeros(), sheet: Vector::zeros(), depth: 0.0 };
            let frames: Vec<_> = (0..owned.len())
                .map(|cell| simulation.frame(cell, CENTROID).unwrap_or(none))
                .collect();
            let vector = |v: Vector| single::<3>(v.as_slice());
            constant.push(store.write_once(
                "/mesh/fibre",
                false,
                frames.iter().map(|frame| vector(frame.fibre)),
            )?);
            constant.push(store.write_once(
                "/mesh/sheet",
                false,
                frames.iter().map(|frame| vector(frame.sheet)),
            )?);
            if simulation.model.fibres.has_depth() {
                constant.push(store.write_once(
                    "/mesh/wall_depth",
                    false,
                    frames.iter().map(|frame| [frame.depth as f32]),
                )?);
            }
        }
        Ok(Self {
            folder,
            store,
            mesh,
            constant,
            has_new_owners: false,
            node_sites,
            grids: String::new(),
            last_flush: None,
        })
    }

    pub fn append(&mut self, simulation: &mut Simulation) -> Result<()> {
        // A flush waits for the disk, so quick steps share one.
        const SECONDS_BETWEEN_FLUSHES: f64 = 1.0;
        let group = format!("{STEPS}/{}", simulation.steps_done() - 1);
        self.store.file.draft(&group)?;
        let written = self.write_snapshot(&group, simulation);
        let arrays = written.inspect_err(|_| self.store.file.discard_last_draft())?;
        let (comm, clock) = (self.store.comm, simulation.clock());
        let time = if simulation.model.schedule.is_static() { clock.load } else { clock.time };
        if comm.is_root() {
            self.grids += &grid(time, &self.mesh, &arrays);
        }
        let is_due = self
            .last_flush
            .is_none_or(|last| last.elapsed().as_secs_f64() > SECONDS_BETWEEN_FLUSHES);
        if comm.any(is_due) { self.flush() } else { Ok(()) }
    }

    fn write_snapshot(&mut self, group: &str, simulation: &mut Simulation) -> Result<Vec<Array>> {
        let averages = simulation.averages();
        let (store, space, state) = (&self.store, simulation.space(), simulation.state());
        let path = |name: &str| format!("{group}/{name}");
        let displacements = self.node_sites.iter().map(|&(cell, place)| {
            <[f64; 3]>::from(space.displacement_at(state, cell, Cell::node_barycentric(place)))
        });
        let cells = || averages.iter();
        let mut arrays = vec![
            store.write(&path("displacement"), true, displacements)?,
            store.write(
                &path("strain"),
                false,
                cells().map(|cell| single::<9>(cell.strain.as_slice())),
            )?,
            store.write(
                &path("cauchy_stress"),
                false,
                cells().map(|cell| single::<9>(cell.stress.as_slice())),
            )?,
            store.write(
                &path("volume_ratio"),
                false,
                cells().map(|cell| [cell.volume_ratio as f32]),
            )?,
        ];
        if simulation.model.fibres.has_fibres() {
            arrays.push(store.write(
                &path("fibre_stress"),
                false,
                cells().map(|cell| [cell.fibre_stress as f32]),
            )?);
        }
        if space.element.has_pressure() {
            let pressures =
                (0..averages.len()).filter_map(|cell| space.pressure_at(state, cell, CENTROID));
            arrays.push(store.write(
                &path("pressure"),
                false,
                pressures.map(|pressure| [pressure as f32]),
            )?);
        }
        if std::mem::take(&mut self.has_new_owners) {
            let owner = [store.comm.rank() as i64];
            self.constant[0] = store.write(&path("rank"), false, cells().map(|_| owner))?;
        }
        arrays.extend(self.constant.iter().cloned());
        Ok(arrays)
    }

    pub fn flush(&mut self) -> Result<()> {
        self.list()?;
        self.last_flush = Some(Instant::now());
        Ok(())
    }

    /// Until the first snapshot, the index shows the mesh and its fibres alone.
    fn list(&mut self) -> Result<()> {
        self.store.file.flush()?;
        let index = || match self.grids.is_empty() {
            true => series(&grid(0.0, &self.mesh, &self.constant)),
            false => series(&self.grids),
        };
        on_root(self.store.comm, || self.folder.replace(Folder::FIELDS, &index())).map(drop)
    }
}
