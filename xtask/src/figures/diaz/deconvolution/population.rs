//! Figure 6.3: the population loss for signals of one entry each.

use std::f64::consts::FRAC_2_PI;

use illposed_composite::Composite;
use illposed_linalg::vector;
use illposed_problems::deconvolution::{Model, Operators};

use super::run::{GEOMETRIC, conclude, problem};
use crate::figures::harness::prelude::*;

const ID: &str = "diaz-6.3";
pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &[ID], plan, trial, report };

fn plan(scale: Scale) -> Plan {
    Plan::trials(1).seconds_per_trial(scale.pick(0.01, 0.5, 0.5))
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let model = Model::new(Operators::Gaussian, (1, 1), 50_000);
    let data = model.measure(&[1.0], &[1.0], trial.seed)?;
    let (problem, mut weights) = (problem(&data), data.b.clone());
    let half = trial.scale.pick(2, 20, 40);
    let axis = || (-half..=half).map(move |at| 2.0 * f64::from(at) / f64::from(half));
    let cell = |point: [f64; 2]| {
        let (tangent, mut slope) = (problem.linearize(&point), [0.0; 2]);
        problem.loss().subgradient(&mut weights, tangent.residual());
        tangent.apply_transpose(&mut slope, &weights);
        let (sample, loss) = (problem.value(&point), FRAC_2_PI * (point[0] * point[1] - 1.0).abs());
        let row = Row::new().with("w", point[0]).with("x", point[1]).with("loss", loss);
        row.with("sample", sample).with("slope", vector::norm(&slope))
    };
    Ok(axis().flat_map(|w| axis().map(move |x| [w, x])).map(cell).collect())
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let runs = runs.only("trial", 0)?;
    let unsolved = runs.filter("loss", |loss| loss > 1e-12)?;
    let critical = unsolved.filter("slope", |slope| slope < 1e-3)?.pairs("w", "x")?;
    let misses = unsolved.pairs("sample", "loss")?.into_iter().map(|(a, b)| (a / b - 1.0).abs());
    let miss = misses.fold(0.0, f64::max);
    let claims = [
        Claim::new("Apart from the solutions, the grid's only critical point is 0", "only 0")
            .ours(format!("{critical:?}"), critical == [(0.0, 0.0)]),
        Claim::new("The loss of 50,000 measurements is within 2% of the formula", "its limit")
            .our_bound("2%")
            .ours(format!("within {:.1}%", 100.0 * miss), miss < 0.02),
    ];
    let branch = |sign: f64| {
        let points = (0..=40).map(|at| sign * 0.5 * 4_f64.powf(f64::from(at) / 40.0));
        Series::curve("solutions", points.map(|w| (w, w.recip()))).styled_as(GEOMETRIC)
    };
    let panel = Panel::new(Axis::linear("w"), Axis::linear("x"))
        .heat_map(HeatMap::new(Axis::linear("population loss"), runs.cells("w", "x", "loss")?))
        .all_series([branch(1.0), branch(-1.0)]);
    let output = Output::new(ID, &runs.select(&["w", "x", "loss"])?, &["w", "x"])
        .plot(Figure::new(panel).panel_size(320, 320))
        .caption("The population loss (2/π)·|wx − 1| for d₁ = d₂ = 1.")
        .differs("A map takes the place of the surface.");
    Ok(vec![conclude(output, scale, None, claims)])
}
