//! The default solver, which needs neither the rank nor the noise level nor the columns' units.
//!
//! It has two models. [`factored`] fits a low-rank matrix, and suits any size and pattern.
//! [`mixture`] predicts each gap from the rest of its row, and suits tables of few columns. Where
//! both apply, an exact fit wins, and otherwise held-out cells decide.

pub(crate) mod bounds;
pub(crate) mod cells;
mod factored;
mod fit;
mod held_out;
mod mixture;
pub(crate) mod occupied;
mod report;
mod run;
mod score;
mod warp;

use illposed_core::{Error, Monitor, Observer, Size, unobserved};
use illposed_factor::{Entries, LowRank, Normalized, Pattern};
use illposed_linalg::vector;

use self::factored::{OpenRows, Units};
use self::fit::{Fit, Form};
use self::mixture::Screened;
use self::occupied::Occupied;
use self::run::Run;
use self::score::{SIGNIFICANT, Score};
use crate::{Settings, Solution};

const DEFAULT_ITERATIONS: usize = 20_000;
/// A full covariance needs pairs of columns to be known together in this many rows for each column.
const ROWS_PER_COLUMN: f64 = 5.0;
/// A rank is low if the shorter side is this many times as long.
const LOW_RANK: usize = 3;
/// A fit of low rank is reweighted if its held-out mean square is within this factor of the
/// mixture's, and ties with it within the next.
const CLOSE: f64 = 2.0;
const TIE: f64 = 1.02;
/// With fewer held-out cells the mixture, which assumes less, stays unless it is clearly worse.
const ENOUGH_TRIALS: usize = 100;

/// Completes the matrix. `Err` means invalid input; an unfinished run returns its current estimate.
pub fn solve(entries: &Entries, settings: &Settings) -> Result<Solution, Error> {
    solve_with(entries, settings, None, unobserved)
}

/// [`solve`], from a warm start, with an observer that sees each low-rank estimate. While a mixture
/// is fitted, it sees the column medians.
pub fn solve_with(
    entries: &Entries,
    settings: &Settings,
    start: Option<&LowRank>,
    mut observer: impl Observer<LowRank>,
) -> Result<Solution, Error> {
    run(entries, settings, start, &mut observer)
}

/// The numbers that [`solve`] takes for a mixture, if it may fit one to these known entries.
pub(crate) fn mixture_numbers(known: Size, settings: &Settings) -> f64 {
    let [rows, cols, entries] = known.counts();
    let fits = settings.leave_the_form_open()
        && entries >= rows
        && mixture::is_affordable(&vec![(entries / rows) as usize; known.rows], known.cols);
    if fits { mixture::COPIES * rows * cols } else { 0.0 }
}

fn run(
    entries: &Entries,
    settings: &Settings,
    start: Option<&LowRank>,
    observer: &mut dyn Observer<LowRank>,
) -> Result<Solution, Error> {
    let monitor = Monitor::start(settings.limits, DEFAULT_ITERATIONS, observer);
    settings.check(entries)?;
    Normalized::check(entries, settings.rank, start)?;
    let occupied = Occupied::of(entries);
    let known = occupied.compact(entries);
    let start = start.map(|start| occupied.restrict(start, settings.threads)).transpose()?;
    let mut run = Run::new(&known, &occupied, settings, monitor);
    let fit = best_fit(&mut run, start.as_ref())?;
    report::solution(entries, fit, run)
}

fn best_fit(run: &mut Run<'_>, start: Option<&LowRank>) -> Result<Fit, Error> {
    let is_empty_handed = |run: &mut Run<'_>| start.is_none() && run.is_out_of_time();
    if is_empty_handed(run) {
        return Ok(Fit::of_medians(run));
    }
    let (units, is_open) = (Units::of(run), run.settings.leave_the_form_open());
    let is_table =
        is_open && mixture::is_affordable(&run.known.pattern().row_counts(), run.known.shape().1);
    let Some(table) = is_table.then(|| Screened::new(run)).flatten() else {
        if is_empty_handed(run) {
            return Ok(Fit::of_medians(run));
        }
        let first = factored::fit(run, &units, start, &[])?;
        let fit = factored::reweighted(run, &units, first)?;
        if !is_open || !Fit::has_room_for_cells(run) {
            return Ok(fit);
        }
        let fit = factored::unskewed(run, fit)?;
        // Ratings and pixels keep their few factors, and are for the caller to clip.
        return if fit.shares_units { Ok(fit) } else { fit.within_bounds(run) };
    };

    let may_have_low_rank = start.is_some()
        || table.has_one_noise_level(run)
        || table.is_nearly_exact()
        || has_few_pairs(run.known.pattern());
    if !may_have_low_rank || run.settings.indicators > 0 || run.stop.is_some() {
        return table.finish(run);
    }
    let factored = factored::fit(run, &units, start, &table.outliers)?;
    if run.stop.is_some() {
        return Ok(factored);
    }
    if factored.is_exact() {
        let Some(open) = OpenRows::of(&factored, run) else { return Ok(factored) };
        let guide = table.finish(run)?;
        if open.is_by_nature() {
            return Ok(guide);
        }
        return open.follow(factored, guide, run)?.within_bounds(run);
    }
    let mixture = table.finish(run)?;
    if run.is_out_of_time() {
        return Ok(mixture);
    }
    let is_close =
        |[factored, mixture]: [Score; 2]| factored.mean_square() < CLOSE * mixture.mean_square();
    let is_low = LOW_RANK * factored.rank() <= run.known.shape().0.min(run.known.shape().1);
    let factored = match is_low && factored.scores(&mixture, run).is_some_and(is_close) {
        true => factored::reweighted(run, &units, factored)?,
        false => factored,
    };
    let factored = factored.within_bounds(run)?;
    // The mixture has no test of its own for a pattern that leaves cells in doubt.
    Ok(if wins(&factored, &mixture, run) {
        factored
    } else {
        Fit { warning: factored.warning, ..mixture }
    })
}

/// Whether the factored fit of noisy data should be taken over the mixture.
fn wins(factored: &Fit, mixture: &Fit, run: &Run<'_>) -> bool {
    let Some([own, other]) = factored.scores(mixture, run) else { return false };
    if !factored.status.is_conclusive() {
        return false;
    }
    if own.len() < ENOUGH_TRIALS {
        return own.len() >= mixture::LEAST_TRIALS && own.beats(&other, SIGNIFICANT);
    }
    // A few factors say more than a filled table does, so they win a tie.
    let margin = if factored.form == Form::Cells { 1.0 } else { TIE };
    own.mean_square() < margin * other.mean_square()
}

/// Whether a quarter of the pairs of columns are seldom known together.
fn has_few_pairs(pattern: &Pattern) -> bool {
    let (rows, cols) = pattern.shape();
    let mut pairs = vec![0.0; cols * cols];
    for columns in (0..rows).map(|row| pattern.columns(row)) {
        for &first in columns {
            let counts = &mut pairs[first as usize * cols..][..cols];
            columns.iter().for_each(|&second| counts[second as usize] += 1.0);
        }
    }
    vector::quantile(&mut pairs, 0.25).unwrap_or(0.0) < ROWS_PER_COLUMN * cols as f64
}
