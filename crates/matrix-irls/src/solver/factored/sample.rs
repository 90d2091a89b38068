//! Known entries, of which those that seem wrong are set aside.

use std::borrow::Cow;
use std::collections::HashMap;

use illposed_core::Threads;
use illposed_factor::robust::tail_limit;
use illposed_factor::{Entries, Factor};
use illposed_linalg::dense::Cholesky;
use illposed_linalg::vector;

use super::model::{Factors, Model};
use crate::solver::cells::{Cell, untied};
use crate::solver::held_out::SCARCE;

/// The errors that measure the tail.
const MOST_ERRORS: usize = 2000;
/// With fewer errors than this, no tail can be told from the bulk.
const LEAST_ERRORS: usize = 40;
/// The errors of one sign that show their own tail, however many of the wrong cells are among them.
const LEAST_ON_A_SIDE: usize = 150;
/// An error below this share of the data is rounding.
const ROUNDING: f64 = 1e-8;
/// A wrong cell's error is this many times the median in its row, and in its column.
const MOST_MEDIANS: f64 = 8.0;
/// A short row or column asks for less, since the wrong cell raises its other errors: one median for
/// every `ERRORS_PER_MEDIAN` of them, down to this.
const LEAST_MEDIANS: f64 = 3.0;
const ERRORS_PER_MEDIAN: f64 = 4.0;
/// A row or column with this many errors also shows its own tail.
const ERRORS_FOR_TAIL: usize = 150;
/// The quantile of the values' sizes that rounding is measured against. It escapes both zeros and
/// outliers.
const SIZE_QUANTILE: f64 = 0.9;
/// A leverage of 1 would make a studentised error infinite.
const MOST_LEVERAGE: f64 = 0.99;
/// A wrong cell that is in the fit drags its row and column along, so only errors of this share of
/// the worst there are set aside at once.
const BESIDE_WORST: f64 = 0.6;
/// The least share of a cell's error that is taken to remain once the cell is fitted.
const LEAST_RESIDUAL_SHARE: f64 = 0.3;
/// A component was spent on one cell if that cell brought this share of its gain.
const ONE_CELL: f64 = 0.35;
/// A cell that is set aside stays so down to this share of the limit.
const STAYS_OUT: f64 = 0.7;

/// A row, a column and a value.
pub(super) type Triplet = (usize, usize, f64);

#[derive(Clone)]
pub(super) struct Sample<'e> {
    /// The entries that are fitted.
    pub entries: Cow<'e, Entries>,
    /// The others, in order.
    pub aside: Vec<Triplet>,
    /// An error beyond this is wrong even where the rest of its row and column cannot show it.
    pub gross: f64,
    /// The rank that the fit will reach, if that is known, and else 0.
    pub final_rank: usize,
}

/// A cell with a large error.
struct Suspect {
    cell: Cell,
    error: f64,
    /// False if it is set aside already.
    is_fitted: bool,
}

/// The errors in one row or column.
struct Errors {
    count: usize,
    /// What an error must pass to stand out here.
    limit: f64,
    worst: f64,
}

/// The size beyond which one of these errors is an outlier among `count`.
pub(super) fn error_limit(errors: &[f64], count: usize) -> f64 {
    if errors.len() < LEAST_ERRORS {
        return f64::INFINITY;
    }
    // An odd stride falls into step with fewer row lengths.
    let some = || errors.iter().step_by((errors.len() / MOST_ERRORS) | 1);
    // Skewed data has one long tail, which the short one would hide.
    let of_side = |sign: f64| {
        let mut sizes: Vec<f64> =
            some().map(|error| sign * error).filter(|&size| size > 0.0).collect();
        if sizes.len() < LEAST_ON_A_SIDE { 0.0 } else { tail_limit(&mut sizes, count) }
    };
    let both = tail_limit(&mut some().map(|error| error.abs()).collect::<Vec<_>>(), count);
    both.max(of_side(1.0)).max(of_side(-1.0))
}

impl Sample<'_> {
    pub fn cells_aside(&self) -> Vec<Cell> {
        self.aside.iter().map(|&(i, j, _)| (i, j)).collect()
    }

    /// Whether the entries are too few to check each other. A fit then errs most on the rows and
    /// columns that it has yet to learn, and needs those entries most.
    fn is_scarce(&self, rank: usize) -> bool {
        let ((rows, cols), rank) = (self.entries.shape(), rank.max(self.final_rank));
        (self.entries.len() as f64) < SCARCE * (rank * (rows + cols).saturating_sub(rank)) as f64
    }

    /// Sets aside exactly `cells`, and takes the others back.
    pub fn revise(&mut self, mut cells: Vec<Cell>) {
        cells.sort_unstable();
        cells.dedup();
        if cells == self.cells_aside() {
            return;
        }
        let all = self.entries.iter().chain(self.aside.iter().copied());
        let (mut aside, kept): (Vec<_>, Vec<_>) =
            all.partition(|&(i, j, _)| cells.binary_search(&(i, j)).is_ok());
        aside.sort_unstable_by_key(|&(i, j, _)| (i, j));
        let entries = Entries::from_triplets(self.entries.shape(), kept);
        (self.entries, self.aside) =
            (Cow::Owned(entries.expect("valid entries stay valid")), aside);
    }

    /// [`Self::review`] for a fit given by its factors.
    pub fn review_fit(&self, factors: &Factors, threads: Threads) -> Option<Vec<Cell>> {
        let mut errors = Vec::new();
        factors.residual(&mut errors, &self.entries, threads);
        self.review(&errors, |cell| factors.entry(cell), factors.rank())
    }

    /// The cells to set aside, if the growth from `before` to `after` gave a row a component of its
    /// own, for the sake of one cell. That cell joins them, and a later review takes it back if it
    /// was sound. `gain` is the fall of the squared errors for each new component.
    pub fn absorbed(
        &self,
        before: &Model,
        after: &Model,
        gain: f64,
        threads: Threads,
    ) -> Option<Vec<Cell>> {
        let (pattern, old) =
            (self.entries.pattern(), before.high_leverage_rows().collect::<Vec<_>>());
        let can_spare = |&row: &usize| {
            pattern.span(row).len() > before.rank() + 1 && !self.is_scarce(before.rank())
        };
        let row = after.high_leverage_rows().filter(can_spare).find(|row| !old.contains(row))?;
        let (factors, columns) = (before.factors(threads), pattern.columns(row));
        let seen = Factor::from_fn(columns.len(), factors.width(), |j, k| {
            factors.right.row(columns[j] as usize)[k]
        });
        let normal = Cholesky::new(seen.inner(&seen, Threads::ONE), Threads::ONE)?;
        let studentized = |(place, value): (usize, &f64)| {
            let (cell, mut weights) = ((row, columns[place] as usize), seen.row(place).to_vec());
            normal.solve(&mut weights);
            let leverage = vector::dot(&weights, seen.row(place)).min(MOST_LEVERAGE);
            (cell, (value - factors.entry(cell)).abs() / (1.0 - leverage).sqrt())
        };
        let cells = self.entries.values()[pattern.span(row)].iter().enumerate().map(studentized);
        let (worst, error) = cells.max_by(|a, b| a.1.total_cmp(&b.1))?;
        let mut aside = [self.cells_aside(), vec![worst]].concat();
        aside.sort_unstable();
        (error * error > ONE_CELL * gain).then_some(aside)
    }

    /// The cells to set aside, if they are not the present ones. `errors` are those of the fitted
    /// entries, under a fit of this `rank` whose value `predict` gives.
    pub fn review(
        &self,
        errors: &[f64],
        predict: impl Fn(Cell) -> f64,
        rank: usize,
    ) -> Option<Vec<Cell>> {
        let (entries, count) = (&*self.entries, self.entries.len());
        let limit = error_limit(errors, count);
        if self.aside.is_empty() && vector::norm_max(errors) <= limit {
            return None;
        }
        let mut sizes: Vec<f64> =
            entries.values().iter().step_by(count / MOST_ERRORS + 1).map(|it| it.abs()).collect();
        let limit =
            limit.max(ROUNDING * vector::quantile(&mut sizes, SIZE_QUANTILE).unwrap_or(0.0));
        let fitted = entries.pattern().iter().zip(errors).map(|(cell, &error)| Suspect {
            cell,
            error,
            is_fitted: true,
        });
        let aside = self.aside.iter().map(|&(i, j, value)| Suspect {
            cell: (i, j),
            error: value - predict((i, j)),
            is_fitted: false,
        });
        let suspects: Vec<Suspect> =
            fitted.chain(aside).filter(|suspect| suspect.error.abs() > limit).collect();
        let [rows, columns] =
            row_and_column_errors(entries, errors, suspects.iter().map(|suspect| suspect.cell));

        let stands_out = |&&Suspect { cell: (i, j), error, is_fitted }: &&Suspect| {
            let (size, row_and_column) = (error.abs(), [&rows[&i], &columns[&j]]);
            if self.is_scarce(rank) {
                return size > self.gross && (!is_fitted || rank == 0);
            }
            if is_fitted {
                // The rest of each must determine the cell, and have an entry to check itself.
                let is_worst = |own: &Errors| rank == 0 || size >= BESIDE_WORST * own.worst;
                return row_and_column
                    .iter()
                    .all(|own| own.count > rank + 1 && is_worst(own) && size > own.limit);
            }
            // Outside the fit, even a sound cell errs by more than those inside.
            let leverage: f64 =
                row_and_column.iter().map(|own| rank as f64 / (own.count + 1) as f64).sum();
            let inside = size * (1.0 - leverage).max(LEAST_RESIDUAL_SHARE);
            size > self.gross
                || row_and_column
                    .iter()
                    .all(|own| own.count >= rank && inside > STAYS_OUT * own.limit.max(limit))
        };
        let mut cells: Vec<Cell> = suspects.iter().filter(stands_out).map(|it| it.cell).collect();
        cells.sort_unstable();
        (cells != self.cells_aside()).then_some(cells)
    }
}

/// The rows and the columns through `cells`.
fn row_and_column_errors(
    entries: &Entries,
    errors: &[f64],
    cells: impl Iterator<Item = Cell>,
) -> [HashMap<usize, Errors>; 2] {
    let (rows, cols) = entries.shape();
    let mut found: [Vec<Option<Vec<_>>>; 2] = [vec![None; rows], vec![None; cols]];
    cells.for_each(|(i, j)| (found[0][i], found[1][j]) = (Some(Vec::new()), Some(Vec::new())));
    for ((i, j, value), error) in entries.iter().zip(errors) {
        for (side, index) in found.iter_mut().zip([i, j]) {
            side[index].iter_mut().for_each(|cells| cells.push((value, error.abs())));
        }
    }
    let summarize = |cells: Vec<(f64, f64)>| Errors {
        count: cells.len(),
        worst: cells.iter().map(|cell| cell.1).fold(0.0, f64::max),
        limit: untied(cells.into_iter()).map_or(f64::INFINITY, own_limit),
    };
    found.map(|side| {
        let present = side.into_iter().enumerate();
        present.filter_map(|(index, cells)| Some((index, summarize(cells?)))).collect()
    })
}

fn own_limit(mut errors: Vec<f64>) -> f64 {
    let count = errors.len();
    let factor = (count as f64 / ERRORS_PER_MEDIAN).clamp(LEAST_MEDIANS, MOST_MEDIANS);
    let tail = if count >= ERRORS_FOR_TAIL { tail_limit(&mut errors, count) } else { 0.0 };
    tail.max(factor * vector::lower_median(&mut errors).unwrap_or(0.0))
}
