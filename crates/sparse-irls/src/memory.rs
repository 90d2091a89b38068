use illposed_core::{Size, bytes_of};

/// The most bytes that [`solve`](crate::solve) takes beyond its input.
pub fn memory(a: Size) -> usize {
    // Equations in different units are scaled in a copy, which holds indices too if it is sparse.
    let copy = a.counts()[2] * if a.is_dense() { 1.0 } else { 2.0 };
    illposed_l1::memory(a).saturating_add(bytes_of(copy))
}
