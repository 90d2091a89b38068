//! The square-root LASSO, beside skglm.

use anyhow::Result;
use illposed_core::Threads;
use illposed_linalg::vector;
use illposed_problems::sparse::Model;
use illposed_sqrt_lasso::{Problem, Settings, solve};

use super::contest::{Peer, Standings, TIME_LIMIT};
use super::measure::{Measured, measure};
use super::page::Section;
use super::peer::Script;
use super::regression::{System, largest_correlation, residual_norm};
use super::scaling::Scaling;

const SKGLM: Peer =
    Peer { name: "skglm", tolerances: &[1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10] };
const SHARES_OF_LARGEST_LAMBDA: [f64; 3] = [0.5, 0.25, 0.05];

fn correlated(columns: usize) -> Result<System> {
    System::drawn(&Model::new((1000, columns), 50).correlation(0.6).noise(0.2))
}

pub fn run(section: &mut Section) -> Result<()> {
    let (mut script, real) = (Script::start("sqrt_lasso")?, System::real(section)?);
    let tall = System::drawn(&Model::new((5000, 2000), 100).correlation(0.6).noise(0.2))?;
    let mut large = vec![correlated(10_000)?, tall];
    let eyes = real.iter().find(|system| system.name.starts_with("eyedata"));
    large.extend(eyes.map(System::with_interactions));
    beside_skglm(section, &mut script, &large)?;
    section.paragraph("Under a million entries:");
    beside_skglm(section, &mut script, &real)?;

    let mut scaling = Scaling::start(section);
    for system in [&large[0], &correlated(100_000)?, &correlated(100)?] {
        let case = Case::new(system, 0.25);
        scaling.row(section, &case.name, |threads| case.ours(threads))?;
    }
    scaling.finish(section);
    Ok(())
}

fn beside_skglm(section: &mut Section, script: &mut Script, systems: &[System]) -> Result<()> {
    let mut standings = Standings::start(section, &["skglm"]);
    for system in systems {
        let mut job = system.job()?;
        for share in SHARES_OF_LARGEST_LAMBDA {
            let case = Case::new(system, share);
            let tight = solve(&case.problem(), &case.settings().tolerance(1e-11))?;
            let bound = case.lower_bound(&tight.dual);
            job.set("lambda", case.lambda);
            let theirs = SKGLM.run(script, &mut job, TIME_LIMIT, |x| case.error(x, bound))?;
            standings.row(section, &case.name, &case.ours(Threads::ONE)?, &[theirs]);
        }
    }
    standings.finish(section);
    Ok(())
}

struct Case<'a> {
    name: String,
    system: &'a System,
    lambda: f64,
}

impl<'a> Case<'a> {
    fn new(system: &'a System, share: f64) -> Self {
        let largest = largest_correlation(&system.a, &system.b) / vector::norm(&system.b);
        Self { name: format!("{}, {share} λmax", system.name), system, lambda: share * largest }
    }

    fn problem(&self) -> Problem<'a> {
        Problem::new(&self.system.a, &self.system.b)
    }

    fn settings(&self) -> Settings {
        Settings::default().lambda(self.lambda)
    }

    /// Our run, with the error that its own dual vector proves.
    fn ours(&self, threads: Threads) -> Result<Measured<f64>> {
        let settings = self.settings().threads(threads);
        let Measured { value, seconds, bytes } = measure(|| solve(&self.problem(), &settings))?;
        Ok(Measured { value: self.error(&value.x, self.lower_bound(&value.dual)), seconds, bytes })
    }

    /// bᵀu for the multiple u of `dual` that has ‖u‖₂ ≤ 1 and ‖Aᵀu‖∞ ≤ λ.
    fn lower_bound(&self, dual: &[f64]) -> f64 {
        let System { a, b, .. } = self.system;
        vector::dot(b, dual) / vector::norm(dual).max(largest_correlation(a, dual) / self.lambda)
    }

    /// The relative distance of the objective at `x` from `bound`.
    fn error(&self, x: &[f64], bound: f64) -> f64 {
        let System { a, b, .. } = self.system;
        (1.0 - bound / (residual_norm(a, b, x) + self.lambda * vector::norm_l1(x))).abs()
    }
}
