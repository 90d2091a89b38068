use illposed_core::{Size, bytes_of};

/// The most bytes that [`solve`](crate::solve) takes beyond its input.
pub fn memory(a: Size) -> usize {
    // Equations in different units are scaled in a copy, which holds indices too if it is sparse.
    let copy = a.counts()[2] * if a.is_dense() { 1.0 } else { 2.0 };
    illposed_l1::memory(a).saturating_add(bytes_of(copy))
}

/// [`memory`] for so many right-hand sides that share a support, or groups. The size of a complex
/// matrix is that of its operator.
pub fn memory_of_joint(a: Size, responses: usize) -> usize {
    memory(a).saturating_add(illposed_l1::memory_of_groups(a, responses))
}
