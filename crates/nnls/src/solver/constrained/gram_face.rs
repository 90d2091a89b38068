//! A face by the Cholesky factor of its normal matrix: the fastest way, but it squares the
//! condition number.

use illposed_linalg::vector;

use super::basis::{Basis, Direction, Face};
use super::dictionary::DenseCopy;
use super::side::{Evidence, Side};
use crate::solver::updatable_cholesky::UpdatableCholesky;

/// A smaller squared pivot is raised by this. The step along such a nearly dependent direction is
/// then long, and ends at a bound, which exchanges two columns.
const LEAST_PIVOT: f64 = 1e-12;
/// The error of a slope, over the size of its terms.
const PRICING_ERROR: f64 = 16.0 * f64::EPSILON;
/// A bound column's slope may be off by this many times what remains of the free ones'.
const LEVERAGE: f64 = 16.0;

pub(super) struct GramFace<'c> {
    copy: &'c DenseCopy,
    factor: UpdatableCholesky,
    is_perturbed: bool,
    /// The scaled columns' products with b, and with the last residual.
    correlations: Vec<f64>,
    products: Vec<f64>,
    /// The columns in use, `‖Ax‖²` and the size of the residual's terms, at the last pricing.
    terms: Vec<(usize, f64)>,
    fit_square: f64,
    size: f64,
}

impl<'c> GramFace<'c> {
    /// Also moves a cold start on the simplex to the columns nearest b.
    pub fn new(copy: &'c DenseCopy, side: &mut Side<'_, '_>) -> Self {
        let correlations = side.dictionary.correlate(&side.b);
        if std::mem::take(&mut side.is_cold) && side.feasible.sum_to_one {
            let columns = side.norms.iter().zip(&copy.squares).zip(&correlations);
            let distances: Vec<f64> = columns
                .map(|((norm, square), product)| norm * (norm * square - 2.0 * product))
                .collect();
            side.start_near(&distances);
        }
        let (factor, products, terms) = Default::default();
        Self {
            copy,
            factor,
            is_perturbed: false,
            correlations,
            products,
            terms,
            fit_square: 0.0,
            size: 0.0,
        }
    }
}

impl Face for GramFace<'_> {
    const NAME: &'static str = "active-set-cholesky";
    const SETTLED: f64 = 1e-10;

    fn clear(&mut self, _: &Side<'_, '_>) {
        self.factor.truncate(0);
        self.is_perturbed = false;
    }

    fn push(&mut self, _: &Side<'_, '_>, basis: &Basis, new: Direction) -> bool {
        let DenseCopy { matrix, gram, .. } = self.copy;
        let product = |i: usize, j: usize| match gram {
            Some(gram) => gram[(i, j)],
            None => vector::dot(matrix.col_as_slice(i), matrix.col_as_slice(j)),
        };
        let with_new = |i: usize| {
            new.own * product(i, new.column)
                - basis.reference.map_or(0.0, |p| new.other * product(i, p))
        };
        let (of_reference, shared_ridge) =
            basis.reference.map_or((0.0, 0.0), |p| (with_new(p), new.ridge));
        let entry = |old: &Direction| {
            old.own * with_new(old.column) - old.other * of_reference + old.ridge * shared_ridge
        };
        let (row, diagonal) =
            (|| basis.directions.iter().map(entry), entry(&new) + new.ridge.powi(2));
        self.factor.push(row(), diagonal, LEAST_PIVOT) || {
            self.is_perturbed = true;
            self.factor.push(row(), diagonal + LEAST_PIVOT, 0.0)
        }
    }

    fn remove(&mut self, position: usize) {
        self.factor.remove(position);
    }

    fn is_perturbed(&self) -> bool {
        self.is_perturbed
    }

    fn newton(&self, _: &Side<'_, '_>, basis: &Basis, descent: &[f64]) -> Vec<f64> {
        let level = basis.at_reference(descent);
        // The caller appends the reference's step.
        let mut step = Vec::with_capacity(basis.directions.len() + 1);
        step.extend(basis.directions.iter().map(|it| (descent[it.column] - level) / it.length));
        self.factor.solve(&mut step);
        step
    }

    fn price(&mut self, side: &Side<'_, '_>, prices: &mut Evidence) -> bool {
        side.terms_into(&mut self.terms);
        let terms = &self.terms;
        if let Some(gram) = &self.copy.gram {
            self.products.clone_from(&self.correlations);
            let columns = terms.iter().map(|&(j, weight)| (-weight, gram.col_as_slice(j)));
            vector::add_combination(&mut self.products, columns);
        } else {
            self.products = side.dictionary.correlate(&side.residual());
        }
        let fit_with =
            |products: &[f64]| terms.iter().map(|&(j, weight)| weight * products[j]).sum::<f64>();
        let (with_b, with_residual) = (fit_with(&self.correlations), fit_with(&self.products));
        (self.fit_square, self.size) = (with_b - with_residual, side.size());
        prices.misfit = (side.b_norm.powi(2) - with_b - with_residual).max(0.0).sqrt();
        prices.descent.clone_from(&self.products);
        side.products_to_descent(&mut prices.descent);
        false
    }

    fn noise(&self, side: &Side<'_, '_>, column: usize) -> f64 {
        PRICING_ERROR * self.size * side.lengths[column]
    }

    /// On the simplex, the distance that counts is from the fit to the column.
    fn steepness(&self, side: &Side<'_, '_>, basis: &Basis, j: usize, violation: f64) -> f64 {
        if basis.reference.is_none() {
            return violation / side.lengths[j];
        }
        let (norm, with_fit) = (side.norms[j], self.correlations[j] - self.products[j]);
        let square = norm * (norm * self.copy.squares[j] - 2.0 * with_fit) + self.fit_square;
        violation * violation / (square.abs() + side.damping * side.damping)
    }

    /// A slope within rounding of zero proves nothing: along a nearly dependent column it could
    /// still lead far.
    fn prove(&mut self, side: &Side<'_, '_>, basis: &Basis) -> Option<Evidence> {
        let residual = side.residual();
        let evidence = side.evidence_from(&residual, side.dictionary.correlate(&residual));
        let level = basis.at_reference(&evidence.descent);
        let slope = |j: usize| evidence.descent[j] - level;
        let remainder = basis.directions.iter().map(|it| slope(it.column).abs() / it.length);
        let noise = PRICING_ERROR * side.size() + LEVERAGE * remainder.fold(0.0, f64::max);
        let is_held = |j: usize| {
            side.feasible.violation(side.x[j], slope(j)) <= -noise * basis.length(side, j)
                || basis.free().any(|free| free == j)
        };
        let holds = !self.is_perturbed && (0..side.x.len()).all(is_held);
        (holds || side.is_exact_fit(&residual)).then_some(evidence)
    }
}
