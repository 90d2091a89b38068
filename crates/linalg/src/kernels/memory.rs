//! Memory for arrays that kernels read in random order.

/// An empty vector with room for `len` items, on huge pages if it is large and the system has them.
///
/// With small pages nearly every random read of a large factor also misses the address cache.
pub(crate) fn reserve<T>(len: usize) -> Vec<T> {
    let mut data = Vec::with_capacity(len);
    advise_huge_pages(data.spare_capacity_mut());
    data
}

#[cfg(target_os = "linux")]
#[expect(unsafe_code, reason = "the standard library has no call for this advice")]
fn advise_huge_pages<T>(memory: &mut [T]) {
    const HUGE_PAGE: usize = 2 << 20;
    let start = memory.as_mut_ptr().cast::<u8>();
    let skipped = start.align_offset(HUGE_PAGE);
    let length = size_of_val(memory).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if length > 0 {
        // SAFETY: the range is page-aligned and lies inside `memory`, which we borrow exclusively.
        // The advice changes no contents, and if it is refused the pages merely stay small.
        unsafe { libc::madvise(start.wrapping_add(skipped).cast(), length, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
fn advise_huge_pages<T>(_: &mut [T]) {}

#[cfg(test)]
mod tests {
    #[test]
    fn holds_the_same_as_a_plain_vector() {
        for len in [0, 1000, 1_000_000] {
            let mut advised = super::reserve(len);
            advised.extend(0..len);
            assert_eq!(advised, (0..len).collect::<Vec<_>>());
        }
    }
}
