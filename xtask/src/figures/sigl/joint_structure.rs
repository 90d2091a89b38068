//! An added figure for chapter 5: GIRLS with two structures against each alone.

use illposed_core::Limits;
use illposed_linalg::faer::Mat;
use illposed_linalg::{random, vector};
use illposed_matrix_irls::Measurements;
use illposed_matrix_irls::girls::{Settings, Structure, Term, solve};

use super::completion::RECOVERED;
use super::recovery;
use crate::figures::harness::prelude::*;

pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &["extra-girls"], plan, trial, report };

const BOTH: &str = "both structures";
const ROWS: &str = "row sparsity alone";
const RANK: &str = "low rank alone";
const SHAPE: (usize, usize) = (24, 8);
const NONZERO_ROWS: usize = 4;

fn cap(scale: Scale) -> usize {
    scale.pick(100, 200, 1000)
}

fn plan(scale: Scale) -> Plan {
    let standard = vec![16, 22, 28, 34, 40, 48, 60, 80, 100];
    Plan::trials(scale.pick(1, 5, 200))
        .vary("measurements", scale.pick(vec![8, 130], standard, (12..=112).step_by(4).collect()))
        .compare("method", [BOTH, ROWS, RANK])
        .trials_where(scale.pick(1, 20, 200), |at| {
            (28.0..=48.0).contains(&at.number("measurements"))
        })
        .seconds_per_trial(scale.pick(0.03, 0.04, 0.1))
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let ((rows, cols), count) = (SHAPE, trial.count("measurements")?);
    let mut rng = random::seeded(trial.seed);
    // Gaussian measurements favour no row, so the nonzero ones may come first.
    let (u, v) = (random::normals(NONZERO_ROWS, &mut rng), random::normals(cols, &mut rng));
    let truth = Mat::from_fn(rows, cols, |i, j| u.get(i).map_or(0.0, |u| u * v[j]));
    let stacked: Vec<_> = (0..cols).flat_map(|j| truth.col_as_slice(j)).copied().collect();
    let sensors = Mat::from_fn(rows * cols, count, |_, _| random::normal(&mut rng));
    let y: Vec<_> = (0..count).map(|k| vector::dot(sensors.col_as_slice(k), &stacked)).collect();

    let sparse = Term::new(Structure::RowSparse, NONZERO_ROWS);
    let low_rank = Term::new(Structure::LowRankRight, 1);
    let terms = match trial.text("method")? {
        ROWS => vec![sparse],
        RANK => vec![low_rank],
        _ => vec![sparse, low_rank],
    };
    let limits = Limits::default().iterations(cap(trial.scale));
    let settings = Settings::new(terms).tolerance(1e-7).limits(limits);
    let a = sensors.transpose().to_owned();
    let found = solve(&Measurements::linear(SHAPE, &a, &y), &settings)?;
    Ok(vec![Row::new().with("error", (found.x - &truth).norm_l2() / truth.norm_l2())])
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let rates = recovery::rates(runs, &["method", "measurements"], RECOVERED)?;
    let needed = |method: &str| -> Result<Estimate> {
        Ok(Estimate::rise(&rates.only("method", method)?.curve("measurements", "rate")?, 0.5))
    };
    let (both, rows, rank) = (needed(BOTH)?, needed(ROWS)?, needed(RANK)?);
    let (height, width) = SHAPE;
    let output = Output::new("extra-girls", &rates, &["method", "measurements"])
        .plot(Figure::new(recovery::panel(&rates, "measurements", "Gaussian measurements")?))
        .caption(format!(
            "The share of matrices of size {height} × {width}, rank one and {NONZERO_ROWS} \
             nonzero rows that GIRLS recovers to a relative error below {RECOVERED:e}, with 95% \
             Wilson intervals. Each term has p = 0.1 and λ = 1, the rank's weights multiply from \
             the right, and a run takes at most {} iterations.",
            cap(scale)
        ))
        .differs("The thesis has no experiment on GIRLS. Its divisor of ε is left out.")
        .claim(
            Claim::new("Both structures together need fewer measurements than either", "not measured")
                .ours(
                    format!("most are recovered from {both:.0}, against {rows:.0} by rows and {rank:.0} by rank"),
                    rows.exceeds(both).and(rank.exceeds(both)),
                )
                .tested_if(scale != Scale::Quick),
        );
    Ok(vec![output])
}
