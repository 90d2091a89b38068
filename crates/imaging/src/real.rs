//! The working precision, and the vector instructions for loops over it.

use bytemuck::Pod;
use rustfft::FftNum;
use rustfft::num_traits::{Float, NumAssign};

/// `f32` or `f64`.
pub(crate) trait Real: FftNum + Float + NumAssign + Pod + Default + Into<f64> {
    fn of(value: f64) -> Self;

    #[inline(always)]
    fn wide(self) -> f64 {
        self.into()
    }
}

impl Real for f32 {
    #[inline(always)]
    fn of(value: f64) -> Self {
        value as f32
    }
}

impl Real for f64 {
    #[inline(always)]
    fn of(value: f64) -> Self {
        value
    }
}

/// Compiles plain loops once for each instruction set, and picks one at run time.
macro_rules! vectorized {
    ($body:expr) => {
        pulp::Arch::new().dispatch(illposed_linalg::simd::once(
            #[inline(always)]
            || $body,
        ))
    };
}
pub(crate) use vectorized;
