//! Figures 1.1 and 5.1: idealised losses in two unknowns.

use std::f64::consts::FRAC_2_PI;

use illposed_composite::Composite;
use illposed_linalg::random;
use illposed_problems::sensing::{Instance, Kind};

use super::{problem, span};
use crate::figures::harness::prelude::*;

const IDS: [&str; 2] = ["diaz-1.1", "diaz-5.1"];
pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &IDS, plan, trial, report };

const SAMPLES: usize = 100_000;
const SURFACES: [(&str, &str); 3] = [
    ("phase_retrieval", "phase retrieval"),
    ("deconvolution", "blind deconvolution"),
    ("robust_pca", "robust PCA"),
];

fn plan(scale: Scale) -> Plan {
    Plan::trials(1).seconds_per_trial(scale.pick(0.02, 0.2, 0.2))
}

/// E|(pᵀx)² − (pᵀ1)²| for standard normal p, from the eigenvalues a and −b of xxᵀ − 11ᵀ.
fn expected_loss(x: f64, y: f64) -> f64 {
    let (trace, root) = (x * x + y * y - 2.0, (x - y).abs());
    let spread = trace.hypot(2.0 * root);
    let (a, b) = (0.5 * (spread + trace), 0.5 * (spread - trace));
    2.0 * FRAC_2_PI * (trace * a.sqrt().atan2(b.sqrt()) + root) - trace
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let mut data =
        Instance::gaussian(Kind::Quadratic, (2, 2), 1, SAMPLES, &mut random::seeded(trial.seed));
    data.plant(vec![1.0; 2]);
    let (problem, per_unit) = (problem(&data), trial.scale.pick(1, 10, 10));
    let (ticks, mut rows) = (-2 * per_unit..=2 * per_unit, Vec::new());
    for (i, j) in ticks.clone().flat_map(|i| ticks.clone().map(move |j| (i, j))) {
        let [x, y] = [i, j].map(|tick: i32| f64::from(tick) / f64::from(per_unit));
        let (expected, product) = (expected_loss(x, y), (x * y - 1.0).abs());
        let is_sampled = i % per_unit == 0 && j % per_unit == 0 && expected > 0.0;
        let mismatch =
            if is_sampled { (problem.value(&[x, y]) / expected - 1.0).abs() } else { 0.0 };
        let values = [expected, product, (x * x - 1.0).abs() + 2.0 * product + (y * y - 1.0).abs()];
        let row = Row::new().with("x", x).with("y", y).with("mismatch", mismatch);
        rows.push(
            SURFACES
                .iter()
                .zip(values)
                .fold(row, |row, ((column, _), value)| row.with(*column, value)),
        );
    }
    Ok(rows)
}

fn report(runs: &Table, _: Scale) -> Result<Vec<Output>> {
    let grid = runs.only("trial", 0)?;
    let panel = |(column, title): (&str, &str)| -> Result<Panel> {
        let surface = HeatMap::new(Axis::linear("loss"), grid.cells("x", "y", column)?);
        Ok(Panel::new(Axis::linear("x₁"), Axis::linear("x₂")).title(title).heat_map(surface))
    };
    let [first, second, third] = SURFACES;
    // The loss over the distance to ±1, at the other points of the grid.
    let sharpness = |column: &str| -> Result<Claim> {
        let cells = grid.cells("x", "y", column)?;
        let distance = |x: f64, y: f64| (x - 1.0).hypot(y - 1.0).min((x + 1.0).hypot(y + 1.0));
        let (solutions, others): (Vec<_>, Vec<_>) =
            cells.into_iter().partition(|&(x, y, _)| distance(x, y) == 0.0);
        let least = span(others.into_iter().map(|(x, y, loss)| loss / distance(x, y))).0;
        let statement = format!(
            "The {} loss vanishes at ±1 and grows with the distance from them",
            if column == first.0 { first.1 } else { third.1 }
        );
        let holds = least > 0.1 && solutions.iter().all(|cell| cell.2.abs() < 1e-12);
        Ok(Claim::new(statement, "sharp growth")
            .ours(format!("at least {least:.2} times the distance"), holds))
    };
    let mismatch = span(grid.numbers("mismatch")?).1;
    let expected = Output::new(IDS[0], &grid.select(&["x", "y", first.0])?, &["x", "y"])
        .plot(Figure::new(panel(first)?).panel_size(320, 320))
        .caption(format!(
            "The expected loss E|(pᵀx)² − (pᵀ1)²| for standard normal p, in closed form. At whole-numbered points the \
             mean of {SAMPLES} measurements is within {:.1}% of it.",
            100.0 * mismatch
        ))
        .differs("The thesis's caption leaves out the absolute value.")
        .claim(sharpness(first.0)?);
    let three = Output::new(
        IDS[1],
        &grid.select(&["x", "y", first.0, second.0, third.0])?,
        &["x", "y"],
    )
    .plot(Figure::grid(3, [panel(first)?, panel(second)?, panel(third)?]).panel_size(220, 220))
    .caption("Three sharp losses: E|(pᵀx)² − (pᵀ1)²|, |x₁x₂ − 1| and ‖xxᵀ − 11ᵀ‖₁.")
    .differs(
        "The thesis's text names the three problems but not the formulas, which are our choice.",
    )
    .claim(sharpness(third.0)?);
    Ok(vec![expected, three])
}
