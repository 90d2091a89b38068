//! Table SM1 and figures SM1 and SM2: the same method for sparse vectors.

use illposed_core::Limits;
use illposed_linalg::vector;
use illposed_matrix_irls::log_det::Schedule;
use illposed_problems::rank_minimization::score_vector;
use illposed_problems::sparse::Model;
use illposed_sparse_irls::irls::{self, Iterate, Penalty, Step};

use super::exponents::EXPONENTS;
use super::run;
use super::study::{Study, place, recovered};
use crate::figures::harness::prelude::*;

const IDS: &[&str] = &["kraemer-table-sm1", "kraemer-sm1", "kraemer-sm2"];
pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: IDS, plan, trial, report };

const COUNTS: [usize; 6] = [50, 60, 70, 80, 90, 100];
/// One number is illegible in our copy. No trial there improves or succeeds without recovering.
const RECOVERED: [[f64; 6]; 6] = [
    [0.0; 6],
    [f64::NAN, 0.6, 0.2, 0.0, 0.0, 0.0],
    [39.6, 39.0, 34.7, 24.9, 8.6, 0.0],
    [92.1, 93.0, 90.3, 86.1, 66.7, 2.9],
    [99.8, 99.8, 99.8, 99.5, 97.9, 35.6],
    [100.0, 100.0, 100.0, 100.0, 100.0, 88.2],
];
/// The steps in which the first rung lowers γ by 14 decades.
const STEPS: usize = 177;

fn plan(scale: Scale) -> Plan {
    Plan::trials(scale.pick(1, 10, 1000))
        .fix("k_max", scale.pick(0, 3, 12))
        .vary("measurements", COUNTS)
        .compare("p", EXPONENTS)
        // Under 1% of these are published as solved, and failures cost the most.
        .trials_where(scale.pick(1, 3, 1000), |point| point.number("measurements") <= 60.0)
        .trials_where(scale.pick(1, 14, 1000), |point| point.number("measurements") == 80.0)
        .seconds_per_trial(scale.pick(0.015, 0.09, 50.0))
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let drawn = Model::new((trial.count("measurements")?, 160), 40).generate(trial.seed)?;
    let row = run::ladder(trial, |rung| {
        let settings = irls::Settings::new(Schedule::rung(rung).smoothing)
            .p(trial.number("p")?)
            .penalty(Penalty::Hyperbolic)
            .step(Step::Direct)
            .limits(Limits::default().iterations(STEPS << rung));
        // The reference has length 1.
        let watch = |at: &Iterate, _: &_| run::stop_if_close(vector::distance(&at.x, &drawn.truth));
        let end = irls::solve_with(
            &illposed_sparse_irls::Problem::new(&drawn.a, &drawn.b),
            &settings,
            None,
            watch,
        )?;
        Ok(score_vector(&drawn, &end.x)?)
    })?;
    Ok(vec![row])
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let at = |p: f64| recovered(&runs.only("measurements", 80)?.only("p", p)?);
    let (log, convex) = (at(0.0)?, at(1.0)?);
    let claim = Claim::new("With 80 measurements p = 0 recovers most, and p = 1 few", "92% and 3%")
        .ours(
            format!("{log} and {convex}"),
            log.estimate().at_least(0.5).and(convex.estimate().at_most(0.5)),
        )
        .our_bound("half");
    let study = Study {
        ids: IDS,
        subject: "Vector IRLS-p on ℓ Gaussian measurements of 160 unknowns with 40 nonzeros.",
        keys: [("measurements", "ℓ = "), ("p", "p = ")],
        published: &|cell| {
            let block = RECOVERED[place(cell, "measurements", &COUNTS)?];
            Ok([block[place(cell, "p", &EXPONENTS)?], 0.0, 0.0])
        },
        k_max: 12,
        trials: 1000,
        more_recoveries: None,
        gains_from_slow_decay: false,
        departures: &[
            "The text gives no k_max, so we take 12 as the full ladder. The values of ℓ \
                       are its table's, which differ from those it announces. Results are scored \
                       without a post-iteration.",
        ],
    };
    study.report(runs, scale, vec![claim])
}
