//! Figure 4.1: matrix sensing from a random start, at three noise levels.

use illposed_linalg::{random, vector};
use illposed_lowrank::factorized::{Factors, Form, Noiselets, Sensing, Settings};
use illposed_lowrank::{Operator, Threads};

use super::{DISTANCE, decay_straightness, floor_claim, trace, unit_factor};
use crate::figures::harness::prelude::*;
use crate::figures::kadkhodaie::THESIS;

const ID: &str = "kadkhodaie-4.1";
pub const EXPERIMENT: Experiment = Experiment { thesis: THESIS, ids: &[ID], plan, trial, report };

fn plan(scale: Scale) -> Plan {
    Plan::trials(1).compare("σ", [1e-5, 1e-4, 1e-3]).seconds_per_trial(scale.pick(0.03, 2.0, 2.0))
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let (rows, cols, rank) = trial.scale.pick((32, 64, 3), (128, 256, 10), (128, 256, 10));
    let mut rng = random::seeded(trial.seed);
    let mut draw =
        || Factors::bilinear(unit_factor(rows, rank, &mut rng), unit_factor(cols, rank, &mut rng));
    let (matrix, start) = (draw()?.product()?, draw()?);

    let (count, len) = (2 * rank * (rows + cols), rows * cols);
    let noiselets = Noiselets::new(count, len, trial.seed_for("noiselets"))?;
    let flat: Vec<f64> = (0..len).map(|at| matrix.entry(at % rows, at / rows)).collect();
    let mut y = vec![0.0; count];
    noiselets.apply(&mut y, &flat, Threads::ONE);
    let deviation = trial.number("σ")? * (len as f64).sqrt();
    vector::add_scaled(&mut y, deviation, &random::normals(count, &mut rng));

    let loss = Sensing::new(&noiselets, (rows, cols), &y);
    let steps = trial.scale.pick((1000, 200), (3000, 20), (3000, 20));
    trace(&loss, Settings::new(Form::Bilinear, rank), [&start, &Factors::balanced(&matrix)], steps)
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let traces = runs.summarise(&["σ", "step"], &[Statistic::median("distance")])?;
    let curves = traces.groups(&["σ"])?;
    let floors = curves.iter().map(|curve| curve.last("distance")).collect::<Result<Vec<_>>>()?;
    let shown: Vec<_> = floors.iter().map(|floor| format!("{floor:.2e}")).collect();
    let fit = decay_straightness(&curves[..1], (0.5, 50.0))?;
    let claims = [
        Claim::new(
            "At σ = 1e-5 the height above the floor falls geometrically from 50 floors to half of one \
             (R² > 0.95)",
            "local linear convergence",
        )
        .our_bound("R² > 0.95")
        .ours(format!("R² = {fit:.3}"), fit > 0.95),
        floor_claim(&curves, "floors after a few thousand steps")?,
        Claim::new("Ten times the noise at least doubles the floor", "floors depend on the noise").our_bound("doubles")
            .ours(shown.join(", "), floors.is_sorted_by(|low, high| *high > 2.0 * low)),
    ];
    let panel = Panel::new(Axis::linear("step"), Axis::log(DISTANCE))
        .all_series(traces.lines("σ", "step", "distance")?);
    let output = Output::new(ID, &traces, &["σ", "step"])
        .plot(Figure::new(panel))
        .caption(
            "Algorithm 7 on a 128 × 256 matrix of rank 10, from 7680 permuted real noiselet \
             measurements and a random start, with the step 1/(5‖W₀‖²).",
        )
        .differs(
            "The thesis does not state the operator's scale. σ is the noise's standard deviation for \
             rows of norm 1; rows and noise are then scaled so that 𝒜*𝒜/n is about the identity. \
             At that scale the floors come sooner than in the thesis.",
        )
        .differs("Distances are to the balanced factors of the true matrix, which the method seeks.");
    let tested = claims.map(|claim| claim.tested_if(scale != Scale::Quick));
    Ok(vec![tested.into_iter().fold(output, Output::claim)])
}
