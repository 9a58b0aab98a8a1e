//! `fields.h5`, read back on one rank, a step at a time.

use std::path::Path;

use hdf5_metno::{File, H5Type, Result};

use crate::element::{Basis, NODES};
use crate::mesh::{Faces, Mesh, geometry};
use crate::numerics::{Tensor, Vector};

pub struct Fields {
    file: File,
    /// Its points are all the nodes, and its facets follow the cells of the mesh's file.
    pub mesh: Mesh,
    nodes: Vec<[u32; NODES]>,
    /// Empty if the body has no fibres.
    fibres: [Vec<[f32; 3]>; 2],
    /// The rows of the trace that have a snapshot, in order.
    pub rows: Vec<usize>,
}

pub struct Snapshot {
    pub displacements: Vec<[f64; 3]>,
    stresses: Vec<[f32; 9]>,
    /// Empty if the body has no fibres.
    pub fibre_stresses: Vec<f32>,
    pub volume_ratios: Vec<f32>,
}

/// A material point.
pub struct Site {
    pub cell: usize,
    pub rest: Vector,
    nodes: [u32; NODES],
    values: [f64; NODES],
    gradients: [Vector; NODES],
}

/// With `rows`, it must have that many.
fn read<T: H5Type + Copy, const N: usize>(
    file: &File,
    name: &str,
    rows: Option<usize>,
) -> Result<Vec<[T; N]>> {
    let dataset = file.dataset(name)?;
    let size = dataset.size();
    if size == 0 || size != N * rows.unwrap_or(size / N) || dataset.storage_size() < size as u64 {
        return Err(format!("{name} does not fit the mesh").into());
    }
    Ok(dataset.read_raw::<T>()?.as_chunks().0.to_vec())
}

impl Fields {
    pub fn open(path: &Path) -> Result<Self> {
        // A run that is still going holds the lock.
        let file =
            File::with_options().with_fapl(|access| access.file_locking(false)).open(path)?;
        if file.attr("format")?.read_scalar::<i64>()? != 1 {
            return Err("a later version of Inotrope wrote it".into());
        }
        let points: Vec<Vector> =
            read::<f64, 3>(&file, "mesh/points", None)?.into_iter().map(Vector::from).collect();
        let nodes = read::<u32, NODES>(&file, "mesh/cells", None)?;
        if nodes.as_flattened().iter().any(|&node| node as usize >= points.len()) {
            return Err("its cells name nodes that it lacks".into());
        }
        let cells: Vec<[u32; 4]> =
            nodes.iter().map(|nodes| [0, 1, 2, 3].map(|i| nodes[i])).collect();
        let numbers = read::<u64, 1>(&file, "mesh/cell_number", Some(cells.len()))?;
        let faces = Faces::new(&cells, points.len());
        let mut facets: Vec<_> = faces
            .distinct()
            .filter(|sides| sides.count() == 1)
            .map(|sides| (sides.cell(0), sides.face(0)))
            .collect();
        drop(faces);
        facets.sort_unstable_by_key(|&(cell, face)| (numbers[cell], face));
        let mesh = crate::report::measure::untagged(points, cells, &facets);
        if facets.is_empty()
            || !(0..nodes.len()).all(|cell| geometry::volume(&mesh.corners(cell)).is_normal())
        {
            return Err("its mesh is damaged".into());
        }
        let direction = |name| {
            if file.link_exists(name) {
                read(&file, name, Some(nodes.len()))
            } else {
                Ok(Vec::new())
            }
        };
        let fibres = [direction("mesh/fibre")?, direction("mesh/sheet")?];
        let steps = if file.link_exists("steps") {
            file.group("steps")?.member_names()?
        } else {
            Vec::new()
        };
        let mut rows: Vec<usize> = steps.iter().filter_map(|name| name.parse().ok()).collect();
        rows.sort_unstable();
        Ok(Self { file, mesh, nodes, fibres, rows })
    }

    pub fn has_fibres(&self) -> bool {
        !self.fibres[0].is_empty()
    }

    /// Fibre, sheet and normal as columns, at the centroid; `None` in a tissue without them.
    pub fn fibre_frame(&self, cell: usize) -> Option<Tensor> {
        let [fibre, sheet] = [0, 1]
            .map(|i| Vector::from(self.fibres[i].get(cell)?.map(f64::from)).try_normalize(0.5));
        Some(Tensor::from_columns(&[fibre?, sheet?, fibre?.cross(&sheet?)]))
    }

    pub fn bytes_in_a_snapshot(&self) -> usize {
        24 * self.mesh.points.len() + 44 * self.nodes.len()
    }

    pub fn snapshot(&self, row: usize) -> Result<Snapshot> {
        let (file, cells) = (&self.file, Some(self.nodes.len()));
        let scalars = |name| {
            read::<f32, 1>(file, &format!("steps/{row}/{name}"), cells).map(Vec::into_flattened)
        };
        Ok(Snapshot {
            displacements: read(
                file,
                &format!("steps/{row}/displacement"),
                Some(self.mesh.points.len()),
            )?,
            stresses: read(file, &format!("steps/{row}/cauchy_stress"), cells)?,
            fibre_stresses: if self.has_fibres() { scalars("fibre_stress")? } else { Vec::new() },
            volume_ratios: scalars("volume_ratio")?,
        })
    }

    pub fn site(&self, cell: usize, at: [f64; 4]) -> Site {
        let corners = self.mesh.corners(cell);
        let pull = geometry::inverse_jacobian(&corners).transpose();
        Site {
            cell,
            rest: geometry::interpolate(&corners, at),
            nodes: self.nodes[cell],
            values: Basis::Quadratic.values(at),
            gradients: Basis::Quadratic.gradients(at).map(|gradient| pull * gradient),
        }
    }

    pub fn centroid(&self, cell: usize) -> Site {
        self.site(cell, [0.25; 4])
    }
}

impl Snapshot {
    /// Cauchy's, the mean over the cell.
    pub fn stress(&self, cell: usize) -> Tensor {
        Tensor::from_column_slice(&self.stresses[cell].map(f64::from))
    }

    pub fn position(&self, site: &Site) -> Vector {
        let moves = site.nodes.iter().zip(site.values);
        site.rest
            + moves
                .map(|(&node, value)| Vector::from(self.displacements[node as usize]) * value)
                .sum::<Vector>()
    }

    pub fn deformation(&self, site: &Site) -> Tensor {
        let mut columns = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
        for (&node, gradient) in site.nodes.iter().zip(&site.gradients) {
            let moved = &self.displacements[node as usize];
            for j in 0..3 {
                for i in 0..3 {
                    columns[j][i] += moved[i] * gradient[j];
                }
            }
        }
        columns.into()
    }
}
