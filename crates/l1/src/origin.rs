//! The fit by the unpenalised columns alone, where every path starts.

use illposed_core::{Deadline, Status};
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
}

impl Origin {
    pub fn new(data: &Scaled<'_>, deadline: Deadline) -> Self {
        let free = &data.unpenalized;
        let LeastSquares { x, residual } = match free.len() <= data.most_columns() {
            true => by_qr(data, free, deadline),
            false => by_products(data, free, deadline),
        };
        let dual = Dual::new(data, residual, ENTRY_ROUNDING);
        Self {
            ceiling: data.regularizer.dual_norm(&dual.correlations, 0.0),
            cut_short: deadline.status().filter(|_| !free.is_empty()),
            primal: Primal::new(data, x),
            dual,
        }
    }
}

fn by_qr(data: &Scaled<'_>, columns: &[usize], deadline: Deadline) -> LeastSquares {
    let mut set = ActiveSet::new(&data.b, DEPENDENT, data.threads);
    set.extend(columns, |&col| data.column(col), deadline);
    let residual = set.qr.residual().to_vec();
    LeastSquares { x: vector::scatter(&set.qr.solution(), &set.members, data.shape().1), residual }
}

fn by_products(data: &Scaled<'_>, columns: &[usize], deadline: Deadline) -> LeastSquares {
    let first = least_squares::orthogonal(data, columns, &data.b, deadline);
    // The residual is orthogonal beside b, but must be so beside itself to be a dual point.
    let mut second = least_squares::orthogonal(data, columns, &first.residual, deadline);
    vector::add_scaled(&mut second.x, 1.0, &first.x);
    second
}
