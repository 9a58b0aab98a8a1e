//! From a case's mesh to each rank's part, by one reader or by all.

use inotrope_partition::Communicator;

use super::tell;
use crate::case::{Case, MeshSource};
use crate::domain::{Domain, Spread};
use crate::error::{Error, Result, agree, on_root};
use crate::mesh::formats::outline::Outline;
use crate::mesh::{RawMesh, size};

/// The variable that says from how many cells on all ranks read a mesh.
const THRESHOLD: &str = "INOTROPE_PARALLEL_READ";
/// Below this, one rank reads and partitions a mesh in seconds, and METIS cuts it better.
const LARGE: u64 = 1_000_000;

/// Also gives rank zero the notes on the mesh. Collective.
pub fn domain(comm: Communicator, case: &Case) -> Result<(Domain, Vec<String>)> {
    let (fields, refinements) = (case.model.mesh_fields(), case.model.refinements);
    if let Some(mut spread) = read_on_all_ranks(comm, case, &fields)? {
        let mut notes = std::mem::take(&mut spread.notes);
        notes.push(format!("each of the {} ranks read its own share of the cells", comm.size()));
        return Ok((spread.into_domain(refinements)?, notes));
    }
    let mesh = on_root(comm, || case.load_mesh())?;
    let notes = mesh.iter().flat_map(|mesh| mesh.notes.clone()).collect();
    Ok((Domain::new(comm, mesh, &fields, refinements)?, notes))
}

/// Where the arrays of a mesh are, if it is one that all ranks would read together.
pub fn large_outline(mesh: &MeshSource) -> Result<Option<Outline>> {
    let MeshSource::File { path, attachments, .. } = mesh else { return Ok(None) };
    let large = std::env::var(THRESHOLD).map_or(Ok(LARGE), |text| {
        text.parse().map_err(|_| {
            Error::input(format!("{THRESHOLD} is `{text}`. Set it to a number of cells"))
        })
    })?;
    Ok(Outline::of(path, attachments).filter(|outline| outline.topologies[0].cells >= large.max(1)))
}

fn read_on_all_ranks(comm: Communicator, case: &Case, fields: &[String]) -> Result<Option<Spread>> {
    let (MeshSource::File { unit, size_is_meant, .. }, 2..) = (&case.mesh, comm.size()) else {
        return Ok(None);
    };
    let outline = agree(comm, large_outline(&case.mesh))?;
    let (false, Some(outline)) = (comm.any(outline.is_none()), outline) else { return Ok(None) };
    let may_be_any_size = *size_is_meant || case.model.cavities.is_empty();
    let suits = |skin: &RawMesh| {
        may_be_any_size || size::POSSIBLE.contains(&(unit * size::diameter(&skin.points)))
    };
    let spread = Spread::read(comm, &outline, *unit, fields, suits);
    if spread.is_none() && comm.is_root() {
        tell(
            "note: one rank reads this large mesh, since it lacks tagged surfaces or needs a closer \
             look. The copy that `inotrope new` or `inotrope mesh convert` makes can be read by all",
        );
    }
    Ok(spread)
}
