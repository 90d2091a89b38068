//! Entrywise arithmetic on real vectors, and on complex ones stored as pairs.

use pulp::Arch;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Field {
    Real,
    Complex,
}

impl Field {
    /// The real numbers in one entry.
    pub fn width(self) -> usize {
        match self {
            Self::Real => 1,
            Self::Complex => 2,
        }
    }

    /// `out ← a ∘ b`.
    pub fn times(self, out: &mut [f64], a: &[f64], b: &[f64]) {
        self.multiply(out, a, b, 1.0);
    }

    /// `out ← a ∘ conj(b)`.
    pub fn times_conjugate(self, out: &mut [f64], a: &[f64], b: &[f64]) {
        self.multiply(out, a, b, -1.0);
    }

    /// The imaginary parts of `b` are taken times `sign`.
    fn multiply(self, out: &mut [f64], a: &[f64], b: &[f64], sign: f64) {
        Arch::new().dispatch(
            #[inline(always)]
            move || match self {
                Self::Real => {
                    for ((out, a), b) in out.iter_mut().zip(a).zip(b) {
                        *out = a * b;
                    }
                }
                Self::Complex => {
                    let factors = a.as_chunks::<2>().0.iter().zip(b.as_chunks::<2>().0);
                    for (out, (a, b)) in out.as_chunks_mut().0.iter_mut().zip(factors) {
                        let imaginary = sign * b[1];
                        *out = [a[0] * b[0] - a[1] * imaginary, a[1] * b[0] + a[0] * imaginary];
                    }
                }
            },
        );
    }
}
