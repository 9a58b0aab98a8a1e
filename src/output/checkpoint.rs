//! `checkpoint.h5`: a JSON record, and tables of numbers that any number of ranks can read.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::fs::{self, File};
use std::path::PathBuf;

use inotrope_partition::Communicator;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::identity::Identity;
use super::{Folder, TraceMark};
use crate::domain::{Slabs, combine, digest, digest_of_bytes};
use crate::error::{Error, Result, agree, on_root, refuse};
use crate::native::hdf5::{Share, SharedFile, read_rows};
use crate::simulation::snapshot::{Standing, Table};

/// The version of the file's layout.
const FORMAT: i64 = 1;

/// Only rank zero's is written.
#[derive(Serialize, Deserialize)]
pub struct Record {
    pub identity: Identity,
    /// The fingerprint of the mesh as it was given.
    pub mesh: u64,
    pub standing: Standing,
    pub trace: TraceMark,
    /// The run's summary so far.
    pub summary: Value,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Entry {
    rows: u64,
    width: usize,
    checksum: u64,
}

type Contents = BTreeMap<String, Entry>;

fn checksum(comm: Communicator, first_row: u64, width: usize, values: &[f64]) -> u64 {
    let placed = (first_row * width as u64..).zip(values);
    combine(comm, placed.map(|(place, value)| digest([place, value.to_bits()])))
}

pub struct Checkpoint {
    comm: Communicator,
    path: PathBuf,
    file: hdf5_metno::File,
    contents: Contents,
    pub record: Record,
}

/// Every function is collective.
impl Checkpoint {
    /// The last checkpoint stays until this one, and all that it continues, is on the disk.
    pub fn write(
        comm: Communicator,
        folder: &Folder,
        record: &Record,
        tables: &[Table],
    ) -> Result<()> {
        let (path, draft) = (folder.file(Folder::CHECKPOINT), folder.draft(Folder::CHECKPOINT));
        let publish = || -> std::io::Result<()> {
            let others =
                [Folder::TRACE, Folder::HEAVY_FIELDS, Folder::FIELDS].map(|name| folder.file(name));
            for file in others.iter().filter(|file| file.exists()).chain([&draft]) {
                File::open(file)?.sync_data()?;
            }
            fs::rename(&draft, &path)
        };
        let written = SharedFile::create_checked(comm, &draft)
            .and_then(|file| Self::fill(comm, file, record, tables))
            .and_then(|()| {
                on_root(comm, || publish().map_err(|cause| Error::writing(&path, cause)))
            });
        if written.is_err() && comm.is_root() {
            fs::remove_file(&draft).ok();
        }
        written.map(drop)
    }

    fn fill(comm: Communicator, file: SharedFile, record: &Record, tables: &[Table]) -> Result<()> {
        let mut contents = Contents::new();
        for Table { name, width, values } in tables {
            let share = Share::in_turn(comm, values.len() / width);
            file.reserve(share.total * (width * size_of::<f64>()) as u64)?;
            file.write(name, share, *width, values)?;
            let checksum = checksum(comm, share.first, *width, values);
            contents.insert(name.clone(), Entry { rows: share.total, width: *width, checksum });
        }
        let text =
            on_root(comm, || serde_json::to_vec(&(record, contents)).map_err(Error::failed))?;
        let text = comm.broadcast(0, text.unwrap_or_default());
        file.reserve(text.len() as u64)?;
        let own = if comm.is_root() { &text[..] } else { &[] };
        file.write("record", Share::in_turn(comm, own.len()), 1, own)?;
        file.set_attribute("checksum", digest_of_bytes(&text) as i64)?;
        file.set_attribute("format", FORMAT)?;
        file.close()
    }

    pub fn open(comm: Communicator, folder: &Folder) -> Result<Self> {
        let path = folder.file(Folder::CHECKPOINT);
        let open = || {
            let file = hdf5_metno::File::open(&path).map_err(damaged)?;
            let attribute = |name| file.attr(name)?.read_scalar::<i64>();
            if attribute("format").map_err(damaged)? > FORMAT {
                refuse!("a later release wrote this checkpoint. Update Inotrope");
            }
            let text = file.dataset("record").and_then(|record| {
                match record.size() as u64 <= file.size() {
                    true => record.read_raw::<u8>(),
                    false => Err("its record is longer than the file".into()),
                }
            });
            let text = text.map_err(damaged)?;
            if digest_of_bytes(&text) as i64 != attribute("checksum").map_err(damaged)? {
                return Err(damaged("its record fails its checksum"));
            }
            let (record, contents) = serde_json::from_slice(&text).map_err(damaged)?;
            Ok(Self { comm, path: path.clone(), file, contents, record })
        };
        agree(comm, open().map_err(|error| error.at(path.display())))
    }

    /// Some rows of a table. Each rank reads a slab, and they exchange what the others need.
    pub fn fetch(&self, name: &str, rows: &[u64]) -> Result<Vec<f64>> {
        let damaged =
            |cause: &str| damaged(format!("its table `{name}` {cause}")).at(self.path.display());
        let entry = *self.contents.get(name).ok_or_else(|| damaged("is missing"))?;
        let slabs = Slabs::new(self.comm, entry.rows);
        let slab = self.file.dataset(name).ok().and_then(|table| {
            let fits = table.size() as u64 == entry.rows * entry.width as u64
                && rows.iter().all(|&row| row < entry.rows);
            fits.then(|| read_rows(&table, slabs.own()).ok())?
        });
        let slab = agree(self.comm, slab.ok_or_else(|| damaged("cannot be read")))?;
        if checksum(self.comm, slabs.own().start, entry.width, &slab) != entry.checksum {
            return Err(damaged("fails its checksum"));
        }
        Ok(slabs.fetch(&slab, entry.width, rows))
    }
}

fn damaged(cause: impl Display) -> Error {
    Error::input(format!(
        "the checkpoint is damaged: {cause}. Put a whole copy in its place, or start again with --overwrite"
    ))
}
