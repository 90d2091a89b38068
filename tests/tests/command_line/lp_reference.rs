//! The verdicts and optima of the outside linear programs, as HiGHS found them. The written points
//! and rays are checked here with plain loops, which share nothing with the solver.

use std::fs;
use std::path::Path;

use illposed_io::{LinearProgram, read_mps};
use illposed_tests::outside_data;

use crate::sandbox::{Sandbox, number};

const ACCURACY: f64 = 1e-6;
/// What rounding may leave of a zero in a ray's product, relative to the terms that cancel.
const ROUNDING: f64 = 1e-9;
/// A run's iterations times the model's nonzeros.
const WORK: usize = 50_000_000;
/// Models of up to this many nonzeros must be solved.
const SMALL: usize = 1000;

#[test]
fn no_model_gets_a_wrong_verdict_or_optimum_and_the_small_ones_are_solved() {
    let Some(reference) = outside_data("lp/reference.csv") else { return };
    let table = fs::read_to_string(&reference).unwrap();
    assert!(table.lines().count() > 100);
    let faults = table.lines().skip(1).filter_map(|line| {
        let cells: Vec<&str> = line.split(',').collect();
        let outcome = check(&reference.with_file_name(cells[7]), cells[1], cells[2].parse().ok());
        outcome.err().map(|fault| format!("{}: {fault}", cells[0]))
    });
    let faults: Vec<_> = faults.collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

fn require(holds: bool, fault: String) -> Result<(), String> {
    holds.then_some(()).ok_or(fault)
}

fn check(path: &Path, verdict: &str, optimum: Option<f64>) -> Result<(), String> {
    let (model, sandbox) = (read_mps(path, &Default::default()).unwrap(), Sandbox::with(&[]));
    sandbox.copy_in(path, "model");
    let limit = WORK / model.entries.len().max(100);
    let flags = format!("--max-iterations {limit} --threads 1 --out x.csv --dual-out y.csv --json");
    let run = sandbox.run(&format!("lp model {flags}"));
    require(matches!(run.code, Some(0 | 1)), run.stderr.clone())?;
    let report = run.json();
    let status = report["status"].as_str().unwrap();
    if run.code == Some(1) {
        return require(model.entries.len() > SMALL, format!("small, but ends as {status}"));
    }
    require(status == verdict, format!("called {status}"))?;
    let [x, y] = ["x.csv", "y.csv"].map(|file| {
        let value = |line: &str| line.rsplit_once(',').unwrap().1.parse().unwrap();
        sandbox.text(file).lines().skip(1).map(value).collect::<Vec<f64>>()
    });
    match optimum {
        Some(optimum) => {
            check_point(&model, &x)?;
            let objectives = [
                ("reported", number(&report["objective"])),
                ("primal", dot(&model.objective, &x) + model.constant),
                ("dual", dual_objective(&model, &y)?),
            ];
            objectives.into_iter().try_for_each(|(name, found)| {
                let is_near = (found - optimum).abs() <= ACCURACY * optimum.abs();
                require(is_near, format!("the {name} objective is {found}, not {optimum}"))
            })
        }
        None if verdict == "infeasible" => check_dual_ray(&model, &y),
        None => check_point(&model, &x).and_then(|()| check_primal_ray(&model, &y)),
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn norm(values: &[f64]) -> f64 {
    dot(values, values).sqrt()
}

fn sense(model: &LinearProgram) -> f64 {
    if model.maximize { -1.0 } else { 1.0 }
}

/// Each entry of Av or Aᵀv, with the sum of the magnitudes of its terms.
fn product(model: &LinearProgram, v: &[f64], transposed: bool) -> Vec<(f64, f64)> {
    let bounds = if transposed { &model.column_bounds } else { &model.row_bounds };
    let mut sums = vec![(0.0, 0.0); bounds.len()];
    for &(i, j, value) in &model.entries {
        let (to, term) = if transposed { (j, value * v[i]) } else { (i, value * v[j]) };
        sums[to] = (sums[to].0 + term, sums[to].1 + term.abs());
    }
    sums
}

fn check_point(model: &LinearProgram, x: &[f64]) -> Result<(), String> {
    let is_inside = x.iter().zip(&model.column_bounds).all(|(x, b)| (b.0..=b.1).contains(x));
    require(is_inside, "the point leaves a column's bounds".to_owned())?;
    let rows = product(model, x, false).into_iter().zip(&model.row_bounds);
    let (excess, sizes): (Vec<_>, Vec<_>) =
        rows.map(|((sum, size), b)| (sum - sum.clamp(b.0, b.1), size)).unzip();
    let excess = norm(&excess);
    require(excess <= ACCURACY * norm(&sizes), format!("the rows are violated by {excess:e}"))
}

/// Each multiplier times the bound that it pushes against; infinite if that is absent.
fn terms(multipliers: &[f64], bounds: &[(f64, f64)]) -> Vec<f64> {
    let term = |(&rate, bounds): (&f64, &(f64, f64))| match rate {
        0.0 => 0.0,
        0.0.. => rate * bounds.0,
        _ => rate * bounds.1,
    };
    multipliers.iter().zip(bounds).map(term).collect()
}

fn dual_objective(model: &LinearProgram, y: &[f64]) -> Result<f64, String> {
    let (sense, prices) = (sense(model), product(model, y, true));
    let reduced = prices.iter().zip(&model.objective).map(|(price, cost)| cost - price.0);
    let multipliers: Vec<_> = y.iter().copied().chain(reduced).map(|rate| sense * rate).collect();
    let terms = terms(&multipliers, &[&model.row_bounds[..], &model.column_bounds].concat());
    let unmet = multipliers.iter().zip(&terms).filter(|(_, term)| !term.is_finite());
    let unmet = norm(&unmet.map(|(rate, _)| *rate).collect::<Vec<_>>());
    let size = norm(&model.objective) + norm(&prices.iter().map(|p| p.1).collect::<Vec<_>>());
    require(unmet <= ACCURACY * size, format!("the duals are violated by {unmet:e}"))?;
    Ok(sense * terms.iter().filter(|term| term.is_finite()).sum::<f64>() + model.constant)
}

fn check_dual_ray(model: &LinearProgram, y: &[f64]) -> Result<(), String> {
    let sums = product(model, y, true);
    let columns: Vec<_> = sums.iter().map(|(sum, _)| -sum).collect();
    let mut all = terms(y, &model.row_bounds);
    for (term, (sum, size)) in terms(&columns, &model.column_bounds).into_iter().zip(sums) {
        all.extend((term.is_finite() || sum.abs() > ROUNDING * size).then_some(term));
    }
    let (value, size): (f64, f64) = (all.iter().sum(), all.iter().map(|term| term.abs()).sum());
    require(value > 1e-14 * size, format!("the ray adds up to {value:e} of {size:e}"))
}

fn check_primal_ray(model: &LinearProgram, direction: &[f64]) -> Result<(), String> {
    let is_stopped = |step: f64, slack: f64, (lower, upper): (f64, f64)| {
        (step < -slack && lower.is_finite()) || (step > slack && upper.is_finite())
    };
    let mut rows = product(model, direction, false).into_iter().zip(&model.row_bounds);
    let stopped = rows.any(|((step, size), &bounds)| is_stopped(step, ROUNDING * size, bounds))
        || direction.iter().zip(&model.column_bounds).any(|(&d, &b)| is_stopped(d, 0.0, b));
    require(!stopped, "a bound stops the ray".to_owned())?;
    let slope = sense(model) * dot(&model.objective, direction);
    require(slope < 0.0, "the ray does not improve the objective".to_owned())
}
