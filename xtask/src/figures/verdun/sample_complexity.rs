//! Figures 3.3, 3.4, 3.7 and 3.8: how many entries each completion method needs.

use std::ops::ControlFlow;

use illposed_core::Progress;
use illposed_factor::{Entries, LowRank};
use illposed_lowrank::completion::{self, Method};
use illposed_matrix_irls::{self as matrix_irls, irls};
use illposed_problems::completion::Model;

use crate::figures::harness::prelude::*;

pub const EXPERIMENT: Experiment = Experiment {
    thesis: super::THESIS,
    ids: &["verdun-3.3", "verdun-3.4", "verdun-3.7", "verdun-3.8"],
    plan,
    trial,
    report,
};

const IRLS: &str = "MatrixIRLS";
const DEFAULT: &str = "illposed default";
const FIXED_RANK: [&str; 8] =
    ["R2RILS", "RTRMC", "LRGeomCG", "LMaFit", "ScaledASD", "ScaledGD", "NIHT", "R3MC"];
const ADAPTIVE: [&str; 2] = ["LRGeomCG Pursuit", "R3MC rank update"];
const CONDITIONS: [f64; 2] = [10.0, 1e5];

/// A tenth of the share of the smallest component at the larger condition number.
const RECOVERED: f64 = 1e-6;
/// A run must lower its residual by this share within so many iterations and inner steps.
const HEADWAY: f64 = 0.05;
const PATIENCE: usize = 500;
const INNER_PATIENCE: usize = 50_000;
/// Tighter than the defaults of MatrixIRLS, which lose recoveries near the threshold at κ = 1e5.
const CG_TOLERANCE: f64 = 1e-4;
const KRYLOV_STEPS: usize = 8;
/// How many methods one panel shows clearly.
const MOST_LINES: usize = 6;

fn plan(scale: Scale) -> Plan {
    let standard = vec![1.2, 1.3, 1.5, 1.7, 1.8, 1.9, 2.0, 2.4, 3.0, 4.0];
    let tenths = (10..=40).map(|tenths| f64::from(tenths) / 10.0).collect();
    // The quick scale stays far from the thresholds, where rounding decides a run.
    Plan::trials(scale.pick(1, 3, 100))
        .fix("size", scale.pick(80, 1000, 1000))
        .fix("rank", scale.pick(3, 5, 5))
        .vary("condition", CONDITIONS)
        .vary("oversampling", scale.pick(vec![8.0, 10.0], standard, tenths))
        .compare("method", [&[IRLS][..], &FIXED_RANK, &ADAPTIVE, &[DEFAULT]].concat())
        .seconds_per_trial(scale.pick(0.03, 1.0, 1.0))
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let (size, rank) = (trial.count("size")?, trial.count("rank")?);
    let model = Model::new((size, size), rank)
        .condition(trial.number("condition")?)
        .oversampling(trial.number("oversampling")?);
    let problem = model.generate(trial.seed)?;
    let estimate =
        complete(trial.text("method")?, &problem.entries, rank, trial.seed_for("solver"))?;
    let error = estimate.relative_error(&problem.truth);
    Ok(vec![Row::new().with("error", error).with("repaired", f64::from(problem.mask_repaired))])
}

fn complete(name: &str, entries: &Entries, rank: usize, seed: u64) -> Result<LowRank> {
    let observer = until_stagnant(rank);
    if let Some(&method) = Method::ALL.iter().find(|method| method.name() == name) {
        let settings = super::completion_trace::rival_settings(method, rank).seed(seed);
        return Ok(completion::solve_with(entries, &settings, None, observer)?.estimate);
    }
    let solution = match name {
        IRLS => {
            let settings = irls::Settings::new(rank)
                .inner_tolerance(CG_TOLERANCE)
                .krylov_iterations(KRYLOV_STEPS);
            irls::solve_with(entries, &settings.seed(seed), None, observer)?
        }
        DEFAULT => {
            let settings = matrix_irls::Settings::default().rank(rank).seed(seed);
            matrix_irls::solve_with(entries, &settings, None, observer)?
        }
        _ => anyhow::bail!("there is no method called {name}"),
    };
    Ok(solution.estimate)
}

/// Ends a run that has reached its rank and makes no headway.
fn until_stagnant(rank: usize) -> impl FnMut(&LowRank, &Progress) -> ControlFlow<()> {
    let mut mark: Option<Progress> = None;
    move |estimate, at| {
        let mark = mark.get_or_insert(*at);
        if estimate.rank() < rank || at.residual < (1.0 - HEADWAY) * mark.residual {
            *mark = *at;
        }
        let is_stagnant = at.iterations >= mark.iterations + PATIENCE
            || at.inner_iterations >= mark.inner_iterations + INNER_PATIENCE;
        if is_stagnant { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

/// The runs at one condition number.
struct Sweep {
    runs: Table,
    medians: Table,
    scale: Scale,
}

impl Sweep {
    fn new(runs: &Table, condition: f64, scale: Scale) -> Result<Self> {
        let runs = runs.only("condition", condition)?;
        let statistics = [
            Statistic::median("error"),
            Statistic::rate_below("error", RECOVERED).named("recovered"),
        ];
        Ok(Self { medians: runs.summarise(&["method", "oversampling"], &statistics)?, runs, scale })
    }

    /// The least ρ from which on most runs recover the matrix; infinite if there is none.
    fn threshold(&self, method: &str) -> Result<f64> {
        let rates = self.medians.only("method", method)?.pairs("oversampling", "recovered")?;
        let recovering = rates.iter().rev().take_while(|&&(_, rate)| rate > 0.5);
        Ok(recovering.last().map_or(f64::INFINITY, |&(oversampling, _)| oversampling))
    }

    /// A claim on the thresholds of `methods`, in that order.
    fn claim<const N: usize>(
        &self,
        (statement, thesis): (&str, &str),
        methods: [&str; N],
        holds: impl Fn([f64; N]) -> bool,
    ) -> Result<Claim> {
        let (mut thresholds, mut texts) = ([0.0; N], Vec::new());
        for (threshold, method) in thresholds.iter_mut().zip(methods) {
            *threshold = self.threshold(method)?;
            texts.push(match threshold.is_finite() {
                true => format!("{method} {threshold:.1}"),
                false => format!("{method} never"),
            });
        }
        let claim = Claim::new(statement, thesis).ours(texts.join(", "), holds(thresholds));
        Ok(claim.tested_if(self.scale != Scale::Quick))
    }

    fn output(&self, id: &'static str, rivals: &[&str]) -> Result<Output> {
        let mut rows = Vec::new();
        for &method in [&[IRLS], rivals, &[DEFAULT]].concat().iter() {
            let cells =
                self.medians.only("method", method)?.cells("oversampling", "error", "recovered")?;
            rows.extend(cells.into_iter().map(|(oversampling, error, recovered)| {
                let place = Row::new().with("method", method).with("oversampling", oversampling);
                place.with("error", error).with("recovered", recovered)
            }));
        }
        let drawn = Table::from_rows(&rows)?;
        let picture = picture(&drawn)?;
        // The last digits of an error depend on rounding, so snapshots hold the recoveries alone.
        let numbers = match self.scale {
            Scale::Quick => drawn.select(&["method", "oversampling", "recovered"])?,
            _ => drawn,
        };

        let (size, rank) = (self.runs.label("size")?, self.runs.label("rank")?);
        let (condition, trials) = (self.runs.last("condition")?, self.runs.last("trial")? + 1.0);
        let mut output = Output::new(id, &numbers, &["method", "oversampling"])
            .plot(picture)
            .caption(format!(
                "Completion of {size} × {size} matrices of rank {rank} and condition number \
                 {condition} from ρ entries per degree of freedom: the median error of {trials} \
                 instances, which all methods share. A method's threshold is the least ρ from \
                 which on most errors are below {RECOVERED:e}. The default solver's is {:.1}.",
                self.threshold(DEFAULT)?
            ))
            .differs(format!(
                "{trials} instances at each ρ, where the thesis has {}. The default solver, given \
                 the rank, is added.",
                if condition == CONDITIONS[0] { 100 } else { 50 }
            ))
            .differs(format!(
                "Any run at its full rank ends once its residual has not fallen by {:.0}% in \
                 {PATIENCE} iterations, or in {INNER_PATIENCE} steps of its inner solver.",
                100.0 * HEADWAY
            ))
            .differs(format!(
                "MatrixIRLS takes {KRYLOV_STEPS} warm-started Krylov steps, and its preconditioned \
                 conjugate gradients reduce a warm start's residual by {CG_TOLERANCE:e}: tighter \
                 than its defaults here, which lose recoveries near the threshold. It and the \
                 default solver stop at a residual of 2e-14, and the rivals at about 1e-9."
            ));
        let repaired = self.runs.filter("repaired", |flag| flag > 0.0)?.numbers("oversampling")?;
        if let Some(largest) = repaired.into_iter().reduce(f64::max) {
            output = output.differs(format!(
                "Up to ρ = {largest:.1}, redrawing does not always give {rank} entries in every \
                 line, and entries are then moved into the thin lines. Below about ρ = 1.35 many \
                 masks still do not determine the matrix."
            ));
        }
        Ok(output)
    }
}

/// One panel for a few methods. More would hide one another, so each gets a panel beside MatrixIRLS.
fn picture(medians: &Table) -> Result<Figure> {
    let (x, y) = (Axis::linear("oversampling ρ"), Axis::log("median relative Frobenius error"));
    let lines = medians.lines("method", "oversampling", "error")?;
    if lines.len() <= MOST_LINES {
        return Ok(Figure::new(Panel::new(x, y).all_series(lines)));
    }
    let errors = medians.numbers("error")?.into_iter().filter(|error| error.is_finite());
    let y = y.range(1e-16, 10.0 * errors.fold(1.0, f64::max));
    let mut panels = Vec::new();
    for (method, line) in medians.groups(&["method"])?.iter().zip(&lines).skip(1) {
        let panel = Panel::new(x.clone(), y.clone()).title(method.label("method")?);
        panels.push(panel.all_series([lines[0].clone(), line.clone()]));
    }
    Ok(Figure::grid(3, panels))
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let (mild, severe) =
        (Sweep::new(runs, CONDITIONS[0], scale)?, Sweep::new(runs, CONDITIONS[1], scale)?);
    let [pursuit, update] = ADAPTIVE;
    let compared = [pursuit, update, "LRGeomCG", "R3MC"];
    let beats_fixed_rank = |sweep: &Sweep| {
        let statement = ("Rank adaptation lowers the threshold of both methods", "considerably");
        sweep.claim(statement, compared, |[a, b, fixed_a, fixed_b]| a < fixed_a && b < fixed_b)
    };

    let fixed_mild = mild
        .output("verdun-3.3", &FIXED_RANK)?
        .claim(mild.claim(("MatrixIRLS recovers from ρ = 1.5", "1.5"), [IRLS], |[at]| at <= 1.5)?)
        .claim(mild.claim(("So does R2RILS", "1.5"), ["R2RILS"], |[at]| at <= 1.5)?)
        .claim(mild.claim(("R3MC recovers from ρ = 2", "2.0"), ["R3MC"], |[at]| at <= 2.0)?)
        .claim(mild.claim(
            ("The others but NIHT recover from between ρ = 2.4 and 3", "2.4 to 3.0"),
            ["RTRMC", "LRGeomCG", "LMaFit", "ScaledASD", "ScaledGD"],
            |found| found.iter().all(|at| (2.4..=3.0).contains(at)),
        )?)
        .claim(mild.claim(("NIHT needs more", "above 3.0"), ["NIHT"], |[at]| at > 3.0)?);
    // Rounding decides the second-order rivals' runs here, so the snapshot leaves them out.
    let rivals = if scale == Scale::Quick { &FIXED_RANK[2..] } else { &FIXED_RANK };
    let fixed_severe = severe
        .output("verdun-3.4", rivals)?
        .claim(severe.claim(("MatrixIRLS recovers from ρ = 1.9", "1.9"), [IRLS], |[at]| at <= 1.9)?)
        .claim(severe.claim(("No rival recovers at any ρ", "never"), FIXED_RANK, |found| {
            found.iter().all(|at| at.is_infinite())
        })?);
    let adaptive_mild = mild
        .output("verdun-3.7", &compared)?
        .claim(mild.claim(
            ("MatrixIRLS needs fewer entries than the rank-adaptive methods", "1.5 against 1.8"),
            [IRLS, pursuit, update],
            |[irls, pursuit, update]| irls < pursuit.min(update),
        )?)
        .claim(
            mild.claim(("They recover from ρ = 1.8", "1.8"), ADAPTIVE, |[a, b]| a.max(b) <= 1.8)?,
        )
        .claim(beats_fixed_rank(&mild)?);
    let adaptive_severe = severe
        .output("verdun-3.8", &compared)?
        .claim(severe.claim(
            (
                "The rank-adaptive methods need fewer entries than MatrixIRLS",
                "1.8 and 1.7 against 1.9",
            ),
            [pursuit, update, IRLS],
            |[pursuit, update, irls]| pursuit.max(update) < irls,
        )?)
        .claim(severe.claim(
            ("They recover from ρ = 1.8 and 1.7", "1.8 and 1.7"),
            ADAPTIVE,
            |[pursuit, update]| pursuit <= 1.8 && update <= 1.7,
        )?)
        .claim(beats_fixed_rank(&severe)?);
    Ok(vec![fixed_mild, fixed_severe, adaptive_mild, adaptive_severe])
}
