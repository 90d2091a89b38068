//! Figure 4.2: row-sparse PCA, as the penalty's weight grows.

use illposed_linalg::faer::Mat;
use illposed_linalg::{dense, random};
use illposed_lowrank::factorized::{Approximation, Factors, Form, Penalty, Settings};
use illposed_lowrank::{Factor, Threads};

use super::{DISTANCE, decay_straightness, floor_claim, trace, unit_factor};
use crate::figures::harness::line::straightness;
use crate::figures::harness::prelude::*;
use crate::figures::kadkhodaie::THESIS;

const ID: &str = "kadkhodaie-4.2";
pub const EXPERIMENT: Experiment = Experiment { thesis: THESIS, ids: &[ID], plan, trial, report };

const SIZE: usize = 128;
const RANK: usize = 10;
const ACTIVE_ROWS: usize = 12;
const SAMPLES: usize = 256;
const NOISE_VARIANCE: f64 = 1e-5;
const STEPS: usize = 500;
const DRAWN: [f64; 4] = [1e-4, 1e-3, 5e-3, 1e-2];

fn plan(scale: Scale) -> Plan {
    let sweep: Vec<f64> = (0..=10).map(|k| (f64::from(k) / 1000.0).max(1e-4)).collect();
    let weights = if scale == Scale::Quick { DRAWN.to_vec() } else { sweep };
    Plan::trials(scale.pick(1, 15, 100)).compare("τ", weights).seconds_per_trial(0.04)
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let mut rng = random::seeded(trial.seed);
    let (active, mut truth) = (unit_factor(ACTIVE_ROWS, RANK, &mut rng), Factor::zeros(SIZE, RANK));
    for (from, to) in rand::seq::index::sample(&mut rng, SIZE, ACTIVE_ROWS).iter().enumerate() {
        truth.row_mut(to).copy_from_slice(active.row(from));
    }
    let scores = Factor::gaussian(SAMPLES, RANK, &mut rng);
    let noise =
        Mat::from_fn(SAMPLES, SIZE, |_, _| NOISE_VARIANCE.sqrt() * random::normal(&mut rng));
    let samples = dense::product(scores.as_mat(), truth.as_mat().transpose(), Threads::ONE) + noise;
    let covariance = dense::gram(samples.as_ref(), Threads::ONE) / SAMPLES as f64;

    let [start, truth] = [unit_factor(SIZE, RANK, &mut rng), truth].map(Factors::psd);
    let settings = Settings::new(Form::Psd, RANK).penalty(Penalty::RowSum(trial.number("τ")?));
    let stride = trial.scale.pick(100, 5, 5);
    trace(&Approximation::new(covariance.as_ref()), settings, [&start, &truth], (STEPS, stride))
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let statistics = [
        Statistic::median("distance"),
        Statistic::quantile("distance", 0.25).named("low"),
        Statistic::quantile("distance", 0.75).named("high"),
    ];
    let all = runs.summarise(&["τ", "step"], &statistics)?;
    let (drawn, ends) =
        (all.filter("τ", |weight| DRAWN.contains(&weight))?, all.only("step", STEPS)?);
    let (curves, floors) = (drawn.groups(&["τ"])?, ends.pairs("τ", "distance")?);
    // The thesis shows one problem, so each of ours is fitted on its own.
    let (mut decays, mut lines) = (Vec::new(), Vec::new());
    for problem in runs.groups(&["trial"])? {
        let curves = problem.filter("τ", |weight| DRAWN.contains(&weight))?.groups(&["τ"])?;
        let fits = curves.chunks(1).map(|curve| decay_straightness(curve, (0.1, f64::INFINITY)));
        decays.push(fits.sum::<Result<f64>>()? / curves.len() as f64);
        lines.push(straightness(&problem.only("step", STEPS)?.pairs("τ", "distance")?));
    }
    let decay = Estimate::median(&decays);
    let (line, first, last) = (Estimate::median(&lines), floors[0].1, ends.last("distance")?);
    let claims = [
        Claim::new(
            "A curve's height above its floor falls geometrically to a tenth of it (R² > 0.9)",
            "linear decay",
        )
        .our_bound("R² > 0.9")
        .ours(format!("median R² = {decay:.2}"), decay.at_least(0.9)),
        floor_claim(&curves, "a constant asymptotic error")?,
        Claim::new("The final distance grows linearly with τ (R² > 0.95)", "linear")
            .our_bound("R² > 0.95")
            .ours(
                format!("from {first:.3} to {last:.3}, median R² = {line:.2}"),
                line.at_least(0.95).and(last > first),
            ),
    ];
    let panels = [
        Panel::new(Axis::linear("step"), Axis::log(DISTANCE))
            .all_series(drawn.lines("τ", "step", "distance")?),
        Panel::new(Axis::linear("τ"), Axis::linear("distance after 500 steps"))
            .series(Series::line("", floors).band(ends.pairs("low", "high")?)),
    ];
    let output = Output::new(ID, &all, &["τ", "step"])
        .plot(Figure::grid(2, panels))
        .caption(
            "Algorithm 8 on 256 samples in 128 dimensions, whose covariance has a factor of rank 10 \
             with 12 nonzero rows. Medians, with the quartiles shaded.",
        )
        .differs("The thesis shows one problem. The step is 1/(5‖U₀‖²), where it prints no square.");
    let tested = claims.map(|claim| claim.tested_if(scale != Scale::Quick));
    Ok(vec![tested.into_iter().fold(output, Output::claim)])
}
