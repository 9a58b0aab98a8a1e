//! Turns what a file holds into a sound mesh. What has one right answer is repaired and noted;
//! the rest is refused, naming the cells.

use rustc_hash::FxHashMap;

use super::geometry::{self, place_key, quality};
use super::{FACES, Faces, Facet, Location, Mesh, RawMesh, Tags};
use crate::error::{Result, refuse};
use crate::numerics::{UnionFind, Vector, show_point};

/// Far above any real mesh, and low enough for a face's number to fit 32 bits.
pub const MOST_CELLS: usize = 500_000_000;
/// A cell of lower quality is flat to the digits that mesh files hold.
pub const FLAT: f64 = 1e-7;
const UNUSED: u32 = u32::MAX;

impl RawMesh {
    pub fn repair(mut self) -> Result<Mesh> {
        self.check_ranges()?;
        if self.cell_numbers.is_empty() {
            self.cell_numbers = (0..self.cells.len() as u64).collect();
        }
        self.note(self.curved_cells, "ten-node cells had curved edges, which were straightened");
        self.note(self.strays, "lines, points or other stray elements were left out");
        self.merge_repeated_points();
        self.orient_cells()?;
        let mut faces = Faces::new(&self.cells, self.points.len());
        if self.merge_repeated_cells(&faces) {
            faces = Faces::new(&self.cells, self.points.len());
        }
        self.check_one_body(&faces)?;
        let (facets, surfaces) = self.tag_boundary(&faces);
        drop(faces);
        self.drop_unused_points();
        let tagged = self.cell_tags.iter().map(|&(cell, tag)| (cell as usize, tag));
        let (regions, cell_regions) = Tags::new(self.cells.len(), tagged, &self.region_names);
        let Self { points, cells, fields, unit, notes, .. } = self;
        Ok(Mesh { points, cells, cell_regions, facets, regions, surfaces, fields, unit, notes })
    }

    fn note(&mut self, count: usize, what: &str) {
        if count > 0 {
            self.notes.push(format!("{count} {what}"));
        }
    }

    fn corners(&self, cell: usize) -> [Vector; 4] {
        self.cells[cell].map(|vertex| self.points[vertex as usize])
    }

    /// "cells 7, 9 and 3 more, the first near (1, 2, 3)"
    fn name_cells(&self, cells: &[usize]) -> String {
        const SHOWN: usize = 8;
        let numbers = cells.iter().take(SHOWN).map(|&cell| self.cell_numbers[cell].to_string());
        let numbers = numbers.collect::<Vec<_>>().join(", ");
        let near = show_point(&geometry::centroid(&self.corners(cells[0])));
        match cells.len() {
            1 => format!("cell {numbers}, near {near}"),
            ..=SHOWN => format!("cells {numbers}, the first near {near}"),
            count => format!("cells {numbers} and {} more, the first near {near}", count - SHOWN),
        }
    }

    fn check_ranges(&self) -> Result<()> {
        if self.cells.is_empty() {
            refuse!("it has no tetrahedra. Mesh the volume, not only its surface, and save it too");
        }
        if self.cells.len() > MOST_CELLS {
            refuse!("it has over {MOST_CELLS} cells. Use a coarser mesh and `refine`");
        }
        let count = self.points.len();
        let beyond = |vertices: &[u32]| vertices.iter().any(|&vertex| vertex as usize >= count);
        if let Some(cell) = self.cells.iter().position(|cell| beyond(cell)) {
            refuse!(
                "tetrahedron {cell} names a node beyond the {count} there are. Export it again"
            );
        }
        if let Some(triangle) = self.triangles.iter().position(|(vertices, _)| beyond(vertices)) {
            refuse!(
                "triangle {triangle} names a node beyond the {count} there are. Export it again"
            );
        }
        // Volumes, and the products made of them, must not overflow.
        let is_sound = |point: &Vector| point.iter().all(|x| x.abs() < 1e30);
        if let Some(point) = self.points.iter().position(|point| !is_sound(point)) {
            refuse!(
                "node {point} (from 0) is at {}. Export it again",
                show_point(&self.points[point])
            );
        }
        for field in &self.fields {
            let places = if field.location == Location::Points { count } else { self.cells.len() };
            if field.components == 0 || field.values.len() != places * field.components {
                refuse!("its field `{}` does not fit the mesh. Export it again", field.name);
            }
        }
        Ok(())
    }

    /// Points at the very same place become one, as cells that touch there must share them.
    fn merge_repeated_points(&mut self) {
        let mut first_at: FxHashMap<[u64; 3], u32> = FxHashMap::default();
        let mut merged = 0;
        let mut target = vec![UNUSED; self.points.len()];
        let triangles = self.triangles.iter_mut().flat_map(|(vertices, _)| vertices);
        for vertex in self.cells.as_flattened_mut().iter_mut().chain(triangles) {
            let old = *vertex as usize;
            if target[old] == UNUSED {
                target[old] = *first_at.entry(place_key(&self.points[old])).or_insert(*vertex);
                merged += usize::from(target[old] != *vertex);
            }
            *vertex = target[old];
        }
        self.note(merged, "repeated nodes were merged");
    }

    fn orient_cells(&mut self) -> Result<()> {
        let (mut flat, mut turned) = (Vec::new(), 0);
        for cell in 0..self.cells.len() {
            let corners = self.corners(cell);
            if !(FLAT..).contains(&quality(&corners)) {
                flat.push(cell);
            } else if geometry::volume(&corners) < 0.0 {
                self.cells[cell].swap(2, 3);
                turned += 1;
            }
        }
        if !flat.is_empty() {
            refuse!("it has flat tetrahedra: {}. Mesh that place again", self.name_cells(&flat));
        }
        self.note(turned, "negatively oriented cells were turned");
        Ok(())
    }

    /// Gmsh 2 writes a cell once for each group that it is in. True if any were merged.
    fn merge_repeated_cells(&mut self, faces: &Faces) -> bool {
        let mut twins = UnionFind::new(self.cells.len());
        for sides in faces.distinct() {
            let apex = |side: usize| self.cells[sides.cell(side)][sides.face(side)];
            for side in 1..sides.count() {
                if let Some(twin) = (0..side).find(|&other| apex(other) == apex(side)) {
                    twins.join(sides.cell(twin), sides.cell(side));
                }
            }
        }
        let kept: Vec<u32> =
            (0..self.cells.len()).filter(|&c| twins.find(c) == c).map(|c| c as u32).collect();
        let merged = self.cells.len() - kept.len();
        if merged > 0 {
            let (new_number, _) = twins.pieces();
            self.cell_tags
                .iter_mut()
                .for_each(|(cell, _)| *cell = new_number[*cell as usize] as u32);
            self.cells = kept.iter().map(|&cell| self.cells[cell as usize]).collect();
            self.cell_numbers = kept.iter().map(|&cell| self.cell_numbers[cell as usize]).collect();
            self.keep_fields(Location::Cells, &kept);
        }
        self.note(merged, "repeated cells were merged");
        merged > 0
    }

    fn keep_fields(&mut self, location: Location, kept: &[u32]) {
        self.fields.iter_mut().filter(|f| f.location == location).for_each(|f| f.keep(kept));
    }

    fn check_one_body(&self, faces: &Faces) -> Result<()> {
        let mut joined = UnionFind::new(self.cells.len());
        for sides in faces.distinct().filter(|sides| sides.count() > 1) {
            // Sound neighbours lie on opposite sides, so they run round the face opposite ways.
            let winding = |side: usize| {
                let [a, b, c] = FACES[sides.face(side)].map(|v| self.cells[sides.cell(side)][v]);
                (a < b) ^ (b < c) ^ (c < a)
            };
            if sides.count() > 2 || winding(0) == winding(1) {
                let cells: Vec<usize> = (0..sides.count()).map(|side| sides.cell(side)).collect();
                refuse!(
                    "it has cells that overlap: {}. Mesh that place again",
                    self.name_cells(&cells)
                );
            }
            joined.join(sides.cell(0), sides.cell(1));
        }
        let (piece, pieces) = joined.pieces();
        if pieces > 1 {
            let mut sizes = vec![0; pieces];
            piece.iter().for_each(|&piece| sizes[piece] += 1);
            let largest = (0..pieces).max_by_key(|&piece| sizes[piece]);
            let apart: Vec<usize> =
                (0..piece.len()).filter(|&c| Some(piece[c]) != largest).collect();
            refuse!(
                "it has {pieces} pieces that share no face. Apart from the largest lie {}. \
                 Remove them, or mesh the pieces together",
                self.name_cells(&apart)
            );
        }
        Ok(())
    }

    fn tag_boundary(&mut self, faces: &Faces) -> (Vec<Facet>, Tags) {
        let boundary = faces.distinct().filter(|sides| sides.count() == 1);
        let mut boundary: Vec<_> = boundary.map(|sides| (sides.cell(0), sides.face(0))).collect();
        boundary.sort_unstable();
        let (mut inside, mut astray, mut tagged) = (0, 0, Vec::new());
        for (vertices, tag) in std::mem::take(&mut self.triangles) {
            let sides = faces.find(vertices);
            match sides.count() {
                0 => astray += 1,
                1 => {
                    let place = (sides.cell(0), sides.face(0));
                    tagged.push((boundary.partition_point(|&other| other < place), tag));
                }
                _ => inside += 1,
            }
        }
        self.note(inside, "tagged triangles lie inside the body and were left out");
        self.note(astray, "triangles are not faces of any cell and were left out");
        let (surfaces, sets) = Tags::new(boundary.len(), tagged.into_iter(), &self.surface_names);
        let facets = boundary.iter().zip(sets).map(|(&(cell, face), surfaces)| Facet {
            cell: cell as u32,
            face: face as u8,
            surfaces,
        });
        (facets.collect(), surfaces)
    }

    fn drop_unused_points(&mut self) {
        let mut new_number = vec![UNUSED; self.points.len()];
        self.cells.as_flattened().iter().for_each(|&vertex| new_number[vertex as usize] = 0);
        let kept: Vec<u32> =
            (0..self.points.len() as u32).filter(|&p| new_number[p as usize] != UNUSED).collect();
        for (new, &old) in kept.iter().enumerate() {
            new_number[old as usize] = new as u32;
        }
        self.note(self.points.len() - kept.len(), "nodes are no cell's vertex and were left out");
        self.cells.as_flattened_mut().iter_mut().for_each(|v| *v = new_number[*v as usize]);
        self.points = kept.iter().map(|&point| self.points[point as usize]).collect();
        self.keep_fields(Location::Points, &kept);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two cells that share the face 1 2 3, and two spare points.
    fn pair() -> RawMesh {
        let points = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1], [1, 1, 0], [1, 0, 0]];
        RawMesh {
            points: points.iter().map(|p| Vector::from(p.map(f64::from))).collect(),
            cells: vec![[0, 1, 2, 3], [1, 2, 3, 4]],
            ..RawMesh::default()
        }
    }

    #[test]
    fn what_has_one_answer_is_repaired_and_noted() {
        let mut raw = pair();
        raw.cells = vec![[0, 2, 1, 3], [6, 2, 3, 4], [0, 1, 2, 3]];
        raw.cell_tags = vec![(0, 7), (1, 7), (2, 8)];
        raw.triangles = vec![([0, 1, 2], 1), ([2, 1, 0], 2), ([1, 2, 3], 3), ([0, 1, 5], 4)];
        let mesh = raw.repair().unwrap();
        assert_eq!((mesh.points.len(), mesh.cells.len(), mesh.facets.len()), (5, 2, 6));
        assert!((mesh.volume() - 0.5).abs() < 1e-15);
        assert_eq!(mesh.regions.sets[mesh.cell_regions[0] as usize], [7, 8]);
        assert_eq!(mesh.surfaces.names.keys().copied().collect::<Vec<_>>(), [1, 2]);
        assert_eq!(mesh.notes.len(), 6, "{:?}", mesh.notes);
    }

    #[test]
    fn the_rest_is_refused_by_cell() {
        let faults = [
            ([0, 1, 2, 5], "flat tetrahedra: cell 1"),
            ([0, 1, 2, 4], "overlap: cells 0, 1"),
            ([1, 2, 4, 5], "2 pieces"),
            ([1, 2, 3, 9], "beyond the 7"),
        ];
        for (cell, cause) in faults {
            let mut raw = pair();
            raw.cells[1] = cell;
            let message = raw.repair().unwrap_err().message;
            assert!(message.contains(cause), "{message}");
        }
    }
}
