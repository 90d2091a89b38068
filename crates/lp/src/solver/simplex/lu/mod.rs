//! The sparse LU factors of a basis, with the update of Forrest and Tomlin (1972).
//!
//! A basic column takes the place of the row in which it is pivoted, so both sides of a solve are
//! indexed by rows.

mod buckets;
mod dense;
mod elimination;
mod markowitz;
mod triangle;

pub(super) use self::elimination::{Abandoned, Demands};
use self::elimination::{Elimination, Entry};
pub(super) use self::triangle::Scattered;
use self::triangle::{Order, Sweep, Triangle};
use crate::real::Real;
use crate::vectors::Vectors;

/// Rounding builds up in the updates, so there are never more than this.
const MOST_UPDATES: usize = 1000;
/// A pivot takes about this many solves, each of which passes over what the updates have added.
const SOLVES_PER_UPDATE: usize = 2;

/// `x[row] += Σ weight·x[index]`, which clears the row of U whose pivot has moved to the end.
struct RowEta<T> {
    row: usize,
    entries: Vec<(u32, T)>,
}

/// A triangular factor in both orientations.
struct Factor<T> {
    columns: Triangle<T>,
    rows: Triangle<T>,
    order: Order,
}

impl<T: Real> Factor<T> {
    fn new(entries: &[Entry<T>], order: Order, count: usize) -> Self {
        let by_columns = entries.iter().map(|entry| (entry.column, entry.row, entry.value));
        let by_rows = entries.iter().map(|entry| (entry.row, entry.column, entry.value));
        Self {
            columns: Triangle::new(count, by_columns),
            rows: Triangle::new(count, by_rows),
            order,
        }
    }
}

/// What a solve is for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    /// The entering column or the leaving row, from which the next update is made.
    Pivot,
    /// Another vector of about unit size.
    Weights,
    /// A vector of any size, in which nothing is negligible.
    Values,
}

pub(super) struct Lu<T> {
    lower: Factor<T>,
    upper: Factor<T>,
    inverse_pivots: Vec<T>,
    etas: Vec<RowEta<T>>,
    /// The entering column before its solve with U.
    spike: Vec<(u32, T)>,
    /// The leaving row of U⁻¹.
    inverse_row: Vec<(u32, T)>,
    /// The entries that updates have added.
    growth: usize,
    /// The work of a factorisation, less what `growth` has cost since the last.
    credit: isize,
    /// Operations done, which the caller takes.
    pub work: usize,
}

impl<T: Real> Lu<T> {
    /// Factorises as many of the `candidates` as are independent. Gives the column that is pivoted in
    /// each row: where none is, the row's own among the last of `columns`, which must be −I.
    pub fn new(
        columns: &Vectors,
        count: usize,
        candidates: &[u32],
        demands: Demands,
    ) -> Result<(Self, Vec<u32>), Abandoned> {
        let Elimination { pivots, lower, mut upper, work, .. } =
            markowitz::eliminate::<T>(columns, count, candidates, demands)?;
        let first_logical = (columns.count() - count) as u32;
        let mut basis: Vec<u32> = (first_logical..).take(count).collect();
        let mut inverse_pivots = vec![T::from(-1.0); count];
        let (mut row_of, mut is_pivoted) = (vec![None; candidates.len()], vec![false; count]);
        for &Entry { row, column, value } in &pivots {
            basis[row as usize] = candidates[column as usize];
            inverse_pivots[row as usize] = T::from(1.0) / value;
            (row_of[column as usize], is_pivoted[row as usize]) = (Some(row), true);
        }
        upper.retain_mut(|entry| row_of[entry.column as usize].map(|r| entry.column = r).is_some());
        let left_over = (0..count as u32).filter(|&row| !is_pivoted[row as usize]);
        let order = Order::new(pivots.iter().map(|pivot| pivot.row).chain(left_over).collect());
        let work = work + 12 * (lower.len() + upper.len()) + 40 * count;
        let lu = Self {
            lower: Factor::new(&lower, order.clone(), count),
            upper: Factor::new(&upper, order, count),
            inverse_pivots,
            etas: Vec::new(),
            spike: Vec::new(),
            inverse_row: Vec::new(),
            growth: 0,
            // The caller recomputes its values too.
            credit: (work + 4 * columns.nonzeros()) as isize,
            work,
        };
        Ok((lu, basis))
    }

    pub fn is_fresh(&self) -> bool {
        self.etas.is_empty()
    }

    /// Whether the updates have cost as much as a new factorisation would.
    pub fn needs_refactorization(&self) -> bool {
        self.credit < 0 || self.etas.len() >= MOST_UPDATES
    }

    /// `x ← B⁻¹x`.
    pub fn solve(&mut self, x: &mut Scattered<T>, purpose: Purpose) {
        let negligible = negligible::<T>(purpose);
        let sweep = Sweep { order: &self.lower.order, inverse_pivots: None, negligible };
        self.work += self.lower.columns.solve::<true>(x, sweep);
        for RowEta { row, entries } in &self.etas {
            let terms = entries.iter().map(|&(i, weight)| weight * x.values[i as usize]);
            let sum = terms.fold(T::ZERO, |sum, term| sum + term);
            if !sum.is_zero() {
                x.add(*row, sum);
            }
            self.work += entries.len() + 2;
        }
        if purpose == Purpose::Pivot {
            x.keep(|_, value| value.magnitude() > negligible);
            self.spike.clear();
            self.spike.extend(x.entries().map(|(i, value)| (i as u32, value)));
        }
        let inverse_pivots = Some(self.inverse_pivots.as_slice());
        let sweep = Sweep { order: &self.upper.order, inverse_pivots, negligible };
        self.work += self.upper.columns.solve::<false>(x, sweep);
    }

    /// `x ← U⁻ᵀx`, which is all that an update needs of the leaving row.
    pub fn solve_upper_transposed(&mut self, x: &mut Scattered<T>, purpose: Purpose) {
        let (inverse_pivots, negligible) =
            (Some(self.inverse_pivots.as_slice()), negligible::<T>(purpose));
        let sweep = Sweep { order: &self.upper.order, inverse_pivots, negligible };
        self.work += self.upper.rows.solve::<true>(x, sweep);
        if purpose == Purpose::Pivot {
            self.inverse_row.clear();
            self.inverse_row.extend(x.entries().map(|(i, value)| (i as u32, value)));
        }
    }

    /// The entry of the solved column in the row of U⁻¹ that is given.
    pub fn pivot_by_row(&self, inverse_row: &Scattered<T>) -> T {
        self.spike
            .iter()
            .fold(T::ZERO, |sum, &(i, value)| sum + value * inverse_row.values[i as usize])
    }

    /// `x ← B⁻ᵀx`.
    pub fn solve_transposed(&mut self, x: &mut Scattered<T>, purpose: Purpose) {
        let negligible = negligible::<T>(purpose);
        self.solve_upper_transposed(x, purpose);
        self.work += self.etas.len();
        for RowEta { row, entries } in self.etas.iter().rev() {
            let value = x.values[*row];
            if value.magnitude() > negligible {
                entries.iter().for_each(|&(i, weight)| x.add(i as usize, weight * value));
                self.work += 2 * entries.len();
            }
        }
        let sweep = Sweep { order: &self.lower.order, inverse_pivots: None, negligible };
        self.work += self.lower.rows.solve::<false>(x, sweep);
    }

    /// Replaces the column in `row`, after a solve of each kind for [`Purpose::Pivot`]. `pivot` is
    /// the entry of the solved column in that row.
    pub fn update(&mut self, row: usize, pivot: T) {
        let Factor { columns, rows, order } = &mut self.upper;
        columns.clear(row, rows);
        rows.clear(row, columns);
        for &(i, value) in self.spike.iter().filter(|(i, _)| *i as usize != row) {
            columns.push(row, i, value);
            rows.push(i as usize, row as u32, value);
        }
        order.move_to_end(row);
        let old_pivot = T::from(1.0) / self.inverse_pivots[row];
        self.inverse_pivots[row] = self.inverse_pivots[row] / pivot;
        let others = self.inverse_row.iter().filter(|(i, _)| *i as usize != row);
        let entries: Vec<_> = others.map(|&(i, value)| (i, value * old_pivot)).collect();
        self.work += 10 * self.spike.len() + 2 * entries.len();
        self.growth += self.spike.len() + entries.len();
        self.credit -= (SOLVES_PER_UPDATE * self.growth) as isize;
        self.etas.push(RowEta { row, entries });
    }
}

fn negligible<T: Real>(purpose: Purpose) -> f64 {
    if purpose == Purpose::Values { 0.0 } else { 50.0 * T::EPSILON }
}

#[cfg(test)]
mod tests {
    use illposed_core::Deadline;
    use illposed_linalg::random;

    use super::*;

    /// Sparse columns, the second a repeat of the first, and then −I.
    fn columns(count: usize, every: usize) -> Vectors {
        let mut rng = random::seeded(0);
        let values: Vec<_> = (0..2 * count).map(|_| random::normals(count, &mut rng)).collect();
        let structural = Vectors::collect((0..2 * count).map(|j| {
            let j = j.max(1);
            values[j].iter().copied().enumerate().filter(move |(i, _)| (i * i + 3 * j) % every == 0)
        }));
        structural.with_singletons(&(0..count).map(|i| (i, -1.0)).collect::<Vec<_>>())
    }

    #[test]
    fn solves_invert_the_basis_before_and_after_updates() {
        for (count, every) in [(60, 2), (200, 37), (5, 1)] {
            let columns = columns(count, every);
            let demands = Demands {
                least_pivot: 1e-6,
                most_entries: usize::MAX,
                most_work: usize::MAX,
                deadline: Deadline::default(),
            };
            let candidates: Vec<_> = (0..count as u32).collect();
            let (mut lu, mut basis) =
                Lu::<f64>::new(&columns, count, &candidates, demands).unwrap();
            assert!(!(basis.contains(&0) && basis.contains(&1)));
            for entering in count..2 * count {
                let (mut column, mut row) = (Scattered::new(count), Scattered::new(count));
                columns.vector(entering).for_each(|(i, value)| column.add(i, value));
                lu.solve(&mut column, Purpose::Pivot);
                let mut miss = vec![0.0; count];
                columns.vector(entering).for_each(|(i, value)| miss[i] = value);
                for (place, x) in column.entries() {
                    columns.vector(basis[place] as usize).for_each(|(i, a)| miss[i] -= a * x);
                }
                assert!(crate::real::largest(&miss) < 1e-7);

                let largest = column.entries().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
                let Some((leaving, pivot)) = largest else { continue };
                row.add(leaving, 1.0);
                lu.solve_transposed(&mut row, Purpose::Pivot);
                for (place, &j) in basis.iter().enumerate() {
                    let expected = f64::from(place == leaving);
                    assert!((columns.dot(j as usize, &row.values) - expected).abs() < 1e-7);
                }
                lu.update(leaving, pivot);
                basis[leaving] = entering as u32;
            }
        }
    }
}
