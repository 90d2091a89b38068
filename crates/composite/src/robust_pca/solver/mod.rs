//! The default solver: alternating reweighted least squares, with a rank that grows.

mod cells;
mod cost;
mod directions;
mod estimate;
mod growth;
mod noise;
mod scales;
mod split;
mod stage;
mod sweep;

use illposed_core::{Error, Monitor, Observer, check, unobserved};
use illposed_factor::LowRank;
use illposed_linalg::faer::MatRef;

use self::cells::Cells;
use self::estimate::Estimate;
use self::stage::Run;
use super::{Settings, Solution};

const DEFAULT_ITERATIONS: usize = 2000;

/// Splits `matrix`, whose NaN cells are missing. `Err` means invalid input; an unfinished run returns
/// its last estimate.
pub fn solve(matrix: MatRef<'_, f64>, settings: &Settings) -> Result<Solution, Error> {
    solve_with(matrix, settings, None, unobserved)
}

/// [`solve`], from a warm start, with an observer that sees the low-rank part after each sweep.
pub fn solve_with(
    matrix: MatRef<'_, f64>,
    settings: &Settings,
    start: Option<&LowRank>,
    mut observer: impl Observer<LowRank>,
) -> Result<Solution, Error> {
    let monitor = Monitor::start(settings.limits, DEFAULT_ITERATIONS, &mut observer);
    let (rows, cols) = matrix.shape();
    check::positive("tolerance", settings.tolerance)?;
    let cells = Cells::new(matrix, settings)?;
    if let Some(rank) = settings.rank {
        let range = format!("between 1 and {} for a {rows} × {cols} matrix", rows.min(cols));
        check::setting("rank", rank as f64, (1..=rows.min(cols)).contains(&rank), &range)?;
    }
    let estimate = match start {
        None => Estimate::zero((rows, cols)),
        Some(start) if start.shape() != (rows, cols) => {
            let reason = format!("has shape {:?}, not {:?}", start.shape(), (rows, cols));
            return Err(Error::invalid("the warm start", reason));
        }
        // Zeros give no scale beside which a start could be seen to have faded.
        Some(_) if !matrix.col_iter().any(|column| column.iter().any(|cell| cell.abs() > 0.0)) => {
            Estimate::zero((rows, cols))
        }
        Some(start) => {
            let (start, room) =
                (cells.import(start)?, rows.min(cols) - usize::from(cells.constant.is_some()));
            Estimate { low_rank: start.low_rank.truncated(settings.rank.unwrap_or(room)), ..start }
        }
    };

    let mut run = Run::new(&cells, settings, monitor);
    let (estimate, status) = growth::fit(&mut run, estimate);
    let monitor = run.monitor;
    split::finish(matrix, cells, &estimate, settings, status, monitor)
}
