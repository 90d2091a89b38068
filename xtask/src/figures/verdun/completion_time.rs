//! Figure 3.6: the running times of MatrixIRLS and R2RILS as the matrix grows.

use illposed_core::Limits;
use illposed_lowrank::completion::{self, Method};
use illposed_matrix_irls::irls;
use illposed_problems::completion::{Model, Spectrum};

use super::completion_trace::{MATRIX_IRLS, rival_settings};
use crate::figures::harness::prelude::*;

pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &["verdun-3.6"], plan, trial, report };

const TOLERANCE: f64 = 1e-9;
const INNER_TOLERANCE: f64 = 1e-3;
const RECOVERED: f64 = 1e-3;
const R2RILS: &str = "R2RILS";
const PRECONDITIONED: &str = "R2RILS, preconditioned";

fn plan(scale: Scale) -> Plan {
    let sizes: &[usize] = scale.pick(
        &[60, 120],
        &[100, 200, 400, 700, 1000],
        &[100, 200, 400, 700, 1000, 2000, 4000],
    );
    Plan::trials(scale.pick(3, 3, 50))
        .vary("rank", [5, 10])
        .vary("rows", sizes.iter().copied())
        .compare("method", [MATRIX_IRLS, R2RILS, PRECONDITIONED])
        .seconds_per_trial(scale.pick(0.03, 0.35, 4.0))
        .timed()
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let (rows, rank, seed) = (trial.count("rows")?, trial.count("rank")?, trial.seed_for("solver"));
    let model = Model::new((rows, rows + 100), rank).condition(100.0).spectrum(Spectrum::Linear);
    let problem = model.oversampling(2.5).generate(trial.seed)?;
    let limits = Limits::default().iterations(trial.scale.pick(30, 100, 400));
    let (estimate, progress) = if trial.text("method")? == MATRIX_IRLS {
        let settings = irls::Settings::new(rank).inner_tolerance(INNER_TOLERANCE).limits(limits);
        let found = irls::solve(&problem.entries, &settings.tolerance(TOLERANCE).seed(seed))?;
        (found.estimate, found.progress)
    } else {
        let settings = match trial.text("method")? {
            R2RILS => rival_settings(Method::R2rils, rank),
            _ => completion::Settings::new(Method::R2rils, rank).inner_tolerance(INNER_TOLERANCE),
        };
        let settings = settings.limits(limits).tolerance(TOLERANCE).seed(seed);
        let found = completion::solve(&problem.entries, &settings)?;
        (found.estimate, found.progress)
    };
    let error = estimate.relative_error(&problem.truth);
    Ok(vec![Row::new().with("seconds", progress.seconds).with("error", error)])
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let keys = ["rank", "rows", "method"];
    let recovered = Statistic::rate_below("error", RECOVERED).named("recovered");
    let medians = [Statistic::median("seconds"), Statistic::median("error")];
    let mut rows = Vec::new();
    for point in runs.summarise(&keys, &medians)?.groups(&keys)? {
        let row = Row::new().with("rank", point.last("rank")?).with("rows", point.last("rows")?);
        let row =
            row.with("method", point.label("method")?).with("seconds", point.last("seconds")?);
        // Rounding decides which of R2RILS's runs fail, but not whether most do.
        rows.push(row.with("most_recovered", point.last("error")? < RECOVERED));
    }
    let times = Table::from_rows(&rows)?;
    let mut output = Output::new("verdun-3.6", &times, &keys);
    let mut panels = Vec::new();
    for part in times.groups(&["rank"])? {
        let title = format!("rank {}", part.label("rank")?);
        let axes = Panel::new(Axis::linear("rows m"), Axis::log("median time (s)"));
        panels.push(axes.title(&title).all_series(part.lines("method", "rows", "seconds")?));

        let of = |method| part.only("method", method)?.pairs("rows", "seconds");
        let pairs = of(MATRIX_IRLS)?.into_iter().zip(of(R2RILS)?);
        let leads: Vec<_> =
            pairs.map(|((m, own), (_, rival))| (m, rival - own, rival / own)).collect();
        let &[first, .., last] = &leads[..] else { anyhow::bail!("two sizes are needed") };
        let ours =
            [first, last].map(|(m, lead, ratio)| format!("{lead:.3} s ({ratio:.1}×) at m = {m}"));
        let statement = format!("At {title}, MatrixIRLS's lead over R2RILS grows with m");
        let claim = Claim::new(statement, "grows").ours(ours.join(", "), last.1 > first.1.max(0.0));
        output = output.claim(claim.timed().tested_if(scale != Scale::Quick));
    }
    let share = |method| -> Result<f64> {
        Ok(100.0 * runs.only("method", method)?.summarise(&[], &[recovered])?.last("recovered")?)
    };
    let output = output
        .plot(Figure::grid(2, panels))
        .caption(format!(
            "Time to complete m × (m + 100) matrices of condition number 100 from 2.5 entries per \
             degree of freedom, on one thread. MatrixIRLS recovers {:.0}% of them to {RECOVERED:e}, \
             and R2RILS {:.0}%.",
            share(MATRIX_IRLS)?,
            share(R2RILS)?
        ))
        .differs("Times are medians, not means, which R2RILS's failed runs would dominate.")
        .differs(format!(
            "All stop at a relative residual of {TOLERANCE:e}. R2RILS uses LSQR, as in the thesis. \
             MatrixIRLS uses preconditioned conjugate gradients, which reduce the residual of a warm \
             start to {INNER_TOLERANCE:e} of it, so R2RILS with that solver is added."
        ));
    Ok(vec![output])
}
