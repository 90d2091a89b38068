//! Figures 2.4 to 2.6: the factor by which each iteration of IRLS shrinks its error.

use illposed_sparse_irls::irls::Step;

use super::sparse_run::{self, FINAL_ERROR, SECOND_STEP, SHIFTED};
use crate::figures::harness::prelude::*;

pub const PHASES: Experiment = Experiment {
    thesis: super::THESIS,
    ids: &[TWO_PHASES],
    plan: plan_phases,
    trial,
    report: report_phases,
};
pub const STARTS: Experiment = Experiment {
    thesis: super::THESIS,
    ids: &[UNIFORM, ADVERSARIAL],
    plan: plan_starts,
    trial,
    report: report_starts,
};

const TWO_PHASES: &str = "verdun-2.4";
const UNIFORM: &str = "verdun-2.5";
const ADVERSARIAL: &str = "verdun-2.6";
/// The thesis's sparsity. Smaller runs keep its ratios to the rows and the columns.
const SPARSITY: usize = 200;

fn plan_phases(scale: Scale) -> Plan {
    Plan::trials(scale.pick(1, 8, 40))
        .fix("figure", TWO_PHASES)
        .fix("sparsity", scale.pick(8, SPARSITY, SPARSITY))
        .seconds_per_trial(scale.pick(0.01, 4.0, 4.0))
}

fn plan_starts(scale: Scale) -> Plan {
    Plan::trials(scale.pick(1, 3, 20))
        .compare("figure", [UNIFORM, ADVERSARIAL])
        .fix("sparsity", scale.pick(10, SPARSITY, SPARSITY))
        .seconds_per_trial(scale.pick(0.02, 20.0, 20.0))
}

fn shape(figure: &str, sparsity: usize) -> (usize, usize) {
    let count = sparsity as f64;
    match figure {
        TWO_PHASES => ((2.0 * count * 40_f64.ln()).floor() as usize, 40 * sparsity),
        _ => ((1.75 * count * 80_f64.ln()).ceil() as usize, 80 * sparsity),
    }
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let (figure, sparsity) = (trial.text("figure")?, trial.count("sparsity")?);
    let run = sparse_run::Run {
        shape: shape(figure, sparsity),
        sparsity,
        adversarial: figure == ADVERSARIAL,
        // Snapshots need exact steps: where conjugate gradients stops depends on round-off.
        step: trial.scale.pick(Step::Direct, Step::Woodbury, Step::Woodbury),
        iterations: trial.scale.pick(15, 200, 200),
    };
    run.rates(trial.seed)
}

fn report_phases(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let draws = Draws::new(TWO_PHASES, runs)?;
    let gain = |trace: &Trace| Ok(trace.plateau("l1_rate")? - trace.steps.last("l1_rate")?);
    let gain = Estimate::mean(&draws.each(gain)?);
    let faster = Claim::new("The rate then improves by 0.05 or more", "after k ≈ 50")
        .ours(format!("by {gain:.3} at the end"), gain.at_least(0.05))
        .our_bound("0.05")
        .cause(
            "Once the error is far below the least nonzero, an exact step no longer depends on the \
             error's scale, so the rate stays constant down to round-off.",
        );
    let claims = [
        draws.always_falls("l1_rate", "the ℓ₁ error")?,
        draws.support_found(18.0)?,
        draws.iteration("ζ falls below 1", |trace| trace.local, 33.0)?,
        draws.plateau("l1_rate", 0.7)?,
        faster,
    ];
    Ok(vec![draws.output(&[L1_RATE], "uniform weights", claims, scale)?])
}

fn report_starts(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let draws = |id| Draws::new(id, runs);
    Ok(vec![uniform(&draws(UNIFORM)?, scale)?, adversarial(&draws(ADVERSARIAL)?, scale)?])
}

fn uniform(draws: &Draws, scale: Scale) -> Result<Output> {
    let difference = |trace: &Trace| {
        let pairs = trace.steps.pairs("l1_rate", "objective_rate")?;
        Ok(Estimate::median(&pairs.iter().map(|(a, b)| (a - b).abs()).collect::<Vec<_>>()).value)
    };
    let typical = Estimate::mean(&draws.each(difference)?);
    let alike = Claim::new("The two rates differ by a median of less than 0.02", "very similar")
        .ours(format!("{typical:.3}"), typical.at_most(0.02))
        .our_bound("0.02");
    let falls = draws.always_falls("objective_rate", "the objective's excess")?;
    let claims = [falls, alike, draws.support_found(30.0)?];
    draws.output(&[L1_RATE, OBJECTIVE_RATE], "uniform weights", claims, scale)
}

fn adversarial(draws: &Draws, scale: Scale) -> Result<Output> {
    let at =
        |step: i32| draws.each(|trace| trace.steps.only("iteration", step)?.last("objective_rate"));
    let (first, second) = (Spread::of(&at(1)?), Estimate::mean(&at(2)?));
    let worst = draws.each(|trace| trace.steps.last("error"))?.into_iter().fold(0.0, f64::max);
    let claims = [
        Claim::new("IRLS recovers the vector all the same", "as from uniform weights")
            .ours(format!("relative ℓ₁ errors up to {worst:.0e}"), worst <= FINAL_ERROR),
        Claim::new("The first step has the factor μ(1) = 0.98", "0.980")
            .ours(format!("{first:.3}"), first.covers(0.98))
            .likely_cause(SHIFTED),
        Claim::new("μ(2) is within 0.01 of the thesis's μ(1)", "0.980")
            .ours(format!("{second:.3}"), second.within(0.97, 0.99))
            .our_bound("0.01")
            .restated(SECOND_STEP),
        draws.support_found(39.0)?,
        draws.plateau("objective_rate", 0.79)?,
    ];
    let start = "the solution of least ℓ₁ norm that avoids the true support";
    draws.output(&[L1_RATE, OBJECTIVE_RATE], start, claims, scale)
}

/// A column and its name in the legend.
type Column = (&'static str, &'static str);
const L1_RATE: Column = ("l1_rate", "ℓ₁ error");
const OBJECTIVE_RATE: Column = ("objective_rate", "smoothed objective, μ");

/// One run, and the iterations at which its phases change.
struct Trace {
    steps: Table,
    /// The iteration from which the support stays identified.
    identified: f64,
    /// The iteration from which ζ stays below 1, as the local convergence theory requires.
    local: f64,
}

impl Trace {
    fn new(run: &Table) -> Result<Self> {
        let steps =
            run.select(&["iteration", "error", "zeta", "l1_rate", "objective_rate", "identified"])?;
        let after = |rows: Table| {
            Ok::<_, anyhow::Error>(rows.numbers("iteration")?.pop().unwrap_or(0.0) + 1.0)
        };
        Ok(Self {
            identified: after(steps.only("identified", false)?)?,
            local: after(steps.filter("zeta", |zeta| zeta >= 1.0)?)?,
            steps,
        })
    }

    /// The median rate over the 20 iterations after the support is found.
    fn plateau(&self, column: &'static str) -> Result<f64> {
        let from = self.identified.min(self.steps.last("iteration")?);
        let stretch = self.steps.filter("iteration", |k| (from..from + 20.0).contains(&k))?;
        stretch.summarise(&[], &[Statistic::median(column)])?.last(column)
    }

    fn picture(&self, rates: &[Column]) -> Result<Figure> {
        let panel = |y: Axis| Panel::new(Axis::linear("iteration k").range(0.0, f64::INFINITY), y);
        let mut factors = panel(Axis::linear("factor per iteration").range(0.5, 1.1))
            .vertical_line(self.identified, "support found");
        for &(column, name) in rates {
            let points = self.steps.filter(column, f64::is_finite)?.pairs("iteration", column)?;
            factors = factors.series(Series::line(name, points));
        }
        let zeta = panel(Axis::log("ζ = ℓ₁ error / least nonzero"))
            .series(Series::line("", self.steps.pairs("iteration", "zeta")?).styled_as(L1_RATE.1))
            .horizontal_line(1.0, "")
            .vertical_line(self.local, "ζ < 1");
        Ok(Figure::grid(2, [factors, zeta]))
    }
}

/// A figure's runs on independent problems. Like the thesis, it shows a single one.
struct Draws {
    id: &'static str,
    sparsity: usize,
    traces: Vec<Trace>,
}

impl Draws {
    fn new(id: &'static str, runs: &Table) -> Result<Self> {
        let runs = runs.only("figure", id)?;
        let traces = runs.groups(&["trial"])?.iter().map(Trace::new).collect::<Result<_>>()?;
        Ok(Self { id, sparsity: runs.last("sparsity")? as usize, traces })
    }

    fn each(&self, measure: impl Fn(&Trace) -> Result<f64>) -> Result<Vec<f64>> {
        self.traces.iter().map(measure).collect()
    }

    fn output(
        &self,
        rates: &[Column],
        start: &str,
        claims: impl IntoIterator<Item = Claim>,
        scale: Scale,
    ) -> Result<Output> {
        let ((rows, cols), first) = (shape(self.id, self.sparsity), &self.traces[0]);
        let output = Output::new(self.id, &first.steps, &["iteration"])
            .plot(first.picture(rates)?)
            .caption(format!(
                "Linear convergence factors of IRLS for basis pursuit, on one {rows} × {cols} Gaussian \
                 problem with s = {} nonzeros, started from {start}. The claims rest on {} such problems.",
                self.sparsity,
                self.traces.len()
            ))
            .differs("ζ has its own panel, and a line marks where the support is found.")
            .differs(format!("The run ends at a relative ℓ₁ error of {FINAL_ERROR:e}."));
        let tested = claims.into_iter().map(|claim| claim.tested_if(scale != Scale::Quick));
        Ok(tested.fold(output, Output::claim))
    }

    fn always_falls(&self, column: &str, what: &str) -> Result<Claim> {
        let largest = |values: Vec<f64>| values.into_iter().fold(f64::NAN, f64::max);
        let worst = largest(self.each(|trace| Ok(largest(trace.steps.numbers(column)?)))?);
        Ok(Claim::new(format!("Every iteration shrinks {what}"), "all factors below 1")
            .ours(format!("at most {worst:.2}"), worst < 1.0))
    }

    fn support_found(&self, thesis: f64) -> Result<Claim> {
        self.iteration("The s largest entries become the support", |trace| trace.identified, thesis)
    }

    fn iteration(&self, event: &str, when: fn(&Trace) -> f64, thesis: f64) -> Result<Claim> {
        let spread = Spread::of(&self.each(|trace| Ok(when(trace)))?);
        Ok(Claim::new(
            format!("{event} at the thesis's iteration, in some draws"),
            format!("k = {thesis}"),
        )
        .ours(format!("k = {spread:.0}"), spread.covers(thesis)))
    }

    fn plateau(&self, column: &'static str, thesis: f64) -> Result<Claim> {
        let ours = Estimate::mean(&self.each(|trace| trace.plateau(column))?);
        let statement = "Once the support is found, the rate settles within 0.05 of the thesis's";
        Ok(Claim::new(statement, format!("about {thesis}"))
            .ours(format!("{ours:.2}"), ours.within(thesis - 0.05, thesis + 0.05))
            .our_bound("0.05"))
    }
}
