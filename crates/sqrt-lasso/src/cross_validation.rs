//! Choosing λ by the error on held-out rows.

use illposed_core::{Error, Monitor, Observer, Status, check};
use illposed_linalg::{random, submatrix, vector};

use crate::fitter::{self, Fitter, ends_the_call, with_fitter};
use crate::halt::Halt;
use crate::loss::Loss;
use crate::{Grid, Problem, Settings, Solution};

/// The held-out error at each λ, and the solution at the best.
#[derive(Clone, Debug)]
#[must_use]
#[non_exhaustive]
pub struct CrossValidation {
    /// The values tried, largest first, as they apply to all rows. A run that is cut short counts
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
    folds: usize,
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
    folds: usize,
    monitor: &mut Monitor<'_, [f64]>,
) -> Result<CrossValidation, Halt> {
    let (loss, settings) = (fitter.loss, fitter.settings);
    let rows = problem.b.len();
    let range = format!("from 2 to the number of rows, {rows}");
    check::setting("folds", folds as f64, (2..=rows).contains(&folds), &range)?;
    let mut lambdas = grid.values(problem.a.shape(), || fitter.largest_lambda())?;

    let fold_of = deal(rows, folds, settings.seed);
    let (mut scores, mut shortfall) = (Vec::new(), None);
    for fold in 0..folds {
        let (held_out, kept) = (0..rows).partition(|&row| fold_of[row] == fold);
        let split = Split { held_out, kept };
        let (errors, status) = match split.score(loss, problem, settings, &lambdas, monitor) {
            Ok(score) => score,
            Err(halt) => (vec![f64::INFINITY], Some(halt.status()?)),
        };
        let cut_short = status.is_some_and(ends_the_call);
        if !cut_short || scores.is_empty() {
            lambdas.truncate(errors.len());
            scores.push(errors);
        }
        shortfall = status.or(shortfall);
        if cut_short {
            break;
        }
    }

    let across_folds =
        |index| mean_and_standard_error(scores.iter().map(|fold| fold[index]).collect());
    let (errors, standard_errors): (Vec<f64>, Vec<f64>) =
        (0..lambdas.len()).map(across_folds).unzip();
    let best = (0..errors.len()).min_by(|&a, &b| errors[a].total_cmp(&errors[b])).unwrap_or(0);
    let acceptable = errors[best] + standard_errors[best];
    let sparsest = errors.iter().position(|&error| error <= acceptable).unwrap_or(best);
    let mut solution = fitter.fit(Some(lambdas[best]), monitor)?;
    solution.status = shortfall.unwrap_or(solution.status);
    let unit = vector::magnitude(problem.b);
    let [errors, standard_errors] = [errors, standard_errors]
        .map(|squares| squares.iter().map(|square| square * unit * unit).collect());
    Ok(CrossValidation { lambdas, errors, standard_errors, best, sparsest, solution })
}

/// A fold for each row, at random, with sizes that differ by one at most.
fn deal(rows: usize, folds: usize, seed: u64) -> Vec<usize> {
    // Data that a caller drew from the same seed must not decide the order.
    let keys = random::normals(rows, &mut random::seeded(!seed));
    let mut order: Vec<(f64, usize)> = keys.into_iter().zip(0..).collect();
    order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    order.into_iter().map(|(_, place)| place % folds).collect()
}

struct Split {
    held_out: Vec<usize>,
    kept: Vec<usize>,
}

impl Split {
    /// The held-out mean squared error at each λ reached, and the last inconclusive status.
    ///
    /// Errors are relative to the magnitude of `b`, so that their squares can be compared at any scale.
    fn score(
        &self,
        loss: Loss,
        problem: &Problem,
        settings: &Settings,
        lambdas: &[f64],
        monitor: &mut Monitor<'_, [f64]>,
    ) -> Result<(Vec<f64>, Option<Status>), Halt> {
        let (cols, threads) = (Vec::from_iter(0..problem.a.shape().1), settings.threads);
        let deadline = monitor.deadline();
        let a = submatrix(problem.a, &self.kept, &cols, threads, deadline)?;
        let unseen = submatrix(problem.a, &self.held_out, &cols, threads, deadline)?;
        let b = vector::gather(problem.b, &self.kept);
        let factor =
            loss.lambda_factor(b.len() as f64 / problem.b.len() as f64, problem.standardize);
        let mut predicted = vec![0.0; self.held_out.len()];
        let unit = vector::magnitude(problem.b);
        with_fitter(loss, &Problem { a: &*a, b: &b, ..*problem }, settings, deadline, |fitter| {
            let (mut errors, mut shortfall) = (Vec::new(), None);
            for lambda in lambdas {
                let fit = fitter.fit(Some(factor * lambda), monitor)?;
                unseen.apply(&mut predicted, &fit.x, threads);
                let misses = predicted
                    .iter()
                    .zip(&self.held_out)
                    .map(|(value, &row)| (value + fit.intercept - problem.b[row]) / unit);
                let error = misses.map(|miss| miss * miss).sum::<f64>() / predicted.len() as f64;
                errors.push(if error.is_nan() { f64::INFINITY } else { error });
                if !fit.status.is_conclusive() {
                    shortfall = Some(fit.status);
                }
                if ends_the_call(fit.status) {
                    break;
                }
            }
            Ok((errors, shortfall))
        })
    }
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
