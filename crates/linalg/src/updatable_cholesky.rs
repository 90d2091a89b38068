//! Least squares on a changing set of columns by the corrected semi-normal equations.
//!
//! It has the `R` of [`UpdatableQr`](crate::UpdatableQr), but keeps the columns in place of `Q`. So a
//! column enters at half the cost, and leaves without a pass over the others. Rounding grows with
//! the square of the condition number, so it takes columns only while that is small.

use faer::MatRef;
use illposed_core::Threads;

use crate::dots::{self, SIDE_BY_SIDE};
use crate::simd::{Isa, LANES, Lanes, Line};
use crate::{Triangle, dense, memory, vector, vectorized};

/// The most that `R⁻¹` may be seen to lengthen a vector, for columns of length 1.
const MOST_GROWTH: f64 = 100.0;
/// A misfit that falls below this share in one step has lost digits, and is measured again.
const COLLAPSE: f64 = 0.1;

/// The Cholesky factor `R` of the Gram matrix of unit columns `C`, with the fit of one right-hand
/// side `b`. `Q` stands for `C·R⁻¹`.
#[derive(Clone, Debug)]
pub struct UpdatableCholesky {
    b: Vec<f64>,
    /// In any order.
    columns: Vec<f64>,
    /// Where each position's column lies in `columns`.
    slots: Vec<usize>,
    r: Triangle,
    projection: Vec<f64>,
    misfit: f64,
    /// `b − Q·projection`, unless the columns have changed since.
    residual: Option<Vec<f64>>,
    is_spent: bool,
    threads: Threads,
}

impl UpdatableCholesky {
    /// No columns yet, and the right-hand side `b`.
    pub fn new(b: &[f64], threads: Threads) -> Self {
        Self {
            b: b.to_vec(),
            columns: Vec::new(),
            slots: Vec::new(),
            r: Triangle::default(),
            projection: Vec::new(),
            misfit: vector::norm(b),
            residual: None,
            is_spent: false,
            threads,
        }
    }

    /// The triangular factor.
    pub fn r(&self) -> &Triangle {
        &self.r
    }

    /// `Qᵀ·b`.
    pub fn projection(&self) -> &[f64] {
        &self.projection
    }

    /// The norm of the least-squares residual.
    pub fn residual_norm(&self) -> f64 {
        self.misfit
    }

    /// The column at `position`.
    pub fn column(&self, position: usize) -> &[f64] {
        &self.columns[self.slots[position] * self.b.len()..][..self.b.len()]
    }

    /// Whether it takes no more columns, because they would be too many or too close.
    pub fn is_spent(&self) -> bool {
        self.is_spent || self.r.len() == self.b.len()
    }

    /// Appends `columns` until it is spent, and says how many.
    pub fn extend(&mut self, columns: &[&[f64]]) -> usize {
        let (rows, old, count) = (self.b.len(), self.r.len(), columns.len());
        // As one more column, the residual gets its new entries of `Qᵀ·b` and corrects the old.
        let residual = self.residual.take().unwrap_or_else(|| self.line_from(&[]).0);
        memory::reserve(&mut self.columns, rows * (count + 1));
        columns.iter().for_each(|column| self.columns.extend_from_slice(column));
        self.columns.extend_from_slice(&residual);
        let all = MatRef::from_column_major_slice(&self.columns, rows, old + count + 1);
        let (new, held) = (all.subcols(old, count + 1), all.subcols(0, old + count));
        let gram = dense::product(new.transpose(), held, self.threads);

        let mut above = self.above(gram.as_ref());
        for new in 0..count {
            let (own, later) = above[new..].split_first_mut().expect("the residual follows");
            let length = (gram[(new, old + new)] - vector::dot(own, own)).max(0.0).sqrt();
            self.is_spent |= length * MOST_GROWTH < 1.0;
            if self.is_spent() {
                break;
            }
            for (other, entries) in (new + 1..).zip(later) {
                entries.push((gram[(other, old + new)] - vector::dot(own, entries)) / length);
            }
            self.r.push(own, length);
            self.slots.push(old + new);
        }
        self.columns.truncate(rows * self.r.len());

        self.projection.resize(self.r.len(), 0.0);
        vector::add_scaled(&mut self.projection, 1.0, &above[count]);
        let (before, fitted) = (vector::norm(&residual), vector::norm(&above[count]));
        self.misfit = ((before - fitted).max(0.0) * (before + fitted)).sqrt();
        if self.misfit < COLLAPSE * before {
            self.correct(&mut [], &mut vec![0.0; rows], &[]);
        }
        self.r.len() - old
    }

    /// Removes the column at `position`; those after it move up.
    pub fn remove(&mut self, position: usize) {
        let lost = self.r.remove(position, &mut self.projection, |_, _| {});
        (self.misfit, self.residual) = (self.misfit.hypot(lost), None);
        let (rows, slot, last) = (self.b.len(), self.slots.remove(position), self.r.len());
        self.columns.copy_within(last * rows.., slot * rows);
        self.columns.truncate(last * rows);
        self.slots.iter_mut().filter(|held| **held == last).for_each(|held| *held = slot);
    }

    /// The least-squares residual and `Q·z`, in one pass. Both have rounding that
    /// [`correct`](Self::correct) removes.
    pub fn line(&mut self, z: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let (residual, image) = self.line_from(z);
        self.residual = Some(residual.clone());
        (residual, image)
    }

    /// One step of refinement for the fit, and for the `image` of `z`, whose products with the
    /// columns should be `target`. Returns the residual, orthogonal to them to rounding beside itself.
    pub fn correct(&mut self, z: &mut [f64], image: &mut [f64], target: &[f64]) -> &[f64] {
        let mut residual = self.residual.take().unwrap_or_else(|| self.line_from(&[]).0);
        let vectors = [&residual[..], &*image];
        let (mut defects, shape) = ([Vec::new(), Vec::new()], (self.b.len(), self.r.len()));
        let visit = |at: usize, found: dots::Dots<2>| {
            defects[0].push(found.products[0]);
            defects[1].push(target.get(at).map_or(0.0, |wanted| wanted - found.products[1]));
        };
        dots::for_each::<2, false>(shape, |at| self.column(at), vectors, visit);
        defects.iter_mut().for_each(|defect| self.r.solve_transpose(defect));
        let [mut fit, mut rate] = defects;
        vector::add_scaled(&mut self.projection, 1.0, &fit);
        rate.truncate(target.len());
        vector::add_scaled(z, 1.0, &rate);
        self.add_images((&mut residual, &mut fit), (image, &mut rate));
        self.misfit = vector::norm(&residual);
        self.residual.insert(residual)
    }

    /// `Qᵀ·c` for each vector `c` whose products with the slots are a row of `gram`.
    fn above(&self, gram: MatRef<'_, f64>) -> Vec<Vec<f64>> {
        let count = gram.nrows();
        let line = |first: usize, slot: usize| {
            Line(std::array::from_fn(|lane| gram[((first + lane).min(count - 1), slot)]))
        };
        let side = |first| self.slots.iter().map(|&slot| line(first, slot)).collect();
        let mut sides: Vec<Vec<Line>> = (0..count).step_by(LANES).map(side).collect();
        self.r.solve_transpose_lanes(&mut sides);
        let lane = |new: usize| sides[new / LANES].iter().map(|line| line.0[new % LANES]).collect();
        (0..count).map(lane).collect()
    }

    fn line_from(&mut self, z: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let (mut residual, mut image) = (self.b.clone(), vec![0.0; self.b.len()]);
        let (mut fit, mut rate) = (self.projection.clone(), z.to_vec());
        self.add_images((&mut residual, &mut fit), (&mut image, &mut rate));
        let has_grown = |before: &[f64], after: &[f64]| {
            vector::norm(after) > MOST_GROWTH * vector::norm(before)
        };
        self.is_spent |= has_grown(z, &rate) || has_grown(&self.projection, &fit);
        (residual, image)
    }

    /// Takes `Q·fit` from `residual`, and adds `Q·rate` to `image` unless `rate` is empty. Both
    /// become weights of the columns.
    fn add_images(
        &self,
        (residual, fit): (&mut [f64], &mut [f64]),
        (image, rate): (&mut [f64], &mut [f64]),
    ) {
        self.r.solve(fit);
        if !rate.is_empty() {
            self.r.solve(rate);
        }
        for first in (0..fit.len()).step_by(SIDE_BY_SIDE) {
            let term = |place: usize| {
                let weight = |weights: &[f64]| weights.get(first + place).copied().unwrap_or(0.0);
                ([-weight(fit), weight(rate)], self.column((first + place).min(fit.len() - 1)))
            };
            add_to_both([residual, image], std::array::from_fn(term));
        }
    }
}

/// Adds each column to both `sums`, with a weight for each.
fn add_to_both([first, second]: [&mut [f64]; 2], terms: [([f64; 2], &[f64]); SIDE_BY_SIDE]) {
    let rows = first.len();
    assert!(second.len() == rows && terms.iter().all(|(_, column)| column.len() == rows));
    for row in rows - rows % LANES..rows {
        for ([a, b], column) in terms {
            first[row] += a * column[row];
            second[row] += b * column[row];
        }
    }
    vectorized!(Isa::best(), |simd| {
        for line in 0..rows / LANES {
            let top = line * LANES;
            let mut sums = [simd.load_at(first, top), simd.load_at(second, top)];
            for (weights, column) in terms {
                let entries = simd.load_at(column, top);
                for (sum, weight) in sums.iter_mut().zip(weights) {
                    *sum = simd.mul_add(simd.splat(weight), entries, *sum);
                }
            }
            simd.store_at(first, top, sums[0]);
            simd.store_at(second, top, sums[1]);
        }
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Operator, UpdatableQr, random};

    #[test]
    fn updates_agree_with_the_orthogonal_factorisation_until_columns_are_too_close() {
        let mut rng = random::seeded(0);
        let mut unit_column = || {
            let mut column = random::normals(60, &mut rng);
            let length = vector::norm(&column);
            vector::scale(&mut column, 1.0 / length);
            column
        };
        let b = unit_column();
        let mut qr = UpdatableQr::new(&b, Threads::ONE);
        let mut factor = UpdatableCholesky::new(&b, Threads::ONE);
        for round in 0..12 {
            let columns = [(); 3].map(|()| unit_column());
            let columns = columns.each_ref().map(Vec::as_slice);
            qr.extend(&columns, 0.0);
            assert_eq!(factor.extend(&columns), 3);
            qr.remove(round * 7 % qr.len());
            factor.remove(round * 7 % factor.r().len());
            assert!((factor.residual_norm() - qr.residual_norm()).abs() < 1e-14);
            assert!(vector::distance(factor.projection(), qr.projection()) < 1e-14);

            let target = vec![1.0; qr.len()];
            let (mut z, mut expected) = (target.clone(), vec![0.0; 60]);
            qr.r().solve_transpose(&mut z);
            qr.q().apply(&mut expected, &z, Threads::ONE);
            // The correction must undo an error far above rounding.
            z[0] += 1e-3;
            let mut image = factor.line(&z).1;
            let residual = factor.correct(&mut z, &mut image, &target);
            assert!(vector::distance(residual, qr.residual()) < 1e-14);
            assert!(vector::distance(&image, &expected) < 1e-13);
        }
        let (held, other) = (factor.column(0).to_vec(), unit_column());
        assert_eq!(factor.extend(&[&b, &held, &other]), 1);
        assert!(factor.is_spent() && factor.residual_norm() < 1e-15);
    }
}
