//! The moving body, small enough for a page whatever the mesh.

mod colours;
mod surface;

use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::measure::{Gauge, Reference, Ventricle};
use super::page::{Block, Numbers, packed};
use super::run::{Fields, Snapshot};
use crate::mesh::geometry;
use crate::numerics::{Tensor, Vector};
use colours::{DISPLACEMENT, QUANTITIES, Tinted};
use surface::{Surface, Vertex};

const MOST_FRAMES: usize = 41;
const MOST_ON_SKIN: usize = 5000;
const MOST_ON_SECTION: usize = 1200;
const MOST_FIBRES: usize = 1200;
const MOST_CELLS: usize = 40_000;

/// A node of the mesh, which takes the mean of the cells round it.
struct Node {
    number: usize,
    rest: Vector,
    cells: Vec<usize>,
}

pub struct Film {
    /// The view's origin, and its axes as rows. A ventricle stands upright, with its septum on x.
    origin: Vector,
    axes: Tensor,
    is_ventricle: bool,
    references: &'static [Reference],
    nodes: Vec<Node>,
    cells: Vec<Tinted>,
    /// Their ends are places in `nodes`.
    vertices: Vec<Vertex>,
    skin: Vec<[u16; 3]>,
    /// The name, the axis of the view that it lies across, and the triangles.
    cuts: Vec<(&'static str, usize, Vec<[u16; 3]>)>,
    /// For each fibre drawn, a place in `cells` and half of its unloaded length.
    fibres: Vec<(usize, Vector)>,
    times: Vec<f64>,
    positions: Vec<Vector>,
    fibre_ends: Vec<Vector>,
    values: Vec<[f32; QUANTITIES]>,
}

impl Film {
    pub fn new(
        fields: &Fields,
        ventricle: Option<&Ventricle>,
        end_diastole: Option<&Snapshot>,
    ) -> Self {
        let mesh = &fields.mesh;
        let [low, high] = geometry::bounds(&mesh.points);
        let (origin, axes, cuts): (_, _, &[_]) = match ventricle {
            Some(&Ventricle { centre, septum, axis, .. }) => (
                centre,
                Tensor::from_columns(&[septum, axis.cross(&septum), axis]).transpose(),
                &[("Long-axis cut", 1), ("Short-axis cut", 2)],
            ),
            // Off the middle, where a regular mesh has a plane of vertices.
            None => (
                low.lerp(&high, 0.5003),
                Tensor::identity(),
                &[("Cut across x", 0), ("Cut across y", 1), ("Cut across z", 2)],
            ),
        };
        let (mut nodes, mut node_of, mut vertices) = (Vec::new(), FxHashMap::default(), Vec::new());
        let mut adopt = |surface: Surface| -> Vec<[u16; 3]> {
            let first = vertices.len() as u32;
            for Vertex { ends, share } in surface.vertices {
                let ends = ends.map(|end| {
                    *node_of.entry(end).or_insert_with(|| {
                        nodes.push(Node {
                            number: end as usize,
                            rest: mesh.points[end as usize],
                            cells: Vec::new(),
                        });
                        nodes.len() as u32 - 1
                    })
                });
                vertices.push(Vertex { ends, share });
            }
            surface
                .triangles
                .iter()
                .map(|triangle| triangle.map(|vertex| (first + vertex) as u16))
                .collect()
        };
        let skin = adopt(Surface::skin(mesh).simplified(mesh, MOST_ON_SKIN));
        let section = |axis: usize| {
            Surface::section(mesh, &origin, &axes.row(axis).transpose())
                .simplified(mesh, MOST_ON_SECTION)
        };
        let cuts = cuts.iter().map(|&(name, axis)| (name, axis, adopt(section(axis)))).collect();

        let (mut cells, mut fibres) = (Vec::new(), Vec::new());
        let (most_at_a_node, stride) =
            (MOST_CELLS / nodes.len().max(1), mesh.cells.len().div_ceil(MOST_FIBRES));
        let half_length = 0.028 * (mesh.volume() * 8.0).cbrt();
        for (cell, corners) in mesh.cells.iter().enumerate() {
            let mut is_used = false;
            for &node in corners.iter().filter_map(|corner| node_of.get(corner)) {
                let round = &mut nodes[node as usize].cells;
                if round.len() < most_at_a_node {
                    round.push(cells.len());
                    is_used = true;
                }
            }
            if let Some(frame) =
                cell.is_multiple_of(stride).then(|| fields.fibre_frame(cell)).flatten()
            {
                fibres.push((cells.len(), frame.column(0) * half_length));
                is_used = true;
            }
            if is_used {
                let site = fields.centroid(cell);
                let gauge =
                    |frame| Gauge::new(frame, end_diastole.map(|state| state.deformation(&site)));
                let wall = gauge(
                    ventricle.map_or(Tensor::identity(), |ventricle| ventricle.frame(&site.rest)),
                );
                cells.push(Tinted { wall, fibres: fields.fibre_frame(cell).map(gauge), site });
            }
        }
        Self {
            origin,
            axes,
            is_ventricle: ventricle.is_some(),
            references: Reference::all(end_diastole.is_some()),
            nodes,
            cells,
            vertices,
            skin,
            cuts,
            fibres,
            times: Vec::new(),
            positions: Vec::new(),
            fibre_ends: Vec::new(),
            values: Vec::new(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    pub fn frames_in(&self, bytes: usize) -> usize {
        (bytes / (self.vertices.len() * (6 + QUANTITIES) + self.fibres.len() * 12).max(1))
            .clamp(2, MOST_FRAMES)
    }

    fn in_view(&self, point: &Vector) -> Vector {
        self.axes * (point - self.origin)
    }

    pub fn record(&mut self, time: f64, snapshot: &Snapshot) {
        let deformations: Vec<Tensor> =
            self.cells.iter().map(|cell| snapshot.deformation(&cell.site)).collect();
        let in_cells: Vec<_> = self
            .cells
            .iter()
            .zip(&deformations)
            .map(|(cell, deformation)| cell.values(snapshot, deformation))
            .collect();
        let at_node = |node: &Node| {
            let (moved, mut mean) = (snapshot.displacement(node.number), [0.0; QUANTITIES]);
            let weight = (node.cells.len() as f32).recip();
            for &cell in &node.cells {
                mean.iter_mut()
                    .zip(&in_cells[cell])
                    .for_each(|(sum, value)| *sum += weight * value);
            }
            mean[DISPLACEMENT] = moved.norm() as f32;
            (self.in_view(&(node.rest + moved)), mean)
        };
        let at_nodes: Vec<_> = self.nodes.iter().map(at_node).collect();
        for vertex in &self.vertices {
            self.positions.push(vertex.blend(|node| at_nodes[node].0));
            self.values.push(std::array::from_fn(|i| {
                vertex.blend(|node| f64::from(at_nodes[node].1[i])) as f32
            }));
        }
        for (cell, half) in &self.fibres {
            let (middle, half) = (
                self.in_view(&snapshot.position(&self.cells[*cell].site)),
                self.axes * (deformations[*cell] * half),
            );
            self.fibre_ends.extend([middle - half, middle + half]);
        }
        self.times.push(time);
    }

    /// Its clock starts at `start`.
    pub fn block(&self, title: &str, start: f64) -> Block {
        let [low, high] = geometry::bounds(self.positions.iter().chain(&self.fibre_ends));
        let margin = 0.01 * (high - low).max();
        let scale = low.amax().max(high.amax()) / f64::from(i16::MAX);
        let in_16_bits = |points: &[Vector]| {
            let numbers: Vec<[i16; 3]> =
                points.iter().map(|point| [0, 1, 2].map(|i| (point[i] / scale) as i16)).collect();
            packed("Int16", &numbers)
        };
        let unloaded = |points: &mut dyn Iterator<Item = Vector>| {
            points.flat_map(|point| <[f64; 3]>::from(self.in_view(&point))).collect::<Numbers>()
        };
        let helix_angle = |(cell, half): &(usize, Vector)| {
            let along = self.cells[*cell].wall.frame().tr_mul(half);
            (along.y / along.x).atan().to_degrees()
        };
        let cut = |(name, axis, triangles): &(_, _, Vec<_>)| json!({ "name": name, "axis": axis, "triangles": packed("Uint16", triangles) });
        let mut body = json!({
            "title": title,
            "is_ventricle": self.is_ventricle,
            "times": self.times.iter().map(|time| time - start).collect::<Numbers>(),
            "scale": scale,
            "bounds": ([0, 1, 2].map(|i| [low[i] - margin, high[i] + margin])),
            "rest": unloaded(&mut self.vertices.iter().map(|vertex| vertex.blend(|node| self.nodes[node].rest))),
            "skin": packed("Uint16", &self.skin),
            "cuts": self.cuts.iter().map(cut).collect::<Value>(),
            "fibres": {
                "rest": unloaded(&mut self.fibres.iter().map(|(cell, _)| self.cells[*cell].site.rest)),
                "angles": self.fibres.iter().map(helix_angle).collect::<Numbers>(),
            },
        });
        body["positions"] = in_16_bits(&self.positions);
        body["fibres"]["ends"] = in_16_bits(&self.fibre_ends);
        body["fields"] = colours::encode(
            &self.values,
            self.references,
            self.is_ventricle,
            !self.fibres.is_empty(),
        )
        .into();
        Block::Heart(body)
    }
}
