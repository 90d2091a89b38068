//! One step of Krämer's IRLS-p, beside the same step in NumPy.

use anyhow::{Result, ensure};
use illposed_matrix_irls::log_det::{self, Schedule, Settings};
use illposed_matrix_irls::{Limits, Measurements, Smoothing};
use illposed_problems::rank_minimization::gaussian;

use super::measure::measure;
use super::page::{Section, ratio};
use super::peer::{Job, Script};

const SHAPE: (usize, usize) = (12, 12);
const COUNT: usize = 72;
/// Rung 5 lowers γ by ten decades in this many steps.
const STEPS: usize = 4000;
/// The iterates are compared here too, since at the end both have reached the reference.
const EARLY_STEPS: usize = 500;
const AGREEMENT: f64 = 1e-8;

pub fn run(section: &mut Section) -> Result<()> {
    let drawn = gaussian(SHAPE, 3, COUNT, 0)?;
    let (measurements, schedule) =
        (Measurements::linear(SHAPE, &drawn.a, &drawn.b), Schedule::rung(5));
    let Smoothing::Geometric { divisor } = schedule.smoothing else {
        unreachable!("rungs are geometric")
    };
    let job = Job::new()?.matrix("a", drawn.a.as_ref())?.vector("y", &drawn.b)?;
    let mut job = job.parameter("rows", SHAPE.0).parameter("divisor", divisor);
    let mut script = Script::start("log_det")?;
    section.table(&[
        "p",
        "Ours",
        "NumPy",
        "Ratio",
        "With SciPy's Cholesky",
        "Ratio",
        "Iterates differ by",
    ]);
    for p in [0.0, 0.5] {
        let ours = |steps: usize| {
            let limits = Limits::default().iterations(steps);
            let settings = Settings::default().p(p).schedule(schedule).limits(limits);
            log_det::solve(&measurements, &settings)
        };
        let (timed, early) = (measure(|| ours(STEPS))?, ours(EARLY_STEPS)?);
        ensure!(timed.value.progress.iterations == STEPS, "our run ended early");
        let each = |seconds: f64| format!("{:.1} µs", 1e6 * seconds / STEPS as f64);
        let (mut cells, mut difference) = (vec![p.to_string(), each(timed.seconds)], 0.0_f64);
        job.set("p", p);
        for peer in ["numpy", "scipy"] {
            for (steps, x) in [(EARLY_STEPS, &early.estimate), (STEPS, &timed.value.estimate)] {
                job.set("steps", steps);
                job.set("once", steps != STEPS);
                let answer = script.run(peer, &job)?.map_err(anyhow::Error::msg)?;
                let apart = (answer.matrix("x")? - x).norm_l2() / x.norm_l2();
                ensure!(apart <= AGREEMENT, "after {steps} steps {peer} differs by {apart:e}");
                difference = difference.max(apart);
                if steps == STEPS {
                    cells.extend([each(answer.seconds), ratio(answer.seconds / timed.seconds)]);
                }
            }
        }
        cells.push(format!("{difference:.0e}"));
        section.row(&cells);
    }
    Ok(())
}
