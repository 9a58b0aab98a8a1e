//! Finds the boundary of cells that no rank sees all of, and whether they make one sound body.

use bytemuck::{Pod, Zeroable};
use inotrope_partition::Communicator;

use super::cell::INTERIOR;
use super::{Cell, Slabs};
use crate::mesh::{FACES, RawMesh, Tags};
use crate::numerics::UnionFind;

/// One cell's side of a face.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Side {
    /// Ascending.
    vertices: [u32; 3],
    /// Sound neighbours run round their face opposite ways.
    winding: u32,
    rank: u32,
    /// 4 × the cell's place on its rank + the face.
    place: u32,
    /// The piece of its rank's cells that it is in, counted over all ranks.
    piece: u32,
}

fn sorted(mut vertices: [u32; 3]) -> [u32; 3] {
    vertices.sort_unstable();
    vertices
}

fn faces(sides: &mut [Side]) -> impl Iterator<Item = &[Side]> {
    sides.sort_unstable_by_key(|side| side.vertices);
    sides.chunk_by(|a, b| a.vertices == b.vertices)
}

/// The sides of this rank's cells, and the number of pieces on all ranks.
fn sides(comm: Communicator, cells: &[Cell]) -> (Vec<Side>, usize) {
    let side = |place: usize| {
        let [a, b, c] = FACES[place % 4].map(|corner| cells[place / 4].vertices[corner] as u32);
        let winding = u32::from((a < b) ^ (b < c) ^ (c < a));
        Side {
            vertices: sorted([a, b, c]),
            winding,
            rank: comm.rank() as u32,
            place: place as u32,
            piece: 0,
        }
    };
    let mut sides: Vec<Side> = (0..4 * cells.len()).map(side).collect();
    let mut joined = UnionFind::new(cells.len());
    for pair in faces(&mut sides).filter(|sides| sides.len() > 1) {
        joined.join(pair[0].place as usize / 4, pair[1].place as usize / 4);
    }
    let (piece_of, pieces) = joined.pieces();
    let first = comm.count_before(pieces);
    sides
        .iter_mut()
        .for_each(|side| side.piece = first as u32 + piece_of[side.place as usize / 4] as u32);
    (sides, comm.sum(pieces as f64) as usize)
}

/// Sets the cells' faces from the triangles of rank zero's `skin`, and returns the surfaces and
/// the number of triangles that are not on the boundary. `None` if the body is unsound. Collective.
pub fn tag(
    comm: Communicator,
    cells: &mut [Cell],
    points: Slabs,
    skin: &RawMesh,
) -> Option<(Tags, usize)> {
    let (own, pieces) = sides(comm, cells);
    let mut outgoing = vec![Vec::new(); comm.size()];
    own.into_iter().for_each(|side| outgoing[points.holder(side.vertices[0].into())].push(side));
    let mut met = comm.send_to(outgoing).concat();
    let (mut outer, mut links, mut overlaps) = (vec![Vec::new(); comm.size()], Vec::new(), false);
    for sides in faces(&mut met) {
        match sides {
            [only] => outer[0].push(*only),
            [a, b] if a.winding != b.winding => {
                links.extend((a.piece != b.piece).then_some([a.piece, b.piece]))
            }
            _ => overlaps = true,
        }
    }
    links.sort_unstable();
    links.dedup();
    let mut joined = UnionFind::new(pieces);
    comm.gather_all(&links).into_iter().for_each(|[a, b]| joined.join(a as usize, b as usize));
    if comm.any(overlaps) || joined.pieces().1 > 1 {
        return None;
    }

    // The boundary is small beside the volume, so rank zero can take it whole.
    let mut outer = comm.send_to(outer).concat();
    outer.sort_unstable_by_key(|side| side.vertices);
    let find = |vertices| outer.binary_search_by_key(&sorted(vertices), |side| side.vertices).ok();
    let tagged: Vec<_> =
        skin.triangles.iter().filter_map(|&(vertices, tag)| Some((find(vertices)?, tag))).collect();
    let left_out = skin.triangles.len() - tagged.len();
    let (surfaces, sets) = Tags::new(outer.len(), tagged.into_iter(), &skin.surface_names);
    let mut answers = vec![Vec::new(); comm.size()];
    outer
        .iter()
        .zip(sets)
        .for_each(|(side, set)| answers[side.rank as usize].push([side.place, set]));
    cells.iter_mut().for_each(|cell| cell.faces = [INTERIOR; 4]);
    for [place, set] in comm.send_to(answers).concat() {
        cells[place as usize / 4].faces[place as usize % 4] = set;
    }
    Some((surfaces, left_out))
}
