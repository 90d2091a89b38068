//! Figure 5.8: an overdetermined problem without an exact fit.

use illposed_core::Threads;
use illposed_linalg::{Operator, random, vector};
use illposed_nnls::Problem;
use illposed_nnls::rivals::lawson_hanson;
use illposed_problems::sparse::Model;

use super::run::{self, Descent, GD_2, GD_3, LAWSON_HANSON};
use crate::figures::harness::prelude::*;

const ID: &str = "verdun-5.8";
pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &[ID], plan, trial, report };

fn plan(scale: Scale) -> Plan {
    Plan::trials(1)
        .fix("columns", scale.pick(32, 1024, 1024))
        .fix("steps", scale.pick(1000, 25_000, 100_000))
        .compare("method", [GD_2, GD_3, LAWSON_HANSON])
        .seconds_per_trial(scale.pick(0.002, 4.0, 25.0))
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let (columns, steps) = (trial.count("columns")?, trial.count("steps")?);
    let mut instance = Model::new((2 * columns, columns), 1).generate(trial.seed)?;
    let mut rng = random::seeded(trial.seed_for("right-hand side"));
    instance.a.apply(&mut instance.b, &random::normals(columns, &mut rng), Threads::ONE);
    vector::add_scaled(&mut instance.b, 0.1, &random::normals(2 * columns, &mut rng));
    let method = trial.text("method")?;
    if method == LAWSON_HANSON {
        let problem = Problem::new(&instance.a, &instance.b);
        let residual = lawson_hanson::solve(&problem, &Default::default())?.progress.residual;
        return Ok(vec![Row::new().with("step", 0).with("residual", residual)]);
    }
    Descent::Factorised(run::factorised(method, 2 * columns, steps, trial).alpha(1.0))
        .residuals(&instance, &run::checkpoints(1, steps, trial.scale.pick(1, 6, 6)))
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let numbers = runs.only("trial", 0)?.select(&["method", "step", "residual"])?;
    let last = |method| numbers.only("method", method)?.last("residual");
    let (exact, traces) = (last(LAWSON_HANSON)?, numbers.filter("step", |step| step > 0.0)?);
    let whole = Panel::new(Axis::log("step"), Axis::linear("‖Ax − b‖₂ / ‖b‖₂"))
        .all_series(traces.lines("method", "step", "residual")?)
        .horizontal_line(exact, LAWSON_HANSON);
    let mut above = Panel::new(Axis::log("step"), Axis::log("relative excess over Lawson–Hanson"));
    for method in [GD_2, GD_3] {
        let points = traces.only("method", method)?.pairs("step", "residual")?;
        let excess = points.into_iter().map(|(step, residual)| (step, residual / exact - 1.0));
        above = above.series(Series::line(method, excess));
    }
    let (two, three) = (last(GD_2)? / exact - 1.0, last(GD_3)? / exact - 1.0);
    let columns = runs.last("columns")?;
    let output = Output::new(ID, &numbers, &["method", "step"])
        .plot(Figure::grid(2, [whole, above]))
        .caption(format!(
            "Gradient descent from u = 1 on one Gaussian {} × {columns} problem, whose b is the \
             image of a Gaussian vector plus noise of deviation 0.1.",
            2.0 * columns
        ))
        .differs("A's entries have variance 1/rows, not 1, and the step derives from the data.")
        .claim(
            Claim::new("The residual comes within 0.1% of Lawson–Hanson's", "it converges to it")
                .our_bound("0.1%")
                .ours(
                    format!("{two:.0e} above for L = 2, {three:.0e} for L = 3"),
                    two.max(three) < 1e-3,
                )
                .tested_if(scale != Scale::Quick),
        );
    Ok(vec![output])
}
