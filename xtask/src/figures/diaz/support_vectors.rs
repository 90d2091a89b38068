//! Figure 4.3: the parallel bundle method and Pegasos on support vector machines.

use anyhow::{Context, ensure};
use illposed_bundle::{Limits, parallel, svm};
use illposed_io::{ReadOptions, read_regression};
use illposed_linalg::faer::Mat;
use illposed_linalg::{dense, random, vector};

use crate::figures::harness::prelude::*;

const ID: &str = "diaz-4.3";
pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &[ID], plan, trial, report };

const SETS: [(&str, &str); 3] = [
    ("colon-cancer", "regression/colon-cancer.libsvm"),
    ("duke_west", "regression/duke_west.csv"),
    ("leukemia", "regression/leukemia.csv"),
];
const LAMBDAS: [f64; 6] = [0.001, 0.01, 0.1, 0.5, 1.5, 2.0];
const METHODS: [&str; 2] = ["parallel bundle", "Pegasos"];
/// The accuracy of the reference optimum, below which gaps cannot be told apart.
const FLOOR: f64 = 1e-12;

fn plan(scale: Scale) -> Plan {
    let plan = Plan::trials(1).vary("set", SETS.map(|(name, _)| name));
    let plan = plan.fix("steps", scale.pick(10, 2000, 2000));
    SETS.iter()
        .fold(plan.seconds_per_trial(scale.pick(0.02, 0.5, 0.5)), |plan, set| plan.data(set.1))
}

/// The samples, by rows, and their labels.
fn load(trial: &Trial) -> Result<(Mat<f64>, Vec<f64>)> {
    let name = trial.text("set")?;
    let (_, file) = SETS.iter().find(|set| set.0 == name).context("unknown data set")?;
    let Some(path) = trial.data(file)? else {
        let rng = &mut random::seeded(trial.seed);
        let labels: Vec<_> = random::normals(40, rng).iter().map(|draw| draw.signum()).collect();
        return Ok((Mat::from_fn(40, 500, |i, _| random::normal(rng) + 0.2 * labels[i]), labels));
    };
    let data =
        read_regression(path, file.ends_with(".csv").then_some("y"), &ReadOptions::default())?;
    let (rows, columns) = data.features.shape();
    let labels = data.response.iter().map(|&y| if y == data.response[0] { 1.0 } else { -1.0 });
    Ok((
        Mat::from_fn(rows, columns, |i, j| data.features.get(i, j).unwrap_or(0.0)),
        labels.collect(),
    ))
}

/// Drops empty features, appends a constant one, and scales each to unit length. Every iterate
/// lies in the span of the samples, so they are then written in an orthonormal basis of it.
fn prepare(raw: &Mat<f64>) -> Result<Mat<f64>> {
    let ones = vec![1.0; raw.nrows()];
    let columns = (0..raw.ncols()).map(|j| raw.col_as_slice(j)).chain([ones.as_slice()]);
    let kept: Vec<_> = columns.map(|c| (c, vector::norm(c))).filter(|c| c.1 > 0.0).collect();
    let scaled = Mat::from_fn(raw.nrows(), kept.len(), |i, j| kept[j].0[i] / kept[j].1);
    let svd = dense::svd(scaled.as_ref()).context("the SVD of the samples failed")?;
    Ok(Mat::from_fn(raw.nrows(), svd.s.len(), |i, j| svd.u[(i, j)] * svd.s[j]))
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let (raw, labels) = load(trial)?;
    let (samples, limits) = (prepare(&raw)?, Limits::default().iterations(trial.count("steps")?));
    let rhos: Vec<_> = (0..=10).map(|j| 1e-15 * 100_f64.powi(j)).collect();
    let (start, settings) =
        (vec![0.0; samples.ncols()], parallel::Settings::new(&rhos).limits(limits));
    let pegasos = svm::Settings::default().method(svm::Method::Pegasos).limits(limits);
    let mut rows = Vec::new();
    for lambda in LAMBDAS {
        let problem = svm::Problem::new(&samples, &labels, lambda);
        let reference = svm::solve(&problem, &svm::Settings::default().tolerance(FLOOR))?;
        // Where the optimum is tiny, rounding keeps the relative gap above the absolute one.
        let doubt = reference.progress.gap.map(|gap| gap * reference.progress.objective);
        ensure!(doubt.is_some_and(|doubt| doubt <= FLOOR), "no reference optimum for λ = {lambda}");
        let oracle = |w: &[f64], slope: &mut [f64]| problem.evaluate(w, slope);
        let bundle = parallel::solve(oracle, &settings, &start)?.progress;
        for (method, at) in
            METHODS.into_iter().zip([bundle, svm::solve(&problem, &pegasos)?.progress])
        {
            let gap = (at.objective - reference.progress.objective).max(FLOOR);
            let row = Row::new().with("method", method).with("lambda", lambda).with("gap", gap);
            // Rounding decides the path of a long bundle run.
            let compared = method == METHODS[1] || trial.scale == Scale::Quick;
            rows.push(row.with("compared", usize::from(compared)));
        }
    }
    Ok(rows)
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let keys = ["set", "method", "lambda"];
    let gaps = runs.summarise(&keys, &[Statistic::median("gap"), Statistic::mean("compared")])?;
    let mut panels = Vec::new();
    for (name, _) in SETS {
        let lines = gaps.only("set", name)?.lines("method", "lambda", "gap")?;
        panels
            .push(Panel::new(Axis::log("λ"), Axis::log("f − min f")).title(name).all_series(lines));
    }
    let claim =
        |statement: &str, thesis: &str, lambda: f64, holds: fn(&f64) -> bool| -> Result<Claim> {
            let of = |method| gaps.only("lambda", lambda)?.only("method", method)?.numbers("gap");
            let ratios: Vec<_> =
                of(METHODS[1])?.iter().zip(of(METHODS[0])?).map(|(a, b)| a / b).collect();
            let listed: Vec<_> = ratios.iter().map(|ratio| format!("{ratio:.1e}")).collect();
            let ours = format!("Pegasos's gap over the bundle's: {}", listed.join(", "));
            let claim = Claim::new(statement, thesis).ours(ours, ratios.iter().all(holds));
            Ok(claim.tested_if(scale != Scale::Quick))
        };
    let output = Output::new(ID, &gaps, &keys)
        .plot(Figure::grid(3, panels))
        .caption(
            "The best gap in 2000 iterations on a support vector machine. An iteration of the \
             parallel method calls the oracle 11 times, and one of Pegasos once. Gaps below 1e-12 \
             are drawn there.",
        )
        .differs(
            "colon-cancer (62 × 2000) is LIBSVM's set, as in the thesis. duke_west is the \
             unnormalised 49-sample study, not LIBSVM's 44-sample duke; leukemia is the training \
             set filtered to 3051 genes, not LIBSVM's leu.",
        )
        .differs("The optimum comes from dual coordinate ascent, not Gurobi.")
        .differs("Pegasos's printed step reverses the hinge's indicator and drops 1/n; ours is corrected.")
        .claim(claim("At λ = 0.001 the bundle method is over 10 times ahead on each set", "far ahead", 0.001, |r| *r > 10.0)?.our_bound("10 times"))
        .claim(claim("At λ = 2 the gaps are within a factor of 100 on each set", "similar", 2.0, |r| (0.01..=100.0).contains(r))?.our_bound("a factor of 100"));
    Ok(vec![output])
}
