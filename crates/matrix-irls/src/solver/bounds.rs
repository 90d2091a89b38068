//! The values that a column can take, as far as its known cells show.

use illposed_factor::Entries;

use super::cells::Cell;

/// A column with this many known cells of one sign is taken to have no other.
const SIGN_EVIDENCE: usize = 20;
/// An end of a column's range is a limit if this many of its cells lie there, and this share: by
/// chance, the extreme of a continuous column occurs once.
const LEAST_TIES: usize = 3;
const LEAST_TIED_SHARE: f64 = 0.02;
/// A prediction leaves the known range only by what is left after this many of its deviations.
const SHRINK_DEVIATIONS: f64 = 2.0;
/// Known cells come near a limit if they lie within this many deviations of it.
const NEAR: f64 = 5.0;
/// The relative error of a value that is rebuilt from factors.
const ROUNDING: f64 = 1e-11;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Bounds {
    /// The lower end, and the upper end as the lower end of the negated column.
    ends: [End; 2],
}

#[derive(Clone, Copy, Debug)]
struct End {
    /// The least known value, and how often it occurs.
    least: f64,
    ties: usize,
    /// What no value can be below: `least`, 0 or −∞.
    floor: f64,
}

impl Bounds {
    pub(crate) const NONE: Self =
        Self { ends: [End { least: f64::NEG_INFINITY, ties: 0, floor: f64::NEG_INFINITY }; 2] };

    pub(super) fn of_columns(entries: &Entries, outliers: &[Cell]) -> Vec<Self> {
        let unseen = End { least: f64::INFINITY, ties: 0, floor: f64::NEG_INFINITY };
        let mut columns = vec![Self { ends: [unseen; 2] }; entries.shape().1];
        for (i, j, value) in entries.iter() {
            for (end, value) in columns[j].ends.iter_mut().zip([value, -value]) {
                if value <= end.least && outliers.binary_search(&(i, j)).is_err() {
                    end.ties = if value == end.least { end.ties + 1 } else { 1 };
                    end.least = value;
                }
            }
        }
        let all_signed = [0, 1].map(|side| columns.iter().all(|it| it.ends[side].least >= 0.0));
        for (column, count) in columns.iter_mut().zip(entries.pattern().column_counts()) {
            for (end, all_signed) in column.ends.iter_mut().zip(all_signed) {
                if end.ties == 0 {
                    end.least = f64::NEG_INFINITY;
                } else if end.ties >= LEAST_TIES
                    && end.ties as f64 >= LEAST_TIED_SHARE * count as f64
                {
                    end.floor = end.least;
                } else if end.least >= 0.0 && (all_signed || count >= SIGN_EVIDENCE) {
                    end.floor = 0.0;
                }
            }
        }
        columns
    }

    /// The least and the most that a value can be.
    pub(crate) fn range(&self) -> (f64, f64) {
        (self.ends[0].floor, -self.ends[1].floor)
    }

    /// `value`, or the limit that it passes by no more than the rounding of a factorisation.
    pub(crate) fn snap(&self, value: f64) -> f64 {
        let ((least, most), size) =
            (self.range(), self.ends[0].least.abs().max(self.ends[1].least.abs()));
        let inside = value.max(least).min(most);
        if (inside - value).abs() <= ROUNDING * size { inside } else { value }
    }

    /// Whether a prediction passes a limit that known cells come near, on the scale of its
    /// deviation. A precise fit may know better than a limit that they stay far from.
    pub(super) fn forbid(&self, value: f64, deviation: f64) -> bool {
        let passes = |(end, value): (&End, f64)| {
            value < end.floor && end.least - end.floor <= NEAR * deviation
        };
        self.ends.iter().zip([value, -value]).any(passes)
    }

    /// A prediction with this deviation, drawn back to values of the column's kind.
    pub(super) fn limit(&self, value: f64, deviation: f64) -> f64 {
        let raised = self.ends[0].raise(value, deviation);
        -self.ends[1].raise(-raised, deviation)
    }
}

impl End {
    fn raise(&self, value: f64, deviation: f64) -> f64 {
        let value = value.max((value + SHRINK_DEVIATIONS * deviation).min(self.least));
        if value > self.floor { value } else { 0.5 * self.floor + 0.5 * self.least }
    }
}
