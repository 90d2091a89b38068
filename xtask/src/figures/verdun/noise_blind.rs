//! An addition to chapter 4: one λ serves the square-root LASSO at every noise level.

use illposed_linalg::vector;
use illposed_problems::sparse::{Instance, Model};
use illposed_sqrt_lasso::{Grid, Problem, Settings, Solution, lasso, solve};

use crate::figures::harness::prelude::*;

const ID: &str = "extra-sqrt-lasso-noise-blind";
pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &[ID], plan, trial, report };

const PIVOTAL: &str = "sqrt-LASSO, pivotal λ";
const REFITTED: &str = "the same, refitted";
const ONE_LAMBDA: &str = "LASSO, one λ";
const BEST_LAMBDA: &str = "LASSO, best λ";
/// The noise level at which the LASSO's one λ is the best.
const TUNED_AT: f64 = 1e-2;

fn plan(scale: Scale) -> Plan {
    Plan::trials(scale.pick(1, 20, 200))
        .fix("rows", scale.pick(80, 200, 200))
        .fix("columns", scale.pick(120, 1000, 1000))
        .fix("nonzeros", scale.pick(2, 5, 5))
        .fix("levels_per_decade", scale.pick(1, 2, 4))
        .seconds_per_trial(scale.pick(0.05, 0.3, 0.6))
}

/// All noise levels share a trial, since they share its design and the LASSO's one λ.
fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let model =
        Model::new((trial.count("rows")?, trial.count("columns")?), trial.count("nonzeros")?);
    let draw = |noise: f64| model.clone().noise(noise).generate(trial.seed);
    let settings = Settings::default().seed(trial.seed_for("solver"));
    let tuned = best_lasso(&draw(TUNED_AT)?, TUNED_AT)?.lambda;
    let per_decade = trial.count("levels_per_decade")?;
    let mut rows = Vec::new();
    for level in 0..=4 * per_decade {
        let noise = 10_f64.powf(level as f64 / per_decade as f64 - 4.0);
        let instance = draw(noise)?;
        let problem = Problem::new(&instance.a, &instance.b);
        let solutions = [
            (PIVOTAL, solve(&problem, &settings)?),
            (REFITTED, solve(&problem, &settings.clone().refit(true))?),
            (ONE_LAMBDA, lasso::solve(&problem, &settings.clone().lambda(tuned))?),
            (BEST_LAMBDA, best_lasso(&instance, noise)?),
        ];
        for (method, solution) in solutions {
            anyhow::ensure!(
                solution.status.is_conclusive(),
                "{method} ended as {}",
                solution.status
            );
            let row = Row::new().with("method", method).with("noise", noise);
            rows.push(
                row.with("error", error(&solution, &instance))
                    .with("chosen", solution.support().len()),
            );
        }
    }
    Ok(rows)
}

/// The LASSO nearest the truth, over two decades around the λ that theory gives for the noise.
fn best_lasso(instance: &Instance, noise: f64) -> Result<Solution> {
    let (rows, columns) = instance.a.shape();
    let theory = noise * (2.0 * (columns as f64).ln() / rows as f64).sqrt();
    let lambdas = (-15..=5).map(|step| theory * 10_f64.powf(0.1 * f64::from(step)));
    let grid = Grid::default().lambdas(lambdas.collect::<Vec<_>>());
    let path = lasso::path(&Problem::new(&instance.a, &instance.b), &Settings::default(), &grid)?;
    let best = path.into_iter().min_by(|a, b| error(a, instance).total_cmp(&error(b, instance)));
    best.ok_or_else(|| anyhow::anyhow!("the path is empty"))
}

/// The truth has unit length, so this error is relative.
fn error(solution: &Solution, instance: &Instance) -> f64 {
    let mut difference = solution.x.clone();
    vector::add_scaled(&mut difference, -1.0, &instance.truth);
    vector::norm(&difference)
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let keys = ["method", "noise"];
    let statistics = ["error", "chosen"].map(|column| Statistic::median(column).named(column));
    let medians = runs.summarise(&keys, &statistics)?;
    let panel = |column: &str, label: &str| -> Result<Panel> {
        let axes = Panel::new(Axis::log("noise relative to the signal"), Axis::log(label));
        Ok(axes.all_series(medians.lines("method", "noise", column)?))
    };
    let panels = [panel("error", "relative error")?, panel("chosen", "columns chosen")?];

    let errors = |method: &str| medians.only("method", method)?.pairs("noise", "error");
    let best = errors(BEST_LAMBDA)?;
    let worst_ratio = |method: &str| -> Result<f64> {
        Ok(errors(method)?
            .iter()
            .zip(&best)
            .map(|(ours, best)| ours.1 / best.1)
            .fold(0.0, f64::max))
    };
    let slopes: Vec<f64> = errors(PIVOTAL)?.iter().map(|(noise, error)| error / noise).collect();
    let least = slopes.iter().copied().fold(f64::INFINITY, f64::min);
    let most = vector::norm_max(&slopes);
    let proportional = Claim::new(
        "With one λ, the sqrt-LASSO's error is proportional to the noise, within a factor of 2",
        "an error bound linear in the noise, for a λ that does not depend on it",
    )
    .ours(format!("{least:.2} to {most:.2} times the noise"), most < 2.0 * least);
    let against_best = |statement: &str, thesis: &str, ratio: f64, holds: bool| {
        Claim::new(statement, thesis)
            .ours(format!("up to {ratio:.1} times the best LASSO's error"), holds)
    };
    let (pivotal, one) = (worst_ratio(PIVOTAL)?, worst_ratio(ONE_LAMBDA)?);
    let claims = [
        proportional,
        against_best(
            "It stays within a factor of 3 of the LASSO tuned on the truth",
            "no constant given",
            pivotal,
            pivotal < 3.0,
        ),
        against_best(
            "The LASSO with one λ loses more than a factor of 10",
            "its λ must scale with the noise",
            one,
            one > 10.0,
        ),
    ];
    let (rows, columns, nonzeros) =
        (runs.label("rows")?, runs.label("columns")?, runs.label("nonzeros")?);
    let output = Output::new(ID, &medians, &keys)
        .plot(Figure::grid(2, panels))
        .caption(format!(
            "Median error and support size on Gaussian {rows} × {columns} problems with {nonzeros} \
             nonzeros. The pivotal λ is computed from the design alone. The LASSO's best λ is picked \
             with knowledge of the truth, and its one λ is the best at a noise of {TUNED_AT}."
        ))
        .differs("Chapter 4 has no experiments: this figure is an addition, and uses the default solver.");
    let tested = claims.map(|claim| claim.tested_if(scale != Scale::Quick));
    Ok(vec![tested.into_iter().fold(output, Output::claim)])
}
