//! Minimising `⟨X, W(X)⟩` subject to `Φ(X) = y`.

use illposed_core::{Error, Threads};
use illposed_factor::Entries;
use illposed_linalg::dense::{self, Cholesky};
use illposed_linalg::faer::dyn_stack::{MemBuffer, MemStack};
use illposed_linalg::faer::linalg::lu::partial_pivoting as lu;
use illposed_linalg::faer::{Mat, MatMut, MatRef, Par};
use illposed_linalg::vector;

use super::{Weight, out_of_range, stacked};
use crate::measurements::{Map, Measurements};

/// Equations are dependent along singular values this far below the largest.
const DEPENDENT: f64 = 1e-13;
/// The share of `y` that may lie outside the range of `Φ`.
const INCONSISTENT: f64 = 1e-8;

/// `Φ(X) = y`, prepared for many weights.
pub(crate) struct Equations<'a> {
    form: Form<'a>,
    shape: (usize, usize),
    threads: Threads,
    is_pivoted: bool,
}

enum Form<'a> {
    Sampled(&'a Entries),
    /// `basisᵀ · vec(X) = values`, with orthonormal columns.
    Orthonormal {
        basis: Mat<f64>,
        values: Vec<f64>,
    },
}

impl<'a> Equations<'a> {
    /// Drops dependent equations, and refuses contradictory ones.
    pub fn new(measurements: &Measurements<'a>, threads: Threads) -> Result<Self, Error> {
        let form = match measurements.map {
            Map::Sampled(entries) => Form::Sampled(entries),
            Map::Linear(_) => orthonormal(measurements.to_dense()?, measurements.b)?,
        };
        Ok(Self { form, shape: measurements.shape, threads, is_pivoted: false })
    }

    /// Chooses pivoted LU over Cholesky's method, which fails once rounding hides definiteness.
    pub fn pivoted(self, is_pivoted: bool) -> Self {
        Self { is_pivoted, ..self }
    }

    /// The numbers held at once by [`Self::minimise`], or by [`Self::minimise_by_inverse`].
    pub fn room(measurements: &Measurements<'_>, by_inverse: bool) -> f64 {
        let cells = measurements.shape.0 as f64 * measurements.shape.1 as f64;
        let count = measurements.b.len() as f64;
        match (measurements.map, by_inverse) {
            (Map::Sampled(_), true) => count * count,
            (Map::Sampled(_), false) => (cells - count).powi(2),
            (Map::Linear(_), true) => 8.0 * count * cells,
            (Map::Linear(_), false) => (8.0 * count + cells) * cells,
        }
    }

    /// The solution nearest to `start`, or to zero.
    pub fn nearest(&self, start: Option<MatRef<'_, f64>>) -> Mat<f64> {
        let (rows, cols) = self.shape;
        let mut x = start.map_or_else(|| Mat::zeros(rows, cols), |start| start.to_owned());
        match &self.form {
            Form::Sampled(entries) => entries.iter().for_each(|(i, j, value)| x[(i, j)] = value),
            Form::Orthonormal { basis, values } => {
                let point = stacked(x.as_ref());
                let miss = |k: usize| values[k] - vector::dot(basis.col_as_slice(k), &point);
                x += self.combine(basis, &(0..values.len()).map(miss).collect::<Vec<_>>());
            }
        }
        x
    }

    /// The solution of least weighted norm. `None` if a factorisation fails.
    pub fn minimise(&self, weight: &Weight) -> Option<Mat<f64>> {
        match &self.form {
            Form::Sampled(entries) => {
                let is_unknown = |&(i, j): &(usize, usize)| {
                    entries.pattern().columns(i).binary_search(&(j as u32)).is_err()
                };
                let (rows, cols) = self.shape;
                let all = (0..rows).flat_map(|i| (0..cols).map(move |j| (i, j)));
                let unknown: Vec<_> = all.filter(is_unknown).collect();
                let mut x = self.nearest(None);
                let gradient = weight.apply(x.as_ref());
                let descent = unknown.iter().map(|&cell| -gradient[cell]).collect();
                let values = self.solve(weight.restricted(&unknown), descent)?;
                unknown.into_iter().zip(values).for_each(|(cell, value)| x[cell] = value);
                Some(x)
            }
            Form::Orthonormal { basis, values } => {
                let factor = Cholesky::new(weight.to_dense(), self.threads)?;
                let mut images = basis.clone();
                factor.solve_lower(images.as_mut());
                factor.solve_upper(images.as_mut());
                self.solution_among(&images, basis, values)
            }
        }
    }

    /// The same, given the inverse of the weight.
    pub fn minimise_by_inverse(&self, inverse: &Weight) -> Option<Mat<f64>> {
        match &self.form {
            Form::Sampled(entries) => {
                let known: Vec<_> = entries.pattern().iter().collect();
                let values = self.solve(inverse.restricted(&known), entries.values().to_vec())?;
                let mut multipliers = Mat::zeros(self.shape.0, self.shape.1);
                known.into_iter().zip(values).for_each(|(cell, value)| multipliers[cell] = value);
                Some(self.nearest(Some(inverse.apply(multipliers.as_ref()).as_ref())))
            }
            Form::Orthonormal { basis, values } => {
                self.solution_among(&inverse.apply_to_each(basis), basis, values)
            }
        }
    }

    /// The solution in the span of `images`, which is `W⁻¹ · basis`.
    fn solution_among(&self, images: &Mat<f64>, basis: &Mat<f64>, y: &[f64]) -> Option<Mat<f64>> {
        let gram = dense::product(basis.transpose(), images.as_ref(), self.threads);
        let x = self.combine(images, &self.solve(gram, y.to_vec())?);
        Some(self.nearest(Some(x.as_ref())))
    }

    fn solve(&self, matrix: Mat<f64>, mut rhs: Vec<f64>) -> Option<Vec<f64>> {
        match (rhs.is_empty(), self.is_pivoted) {
            (true, _) => {}
            (false, true) => solve_by_lu(matrix, &mut rhs),
            (false, false) => Cholesky::new(matrix, self.threads)?.solve(&mut rhs),
        }
        Some(rhs)
    }

    /// A combination of the stacked matrices in the columns of `matrices`.
    fn combine(&self, matrices: &Mat<f64>, factors: &[f64]) -> Mat<f64> {
        let mut sum = vec![0.0; matrices.nrows()];
        let terms = factors.iter().enumerate().map(|(k, &f)| (f, matrices.col_as_slice(k)));
        vector::add_combination(&mut sum, terms);
        MatRef::from_column_major_slice(&sum, self.shape.0, self.shape.1).to_owned()
    }
}

/// Solves with the symmetric matrix whose lower triangle is given.
fn solve_by_lu(mut matrix: Mat<f64>, rhs: &mut [f64]) {
    let size = rhs.len();
    for j in 0..size {
        (0..j).for_each(|i| matrix[(i, j)] = matrix[(j, i)]);
    }
    let (par, params) = (Par::Seq, Default::default());
    let room = lu::factor::lu_in_place_scratch::<usize, f64>(size, size, par, params)
        .or(lu::solve::solve_in_place_scratch::<usize, f64>(size, 1, par));
    let (mut buffer, mut rows, mut inverse) = (MemBuffer::new(room), vec![0; size], vec![0; size]);
    let stack = MemStack::new(&mut buffer);
    let (_, order) = lu::factor::lu_in_place::<usize, _>(
        matrix.as_mut(),
        &mut rows,
        &mut inverse,
        par,
        stack,
        params,
    );
    let rhs = MatMut::from_column_major_slice_mut(rhs, size, 1);
    lu::solve::solve_in_place(matrix.as_ref(), matrix.as_ref(), order, rhs, par, stack);
}

fn orthonormal(mut a: Mat<f64>, y: &[f64]) -> Result<Form<'static>, Error> {
    // An equation in small units must not pass for a dependent one.
    let mut y = y.to_vec();
    for (i, value) in y.iter_mut().enumerate() {
        let unit = vector::magnitude(&[a.row(i).norm_max()]);
        a.row_mut(i).iter_mut().for_each(|entry| *entry /= unit);
        *value /= unit;
    }
    let svd = dense::svd(a.as_ref()).ok_or_else(out_of_range)?;
    let rank = svd.s.iter().take_while(|&&sigma| sigma > DEPENDENT * svd.s[0]).count();
    let (norm, mut values) = (vector::norm(&y), Vec::new());
    for k in 0..rank {
        let share = vector::dot(svd.u.col_as_slice(k), &y);
        vector::add_scaled(&mut y, -share, svd.u.col_as_slice(k));
        values.push(share / svd.s[k]);
    }
    if vector::norm(&y) > INCONSISTENT * norm {
        let reason = "contradict each other; GIRLS with a residual term fits such data";
        return Err(Error::invalid("the measurements", reason));
    }
    Ok(Form::Orthonormal { basis: svd.v.subcols(0, rank).to_owned(), values })
}
