//! The fit by the unpenalised columns alone, where every path starts.

use illposed_core::{Deadline, Status};
use illposed_linalg::faer::Mat;
use illposed_linalg::vector;

use crate::active_set::{ActiveSet, DEPENDENT};
use crate::certificate::{Dual, ENTRY_ROUNDING, Primal};
use crate::least_squares::{self, LeastSquares};
use crate::scaled::Scaled;

pub(crate) struct Origin {
    pub primal: Primal,
    /// The residual.
    pub dual: Dual,
    /// The `t` above which the path stays here.
    pub ceiling: f64,
    /// The limit that ended the fit early, which leaves no path to follow.
    pub cut_short: Option<Status>,
    /// An orthonormal basis of the unpenalised columns, unless they are too many to factorise.
    pub basis: Option<Mat<f64>>,
}

impl Origin {
    pub fn new(data: &Scaled<'_>, deadline: Deadline) -> Self {
        let free = &data.unpenalized;
        let (LeastSquares { x, residual }, basis) = match free.len() <= data.most_columns() {
            true => by_qr(data, free, deadline),
            false => (by_products(data, free, deadline), None),
        };
        let known = data.b_correlations.clone().filter(|_| free.is_empty());
        let correlations = known.unwrap_or_else(|| data.correlate(&residual));
        let dual = Dual::with_correlations(data, correlations, residual, ENTRY_ROUNDING);
        Self {
            ceiling: data.regularizer.dual_norm(&dual.correlations, 0.0),
            cut_short: deadline.status().filter(|_| !free.is_empty()),
            primal: Primal::new(data, x),
            dual,
            basis,
        }
    }

    /// Makes a residual a dual direction, which must be orthogonal to the unpenalised columns.
    pub fn project(&self, y: &mut [f64]) {
        let Some(basis) = &self.basis else { return };
        // The first pass leaves rounding that is small only beside what it took away.
        for col in (0..2).flat_map(|_| 0..basis.ncols()) {
            let column = basis.col_as_slice(col);
            vector::add_scaled(y, -vector::dot(column, y), column);
        }
    }
}

fn by_qr(
    data: &Scaled<'_>,
    columns: &[usize],
    deadline: Deadline,
) -> (LeastSquares, Option<Mat<f64>>) {
    let mut set = ActiveSet::new(&data.b, DEPENDENT, data.threads);
    set.extend(columns, |&col| data.column(col), deadline);
    let residual = set.qr.residual().to_vec();
    let x = vector::scatter(&set.qr.solution(), &set.members, data.shape().1);
    (LeastSquares { x, residual }, Some(set.qr.q().to_owned()))
}

fn by_products(data: &Scaled<'_>, columns: &[usize], deadline: Deadline) -> LeastSquares {
    let first = least_squares::orthogonal(data, columns, &data.b, deadline);
    // The residual is orthogonal beside b, but must be so beside itself to be a dual point.
    let mut second = least_squares::orthogonal(data, columns, &first.residual, deadline);
    vector::add_scaled(&mut second.x, 1.0, &first.x);
    second
}
