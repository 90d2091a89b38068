//! Single-threaded SIMD kernels on row-major thin matrices. Their callers split the work.

pub(crate) mod blocks;
pub(crate) mod sampled;
pub(crate) mod thin;

#[cfg(test)]
mod tests;
