//! METIS's nested dissection, which only the `-sys` crate exposes.

use std::ptr::null_mut;

use metis_sys::idx_t;

use super::signals::around_metis;

/// An order of elimination that keeps fill low: `order[new] = old`.
/// `neighbours` is symmetric and has no loops.
pub fn nested_dissection(neighbours: &[Vec<u32>]) -> Vec<usize> {
    let count = neighbours.len();
    let (mut starts, mut adjacent): (Vec<idx_t>, Vec<idx_t>) = (vec![0], Vec::new());
    for list in neighbours {
        assert!(list.iter().all(|&other| (other as usize) < count));
        adjacent.extend(list.iter().map(|&other| other as idx_t));
        starts.push(idx_t::try_from(adjacent.len()).expect("the graph fits METIS's indices"));
    }
    if adjacent.is_empty() {
        return (0..count).collect();
    }
    let (mut order, mut inverse) = (vec![0; count], vec![0; count]);
    // SAFETY: the arrays have the lengths and the range of indices that METIS expects.
    let mut dissect = || unsafe {
        metis_sys::METIS_NodeND(
            &mut (count as idx_t),
            starts.as_mut_ptr(),
            adjacent.as_mut_ptr(),
            null_mut(),
            null_mut(),
            order.as_mut_ptr(),
            inverse.as_mut_ptr(),
        )
    };
    around_metis(|| match dissect() {
        metis_sys::rstatus_et_METIS_OK => Ok(()),
        status => Err(status),
    })
    .expect("METIS orders the matrix");
    order.into_iter().map(|old| old as usize).collect()
}
