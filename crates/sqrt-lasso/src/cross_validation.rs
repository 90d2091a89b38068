//! Choosing λ by the error on held-out rows.

use illposed_core::{Error, Monitor, Observer, Status};
use illposed_linalg::vector;

use crate::fitter::{self, Fitter, with_fitter};
use crate::folds::{Part, Split};
use crate::halt::{Halt, ends_the_call};
use crate::loss::Loss;
use crate::{Folds, Grid, Problem, Settings, Solution};

/// The error has clearly turned once λ is this far below the best, and the error this far above it.
const PAST_BEST: f64 = 0.5;
const RISEN: f64 = 1.03;
/// The first fold decides where all stop. The mean over the folds must bear it out by this much.
const CONFIRMED: f64 = 0.75;

/// The held-out error at each λ, and the solution at the best.
#[derive(Clone, Debug)]
#[must_use]
#[non_exhaustive]
pub struct CrossValidation {
    /// The values tried, largest first, as they apply to all rows. Unless the grid lists them, they
    /// end once the error has clearly turned. A run that is cut short counts
    /// the folds that it finished, or failing that, the values that the first fold reached.
    /// If it reached none, there is one value, and its error is infinite.
    pub lambdas: Vec<f64>,
    /// For each λ, the mean over the folds of the mean squared error on their rows.
    pub errors: Vec<f64>,
    /// The standard error of each of those means.
    pub standard_errors: Vec<f64>,
    /// The index of the least error.
    pub best: usize,
    /// The index of the largest λ whose error is within one standard error of the least.
    pub sparsest: usize,
    /// The fit to all rows at `lambdas[best]`. It is `Optimal` only if every fold's fits were too.
    pub solution: Solution,
}

pub(crate) fn run(
    loss: Loss,
    problem: &Problem,
    settings: &Settings,
    grid: &Grid,
    folds: Folds<'_>,
    observer: &mut dyn Observer<[f64]>,
) -> Result<CrossValidation, Error> {
    let mut monitor = fitter::monitor(settings, observer);
    let validated = with_fitter(loss, problem, settings, monitor.deadline(), |fitter| {
        validate(fitter, problem, grid, folds, &mut monitor)
    });
    validated.or_else(|halt| {
        let solution = halt.empty_fit(loss, problem, None, &monitor)?;
        let [lambdas, errors, standard_errors] = [(); 3].map(|()| vec![f64::INFINITY]);
        Ok(CrossValidation { lambdas, errors, standard_errors, best: 0, sparsest: 0, solution })
    })
}

fn validate(
    fitter: &mut Fitter,
    problem: &Problem,
    grid: &Grid,
    folds: Folds<'_>,
    monitor: &mut Monitor<'_, [f64]>,
) -> Result<CrossValidation, Halt> {
    let splits = folds.splits(problem.a.shape().0 / problem.parts(), fitter.settings.seed)?;
    let all = grid.values(problem.a.shape(), || fitter.largest_lambda())?;
    let mut scores = score_all(&splits, fitter, problem, &all, grid.lambdas.is_none(), monitor)?;
    if scores.lambdas.len() < all.len() && !scores.is_cut_short() && !scores.confirms_the_turn() {
        scores = score_all(&splits, fitter, problem, &all, false, monitor)?;
    }
    let Scores { lambdas, errors: by_fold, nonzeros, shortfall } = scores;

    let across_folds =
        |index| mean_and_standard_error(by_fold.iter().map(|fold| fold[index]).collect());
    let (errors, standard_errors): (Vec<f64>, Vec<f64>) =
        (0..lambdas.len()).map(across_folds).unzip();
    let best = least(&errors);
    let acceptable = errors[best] + standard_errors[best];
    let sparsest = errors.iter().position(|&error| error <= acceptable).unwrap_or(best);
    fitter.prepare(
        &lambdas[best..=best],
        nonzeros.get(best).copied().unwrap_or(0),
        monitor.deadline(),
    )?;
    let mut solution = fitter.fit(Some(lambdas[best]), monitor)?;
    solution.status = shortfall.unwrap_or(solution.status);
    let unit = vector::magnitude(problem.b);
    let [errors, standard_errors] = [errors, standard_errors]
        .map(|squares| squares.iter().map(|square| square * unit * unit).collect());
    Ok(CrossValidation { lambdas, errors, standard_errors, best, sparsest, solution })
}

fn least(errors: &[f64]) -> usize {
    (0..errors.len()).min_by(|&a, &b| errors[a].total_cmp(&errors[b])).unwrap_or(0)
}

/// All folds, at the values of λ that the first one reached.
struct Scores {
    lambdas: Vec<f64>,
    /// Those of each fold's [`Score`].
    errors: Vec<Vec<f64>>,
    /// Those of the last fold.
    nonzeros: Vec<usize>,
    /// The last inconclusive status.
    shortfall: Option<Status>,
}

impl Scores {
    fn is_cut_short(&self) -> bool {
        self.shortfall.is_some_and(ends_the_call)
    }

    /// Whether the error over all folds is least well above the last λ.
    fn confirms_the_turn(&self) -> bool {
        let sum = |index: usize| self.errors.iter().map(|fold| fold[index]).sum();
        let sums: Vec<f64> = (0..self.lambdas.len()).map(sum).collect();
        self.lambdas[self.lambdas.len() - 1] <= CONFIRMED * self.lambdas[least(&sums)]
    }
}

/// If it `may_stop`, all folds end where the first one's error has clearly turned.
fn score_all(
    splits: &[Split],
    fitter: &Fitter,
    problem: &Problem,
    lambdas: &[f64],
    may_stop: bool,
    monitor: &mut Monitor<'_, [f64]>,
) -> Result<Scores, Halt> {
    let mut scores = Scores {
        lambdas: lambdas.to_vec(),
        errors: Vec::new(),
        nonzeros: Vec::new(),
        shortfall: None,
    };
    for split in splits {
        let is_first = scores.errors.is_empty();
        let fold =
            match score(split, fitter, problem, &scores.lambdas, may_stop && is_first, monitor) {
                Ok(fold) => fold,
                Err(halt) => Score {
                    errors: vec![f64::INFINITY],
                    nonzeros: Vec::new(),
                    shortfall: Some(halt.status()?),
                },
            };
        scores.nonzeros = fold.nonzeros;
        scores.shortfall = fold.shortfall.or(scores.shortfall);
        if is_first || !scores.is_cut_short() {
            scores.lambdas.truncate(fold.errors.len());
            scores.errors.push(fold.errors);
        }
        if scores.is_cut_short() {
            break;
        }
    }
    Ok(scores)
}

/// One fold, at each λ that it reached.
#[derive(Default)]
struct Score {
    /// The held-out mean squares, relative to the magnitude of `b` so that any scale can hold them.
    errors: Vec<f64>,
    nonzeros: Vec<usize>,
    /// The last inconclusive status.
    shortfall: Option<Status>,
}

/// If it `stops`, the fold ends once its error has clearly turned.
fn score(
    split: &Split,
    &Fitter { loss, settings, .. }: &Fitter,
    problem: &Problem,
    lambdas: &[f64],
    stops: bool,
    monitor: &mut Monitor<'_, [f64]>,
) -> Result<Score, Halt> {
    let (threads, deadline) = (settings.threads, monitor.deadline());
    let kept = Part::new(problem, &split.kept, threads, deadline)?;
    let unseen = Part::new(problem, &split.held_out, threads, deadline)?;
    let factor = loss.lambda_factor(
        kept.total_weight() / (kept.total_weight() + unseen.total_weight()),
        problem.standardize,
    );
    let scaled: Vec<f64> = lambdas.iter().map(|lambda| factor * lambda).collect();
    let training =
        Problem { a: &*kept.a, b: &kept.b, sample_weights: kept.weights.as_deref(), ..*problem };
    let unit = vector::magnitude(problem.b);
    with_fitter(loss, &training, settings, deadline, |fitter| {
        let Score { mut errors, mut nonzeros, mut shortfall } = Score::default();
        fitter.prepare(&scaled, 0, monitor.deadline())?;
        for &lambda in &scaled {
            let fit = fitter.fit(Some(lambda), monitor)?;
            errors.push(unseen.mean_squared_error(&fit, unit));
            nonzeros.push(fit.support().len());
            if !fit.status.is_conclusive() {
                shortfall = Some(fit.status);
            }
            let best = least(&errors);
            let has_turned = lambda <= PAST_BEST * scaled[best]
                && errors[errors.len() - 1] > RISEN * errors[best];
            if ends_the_call(fit.status) || (stops && has_turned) {
                break;
            }
        }
        Ok(Score { errors, nonzeros, shortfall })
    })
}

fn mean_and_standard_error(mut values: Vec<f64>) -> (f64, f64) {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    if mean.is_infinite() {
        return (mean, mean);
    }
    values.iter_mut().for_each(|value| *value -= mean);
    (mean, vector::norm(&values) / (count * (count - 1.0).max(1.0)).sqrt())
}
