//! The columns most likely to enter the support, and the exact solve over them.

use std::collections::BTreeSet;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use illposed_core::Deadline;
use illposed_linalg::{dots, parallel, vector};

use super::direction::Direction;
use super::face::{Face, Member};
use super::stride::{Position, Stride};
use crate::certificate::Primal;
use crate::regularizer::PiecewiseLinear;
use crate::run::Run;
use crate::scaled::Scaled;

/// Candidates beyond the support: as many as it has, and one for so many rows, within these bounds.
/// Among long columns more of them pay, since they save a pass over A.
const ROWS_PER_CANDIDATE: usize = 5;
const LEAST_CANDIDATES: (usize, usize) = (100, 200);
/// Columns that are copied between two looks at the clock.
const READ_TOGETHER: usize = 32;
/// Columns brought in at a time: at least this many, and a share of the support.
const LEAST_ENTERING: usize = 8;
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

/// Columns as the caller gave them, without their scales.
#[derive(Default)]
pub(super) struct WorkingSet {
    /// Ascending.
    indices: Vec<usize>,
    /// For each, a copy, or nothing if it can be read where it lies.
    copies: Vec<Vec<f64>>,
}

/// How many columns beyond the support a working set holds.
pub(super) fn candidates(data: &Scaled<'_>, face: &Face) -> usize {
    let for_rows = data.b.len() / ROWS_PER_CANDIDATE;
    face.set.members.len().max(for_rows.clamp(LEAST_CANDIDATES.0, LEAST_CANDIDATES.1))
}

impl WorkingSet {
    /// Keeps the support, and so many other columns of the highest `scores`. Some cannot be read
    /// if the deadline passes.
    pub fn refill(
        &mut self,
        data: &Scaled<'_>,
        face: &Face,
        mut scores: Vec<f64>,
        count: usize,
        deadline: Deadline,
    ) {
        let mut indices: Vec<usize> = face.set.members.iter().map(|member| member.index).collect();
        indices.iter().for_each(|&index| scores[index] = f64::NAN);
        indices.extend(vector::highest(&scores, count));
        indices.sort_unstable();
        let Self { indices: held, mut copies } = std::mem::take(self);
        let keep = |index| Some(std::mem::take(&mut copies[held.binary_search(index).ok()?]));
        self.copies = indices.iter().map(keep).map(Option::unwrap_or_default).collect();
        drop(copies);
        let is_absent = |&place: &usize| {
            self.copies[place].is_empty() && data.columns.stored_column(indices[place]).is_none()
        };
        let absent: Vec<usize> = (0..indices.len()).filter(is_absent).collect();
        for places in absent.chunks(READ_TOGETHER).take_while(|_| !deadline.has_passed()) {
            let cols: Vec<usize> = places.iter().map(|&place| indices[place]).collect();
            let read = places.iter().zip(data.columns.original_columns(&cols));
            read.for_each(|(&place, column)| self.copies[place] = column);
        }
        self.indices = indices;
    }

    fn column_at<'s>(&'s self, data: &'s Scaled<'_>, place: usize) -> &'s [f64] {
        data.columns.stored_column(self.indices[place]).unwrap_or(&self.copies[place])
    }

    fn column<'s>(&'s self, data: &'s Scaled<'_>, index: usize) -> &'s [f64] {
        self.column_at(data, self.indices.partition_point(|&held| held < index))
    }

    /// The point `x`, which is zero beyond `members`. They must all be held.
    pub fn primal(&self, data: &Scaled<'_>, members: &[Member], x: Vec<f64>) -> Primal {
        if !data.columns.original().is_dense() {
            return Primal::new(data, x);
        }
        let (mut residual, scales) = (vec![0.0; data.b.len()], data.columns.scales());
        let term =
            |&Member { index, .. }: &Member| (x[index] * scales[index], self.column(data, index));
        vector::add_combination(&mut residual, members.iter().map(term));
        vector::combine(&mut residual, -1.0, 1.0, &data.b);
        Primal::with_residual(data, residual, x)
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
        let (mut visited, mut cycled) = (BTreeSet::from([fingerprint(&face.set.members)]), false);
        loop {
            let mut direction = face.direction(data, &position, stride.tolerance);
            // Without Q, the residual has rounding beside b, which a low `t` makes matter.
            let is_delicate =
                f64::EPSILON * data.b_norm > ENTRY_SHARE * stride.tolerance * direction.bound;
            if is_delicate {
                face.correct(data, stride, (&mut position, &mut direction));
            }
            let mut passed_over: Vec<usize> =
                face.set.members.iter().map(|member| member.index).chain(refused.clone()).collect();
            passed_over.sort_unstable();
            passed_over.dedup();
            let mut entering =
                self.violators(data, penalty, &direction, stride.tolerance, &passed_over);
            let held = face.set.members.len();
            let room = data.shape().0.saturating_sub(held).max(1);
            entering.truncate((held / SUPPORT_PER_ENTERING).max(LEAST_ENTERING).min(room));
            let is_over = entering.is_empty() || cycled;
            if is_over || direction.is_blurred() {
                if !is_delicate {
                    face.correct(data, stride, (&mut position, &mut direction));
                }
                // Blurred ones enter once the caller has raised the precision, if they still should.
                return Some(Outcome { position, direction, entered: entered || !is_over, cycled });
            }

            let column = |&Member { index, .. }: &Member| -> Vec<f64> {
                let scale = data.columns.scales()[index];
                self.column(data, index).iter().map(|entry| entry * scale).collect()
            };
            face.extend(data, &entering, column, stride.deadline);
            if face.set.members.len() == held && !stride.deadline.has_passed() {
                face.exchange(entering[0], &column(&entering[0]));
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
        let mut skipped = passed_over.iter().peekable();
        let is_candidate = |&place: &usize| skipped.next_if_eq(&&self.indices[place]).is_none();
        let places: Vec<usize> = (0..self.indices.len()).filter(is_candidate).collect();
        // A short `y` could underflow in products with columns that have not been scaled.
        let (rows, unit) = (direction.y.len(), vector::magnitude(&direction.y));
        let y: Vec<f64> = direction.y.iter().map(|y| y / unit).collect();
        let mut candidates: Vec<_> = places.iter().map(|&at| (self.indices[at], 0.0)).collect();
        let parts = parallel::parts(data.threads, places.len() * rows);
        parallel::pieces(&mut candidates, parts, |run, piece| {
            let column = |at| self.column_at(data, places[run.start + at]);
            dots::for_each::<1, false>((rows, run.len()), column, [&y], |at, found| {
                piece[at].1 = found.products[0];
            });
            for (index, product) in piece {
                let correlation = *product * data.columns.scales()[*index] * unit;
                *product = direction.sharpen(data, penalty, *index, correlation);
            }
        });
        let mut violators: Vec<(f64, Member)> = candidates
            .into_iter()
            .map(|(index, correlation)| {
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
