//! Figures 2.4 to 2.6: the factor by which each iteration of IRLS shrinks its error.

use std::f64::consts::{FRAC_PI_2, LN_2};

use illposed_sparse_irls::irls::Step;

use super::sparse_run::{self, FINAL_ERROR};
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
    Plan::trials(1)
        .fix("figure", TWO_PHASES)
        .fix("sparsity", scale.pick(8, SPARSITY, SPARSITY))
        .seconds_per_trial(scale.pick(0.01, 4.0, 4.0))
}

fn plan_starts(scale: Scale) -> Plan {
    Plan::trials(1)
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
    Ok(vec![two_phases(&Trace::new(TWO_PHASES, runs, scale)?)?])
}

fn report_starts(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let trace = |id| Trace::new(id, runs, scale);
    Ok(vec![uniform(&trace(UNIFORM)?)?, adversarial(&trace(ADVERSARIAL)?)?])
}

fn two_phases(trace: &Trace) -> Result<Output> {
    let (plateau, last) = (trace.plateau("l1_rate")?, trace.steps.last("l1_rate")?);
    let faster = Claim::new(
        "The rate then improves: its last value is 0.05 or more below the plateau",
        "after k ≈ 50",
    )
    .ours(format!("{last:.2} at k = {}", trace.steps.last("iteration")?), last <= plateau - 0.05)
    .tested_if(trace.full_size);
    Ok(trace
        .output(&[L1_RATE], "uniform weights")?
        .claim(trace.always_falls("l1_rate", "the ℓ₁ error")?)
        .claim(trace.iteration_claim(
            "The s largest entries are the support",
            trace.identified,
            18.0,
        ))
        .claim(trace.iteration_claim("ζ falls below 1", trace.local, 33.0))
        .claim(trace.plateau_claim("l1_rate", 0.7)?)
        .claim(faster))
}

fn uniform(trace: &Trace) -> Result<Output> {
    let pairs = trace.steps.pairs("l1_rate", "objective_rate")?;
    let differences: Vec<_> = pairs
        .iter()
        .map(|(l1, objective)| Row::new().with("difference", (l1 - objective).abs()))
        .collect();
    let typical = Table::from_rows(&differences)?
        .summarise(&[], &[Statistic::median("difference")])?
        .last("difference")?;
    let alike = Claim::new("The two rates differ by a median of less than 0.02", "very similar")
        .ours(format!("{typical:.3}"), typical < 0.02)
        .tested_if(trace.full_size);
    Ok(trace
        .output(&[L1_RATE, OBJECTIVE_RATE], "uniform weights")?
        .claim(trace.always_falls("objective_rate", "the objective's excess")?)
        .claim(alike)
        .claim(trace.iteration_claim(
            "The s largest entries are the support",
            trace.identified,
            30.0,
        )))
}

fn adversarial(trace: &Trace) -> Result<Output> {
    let slow = |step: i32| -> Result<Claim> {
        let rate = trace.steps.only("iteration", step)?.last("objective_rate")?;
        Ok(Claim::new(format!("μ({step}) is within 0.01 of the thesis's μ(1)"), "0.980")
            .ours(format!("{rate:.3}"), (rate - 0.98).abs() <= 0.01)
            .tested_if(trace.full_size))
    };
    let error = trace.steps.last("error")?;
    let recovers = Claim::new("IRLS recovers the vector all the same", "as from uniform weights")
        .ours(format!("relative ℓ₁ error {error:.0e}"), error <= FINAL_ERROR)
        .tested_if(trace.full_size);
    Ok(trace
        .output(
            &[L1_RATE, OBJECTIVE_RATE],
            "the solution of least ℓ₁ norm that avoids the true support",
        )?
        .differs("μ(2) is tested beside μ(1), in case the thesis counts from the first iterate.")
        .claim(recovers)
        .claim(slow(1)?)
        .claim(slow(2)?)
        .claim(trace.iteration_claim(
            "The s largest entries are the support",
            trace.identified,
            39.0,
        ))
        .claim(trace.plateau_claim("objective_rate", 0.79)?))
}

/// A column and its name in the legend.
type Rate = (&'static str, &'static str);
const L1_RATE: Rate = ("l1_rate", "ℓ₁ error");
const OBJECTIVE_RATE: Rate = ("objective_rate", "smoothed objective, μ");

/// One run, and the iterations at which its phases change.
struct Trace {
    id: &'static str,
    steps: Table,
    sparsity: usize,
    /// The iteration from which the support stays identified.
    identified: f64,
    /// The iteration from which ζ stays below 1, as the local convergence theory requires.
    local: f64,
    least_nonzero: f64,
    full_size: bool,
}

impl Trace {
    fn new(id: &'static str, runs: &Table, scale: Scale) -> Result<Self> {
        // Like the thesis, show a single instance.
        let run = runs.only("figure", id)?.only("trial", 0)?;
        let sparsity = run.last("sparsity")? as usize;
        let steps =
            run.select(&["iteration", "error", "zeta", "l1_rate", "objective_rate", "identified"])?;
        let after = |rows: Table| {
            Ok::<_, anyhow::Error>(rows.numbers("iteration")?.pop().unwrap_or(0.0) + 1.0)
        };
        Ok(Self {
            id,
            identified: after(steps.only("identified", false)?)?,
            local: after(steps.filter("zeta", |zeta| zeta >= 1.0)?)?,
            steps,
            sparsity,
            least_nonzero: run.last("least")?,
            full_size: scale != Scale::Quick,
        })
    }

    fn output(&self, rates: &[Rate], start: &str) -> Result<Output> {
        let (rows, cols) = shape(self.id, self.sparsity);
        let panel = |y: Axis| Panel::new(Axis::linear("iteration k").range(0.0, f64::INFINITY), y);
        let mut factors = panel(Axis::linear("factor per iteration").range(0.5, 1.1))
            .vertical_line(self.identified, "support found");
        for &(column, name) in rates {
            factors = factors.series(Series::line(
                name,
                self.steps.filter(column, f64::is_finite)?.pairs("iteration", column)?,
            ));
        }
        let zeta = panel(Axis::log("ζ = ℓ₁ error / least nonzero"))
            .series(Series::line("", self.steps.pairs("iteration", "zeta")?).styled_as(L1_RATE.1))
            .horizontal_line(1.0, "")
            .vertical_line(self.local, "ζ < 1");
        // The median of the least of s half-normal magnitudes, each of deviation 1/√s.
        let usual_least = FRAC_PI_2.sqrt() * LN_2 / (self.sparsity as f64).powf(1.5);
        Ok(Output::new(self.id, &self.steps, &["iteration"])
            .plot(Figure::grid(2, [factors, zeta]))
            .caption(format!(
                "Linear convergence factors of IRLS for basis pursuit, on one {rows} × {cols} Gaussian \
                 problem with s = {} nonzeros, started from {start}.",
                self.sparsity
            ))
            .differs("ζ has its own panel, and a line marks where the support is found.")
            .differs(format!("The run ends at a relative ℓ₁ error of {FINAL_ERROR:e}."))
.differs(format!("The iterations at which the phases change depend on the instance's least nonzero, \
                 here {:.1e} against a median of {usual_least:.1e} over instances.", self.least_nonzero)))
    }

    fn always_falls(&self, column: &str, what: &str) -> Result<Claim> {
        let worst = self.steps.numbers(column)?.into_iter().fold(f64::NAN, f64::max);
        Ok(Claim::new(format!("Every iteration shrinks {what}"), "all factors below 1")
            .ours(format!("at most {worst:.2}"), worst < 1.0))
    }

    fn iteration_claim(&self, event: &str, ours: f64, thesis: f64) -> Claim {
        Claim::new(
            format!("{event} from about the thesis's iteration, to within a third"),
            format!("k = {thesis}"),
        )
        .ours(format!("k = {ours}"), (ours - thesis).abs() <= thesis / 3.0)
        .tested_if(self.full_size)
    }

    /// The median rate over the 20 iterations after the support is found.
    fn plateau(&self, column: &'static str) -> Result<f64> {
        let from = self.identified.min(self.steps.last("iteration")?);
        let stretch = self.steps.filter("iteration", |k| (from..from + 20.0).contains(&k))?;
        stretch.summarise(&[], &[Statistic::median(column)])?.last(column)
    }

    fn plateau_claim(&self, column: &'static str, thesis: f64) -> Result<Claim> {
        let ours = self.plateau(column)?;
        Ok(Claim::new(
            "Once the support is found, the rate settles within 0.05 of the thesis's",
            format!("about {thesis}"),
        )
        .ours(format!("{ours:.2}"), (ours - thesis).abs() <= 0.05)
        .tested_if(self.full_size))
    }
}
