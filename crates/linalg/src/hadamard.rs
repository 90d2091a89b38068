//! Stacks of randomly signed Walsh–Hadamard transforms, in O(n log n) a block.

use std::fmt;

use illposed_core::{Error, Threads, check};
use pulp::Arch;
use rand::RngExt;

use crate::{Operator, parallel, random, vector};

/// A transform of this length stays in the first-level cache through all of its passes.
const CACHED: usize = 2048;

/// The matrix `[H·S₁; …; H·Sₖ]`, for the orthonormal Hadamard matrix `H` and diagonals `Sᵢ` of
/// random signs. Its columns are orthogonal, with squared norm `k`. It stores one byte a row.
///
/// ```
/// use illposed_core::Threads;
/// use illposed_linalg::{Operator, hadamard::StackedHadamard};
///
/// let stack = StackedHadamard::new(4, 3, 0)?;
/// let (mut image, mut back) = ([0.0; 12], [0.0; 4]);
/// stack.apply(&mut image, &[1.0, 2.0, 3.0, 4.0], Threads::ONE);
/// stack.apply_transpose(&mut back, &image, Threads::ONE);
/// assert_eq!(back, [3.0, 6.0, 9.0, 12.0]);
/// # Ok::<(), illposed_core::Error>(())
/// ```
#[derive(Clone)]
pub struct StackedHadamard {
    len: usize,
    signs: Vec<i8>,
}

impl StackedHadamard {
    /// `blocks` transforms of length `len`, a power of two, with signs drawn from `seed`.
    pub fn new(len: usize, blocks: usize, seed: u64) -> Result<Self, Error> {
        check::setting("len", len as f64, len.is_power_of_two(), "a power of two")?;
        check::at_least_one("blocks", blocks)?;
        let rows = len as f64 * blocks as f64;
        check::setting("the number of rows", rows, rows <= f64::from(u32::MAX), "below 2³²")?;
        let mut rng = random::seeded(seed);
        let signs = (0..len * blocks).map(|_| if rng.random() { 1 } else { -1 });
        Ok(Self { len, signs: signs.collect() })
    }

    /// Each thread's rows, in whole blocks.
    fn shares(&self, threads: Threads) -> impl Iterator<Item = std::ops::Range<usize>> + Clone {
        let (len, blocks) = (self.len, self.signs.len() / self.len);
        let parts = parallel::parts(threads, self.signs.len()).min(blocks);
        parallel::even_ranges(blocks, parts).map(move |run| run.start * len..run.end * len)
    }

    fn normaliser(&self) -> f64 {
        (self.len as f64).sqrt().recip()
    }
}

impl Operator for StackedHadamard {
    fn shape(&self) -> (usize, usize) {
        (self.signs.len(), self.len)
    }

    fn apply(&self, out: &mut [f64], x: &[f64], threads: Threads) {
        assert_eq!((out.len(), x.len()), self.shape());
        let (shares, scale) = (self.shares(threads), self.normaliser());
        let pieces = parallel::split(out, shares.clone().map(|rows| rows.len()));
        parallel::run(shares.zip(pieces), |(rows, out)| {
            for (out, signs) in out.chunks_mut(self.len).zip(self.signs[rows].chunks(self.len)) {
                transform(out, 0, &|piece, first| {
                    let (x, signs) = (&x[first..], &signs[first..]);
                    Arch::new().dispatch(
                        #[inline(always)]
                        move || {
                            for ((out, x), &sign) in piece.iter_mut().zip(x).zip(signs) {
                                *out = scale * f64::from(sign) * x;
                            }
                        },
                    );
                });
            }
        });
    }

    fn apply_transpose(&self, out: &mut [f64], y: &[f64], threads: Threads) {
        assert_eq!((y.len(), out.len()), self.shape());
        let (shares, scale) = (self.shares(threads), self.normaliser());
        let mut others = vec![vec![0.0; self.len]; shares.clone().count() - 1];
        out.fill(0.0);
        let sums = std::iter::once(&mut *out).chain(others.iter_mut().map(Vec::as_mut_slice));
        parallel::run(shares.zip(sums), |(rows, sum)| {
            let mut block = vec![0.0; self.len];
            let signs = self.signs[rows.clone()].chunks(self.len);
            for (y, signs) in y[rows].chunks(self.len).zip(signs) {
                transform(&mut block, 0, &|piece, first| {
                    piece.copy_from_slice(&y[first..first + piece.len()]);
                });
                let (sum, block) = (&mut *sum, block.as_slice());
                Arch::new().dispatch(
                    #[inline(always)]
                    move || {
                        for ((sum, value), &sign) in sum.iter_mut().zip(block).zip(signs) {
                            *sum += scale * f64::from(sign) * value;
                        }
                    },
                );
            }
        });
        others.iter().for_each(|sum| vector::add_scaled(out, 1.0, sum));
    }
}

impl fmt::Debug for StackedHadamard {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("StackedHadamard")
            .field("shape", &self.shape())
            .finish_non_exhaustive()
    }
}

/// The unnormalised transform, depth first so that most passes run in cache.
///
/// `load(piece, first)` fills each piece with the input from index `first`, just before its turn.
fn transform(values: &mut [f64], first: usize, load: &dyn Fn(&mut [f64], usize)) {
    if values.len() <= CACHED {
        load(values, first);
        return Arch::new().dispatch(
            #[inline(always)]
            move || transform_in_cache(values),
        );
    }
    let quarter = values.len() / 4;
    for (index, part) in values.chunks_exact_mut(quarter).enumerate() {
        transform(part, first + index * quarter, load);
    }
    Arch::new().dispatch(
        #[inline(always)]
        move || join_quarters(values),
    );
}

#[inline(always)]
fn transform_in_cache(values: &mut [f64]) {
    let mut done = if values.len() < 8 { 1 } else { 8 };
    // Strides below a vector's width cannot be loops over whole vectors.
    for eight in values.as_chunks_mut::<8>().0 {
        for stride in [1, 2, 4] {
            let old = *eight;
            for (i, new) in eight.iter_mut().enumerate() {
                *new = old[i ^ stride] + if i & stride == 0 { old[i] } else { -old[i] };
            }
        }
    }
    while 4 * done <= values.len() {
        done *= 4;
        for run in values.chunks_exact_mut(done) {
            join_quarters(run);
        }
    }
    if done < values.len() {
        let (low, high) = values.split_at_mut(done);
        for (a, b) in low.iter_mut().zip(high) {
            (*a, *b) = (*a + *b, *a - *b);
        }
    }
}

/// Two levels of butterflies in one pass.
#[inline(always)]
fn join_quarters(values: &mut [f64]) {
    let quarter = values.len() / 4;
    let (low, high) = values.split_at_mut(2 * quarter);
    let ((a, b), (c, d)) = (low.split_at_mut(quarter), high.split_at_mut(quarter));
    let butterfly = |a: f64, b: f64, c: f64, d: f64| {
        [(a + b) + (c + d), (a - b) + (c - d), (a + b) - (c + d), (a - b) - (c - d)]
    };
    if quarter < 8 {
        for i in 0..quarter {
            [a[i], b[i], c[i], d[i]] = butterfly(a[i], b[i], c[i], d[i]);
        }
        return;
    }
    // Whole arrays vectorise even where a run is as short as one vector.
    let [a, b, c, d] = [a, b, c, d].map(|part| part.as_chunks_mut::<8>().0);
    for ((a, b), (c, d)) in a.iter_mut().zip(b).zip(c.iter_mut().zip(d)) {
        let (mut p, mut q, mut r, mut s) = (*a, *b, *c, *d);
        for i in 0..8 {
            [p[i], q[i], r[i], s[i]] = butterfly(p[i], q[i], r[i], s[i]);
        }
        (*a, *b, *c, *d) = (p, q, r, s);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn products_follow_the_definition_at_every_length() {
        let mut rng = random::seeded(0);
        for (len, threads) in (0..=17).map(|power| (1_usize << power, Threads::new(1 + power % 2)))
        {
            let stack = StackedHadamard::new(len, 3, 1).unwrap();
            let (x, y) = (random::normals(len, &mut rng), random::normals(3 * len, &mut rng));
            let (mut image, mut back) = (vec![f64::NAN; 3 * len], vec![f64::NAN; len]);
            stack.apply(&mut image, &x, threads);
            for row in (0..16).map(|_| rng.random_range(0..3 * len)) {
                let term = |j: usize| {
                    let parity = if (row & j).count_ones().is_multiple_of(2) { 1.0 } else { -1.0 };
                    parity * f64::from(stack.signs[row - row % len + j]) * x[j]
                };
                let expected = (0..len).map(term).sum::<f64>() / (len as f64).sqrt();
                assert!((image[row] - expected).abs() < 1e-11, "length {len}");
            }
            stack.apply_transpose(&mut back, &y, threads);
            assert!((vector::dot(&image, &y) - vector::dot(&x, &back)).abs() < 1e-9);
        }
    }

    #[test]
    fn sixteen_blocks_have_sixteen_times_the_identity_as_gram_matrix() {
        let stack = StackedHadamard::new(512, 16, 0).unwrap();
        let x = random::normals(512, &mut random::seeded(1));
        let (mut image, mut back) = (vec![0.0; 16 * 512], vec![0.0; 512]);
        stack.apply(&mut image, &x, Threads::ONE);
        stack.apply_transpose(&mut back, &image, Threads::ONE);
        vector::add_scaled(&mut back, -16.0, &x);
        assert!(vector::norm(&back) < 1e-12);
    }

    #[test]
    fn bad_sizes_are_refused() {
        let message = |len, blocks| StackedHadamard::new(len, blocks, 0).unwrap_err().to_string();
        assert_eq!(message(12, 1), "len must be a power of two, got 12");
        assert!(message(8, 0).starts_with("blocks"));
        assert!(message(1 << 30, usize::MAX).starts_with("the number of rows"));
    }
}
