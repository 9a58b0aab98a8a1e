//! HDF5 files that all ranks write together, or read in parts.

use std::cell::Cell;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::ptr::null;

use hdf5_metno::plist::GroupCreate;
use hdf5_metno::{Dataspace, Datatype, File, FileBuilder, Group, H5Type, OpenMode};
use hdf5_metno_sys::{h5d, h5o, h5p, h5s};
use inotrope_partition::Communicator;
use mpi::raw::AsRaw;
use mpi::topology::SimpleCommunicator;

use super::process::{reserve, start_writing_back};
use crate::error::{Error, Result, agree, on_root};

/// Room for HDF5's own records, in bytes.
const RECORDS: u64 = 1 << 17;

/// Which rows of a dataset a rank writes.
#[derive(Clone, Copy)]
pub struct Share {
    pub first: u64,
    pub total: u64,
}

impl Share {
    /// The ranks' rows follow each other. Collective.
    pub fn in_turn(comm: Communicator, rows: usize) -> Self {
        Self { first: comm.count_before(rows), total: comm.sum(rows as f64) as u64 }
    }
}

/// A dataset's space with some rows selected, and the number of values in them.
fn select(
    dataset: &hdf5_metno::Dataset,
    rows: Range<u64>,
) -> hdf5_metno::Result<(Dataspace, usize)> {
    let (space, shape) = (dataset.space()?, dataset.shape());
    if shape.first().is_none_or(|&total| rows.end > total as u64) {
        return Err("it has too few rows".into());
    }
    let mut count: Vec<u64> = shape.iter().map(|&size| size as u64).collect();
    let mut start = vec![0; count.len()];
    (start[0], count[0]) = (rows.start, rows.end - rows.start);
    let set = h5s::H5S_seloper_t::H5S_SELECT_SET;
    // SAFETY: both lists have an entry for each dimension.
    hdf5_metno::sync::sync(|| unsafe {
        h5s::H5Sselect_hyperslab(space.id(), set, start.as_ptr(), null(), count.as_ptr(), null())
    });
    Ok((space, count.iter().product::<u64>() as usize))
}

/// Some rows of a dataset, read by this rank alone.
pub fn read_rows<T: H5Type + bytemuck::Pod>(
    dataset: &hdf5_metno::Dataset,
    rows: Range<u64>,
) -> hdf5_metno::Result<Vec<T>> {
    let (in_file, count) = select(dataset, rows)?;
    let (in_memory, kind) = (Dataspace::try_new(count)?, Datatype::from_type::<T>()?);
    let mut values = vec![T::zeroed(); count];
    let (data, usual) = (values.as_mut_ptr().cast(), h5p::H5P_DEFAULT);
    // SAFETY: `values` has as many entries as the selection.
    let status = hdf5_metno::sync::sync(|| unsafe {
        h5d::H5Dread(dataset.id(), kind.id(), in_memory.id(), in_file.id(), usual, data)
    });
    if status < 0 { Err("its values cannot be read".into()) } else { Ok(values) }
}

fn length_of(path: &Path) -> u64 {
    path.metadata().map_or(0, |file| file.len())
}

/// While the count is raised, HDF5 takes the group to have one more name than it has.
fn count_a_name(group: &Group, is_raised: bool) -> hdf5_metno::Result<()> {
    let change = if is_raised { h5o::H5Oincr_refcount } else { h5o::H5Odecr_refcount };
    // SAFETY: the group is open.
    let status = hdf5_metno::sync::sync(|| unsafe { change(group.id()) });
    if status < 0 { Err("a group cannot be changed".into()) } else { Ok(()) }
}

/// Every method is collective, and so is dropping it.
///
/// HDF5 rearranges a growing group over several writes, and a kill between them loses its old
/// members too. So the members of a *series* are written as drafts with no name, and get their
/// names, in one write, once they are in the file.
pub struct SharedFile {
    comm: Communicator,
    path: PathBuf,
    /// Where the last values end. HDF5 does not tell the size of a file that ranks share.
    end: Cell<u64>,
    drafts: Vec<(String, Group)>,
    file: File,
}

impl SharedFile {
    pub fn create(comm: Communicator, path: &Path) -> Result<Self> {
        Self::open_as(comm, path, File::with_options(), OpenMode::Create)
    }

    /// In the layout whose own records have checksums, so that damage cannot mislead a reader.
    pub fn create_checked(comm: Communicator, path: &Path) -> Result<Self> {
        let mut builder = File::with_options();
        builder.with_fapl(|access| access.libver_v18());
        Self::open_as(comm, path, builder, OpenMode::Create)
    }

    pub fn reopen(comm: Communicator, path: &Path) -> Result<Self> {
        Self::open_as(comm, path, File::with_options(), OpenMode::ReadWrite)
    }

    fn open_as(
        comm: Communicator,
        path: &Path,
        mut builder: FileBuilder,
        mode: OpenMode,
    ) -> Result<Self> {
        if mode == OpenMode::Create {
            let probe = || std::fs::write(path, []).and_then(|()| reserve(path, 0, RECORDS));
            on_root(comm, || probe().map_err(|cause| Error::writing(path, cause)))?;
        }
        if comm.size() > 1 {
            builder.with_fapl(|access| access.mpio(SimpleCommunicator::world().as_raw(), None));
        }
        let file = builder.open_as(path, mode).map_err(|cause| Error::writing(path, cause));
        let file = agree(comm, file)?;
        let end = Cell::new(if mode == OpenMode::Create { 0 } else { length_of(path) });
        Ok(Self { comm, path: path.into(), end, drafts: Vec::new(), file })
    }

    fn shared<T>(&self, result: hdf5_metno::Result<T>) -> Result<T> {
        agree(self.comm, result.map_err(|cause| Error::writing(&self.path, cause)))
    }

    /// Makes sure of room for so many more bytes of values. HDF5 does not survive a failed write:
    /// it leaves a file that no longer opens.
    pub fn reserve(&self, bytes: u64) -> Result<()> {
        let reserve = || {
            let start = self.end.get().min(length_of(&self.path));
            reserve(&self.path, start, self.end.get() - start + bytes + RECORDS)
        };
        on_root(self.comm, || reserve().map_err(|cause| Error::writing(&self.path, cause)))
            .map(drop)
    }

    pub fn set_attribute(&self, name: &str, value: i64) -> Result<()> {
        let attribute = self.file.new_attr::<i64>().create(name);
        self.shared(attribute.and_then(|attribute| attribute.write_scalar(&value)))
    }

    /// Makes a dataset of `columns` columns, or a flat one for 1, and writes this rank's rows.
    pub fn write<T: H5Type>(
        &self,
        name: &str,
        share: Share,
        columns: usize,
        values: &[T],
    ) -> Result<()> {
        let shape = &[share.total as usize, columns][..if columns == 1 { 1 } else { 2 }];
        let in_draft = self
            .drafts
            .last()
            .and_then(|(path, draft)| Some((draft, name.strip_prefix(path)?.strip_prefix('/')?)));
        let (group, name) = in_draft.unwrap_or((&self.file, name));
        let builder = group.new_dataset::<T>().fill_time(hdf5_metno::dataset::FillTime::Never);
        let dataset = self.shared(builder.shape(shape).create(name))?;
        let write = || {
            let rows = share.first..share.first + (values.len() / columns) as u64;
            let (in_file, count) = select(&dataset, rows)?;
            assert_eq!(count, values.len());
            let (in_memory, kind) = (Dataspace::try_new(count)?, Datatype::from_type::<T>()?);
            // SAFETY: the selection has as many entries as `values`.
            let status = hdf5_metno::sync::sync(|| unsafe {
                let transfer = h5p::H5Pcreate(*hdf5_metno::globals::H5P_DATASET_XFER);
                if self.comm.size() > 1 {
                    h5p::H5Pset_dxpl_mpio(transfer, h5p::H5FD_mpio_xfer_t::H5FD_MPIO_COLLECTIVE);
                }
                let (data, space) = (values.as_ptr().cast(), in_file.id());
                let status =
                    h5d::H5Dwrite(dataset.id(), kind.id(), in_memory.id(), space, transfer, data);
                h5p::H5Pclose(transfer);
                status
            });
            if status < 0 {
                Err(std::io::Error::last_os_error().to_string().into())
            } else {
                Ok(())
            }
        };
        self.shared(write())?;
        let end = dataset.offset().unwrap_or(0) + dataset.storage_size();
        self.end.set(self.end.get().max(end));
        Ok(())
    }

    /// A group that keeps its members' names in one block, which holds 2,000 of them.
    pub fn create_series(&self, name: &str) -> Result<()> {
        let (members, letters) = (2000, 5);
        let create = || {
            let list = GroupCreate::try_new()?;
            // SAFETY: the list is open. Only a group that tracks its order can be one block.
            hdf5_metno::sync::sync(|| unsafe {
                h5p::H5Pset_link_creation_order(list.id(), h5p::H5P_CRT_ORDER_TRACKED);
                h5p::H5Pset_link_phase_change(list.id(), members, 0);
                h5p::H5Pset_est_link_info(list.id(), members, letters);
            });
            self.file.create_group_builder().set_gcpl(&list).create(name).map(drop)
        };
        self.shared(create())
    }

    /// Starts a member of a series. It takes what is written under `path`, until the next one.
    pub fn draft(&mut self, path: &str) -> Result<()> {
        if self.comm.is_root() {
            start_writing_back(&self.path);
        }
        let draft = self.shared(self.file.create_group_builder().create(None))?;
        self.drafts.push((path.into(), draft));
        Ok(())
    }

    pub fn discard_last_draft(&mut self) {
        self.drafts.pop();
    }

    /// Removes the members of a series that are not `wanted`. Their room stays taken, since a
    /// file that is killed while it shrinks does not open.
    pub fn retain(&self, series: &str, wanted: impl Fn(&str) -> bool) -> Result<()> {
        let series = self.shared(self.file.group(series))?;
        let remove = |name: &String| {
            count_a_name(&series.group(name)?, true)?;
            series.unlink(name)
        };
        let names = self.shared(series.member_names())?;
        names.iter().filter(|name| !wanted(name)).try_for_each(|name| self.shared(remove(name)))
    }

    /// After this, what was written can be read even if the process dies.
    pub fn flush(&mut self) -> Result<()> {
        let drafts = std::mem::take(&mut self.drafts);
        self.shared(drafts.iter().try_for_each(|(_, draft)| count_a_name(draft, true)))?;
        self.shared(self.file.flush())?;
        if drafts.is_empty() {
            return Ok(());
        }
        self.shared(drafts.iter().try_for_each(|(path, draft)| {
            draft.link_hard(".", path)?;
            count_a_name(draft, false)
        }))?;
        self.shared(self.file.flush())
    }

    pub fn close(mut self) -> Result<()> {
        self.flush()?;
        let Self { comm, path, file, .. } = self;
        agree(comm, file.close().map_err(|cause| Error::writing(&path, cause)))
    }
}
