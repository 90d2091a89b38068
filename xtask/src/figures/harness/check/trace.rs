//! Compares runs, step by step.
//!
//! A difference in rounding starts in the last digit and needs many steps to grow, while a changed
//! solver differs as soon as it moves. So a run must open exactly as it did, and afterwards only
//! stay within its envelope.

use super::{Cells, Differences, Sheets, agree, number};

/// The opening ends with this many rows in which a number has left its first value.
const OPENING: usize = 2;
/// A later value may come this many times earlier or later, and be this many times too large or small.
const DELAY: f64 = 1.5;
const HEIGHT: f64 = 3.0;
/// The share of rows that may leave the envelope, as the spikes of a non-monotone method do.
const SPIKES: f64 = 0.1;

/// `steps` is the key that counts the steps; the other keys name a run.
pub(super) fn compare(sheets: &Sheets, steps: usize, found: &mut Differences) {
    let names: Vec<_> = sheets.keys.iter().copied().filter(|&key| key != steps).collect();
    for (name, [old, new]) in sheets.groups(&names) {
        let run = if name.is_empty() { "the run".into() } else { format!("the run at {name}") };
        let (Some(old_end), Some(new_end)) = (old.last(), new.last()) else {
            found.changes.push(format!("{run} is {}", if old.is_empty() { "new" } else { "gone" }));
            continue;
        };
        let ends = [old_end, new_end].map(|row| number(&row[steps]));
        let is_delayed = ends[0].max(ends[1]) > DELAY * ends[0].min(ends[1]);
        if is_delayed && old.len().abs_diff(new.len()) > OPENING {
            found.changes.push(format!("{run} ends at {}, not {}", ends[1], ends[0]));
        }
        let shared = new
            .iter()
            .filter_map(|&row| Some((*old.iter().find(|old| old[steps] == row[steps])?, row)));
        let runs = Runs { shared: shared.collect(), old: &old, new: &new, steps };
        for column in sheets.measured_columns() {
            let has_moved =
                |(old, new): &&Pair| !agree(&old[column], &new[column], sheets.tolerance);
            let moved: Vec<_> = runs.shared.iter().filter(has_moved).collect();
            let reason = match moved.first() {
                Some(&&pair) if !runs.open_alike(column, sheets.tolerance) => {
                    Some((pair, "the run differs from its first steps"))
                }
                _ => runs
                    .stray(column, sheets.tolerance)
                    .map(|pair| (pair, "the run leaves its envelope")),
            };
            match reason {
                Some(((old, new), why)) => {
                    found.changes.push(format!("{}; {why}", sheets.moved(column, old, new)));
                }
                None => found.drifts += moved.len(),
            }
        }
    }
}

type Pair<'a> = (&'a Cells, &'a Cells);

/// One run, as committed and as recomputed.
struct Runs<'a> {
    old: &'a [&'a Cells],
    new: &'a [&'a Cells],
    /// The rows of the steps that both have.
    shared: Vec<Pair<'a>>,
    steps: usize,
}

impl<'a> Runs<'a> {
    /// Whether both make the same first progress, to within `tolerance` of that progress.
    fn open_alike(&self, column: usize, tolerance: f64) -> bool {
        let values =
            self.shared.iter().map(|(old, new)| [old, new].map(|row| number(&row[column])));
        let values: Vec<_> = values.filter(|pair| pair.iter().any(|x| x.is_finite())).collect();
        let Some(&[start, new_start]) = values.first() else { return false };
        let distance =
            |a: f64, b: f64| if a * b > 0.0 { (a / b).ln().abs() } else { (a - b).abs() };
        let mut opening =
            values.iter().filter(|[old, _]| distance(*old, start) > tolerance).take(OPENING);
        distance(start, new_start) <= tolerance
            && opening.all(|&[old, new]| distance(old, new) <= tolerance * distance(old, start))
    }

    /// The first pair of rows at which neither run is in the other's envelope, if many are so.
    /// One of them is enough, since the faster run reaches values that the slower one never does.
    fn stray(&self, column: usize, tolerance: f64) -> Option<Pair<'a>> {
        let is_stray = |&(old, new): &Pair| {
            !(agree(&old[column], &new[column], tolerance)
                || self.encloses(self.old, new, column)
                || self.encloses(self.new, old, column))
        };
        let strays: Vec<_> = self.shared.iter().copied().filter(is_stray).collect();
        strays.first().copied().filter(|_| strays.len() as f64 > SPIKES * self.shared.len() as f64)
    }

    /// Whether `run` takes about the value in `row` at about its step.
    fn encloses(&self, run: &[&Cells], row: &Cells, column: usize) -> bool {
        let (step, value) = (number(&row[self.steps]), number(&row[column]));
        let is_near =
            |other: &&&Cells| (step / DELAY..=step * DELAY).contains(&number(&other[self.steps]));
        let near = || run.iter().filter(is_near).map(|other| number(&other[column]));
        near().any(|x| x.min(x / HEIGHT).min(x * HEIGHT) <= value)
            && near().any(|x| x.max(x / HEIGHT).max(x * HEIGHT) >= value)
    }
}
