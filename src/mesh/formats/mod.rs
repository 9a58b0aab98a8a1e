//! Mesh files. No reader takes a header's word for how much to allocate: lists grow only with
//! the data that is really there.

mod abaqus;
mod carp;
mod companions;
mod cursor;
mod gmsh;
mod gmsh_writer;
mod grid;
mod medit;
mod numbers;
pub mod outline;
mod tetgen;
mod vtk_legacy;
mod vtk_xml;
mod xdmf;
mod xml;
mod xml_writers;

use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use super::{Mesh, RawMesh};
use crate::error::{Error, Result, refuse};
use crate::input::{decode, read_bytes};
use grid::Grid;
pub use grid::{MOST_TAGS, rank_as_tags};

fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Reads a file with `reader`, whose errors then name it.
fn with_bytes<T>(path: &Path, reader: impl FnOnce(&[u8]) -> Result<T>) -> Result<T> {
    reader(&read_bytes(path)?).map_err(|error| error.at(path.display()))
}

/// As [`with_bytes`], for a text file in any encoding.
fn with_text<T>(path: &Path, reader: impl FnOnce(&mut cursor::Cursor) -> Result<T>) -> Result<T> {
    with_bytes(path, |bytes| reader(&mut cursor::Cursor::new(decode(bytes).as_bytes())))
}

/// The grids in a file of VTK or XDMF.
fn grids(path: &Path) -> Result<Vec<Grid>> {
    match extension(path).as_str() {
        "vtu" | "vtp" => with_bytes(path, vtk_xml::read).map(|grid| vec![grid]),
        "vtk" => with_bytes(path, vtk_legacy::read).map(|grid| vec![grid]),
        "xdmf" | "xmf" => with_bytes(path, |bytes| xdmf::read(bytes, path)),
        _ => refuse!(
            "{}: this kind of file is not known. A mesh ends in .msh, .vtu, .vtk, .xdmf, .pts, .elem, \
             .mesh, .meshb, .node, .ele or .inp, and an attachment in .vtu, .vtp, .vtk or .xdmf",
            path.display()
        ),
    }
}

/// `attachments` are files with more tags or fields for the same mesh.
pub fn read(path: &Path, attachments: &[PathBuf]) -> Result<Mesh> {
    let path = &if path.is_dir() { companions::volume_in(path)? } else { path.to_path_buf() };
    let named = |error: Error| error.at(path.display());
    let mut mesh = match extension(path).as_str() {
        "msh" => with_bytes(path, gmsh::read)?,
        "pts" | "elem" | "lon" => carp::read(path)?,
        "mesh" => with_text(path, medit::read_text)?,
        "meshb" => with_bytes(path, medit::read_binary)?,
        "node" | "ele" | "face" => tetgen::read(path)?,
        "inp" => abaqus::read(path)?,
        _ => RawMesh::from_grids(grids(path)?).map_err(named)?,
    };
    for attachment in attachments {
        let attached = grids(attachment)?.into_iter().try_for_each(|grid| mesh.attach(grid));
        attached.map_err(|error| error.at(attachment.display()))?;
    }
    companions::add(&mut mesh, path)?;
    mesh.repair().map_err(named)
}

pub fn read_gmsh(bytes: &[u8]) -> Result<Mesh> {
    gmsh::read(bytes)?.repair()
}

/// The files that [`write`] makes.
pub fn files_of(path: &Path) -> Result<Vec<PathBuf>> {
    match extension(path).as_str() {
        "msh" | "vtu" => Ok(vec![path.into()]),
        "xdmf" => Ok(vec![path.into(), path.with_extension("h5")]),
        _ => refuse!(
            "{}: meshes are written as Gmsh, VTU or XDMF. End the name in .msh, .vtu or .xdmf",
            path.display()
        ),
    }
}

pub fn write(mesh: &Mesh, path: &Path) -> Result<()> {
    let files = files_of(path)?;
    let written = std::fs::File::create(path).map(BufWriter::new).and_then(|mut file| {
        match extension(path).as_str() {
            "msh" => gmsh_writer::write(mesh, &mut file)?,
            "vtu" => xml_writers::vtu(mesh, &mut file)?,
            _ => xml_writers::xdmf(mesh, &mut file, &files[1])?,
        }
        file.flush()
    });
    written.map_err(|cause| Error::writing(path, cause))
}

fn not_a_tetrahedron(number: impl std::fmt::Display, shape: &str) -> String {
    format!("cell {number} is {shape}. Mesh the body with tetrahedra of 4 or 10 nodes only")
}
