//! A face by the QR factorisation of its directions, with residuals in twice the working precision.
//!
//! Prices are taken at the face's true minimum rather than at the rounded point, so their error is
//! relative to the residual and not to b. That resolves offsets and nearly dependent columns.

use illposed_core::Threads;
use illposed_linalg::compensated::{self, Sum};
use illposed_linalg::{UpdatableQr, vector};

use super::basis::{Basis, Direction, Face};
use super::dictionary::DenseCopy;
use super::side::{Evidence, Side};

/// A direction closer than this share of its length to the others' span depends on them.
const INDEPENDENCE: f64 = 1e-15;
/// The error of a slope, over the size of its terms.
const PRICING_ERROR: f64 = 8.0 * f64::EPSILON;
/// The share of its terms that a slope may keep at the end, as that of a dependent column does.
const LEFTOVER: f64 = 1e-12;

pub(super) struct OrthogonalFace<'c> {
    copy: &'c DenseCopy,
    factor: UpdatableQr,
    /// `|aⱼ|ᵀ|r|` for each column, at the last pricing.
    terms: Vec<f64>,
}

impl<'c> OrthogonalFace<'c> {
    pub fn new(copy: &'c DenseCopy) -> Self {
        Self { copy, factor: UpdatableQr::new(&[], Threads::ONE), terms: Vec::new() }
    }

    /// `b − Ax`, followed by `−√μ·x` if there is a ridge.
    fn residual(&self, side: &Side<'_, '_>) -> Vec<f64> {
        let mut sums: Vec<Sum> = side.b.iter().map(|&b| Sum::new(b)).collect();
        for (j, weight) in side.terms() {
            compensated::add_scaled(&mut sums, Sum::new(-weight), self.copy.matrix.col_as_slice(j));
        }
        let ridge = side.x[..ridge_rows(side)].iter().map(|x| -side.damping * x);
        sums.into_iter().map(Sum::value).chain(ridge).collect()
    }
}

fn ridge_rows(side: &Side<'_, '_>) -> usize {
    if side.damping > 0.0 { side.x.len() } else { 0 }
}

impl Face for OrthogonalFace<'_> {
    const NAME: &'static str = "active-set-qr";
    const SETTLED: f64 = 1e-6;

    fn clear(&mut self, side: &Side<'_, '_>) {
        let zeros = vec![0.0; side.b.len() + ridge_rows(side)];
        self.factor = UpdatableQr::new(&zeros, side.dictionary.columns.threads());
    }

    fn push(&mut self, side: &Side<'_, '_>, basis: &Basis, new: Direction) -> bool {
        let mut image = vec![0.0; side.b.len() + ridge_rows(side)];
        let (top, bottom) = image.split_at_mut(side.b.len());
        let reference = basis.reference.map(|p| (p, -new.other, -new.ridge));
        for (j, weight, ridge) in reference.into_iter().chain([(new.column, new.own, new.ridge)]) {
            vector::add_scaled(top, weight, self.copy.matrix.col_as_slice(j));
            if let Some(cell) = bottom.get_mut(j) {
                *cell = ridge;
            }
        }
        self.factor.len() < image.len() && self.factor.extend(&[&image], INDEPENDENCE)[0]
    }

    fn remove(&mut self, position: usize) {
        self.factor.remove(position);
    }

    fn newton(&self, side: &Side<'_, '_>, _: &Basis, _: &[f64]) -> Vec<f64> {
        self.factor.fit(&self.residual(side))
    }

    fn price(&mut self, side: &Side<'_, '_>, prices: &mut Evidence) -> bool {
        let (mut residual, rows) = (self.residual(side), side.b.len());
        prices.misfit = vector::norm(&residual[..rows]);
        let is_exact_fit = side.is_exact_fit(&residual[..rows]);
        // The second pass removes what the first leaves by rounding.
        let floor = f64::EPSILON * vector::norm(&residual);
        for _ in 0..2 {
            for column in self.factor.q().col_iter() {
                let column = column.try_as_col_major().expect("part of a Mat").as_slice();
                let along = vector::dot(column, &residual);
                vector::add_scaled(&mut residual, -along, column);
            }
        }
        // All that is left may be the projection's own rounding.
        let is_spanned = vector::norm(&residual) <= floor && side.is_near_fit(prices.misfit);
        let (top, bottom) = residual.split_at(rows);
        prices.descent = side.dictionary.correlate(top);
        self.terms.clear();
        for (j, descent) in prices.descent.iter_mut().enumerate() {
            let cells = self.copy.matrix.col_as_slice(j).iter().zip(top);
            let terms: f64 = cells.map(|(cell, residual)| (cell * residual).abs()).sum();
            let ridge = bottom.get(j).map_or(0.0, |residual| side.damping * residual);
            *descent = *descent * side.norms[j] + ridge;
            self.terms.push(terms * side.norms[j] + ridge.abs());
        }
        is_exact_fit || is_spanned
    }

    fn noise(&self, _: &Side<'_, '_>, column: usize) -> f64 {
        PRICING_ERROR * self.terms[column]
    }

    fn prove(&mut self, side: &Side<'_, '_>, basis: &Basis) -> Option<Evidence> {
        let mut prices = Evidence { misfit: 0.0, descent: Vec::new() };
        let is_exact_fit = self.price(side, &mut prices);
        let (level, shared) =
            (basis.at_reference(&prices.descent), basis.at_reference(&self.terms));
        let is_held = |j: usize| {
            let violation = side.feasible.violation(side.x[j], prices.descent[j] - level);
            violation <= LEFTOVER * (self.terms[j] + shared) || basis.free().any(|free| free == j)
        };
        (is_exact_fit || (0..side.x.len()).all(is_held)).then_some(prices)
    }
}
