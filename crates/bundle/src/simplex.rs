//! The dual of the proximal step: min ‖Σλᵢgᵢ‖²/(2ρ) + Σλᵢeᵢ over the simplex.
//!
//! An active-set method. It keeps a QR factorisation of the active slopes less the first of them,
//! which depends on neither ρ nor the errors, so each solve starts where the last one ended.

use illposed_core::Threads;
use illposed_linalg::{UpdatableQr, vector};

use crate::cut::{Cut, difference};

/// A slope nearer than this share of its length to the active ones' affine hull lies in it.
const INDEPENDENCE: f64 = 1e-13;
/// Rounding can make a cut enter and leave for ever, so it may enter only so often in one solve.
const MOST_ENTRIES: usize = 3;
/// A cut with less than this share of the largest weight may be a very steep one. As the base of
/// the differences it would swamp them all.
const LIGHTEST_BASE: f64 = 1e-6;

#[derive(Clone, Debug, Default)]
pub(crate) struct Simplex {
    /// The cuts that may have weight. Those past the factorised ones wait to join them.
    active: Vec<usize>,
    factors: Option<UpdatableQr>,
    pub pivots: usize,
}

impl Simplex {
    /// Sets the cuts' weights, which must sum to 1 already, and returns the aggregate slope.
    pub fn solve(&mut self, cuts: &mut [Cut], rho: f64) -> Vec<f64> {
        let unlisted = |i: &usize| cuts[*i].weight > 0.0 && !self.active.contains(i);
        let unlisted: Vec<_> = (0..cuts.len()).filter(unlisted).collect();
        self.active.extend(unlisted);
        let mut slope = self.minimize_on_face(cuts, rho);
        let mut entries = vec![0; cuts.len()];
        loop {
            let length = vector::norm(&slope) / rho;
            let safe_error = |cut: &Cut| cut.safe_error() + vector::dot(&cut.slope, &slope) / rho;
            let level: f64 =
                self.active.iter().map(|&i| cuts[i].weight * safe_error(&cuts[i])).sum();
            let excess = |cut: &Cut| {
                level - safe_error(cut) - 4.0 * f64::EPSILON * (level.abs() + cut.norm * length)
            };
            let entering = (0..cuts.len())
                .filter(|&i| {
                    cuts[i].weight == 0.0 && entries[i] < MOST_ENTRIES && !self.active.contains(&i)
                })
                .map(|i| (i, excess(&cuts[i])))
                .filter(|&(_, excess)| excess > 0.0)
                .max_by(|a, b| a.1.total_cmp(&b.1));
            let Some((entering, _)) = entering else { return slope };
            entries[entering] += 1;
            self.active.push(entering);
            slope = self.minimize_on_face(cuts, rho);
        }
    }

    /// Follows `swap_remove(index)` on a list whose last index was `last`.
    pub fn forget(&mut self, index: usize, last: usize) {
        self.release(index);
        self.active.iter_mut().filter(|i| **i == last).for_each(|i| *i = index);
    }

    /// Takes a cut out of the factorisation.
    pub fn release(&mut self, index: usize) {
        let Some(position) = self.active.iter().position(|&i| i == index) else { return };
        self.active.remove(position);
        match &mut self.factors {
            _ if position == 0 => self.factors = None,
            Some(factors) if position <= factors.len() => factors.remove(position - 1),
            _ => {}
        }
    }

    /// Drops active cuts until the minimiser over their affine hull has no negative weight.
    fn minimize_on_face(&mut self, cuts: &mut [Cut], rho: f64) -> Vec<f64> {
        loop {
            self.pivots += 1;
            let heaviest = self.active.iter().map(|&i| cuts[i].weight).fold(0.0, f64::max);
            if cuts[self.active[0]].weight < LIGHTEST_BASE * heaviest {
                self.factors = None;
            }
            let factors = self.factors.get_or_insert_with(|| {
                self.active.sort_by(|&i, &j| cuts[j].weight.total_cmp(&cuts[i].weight));
                UpdatableQr::new(&cuts[self.active[0]].slope, Threads::ONE)
            });
            let (base, others) = (&cuts[self.active[0]], &self.active[1..]);
            let dependent = others[factors.len()..].iter().find_map(|&i| {
                let column = difference(&cuts[i].slope, &base.slope);
                (!factors.extend(&[&column], INDEPENDENCE)[0]).then_some(column)
            });
            if let Some(column) = dependent {
                // Trading the others for this cut leaves the aggregate slope as it is.
                let mut direction = factors.fit(&column);
                vector::scale(&mut direction, -1.0);
                direction.push(1.0);
                self.advance(cuts, direction, f64::INFINITY);
                continue;
            }
            let mut linear_term: Vec<_> =
                others.iter().map(|&i| rho * (cuts[i].safe_error() - base.safe_error())).collect();
            factors.r().solve_transpose(&mut linear_term);
            // Summing the weighted slopes would cancel, and ruin the step when ρ is small.
            let mut slope = factors.residual().to_vec();
            if factors.len() == slope.len() {
                slope.fill(0.0);
            }
            for (column, &size) in factors.q().col_iter().zip(&linear_term) {
                slope.iter_mut().zip(column.iter()).for_each(|(entry, q)| *entry -= size * q);
            }
            vector::add_scaled(&mut linear_term, 1.0, factors.projection());
            factors.r().solve(&mut linear_term);
            let direction =
                others.iter().zip(linear_term).map(|(&i, p)| -p - cuts[i].weight).collect();
            if !self.advance(cuts, direction, 1.0) {
                return slope;
            }
        }
    }

    /// Moves the weights after the first along `direction`, and says whether one reached zero.
    fn advance(&mut self, cuts: &mut [Cut], mut direction: Vec<f64>, most: f64) -> bool {
        direction.insert(0, -direction.iter().sum::<f64>());
        if direction.iter().any(|rate| !rate.is_finite()) {
            self.active.iter().for_each(|&i| cuts[i].weight = 0.0);
            cuts[self.active[0]].weight = 1.0;
            self.active.truncate(1);
            self.factors = None;
            return true;
        }
        let moving = || self.active.iter().copied().zip(&direction);
        let blocking = moving()
            .filter(|&(_, &rate)| rate < 0.0)
            .map(|(i, rate)| (i, cuts[i].weight / -rate))
            .filter(|&(_, step)| step < most)
            .min_by(|a, b| a.1.total_cmp(&b.1));
        let step = blocking.map_or(most, |(_, step)| step);
        moving().for_each(|(i, rate)| cuts[i].weight = (cuts[i].weight + step * rate).max(0.0));
        if let Some((index, _)) = blocking {
            cuts[index].weight = 0.0;
            self.release(index);
        }
        blocking.is_some()
    }
}

/// The same problem for two cuts, in closed form.
pub(crate) fn solve_pair([first, second]: &mut [Cut; 2], rho: f64) -> Vec<f64> {
    let mut change = difference(&second.slope, &first.slope);
    let gain =
        rho * (first.safe_error() - second.safe_error()) - vector::dot(&first.slope, &change);
    // Equal slopes give ±∞, which picks the higher cut, or NaN, where either serves.
    let share = gain / vector::dot(&change, &change);
    second.weight = if share.is_nan() { 1.0 } else { share.clamp(0.0, 1.0) };
    first.weight = 1.0 - second.weight;
    vector::combine(&mut change, second.weight, 1.0, &first.slope);
    change
}
