//! The end of a face's line at `t = 0`, with exact zeros where its coefficients vanish.

use illposed_core::Deadline;
use illposed_linalg::vector;

use super::face::{Face, Member};
use super::working_set::WorkingSet;
use crate::certificate::Primal;
use crate::scaled::Scaled;

/// In working precision, a coefficient above this share of the largest is not rounding error: a
/// face that could magnify rounding so far is not certified without refinement.
const SUBSTANTIAL: f64 = 1e-7;
/// Columns added between two tests of the fit.
const BLOCK: usize = 32;

impl Face {
    /// The fit by the fewest of the largest coefficients that `is_close` accepts, or else by all.
    /// It is `None` if one of them has changed sign, so that the line leaves the face before.
    pub fn endpoint(
        &mut self,
        data: &Scaled<'_>,
        held: &WorkingSet,
        is_close: impl Fn(&Primal) -> bool,
        deadline: Deadline,
    ) -> Option<Primal> {
        let whole = match self.is_refined() {
            true => self.least_squares(data, deadline),
            false => held.primal(data, &self.set.members, self.plain_fit(data)),
        };
        let size = |member: &Member| whole.x[member.index].abs();
        let mut members = self.set.members.clone();
        members.sort_by(|a, b| size(b).total_cmp(&size(a)));
        let least = SUBSTANTIAL * vector::norm_max(&whole.x);
        let count = match self.is_refined() {
            true => 0,
            false => members.partition_point(|member| size(member) > least),
        };
        let (certain, doubtful) = members.split_at(count);
        if !keeps_signs(certain, &whole) {
            return None;
        }
        let refit =
            || self.with_members(data, certain, deadline).grow(data, doubtful, &is_close, deadline);
        // On a well-conditioned face, the rest are so small that dropping them needs no refit.
        let truncated = || {
            let mut x = whole.x.clone();
            doubtful.iter().for_each(|member| x[member.index] = 0.0);
            Some(held.primal(data, certain, x)).filter(&is_close)
        };
        let sparser = (!doubtful.is_empty())
            .then(|| (!certain.is_empty()).then(truncated).flatten().or_else(refit));
        Some(sparser.flatten().unwrap_or(whole)).filter(|point| keeps_signs(&members, point))
    }

    /// Adds the fewest of `candidates`, in their order, with which the fit is close. Rounding has
    /// no one size on an ill-conditioned face, so no threshold could tell which are needed.
    fn grow(
        mut self,
        data: &Scaled<'_>,
        candidates: &[Member],
        is_close: impl Fn(&Primal) -> bool,
        deadline: Deadline,
    ) -> Option<Primal> {
        let mut blocks = candidates.chunks(BLOCK).take_while(|_| !deadline.has_passed());
        let (mut point, mut needed) = (self.least_squares(data, deadline), self.set.members.len());
        while !is_close(&point) {
            needed = self.set.members.len() + 1;
            self.add_columns(data, blocks.next()?, deadline);
            point = self.least_squares(data, deadline);
        }
        while self.set.members.len() > needed && !deadline.has_passed() {
            self.set.remove(self.set.members.len() - 1);
            let shorter = self.least_squares(data, deadline);
            if !is_close(&shorter) {
                break;
            }
            point = shorter;
        }
        Some(point)
    }
}

fn keeps_signs(members: &[Member], point: &Primal) -> bool {
    members.iter().all(|member| member.slope * point.x[member.index] >= 0.0)
}
