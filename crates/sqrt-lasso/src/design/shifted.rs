//! Products of a stored matrix with a shift taken off each column's entries as they are read.

use illposed_core::Threads;
use illposed_linalg::by_columns::{self, is_by_rows};
use illposed_linalg::faer::MatRef;
use illposed_linalg::simd::Isa;
use illposed_linalg::{Layout, Operator, Sparse, parallel, vector, vectorized};

/// Independent sums in an inner product, enough to fill four vector registers.
const SUMS: usize = 32;

#[derive(Clone, Copy)]
pub(super) enum Shifted<'a> {
    Dense(MatRef<'a, f64>),
    /// Only the stored entries are shifted, so only a full column may have a shift.
    Sparse(Sparse<'a>),
}

/// A column less a guess of its mean.
pub(super) struct Moments {
    pub mean: f64,
    /// The norm once `mean` is taken off too.
    pub norm: f64,
    /// Whether every entry is stored.
    pub is_full: bool,
}

impl<'a> Shifted<'a> {
    pub fn of(layout: Layout<'a>) -> Option<Self> {
        match layout {
            Layout::Dense(a) => Some(Self::Dense(a)),
            Layout::Sparse(a) => Some(Self::Sparse(a)),
            _ => None,
        }
    }

    pub fn apply(self, out: &mut [f64], x: &[f64], shifts: &[f64], threads: Threads) {
        match self {
            Self::Sparse(a) => a.apply_mapped(out, x, threads, |_, col, value| value - shifts[col]),
            Self::Dense(a) if is_by_rows(a) => {
                parallel::pieces(out, parts(a, threads), |rows, out| {
                    for (row, out) in rows.zip(out) {
                        *out = dot(&by_columns::read(a.transpose(), row), shifts, x);
                    }
                })
            }
            Self::Dense(a) => {
                parallel::accumulate(out, (x.len(), parts(a, threads)), |cols, out| {
                    cols.filter(|&col| x[col] != 0.0)
                        .for_each(|col| self.add_column(out, x[col], col, shifts[col]));
                })
            }
        }
    }

    pub fn apply_transpose(self, out: &mut [f64], y: &[f64], shifts: &[f64], threads: Threads) {
        match self {
            Self::Sparse(a) => {
                a.transposed().apply_mapped(out, y, threads, |col, _, value| value - shifts[col])
            }
            Self::Dense(a) if is_by_rows(a) => {
                parallel::accumulate(out, (y.len(), parts(a, threads)), |rows, out| {
                    rows.for_each(|row| {
                        add(out, y[row], &by_columns::read(a.transpose(), row), shifts)
                    });
                })
            }
            Self::Dense(a) => parallel::pieces(out, parts(a, threads), |cols, out| {
                cols.zip(out)
                    .for_each(|(col, out)| *out = dot(&by_columns::read(a, col), shifts[col], y));
            }),
        }
    }

    pub fn add_column(self, out: &mut [f64], weight: f64, col: usize, shift: f64) {
        match self {
            Self::Dense(a) => add(out, weight, &by_columns::read(a, col), shift),
            Self::Sparse(a) => {
                a.for_each_in_column(col, |row, value| out[row] += weight * (value - shift))
            }
        }
    }

    /// The moments of each column less its `guess`, with the zeros of a sparse one included.
    pub fn moments(self, guesses: &[f64], threads: Threads) -> Vec<Moments> {
        let cols = guesses.len();
        let (mut sums, mut squares) = (vec![0.0; cols], vec![0.0; cols]);
        let (rows, counts) = match self {
            Self::Dense(a) if is_by_rows(a) => {
                let mut row = vec![0.0; cols];
                for index in 0..a.nrows() {
                    row.fill(0.0);
                    add(&mut row, 1.0, &by_columns::read(a.transpose(), index), guesses);
                    vector::add_scaled(&mut sums, 1.0, &row);
                    vector::add_squares(&mut squares, &row);
                }
                (a.nrows(), vec![a.nrows(); cols])
            }
            Self::Dense(a) => {
                let of_run = |cols: std::ops::Range<usize>| {
                    let (mut column, ones) = (vec![0.0; a.nrows()], vec![1.0; a.nrows()]);
                    let of_column = |col| {
                        column.fill(0.0);
                        self.add_column(&mut column, 1.0, col, guesses[col]);
                        (vector::dot(&column, &ones), vector::dot(&column, &column))
                    };
                    cols.map(of_column).collect::<Vec<_>>()
                };
                let runs = parallel::even_ranges(cols, parts(a, threads));
                (sums, squares) = parallel::gather(runs, of_run).into_iter().flatten().unzip();
                (a.nrows(), vec![a.nrows(); cols])
            }
            Self::Sparse(a) => {
                let mut counts = vec![0; cols];
                a.for_each(|_, col, value| {
                    let deviation = value - guesses[col];
                    sums[col] += deviation;
                    squares[col] += deviation * deviation;
                    counts[col] += 1;
                });
                (a.shape().0, counts)
            }
        };
        let of_column = |col: usize| {
            let (zeros, guess) = ((rows - counts[col]) as f64, guesses[col]);
            let mean = (sums[col] - zeros * guess) / rows as f64;
            let squares = squares[col] + zeros * guess * guess;
            let norm = match vector::safe_root(squares) {
                Some(_) => (squares - rows as f64 * mean * mean).max(0.0).sqrt(),
                None if counts[col] == 0 => 0.0,
                None => self.norm_around(guess + mean, col, rows),
            };
            Moments { mean, norm, is_full: counts[col] == rows }
        };
        (0..cols).map(of_column).collect()
    }

    /// The norm of a column less its mean, where squares overflow or underflow.
    fn norm_around(self, mean: f64, col: usize, rows: usize) -> f64 {
        let mut column = vec![-mean; rows];
        self.add_column(&mut column, 1.0, col, 0.0);
        vector::norm(&column)
    }
}

fn parts(a: MatRef<'_, f64>, threads: Threads) -> usize {
    parallel::parts(threads, a.nrows() * a.ncols() / 4)
}

/// What is taken off a stored vector: one number along a column, and one for each place along a row.
trait Shift: Copy {
    fn each(self) -> impl Iterator<Item = f64>;
    fn chunks(self) -> impl Iterator<Item = [f64; SUMS]>;
    fn after(self, first: usize) -> Self;
}

impl Shift for f64 {
    #[inline(always)]
    fn each(self) -> impl Iterator<Item = f64> {
        (0..usize::MAX).map(move |_| self)
    }
    #[inline(always)]
    fn chunks(self) -> impl Iterator<Item = [f64; SUMS]> {
        (0..usize::MAX).map(move |_| [self; SUMS])
    }
    #[inline(always)]
    fn after(self, _: usize) -> Self {
        self
    }
}

impl Shift for &[f64] {
    #[inline(always)]
    fn each(self) -> impl Iterator<Item = f64> {
        self.iter().copied()
    }
    #[inline(always)]
    fn chunks(self) -> impl Iterator<Item = [f64; SUMS]> {
        self.as_chunks().0.iter().copied()
    }
    #[inline(always)]
    fn after(self, first: usize) -> Self {
        &self[first..]
    }
}

/// `⟨values − shift, y⟩`.
fn dot(values: &[f64], shift: impl Shift, y: &[f64]) -> f64 {
    vectorized!(Isa::best(), |_simd| {
        let ((chunks, tail), (y_chunks, y_tail)) =
            (values.as_chunks::<SUMS>(), y.as_chunks::<SUMS>());
        let mut sums = [0.0; SUMS];
        for ((values, y), shifts) in chunks.iter().zip(y_chunks).zip(shift.chunks()) {
            for lane in 0..SUMS {
                sums[lane] += (values[lane] - shifts[lane]) * y[lane];
            }
        }
        let shifts = shift.after(values.len() - tail.len()).each();
        for (((sum, value), y), shift) in sums.iter_mut().zip(tail).zip(y_tail).zip(shifts) {
            *sum += (value - shift) * y;
        }
        let mut width = SUMS / 2;
        while width > 0 {
            for lane in 0..width {
                sums[lane] += sums[lane + width];
            }
            width /= 2;
        }
        sums[0]
    })
}

/// `out ← out + weight·(values − shift)`.
fn add(out: &mut [f64], weight: f64, values: &[f64], shift: impl Shift) {
    vectorized!(Isa::best(), |_simd| {
        for ((out, value), shift) in out.iter_mut().zip(values).zip(shift.each()) {
            *out += weight * (value - shift);
        }
    });
}
