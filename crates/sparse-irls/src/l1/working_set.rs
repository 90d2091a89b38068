//! The columns most likely to enter the support, and the exact solve over them.

use std::collections::BTreeMap;

use illposed_linalg::{parallel, vector};

use super::certificate::ROUNDING;
use super::face::{Face, Member, Position, Stride};
use super::run::Run;
use super::scaled::Scaled;

/// Candidates beyond the support: at least this many, and as many as the support has.
const LEAST_CANDIDATES: usize = 100;
/// Columns brought in at a time: at least this many, and a share of the support.
const LEAST_ENTERING: usize = 4;
const SUPPORT_PER_ENTERING: usize = 4;
/// A bound on the rounds for each column of the set, reached only if rounding makes them cycle.
const ROUNDS_PER_COLUMN: usize = 20;

#[derive(Default)]
pub(super) struct WorkingSet {
    columns: BTreeMap<usize, Vec<f64>>,
}

impl WorkingSet {
    /// Keeps the support, and the other columns whose correlations come nearest to their bounds.
    pub fn refill(&mut self, data: &Scaled<'_>, face: &Face, correlations: &[f64], most: usize) {
        let support =
            face.members.iter().filter(|member| member.slope != 0.0).map(|member| member.index);
        let penalized = correlations
            .iter()
            .zip(&data.weights)
            .enumerate()
            .filter(|(_, (_, weight))| **weight > 0.0);
        let mut ranked: Vec<(f64, usize)> = penalized
            .map(|(index, (value, weight))| (data.reach(*value) / weight, index))
            .collect();
        let count = face.members.len() + face.members.len().max(LEAST_CANDIDATES).min(most);
        if count < ranked.len() {
            ranked.select_nth_unstable_by(count, |a, b| b.0.total_cmp(&a.0));
            ranked.truncate(count);
        }
        let mut previous = std::mem::take(&mut self.columns);
        for index in support.chain(ranked.into_iter().map(|(_, index)| index)) {
            self.columns
                .entry(index)
                .or_insert_with(|| previous.remove(&index).unwrap_or_else(|| data.column(index)));
        }
    }

    /// Solves the stride over these columns, and says whether any of them entered.
    pub fn solve(
        &self,
        run: &mut Run<'_, '_>,
        face: &mut Face,
        stride: Stride,
    ) -> (Position, bool) {
        let data = run.data;
        let (mut position, mut entered) = (face.settle(data, stride), false);
        // Columns whose entry only rounding error called for.
        let mut refused = Vec::new();
        for _ in 0..ROUNDS_PER_COLUMN * self.columns.len() {
            let (direction, bound) = face.direction(data, &position);
            let mut passed_over: Vec<usize> =
                face.members.iter().map(|member| member.index).chain(refused.clone()).collect();
            passed_over.sort_unstable();
            let mut entering = self.violators(
                data,
                &direction,
                bound * (1.0 + 1e-3 * stride.tolerance),
                &passed_over,
            );
            let held = face.members.len();
            let room = data.shape().0.saturating_sub(held).max(1);
            entering.truncate((held / SUPPORT_PER_ENTERING).max(LEAST_ENTERING).min(room));
            if entering.is_empty() || run.monitor.out_of_time() {
                break;
            }

            let columns: Vec<&[f64]> =
                entering.iter().map(|member| self.columns[&member.index].as_slice()).collect();
            face.extend(&entering, &columns);
            if face.members.len() == held {
                face.exchange(entering[0], columns[0]);
            }
            position = face.settle(data, stride);
            run.monitor.progress.inner_iterations += 1;
            let is_new = |member: &Member| entering.iter().any(|new| new.index == member.index);
            if face.members.last().is_some_and(is_new) {
                entered = true;
            } else {
                refused.push(entering[0].index);
            }
        }
        (position, entered)
    }

    /// The columns whose correlation with `direction` exceeds `bound` times their weight, worst first.
    fn violators(
        &self,
        data: &Scaled<'_>,
        direction: &[f64],
        bound: f64,
        passed_over: &[usize],
    ) -> Vec<Member> {
        let slack = 0.5 * ROUNDING * vector::norm(direction);
        let is_candidate = |(index, _): &(&usize, _)| passed_over.binary_search(index).is_err();
        let mut candidates: Vec<_> = self
            .columns
            .iter()
            .filter(is_candidate)
            .map(|(&index, column)| (index, column, 0.0))
            .collect();
        let parts = parallel::parts(data.threads, candidates.len() * direction.len());
        parallel::pieces(&mut candidates, parts, |_, piece| {
            piece
                .iter_mut()
                .for_each(|(_, column, product)| *product = vector::dot(column, direction));
        });
        let mut violators: Vec<(f64, Member)> = candidates
            .into_iter()
            .map(|(index, _, correlation)| {
                let weight = data.weights[index];
                (
                    data.reach(correlation) - bound * weight,
                    Member { index, slope: weight.copysign(correlation), value: 0.0 },
                )
            })
            .filter(|(excess, _)| *excess > slack)
            .collect();
        violators.sort_by(|a, b| b.0.total_cmp(&a.0));
        violators.into_iter().map(|(_, member)| member).collect()
    }
}
