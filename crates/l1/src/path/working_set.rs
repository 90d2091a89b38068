//! The columns most likely to enter the support, and the exact solve over them.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use illposed_core::Deadline;
use illposed_linalg::{parallel, vector};

use super::direction::Direction;
use super::face::{Face, Member, Position, Stride};
use crate::regularizer::PiecewiseLinear;
use crate::run::Run;
use crate::scaled::Scaled;

/// Candidates beyond the support: at least this many, and as many as the support has.
const LEAST_CANDIDATES: usize = 100;
/// Columns brought in at a time: at least this many, and a share of the support.
const LEAST_ENTERING: usize = 4;
const SUPPORT_PER_ENTERING: usize = 4;
/// A column enters once it exceeds its bound by this share of the tolerance.
const ENTRY_SHARE: f64 = 1e-3;

/// How the solve of a stride ended.
pub(super) struct Outcome {
    pub position: Position,
    pub direction: Direction,
    /// Whether any column entered.
    pub entered: bool,
    /// Whether rounding made the same columns enter and leave again.
    pub cycled: bool,
}

#[derive(Default)]
pub(super) struct WorkingSet {
    columns: BTreeMap<usize, Vec<f64>>,
}

impl WorkingSet {
    /// Keeps the support, and the other columns whose correlations come nearest to their bounds.
    pub fn refill(
        &mut self,
        data: &Scaled<'_>,
        penalty: PiecewiseLinear<'_>,
        face: &Face,
        correlations: &[f64],
        most: usize,
        deadline: Deadline,
    ) {
        let support =
            face.set.members.iter().filter(|member| member.slope != 0.0).map(|member| member.index);
        let penalized = correlations
            .iter()
            .zip(penalty.weights)
            .enumerate()
            .filter(|(_, (_, weight))| **weight > 0.0);
        let mut ranked: Vec<(f64, usize)> = penalized
            .map(|(index, (value, weight))| (penalty.dual_norm(*value) / weight, index))
            .collect();
        let count = face.set.members.len() + face.set.members.len().max(LEAST_CANDIDATES).min(most);
        if count < ranked.len() {
            ranked.select_nth_unstable_by(count, |a, b| b.0.total_cmp(&a.0));
            ranked.truncate(count);
        }
        let mut previous = std::mem::take(&mut self.columns);
        let indices = support.chain(ranked.into_iter().map(|(_, index)| index));
        for index in indices.take_while(|_| !deadline.has_passed()) {
            self.columns
                .entry(index)
                .or_insert_with(|| previous.remove(&index).unwrap_or_else(|| data.column(index)));
        }
    }

    /// Solves the stride over these columns, or gives `None` if the deadline passes.
    pub fn solve(
        &self,
        run: &mut Run<'_, '_>,
        penalty: PiecewiseLinear<'_>,
        face: &mut Face,
        stride: Stride,
    ) -> Option<Outcome> {
        let data = run.data;
        let (mut position, mut entered) = (face.settle(data, stride)?, false);
        // Columns whose entry only rounding error called for.
        let mut refused = Vec::new();
        let (mut visited, mut cycled) = (BTreeSet::new(), false);
        loop {
            let direction = face.direction(data, &position, stride.tolerance);
            let mut passed_over: Vec<usize> =
                face.set.members.iter().map(|member| member.index).chain(refused.clone()).collect();
            passed_over.sort_unstable();
            let mut entering =
                self.violators(data, penalty, &direction, stride.tolerance, &passed_over);
            let held = face.set.members.len();
            let room = data.shape().0.saturating_sub(held).max(1);
            entering.truncate((held / SUPPORT_PER_ENTERING).max(LEAST_ENTERING).min(room));
            if entering.is_empty() || cycled {
                return Some(Outcome { position, direction, entered, cycled });
            }

            let column = |member: &Member| self.columns[&member.index].as_slice();
            face.set.extend(&entering, column, stride.deadline);
            if face.set.members.len() == held && !stride.deadline.has_passed() {
                face.exchange(entering[0], column(&entering[0]));
            }
            position = face.settle(data, stride)?;
            run.monitor.progress.inner_iterations += 1;
            let is_new = |member: &Member| entering.iter().any(|new| new.index == member.index);
            if face.set.members.last().is_some_and(is_new) {
                entered = true;
                // The objective falls with each entry, so only rounding can bring a face back.
                cycled = !visited.insert(fingerprint(&face.set.members));
            } else {
                refused.push(entering[0].index);
            }
        }
    }

    /// The columns whose correlation with `direction` exceeds its bound, worst first.
    fn violators(
        &self,
        data: &Scaled<'_>,
        penalty: PiecewiseLinear<'_>,
        direction: &Direction,
        tolerance: f64,
        passed_over: &[usize],
    ) -> Vec<Member> {
        let (bound, slack) =
            (direction.bound * (1.0 + ENTRY_SHARE * tolerance), 0.5 * direction.slack);
        let is_candidate = |(index, _): &(&usize, _)| passed_over.binary_search(index).is_err();
        let mut candidates: Vec<_> = self
            .columns
            .iter()
            .filter(is_candidate)
            .map(|(&index, column)| (index, column, 0.0))
            .collect();
        let parts = parallel::parts(data.threads, candidates.len() * direction.y.len());
        parallel::pieces(&mut candidates, parts, |_, piece| {
            for (index, column, product) in piece {
                *product =
                    direction.sharpen(data, penalty, *index, vector::dot(column, &direction.y));
            }
        });
        let mut violators: Vec<(f64, Member)> = candidates
            .into_iter()
            .map(|(index, _, correlation)| {
                let weight = penalty.weights[index];
                (
                    penalty.dual_norm(correlation) - bound * weight,
                    Member { index, slope: penalty.slope(index, correlation), value: 0.0 },
                )
            })
            .filter(|(excess, _)| *excess > slack)
            .collect();
        violators.sort_by(|a, b| b.0.total_cmp(&a.0));
        violators.into_iter().map(|(_, member)| member).collect()
    }
}

/// A hash of the support and its signs, in any order.
fn fingerprint(members: &[Member]) -> u64 {
    let hasher = BuildHasherDefault::<DefaultHasher>::default();
    let of_member = |member: &Member| hasher.hash_one((member.index, member.slope > 0.0));
    members.iter().map(of_member).fold(0, u64::wrapping_add)
}
