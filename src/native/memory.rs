//! Hints for data that streams from memory. Neither changes a result.

/// As [`Vec::resize`]. Huge pages spare a long stream most of its address translations.
pub fn resize_in_huge_pages<T: Clone>(vector: &mut Vec<T>, length: usize, value: T) {
    const HUGE_PAGE: usize = 2 << 20;
    vector.reserve_exact(length.saturating_sub(vector.len()));
    let start = vector.as_mut_ptr().cast::<u8>();
    let skipped = start.align_offset(HUGE_PAGE);
    let bytes =
        (vector.capacity() * size_of::<T>()).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if bytes > 0 {
        // SAFETY: the range lies in the vector's allocation, and the advice keeps its contents.
        unsafe { libc::madvise(start.add(skipped).cast(), bytes, libc::MADV_HUGEPAGE) };
    }
    vector.resize(length, value);
}

/// Starts to load the item that lies `ahead` places from this one, if there is any.
#[inline(always)]
pub fn prefetch<T>(item: &T, ahead: isize) {
    let start = std::ptr::from_ref(item).wrapping_offset(ahead).cast::<i8>();
    for line in (0..size_of::<T>()).step_by(64).map(|offset| start.wrapping_add(offset)) {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: a prefetch reads nothing, so any address will do.
        unsafe {
            std::arch::x86_64::_mm_prefetch(line, std::arch::x86_64::_MM_HINT_T0)
        };
        #[cfg(not(target_arch = "x86_64"))]
        let _ = line;
    }
}
