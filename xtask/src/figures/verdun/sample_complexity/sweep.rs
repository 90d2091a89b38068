//! The runs at one condition number: their rates, and their picture beside the authors'.

use anyhow::Context;

use super::run::{CG_TOLERANCE, HEADWAY, INNER_PATIENCE, KRYLOV_STEPS, PATIENCE, TOLERANCE};
use super::{EXACT, FLAT, PURSUIT, RANDOM, RECOVERED, SEVERE, published};
use crate::figures::harness::prelude::*;

const AUTHORS: &str = "the authors' runs";

pub struct Sweep {
    runs: Table,
    pub condition: f64,
    scale: Scale,
}

impl Sweep {
    pub fn new(runs: &Table, condition: f64, scale: Scale) -> Result<Self> {
        Ok(Self { runs: runs.only("condition", condition)?, condition, scale })
    }

    /// The error below which the text calls a matrix completed.
    pub fn completed(&self) -> f64 {
        if self.condition == SEVERE { EXACT } else { RECOVERED }
    }

    /// At each ρ, how many of our errors are below `bound`.
    pub fn rates(&self, method: &str, vectors: &str, bound: f64) -> Result<Vec<(f64, Rate)>> {
        let runs = self.runs.only("method", method)?.only("vectors", vectors)?;
        let rate = |at: &Table| Ok((at.last("oversampling")?, at.rate_below("error", bound)?));
        runs.groups(&["oversampling"])?.iter().map(rate).collect()
    }

    /// How many matrices were completed at one ρ.
    pub fn rate_at(&self, method: &str, vectors: &str, oversampling: f64) -> Result<Rate> {
        let rates = self.rates(method, vectors, self.completed())?;
        let found = rates.iter().find(|(ratio, _)| *ratio == oversampling);
        Ok(found.map_or(Rate::new(0, 0), |&(_, rate)| rate))
    }

    /// The ρ from which on most of the text's matrices are completed.
    pub fn threshold(&self, method: &str) -> Result<Estimate> {
        let rates = self.rates(method, RANDOM, self.completed())?;
        let curve: Vec<_> = rates.iter().map(|(ratio, rate)| (*ratio, rate.estimate())).collect();
        Ok(Estimate::rise(&curve, 0.5))
    }

    /// Our rates beside the authors', wherever both exist.
    pub fn pairs(&self, method: &str, vectors: &str, bound: f64) -> Result<Vec<(Rate, Rate)>> {
        let theirs = published::rates(method, self.condition, bound)?;
        let beside = |(ratio, ours)| Some((ours, theirs.iter().find(|(at, _)| *at == ratio)?.1));
        Ok(self.rates(method, vectors, bound)?.into_iter().filter_map(beside).collect())
    }

    fn bounds(&self) -> &'static [f64] {
        if self.condition == SEVERE { &[RECOVERED, EXACT] } else { &[RECOVERED] }
    }

    fn numbers(&self, methods: &[&str]) -> Result<Table> {
        let mut rows = Vec::new();
        for &method in methods {
            for at in self.runs.only("method", method)?.groups(&["vectors", "oversampling"])? {
                let (oversampling, errors) = (at.last("oversampling")?, at.numbers("error")?);
                for &bound in self.bounds() {
                    let Estimate { value, low, high } = at.rate_below("error", bound)?.estimate();
                    let row = Row::new()
                        .with("method", method)
                        .with("vectors", at.label("vectors")?)
                        .with("bound", bound)
                        .with("oversampling", oversampling)
                        .with("trials", errors.len());
                    rows.push(row.with("rate", value).with("low", low).with("high", high));
                }
            }
        }
        Table::from_rows(&rows)
    }

    fn panel(&self, method: &str, bound: f64) -> Result<Panel> {
        let x = Axis::linear("oversampling ρ");
        let x = if self.scale == Scale::Quick { x } else { x.range(1.0, 4.1) };
        let y = Axis::linear(format!("share of errors below {bound:e}")).range(-0.03, 1.03);
        let mut panel = Panel::new(x, y).title(method);
        let theirs = published::rates(method, self.condition, bound)?;
        if !theirs.is_empty() {
            let shares = theirs.iter().map(|(ratio, rate)| (*ratio, rate.share()));
            let ends = theirs.iter().map(|(_, rate)| (rate.estimate().low, rate.estimate().high));
            panel = panel.series(Series::curve(AUTHORS, shares).band(ends));
        }
        let as_published = published::vectors(method, self.condition);
        for vectors in [FLAT, RANDOM] {
            let rates = self.rates(method, vectors, bound)?;
            let is_like = vectors == as_published || theirs.is_empty();
            let name = if is_like { "ours" } else { "ours, on the text's matrices" };
            // Set apart, so that two whiskers at one ρ both show.
            let shift = if is_like { 0.0 } else { 0.03 };
            let shares = rates.iter().map(|(ratio, rate)| (ratio + shift, rate.share()));
            let ends = rates.iter().map(|(_, rate)| (rate.estimate().low, rate.estimate().high));
            if !rates.is_empty() {
                panel = panel.series(Series::scatter(name, shares).error_bars(ends));
            }
        }
        Ok(panel)
    }

    pub fn output(&self, id: &'static str, methods: &[&str]) -> Result<Output> {
        let mut panels = Vec::new();
        for &bound in self.bounds() {
            for method in methods {
                panels.push(self.panel(method, bound)?);
            }
        }
        let numbers = self.numbers(methods)?;
        let most = numbers.numbers("trials")?.into_iter().reduce(f64::max).context("no trials")?;
        let (size, rank) = (self.runs.label("size")?, self.runs.label("rank")?);
        let columns = if methods.len() > 5 { 3 } else { 5 };
        let picture = Figure::grid(columns, panels).panel_size(720 / columns as u32 + 30, 160);
        let mut output = Output::new(id, &numbers, &["method", "vectors", "bound", "oversampling"])
            .plot(picture.note(published::CREDIT))
            .caption(format!(
                "Completion of {size} × {size} matrices of rank {rank} and condition number {} from \
                 ρ entries per degree of freedom: the share that is recovered, with 95% intervals. \
                 We run up to {most} instances at a point, and the authors {}. {}",
                self.condition,
                if self.condition == SEVERE { 50 } else { 100 },
                published::CREDIT
            ))
            .differs(format!(
                "Rates are drawn in place of median errors, at the authors' threshold of \
                 {RECOVERED:e}. Every method stops at a relative residual of {TOLERANCE:e}."
            ))
            .differs(
                "Each method meets the matrices and masks of the authors' runs. Those of 2020, which \
                 are all but R3MC's, the rank-adaptive ones and LRGeomCG's at κ = 1e5, have a nearly \
                 constant first pair of singular vectors. In the text's matrices all are random.",
            )
            .differs(format!(
                "MatrixIRLS takes {KRYLOV_STEPS} warm-started Krylov steps, and its preconditioned \
                 conjugate gradients reduce a warm start's residual by {CG_TOLERANCE:e}."
            ));
        if self.condition == SEVERE {
            output = output.differs(format!(
                "An error of {RECOVERED:e} misses two of the five components, and the text asks for \
                 1e-5 or far less. So its claims are tested at {EXACT:e}, where the authors' rates \
                 give the thresholds that it names."
            ));
        }
        if methods.contains(&PURSUIT) {
            output = output.differs(
                "Pursuit with accurate new triplets, and the default solver given the rank, are added.",
            );
        }
        if self.scale != Scale::Paper {
            output = output.differs(format!(
                "A run at its full rank ends once its residual has not fallen by {:.0}% in \
                 {PATIENCE} iterations or {INNER_PATIENCE} inner steps. LMaFit, ScaledASD and \
                 ScaledGD run to their limits, as do R2RILS and NIHT at κ = 10 and Pursuit at κ = 1e5.",
                100.0 * HEADWAY
            ));
        }
        Ok(output)
    }
}
