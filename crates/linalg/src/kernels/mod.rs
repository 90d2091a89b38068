//! Single-threaded SIMD kernels on row-major thin matrices. Their callers split the work.

pub(crate) mod blocks;
pub(crate) mod kronecker;
pub(crate) mod memory;
pub(crate) mod sampled;
pub(crate) mod simd;
pub(crate) mod thin;

#[cfg(test)]
mod tests;
