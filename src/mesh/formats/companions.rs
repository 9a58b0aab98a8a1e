//! The files that tools put beside a mesh: faces, facet tags, and names.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;
use serde_json::Value;

use super::numbers::index;
use super::{extension, grids};
use crate::error::{Error, Result, refuse};
use crate::input::read_text;
use crate::mesh::{Field, RawMesh};

/// The files in a folder with this extension, in order of name.
pub fn files_in(folder: &Path, wanted: &str) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(Path::new(".").join(folder)).into_iter().flatten().flatten();
    let mut files: Vec<_> = entries
        .map(|entry| folder.join(entry.file_name()))
        .filter(|path| extension(path) == wanted)
        .collect();
    files.sort();
    files
}

pub fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into()
}

/// The volume mesh of SimVascular's mesh-complete folder.
pub fn volume_in(folder: &Path) -> Result<PathBuf> {
    match &files_in(folder, "vtu")[..] {
        [only] => Ok(only.clone()),
        _ => refuse!(
            "{} is a folder, and not one with a single .vtu file. Name the mesh file itself",
            folder.display()
        ),
    }
}

pub fn add(mesh: &mut RawMesh, path: &Path) -> Result<()> {
    match extension(path).as_str() {
        _ if !mesh.triangles.is_empty() || mesh.points.is_empty() => {}
        "vtu" => add_faces(mesh, &path.with_file_name("mesh-surfaces"))?,
        "xdmf" | "xmf" => add_facet_tags(mesh, path)?,
        _ => {}
    }
    for names in [path.with_extension("namemap.json"), path.with_file_name("markers.json")] {
        if names.exists() {
            let json = serde_json::from_str(&read_text(&names)?);
            let cause = |cause| {
                Error::input(format!("{}: {cause}. Correct it, or move it away", names.display()))
            };
            add_names(mesh, &json.map_err(cause)?);
        }
    }
    Ok(())
}

fn node_ids(fields: &[Field]) -> Option<&[f64]> {
    let is_it = |field: &&Field| {
        field.name == "GlobalNodeID" && field.location == crate::mesh::Location::Points
    };
    fields.iter().find(is_it).map(|field| &field.values[..])
}

/// SimVascular has a file for each face. Its `GlobalNodeID` is that of the volume's points,
/// or else counts them from 1.
fn add_faces(mesh: &mut RawMesh, folder: &Path) -> Result<()> {
    let by_id: FxHashMap<usize, u32> = match node_ids(&mesh.fields) {
        Some(ids) => ids.iter().map(|&id| index(id)).zip(0..).collect(),
        None => (1..).zip(0..mesh.points.len() as u32).collect(),
    };
    for (tag, file) in (1..).zip(files_in(folder, "vtp")) {
        for face in grids(&file)? {
            let ids = node_ids(&face.arrays).unwrap_or_default();
            for (place, nodes) in &face.triangles {
                let own =
                    nodes.iter().map(|&node| by_id.get(&index(*ids.get(node as usize)?)).copied());
                let Some(own) = own.collect::<Option<Vec<u32>>>() else {
                    refuse!(
                        "{}: triangle {place} has no GlobalNodeID of the volume mesh. Export both together",
                        file.display()
                    );
                };
                mesh.add_triangle(&own, tag);
            }
        }
        mesh.name(2, tag, stem(&file));
    }
    Ok(())
}

/// Takes the facet tags of another XDMF file in the folder, if it is named like one and fits.
fn add_facet_tags(mesh: &mut RawMesh, path: &Path) -> Result<()> {
    const WORDS: [&str; 9] =
        ["facet", "ffun", "bound", "triangle", "surf", "face", "tags", "mf", "mt"];
    let mut candidates = files_in(&path.with_file_name(""), &extension(path));
    let says_facets =
        |file: &PathBuf| WORDS.iter().any(|word| stem(file).to_lowercase().contains(word));
    candidates.retain(|file| file != path && says_facets(file));
    let shared_start = |file: &PathBuf| {
        stem(file).chars().zip(stem(path).chars()).take_while(|(a, b)| a == b).count()
    };
    candidates.sort_by_key(|file| std::cmp::Reverse(shared_start(file)));
    for file in candidates {
        for grid in grids(&file)?.into_iter().filter(|grid| !grid.has_cells()) {
            if mesh.attach(grid).is_ok() && !mesh.triangles.is_empty() {
                mesh.notes.push(format!("the surfaces are those of {}", file.display()));
                return Ok(());
            }
        }
    }
    Ok(())
}

/// `{"BASE": [5, 2]}` from cardiac-geometries, or `{"_surface_id_to_name": {"5": "BASE"}}` from
/// PyAnsys Heart.
fn add_names(mesh: &mut RawMesh, json: &Value) {
    for (key, value) in json.as_object().into_iter().flatten() {
        let (tag, dimension) =
            (value.as_i64().or(value[0].as_i64()), value[1].as_i64().unwrap_or(2));
        if let Some(tag) = tag {
            mesh.name(dimension, tag, key.clone());
        }
        for (tag, name) in value.as_object().into_iter().flatten() {
            if let (Ok(tag), Some(name)) = (tag.parse(), name.as_str()) {
                mesh.name(if key.contains("volume") { 3 } else { 2 }, tag, name.into());
            }
        }
    }
}
