//! An extreme eigenvector by restarted Lanczos iteration, in the memory of a few dozen vectors.

use illposed_linalg::faer::Mat;
use illposed_linalg::{dense, vector};

const BASIS: usize = 24;

#[derive(Clone, Copy)]
pub(super) enum End {
    Smallest,
    Largest,
}

pub(super) struct Search<'a> {
    pub end: End,
    /// The residual to reach, over the largest eigenvalue.
    pub tolerance: f64,
    /// The most bases to build.
    pub rounds: usize,
    pub out_of_time: &'a dyn Fn() -> bool,
}

impl Search<'_> {
    /// A unit eigenvector of the positive semidefinite map `apply(out, x)`, or the best guess at
    /// one. `None` if a product is not finite.
    pub fn run(
        &self,
        mut guess: Vec<f64>,
        mut apply: impl FnMut(&mut [f64], &[f64]),
    ) -> Option<Vec<f64>> {
        for _ in 0..self.rounds {
            normalise(&mut guess);
            let (len, mut projected) = (guess.len(), Mat::zeros(BASIS, BASIS));
            let mut basis = vec![guess];
            let (weights, is_done) = loop {
                let (last, mut next) = (basis.len() - 1, vec![0.0; len]);
                apply(&mut next, &basis[last]);
                projected[(last, last)] = vector::dot(&next, &basis[last]);
                for earlier in basis.iter().rev() {
                    let overlap = vector::dot(&next, earlier);
                    vector::add_scaled(&mut next, -overlap, earlier);
                }
                let coupling = normalise(&mut next);
                let ritz = dense::svd(projected.submatrix(0, 0, last + 1, last + 1))?;
                let weights = ritz.v.col_as_slice(match self.end {
                    End::Smallest => last,
                    End::Largest => 0,
                });
                let is_done = coupling * weights[last].abs() <= self.tolerance * ritz.s[0]
                    || (self.out_of_time)();
                if is_done || basis.len() == BASIS.min(len) {
                    break (weights.to_vec(), is_done);
                }
                (projected[(last, last + 1)], projected[(last + 1, last)]) = (coupling, coupling);
                basis.push(next);
            };
            guess = vec![0.0; len];
            let terms = weights.into_iter().zip(basis.iter().map(Vec::as_slice));
            vector::add_combination(&mut guess, terms);
            if is_done {
                break;
            }
        }
        Some(guess)
    }
}

/// Scales a nonzero vector to norm 1, and gives the norm that it had.
pub(super) fn normalise(values: &mut [f64]) -> f64 {
    let size = vector::norm(values);
    if size > 0.0 {
        values.iter_mut().for_each(|value| *value /= size);
    }
    size
}
