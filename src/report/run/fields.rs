//! `fields.h5`, read back on one rank, a step at a time.

use std::path::Path;

use hdf5_metno::{File, Group, H5Type, Result};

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

/// A vector, padded to fill one SIMD register. Single precision leaves a strain six decimals.
type Quad = [f32; 4];

pub struct Snapshot {
    displacements: Vec<Quad>,
    /// Nine for each cell.
    stresses: Vec<f32>,
    /// Empty if the body has no fibres.
    pub fibre_stresses: Vec<f32>,
    pub volume_ratios: Vec<f32>,
}

/// A material point.
pub struct Site {
    pub cell: usize,
    pub rest: Vector,
    nodes: [u32; NODES],
    values: [f32; NODES],
    gradients: [[f32; 3]; NODES],
}

/// The values of an array with `width` columns. With `rows`, it must have that many.
fn read_flat<T: H5Type>(
    group: &Group,
    name: &str,
    width: usize,
    rows: Option<usize>,
) -> Result<Vec<T>> {
    let dataset = group.dataset(name)?;
    let size = dataset.size();
    if size == 0
        || size != width * rows.unwrap_or(size / width)
        || dataset.storage_size() < size as u64
    {
        return Err(format!("{name} does not fit the mesh").into());
    }
    dataset.read_raw()
}

fn read<T: H5Type + Copy, const N: usize>(
    group: &Group,
    name: &str,
    rows: Option<usize>,
) -> Result<Vec<[T; N]>> {
    Ok(read_flat(group, name, N, rows)?.as_chunks().0.to_vec())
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
        let step = self.file.group(&format!("steps/{row}"))?;
        let on_cells = |name, width| read_flat(&step, name, width, Some(self.nodes.len()));
        let padded = |&[x, y, z]: &[f64; 3]| [x as f32, y as f32, z as f32, 0.0];
        let displacements = read_flat(&step, "displacement", 3, Some(self.mesh.points.len()))?
            .as_chunks()
            .0
            .iter()
            .map(padded)
            .collect();
        Ok(Snapshot {
            displacements,
            stresses: on_cells("cauchy_stress", 9)?,
            fibre_stresses: if self.has_fibres() {
                on_cells("fibre_stress", 1)?
            } else {
                Vec::new()
            },
            volume_ratios: on_cells("volume_ratio", 1)?,
        })
    }

    pub fn site(&self, cell: usize, at: [f64; 4]) -> Site {
        let corners = self.mesh.corners(cell);
        let pull = geometry::inverse_jacobian(&corners).transpose();
        Site {
            cell,
            rest: geometry::interpolate(&corners, at),
            nodes: self.nodes[cell],
            values: Basis::Quadratic.values(at).map(|value| value as f32),
            gradients: Basis::Quadratic
                .gradients(at)
                .map(|gradient| (pull * gradient).cast().into()),
        }
    }

    pub fn centroid(&self, cell: usize) -> Site {
        self.site(cell, [0.25; 4])
    }
}

fn add_scaled(sum: &mut Quad, factor: f32, term: &Quad) {
    for i in 0..4 {
        sum[i] += factor * term[i];
    }
}

fn vector(&[x, y, z, _]: &Quad) -> Vector {
    Vector::new(x.into(), y.into(), z.into())
}

impl Snapshot {
    /// Cauchy's, the mean over the cell.
    #[inline]
    pub fn stress(&self, cell: usize) -> Tensor {
        let values = &self.stresses[9 * cell..][..9];
        Tensor::from_fn(|i, j| values[3 * j + i].into())
    }

    pub fn displacement(&self, node: usize) -> Vector {
        vector(&self.displacements[node])
    }

    pub fn position(&self, site: &Site) -> Vector {
        let mut moved = Quad::default();
        for (&node, &value) in site.nodes.iter().zip(&site.values) {
            add_scaled(&mut moved, value, &self.displacements[node as usize]);
        }
        site.rest + vector(&moved)
    }

    #[inline]
    pub fn deformation(&self, site: &Site) -> Tensor {
        let mut slopes = [Quad::default(); 3];
        for (&node, gradient) in site.nodes.iter().zip(&site.gradients) {
            let moved = &self.displacements[node as usize];
            for j in 0..3 {
                add_scaled(&mut slopes[j], gradient[j], moved);
            }
        }
        Tensor::from_fn(|i, j| f64::from(slopes[j][i]) + f64::from(i == j))
    }
}
