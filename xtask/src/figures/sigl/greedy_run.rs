//! What figures 3.5 to 3.8 share: the greedy solver's published settings, and maps of its success.

use illposed_core::Limits;
use illposed_problems::nonlinear::Instance;
use illposed_sparse_irls::irls::Smoothing;
use illposed_sparse_irls::nonlinear::greedy::{self, Start};
use illposed_sparse_irls::nonlinear::{Method, Model, Settings};

use crate::figures::harness::prelude::*;

pub const SHAPE: (usize, usize) = (30, 80);
const SOLVER: &str = "The thesis gives no tolerances or values of p. Each reweighting takes up \
    to three Levenberg–Marquardt steps in place of `fminunc`, with ε̃ = 1e-6 and a tolerance of \
    1e-4. The support grows to min(3k, 30), or until the residual has fallen by 1e-4.";

struct Measured<'a>(&'a Instance);

impl Model for Measured<'_> {
    fn shape(&self) -> (usize, usize) {
        SHAPE
    }

    fn residual(&self, out: &mut [f64], x: &[f64], support: &[usize]) {
        self.0.residual(out, x, support);
    }

    fn jacobian(&self, out: &mut [f64], x: &[f64], support: &[usize]) -> bool {
        self.0.jacobian(out, x, support);
        true
    }
}

/// Algorithm 2, or Algorithm 3 for a positive `omega`.
pub fn nr_irls(omega: f64, iterations: usize) -> Settings {
    Settings::default()
        .method(Method::NrIrls)
        .smoothing(Smoothing::Smallest { floor: 1e-6 })
        .omega(omega)
        .inner_iterations(3)
        .limits(Limits::default().iterations(iterations))
}

pub fn random_start(trial: &Trial) -> Start {
    Start::Random { radius: 1.0, seed: trial.seed_for("starts") }
}

/// The relative error after 3k greedy steps, at the trial's p and k.
pub fn recover(
    trial: &Trial,
    instance: &Instance,
    fit: Settings,
    start: Start,
) -> Result<Vec<Row>> {
    let fit = fit.p(trial.number("p")?).tolerance(1e-4);
    let settings =
        greedy::Settings::new(3 * trial.count("k")?).fit(fit).start(start).tolerance(1e-4);
    let solution = greedy::solve(&Measured(instance), &settings)?;
    Ok(vec![Row::new().with("error", instance.error(&solution.x))])
}

/// What counts as a recovery, and whether the scale gives verdicts.
pub struct Success {
    pub threshold: f64,
    pub scale: Scale,
}

impl Success {
    fn rates(&self, runs: &Table, keys: &[&str]) -> Result<Table> {
        super::recovery::rates(runs, keys, self.threshold)
    }

    /// The rate over all of `runs`.
    pub fn rate(&self, runs: &Table) -> Result<f64> {
        self.rates(runs, &[])?.last("rate")
    }

    /// For each p, a map of the rate over k and the column `y`.
    pub fn maps(
        &self,
        id: &'static str,
        runs: &Table,
        (y, label): (&'static str, &str),
        subject: &str,
    ) -> Result<Output> {
        let keys = ["p", y, "k"];
        let rates = self.rates(runs, &keys)?;
        let mut panels = Vec::new();
        for group in rates.groups(&["p"])? {
            let bar = Axis::linear("recovery rate").range(0.0, 1.0);
            let axes = Panel::new(Axis::linear("nonzeros k"), Axis::linear(label));
            let map = HeatMap::new(bar, group.cells("k", y, "rate")?);
            panels.push(axes.heat_map(map).title(format!("p = {}", group.label("p")?)));
        }
        let widths = rates.pairs("low", "high")?.into_iter().map(|(low, high)| high - low);
        let caption = format!(
            "{subject} Recovery is an error below {:.0}%. The CSV has each cell's 95% Wilson \
             interval, at most {:.2} wide. Claims pool cells, and one rate counts as above another \
             only if their intervals are apart.",
            100.0 * self.threshold,
            widths.fold(0.0, f64::max),
        );
        let figure = Figure::grid(if panels.len() == 4 { 2 } else { 3 }, panels);
        let output = Output::new(id, &rates, &keys).plot(figure).caption(caption).differs(SOLVER);
        Ok(match self.scale {
            Scale::Paper => output,
            _ => output.differs("The grid is a part of the thesis's."),
        })
    }

    /// The claim that `better` recovers more often than `worse`.
    pub fn beats(&self, statement: &str, better: &Table, worse: &Table) -> Result<Claim> {
        let (better, worse) = (self.rates(better, &[])?, self.rates(worse, &[])?);
        let text = |rates: &Table| -> Result<String> {
            let (rate, low, high) = (rates.last("rate")?, rates.last("low")?, rates.last("high")?);
            Ok(format!("{rate:.2} ({low:.2} to {high:.2})"))
        };
        let ours = format!("{} against {}", text(&better)?, text(&worse)?);
        let claim =
            Claim::new(statement, "higher").ours(ours, better.last("low")? > worse.last("high")?);
        Ok(self.tested(claim))
    }

    pub fn tested(&self, claim: Claim) -> Claim {
        claim.tested_if(self.scale != Scale::Quick)
    }
}

/// The runs at the least and at the greatest value of `column`.
pub fn extremes(runs: &Table, column: &str) -> Result<(Table, Table)> {
    let values = runs.numbers(column)?;
    let least = values.iter().copied().fold(f64::INFINITY, f64::min);
    Ok((runs.only(column, least)?, runs.only(column, values.into_iter().fold(least, f64::max))?))
}
