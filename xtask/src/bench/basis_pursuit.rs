//! Basis pursuit, beside LARS, SPGL1 and HiGHS.

use anyhow::Result;
use illposed_core::Threads;
use illposed_linalg::dct::SubsampledDct;
use illposed_linalg::{Operator, random, vector};
use illposed_problems::sparse::Model;
use illposed_sparse_irls::{Problem, Settings, solve};
use rand::seq::index;

use super::contest::{Outcome, Peer, Standings, TIME_LIMIT, fastest};
use super::measure::{Measured, measure};
use super::page::Section;
use super::peer::Script;
use super::regression::{System, largest_correlation, residual_norm};
use super::scaling::Scaling;

const HIGHS_TOLERANCES: &[f64] = &[1e-7, 1e-9, 1e-10];
/// Under noise the problem is no linear program, so the last two drop out.
const PEERS: [Peer; 4] = [
    Peer { name: "lars", tolerances: &[1e-9, 1e-11, 1e-13] },
    Peer { name: "spgl1", tolerances: &[1e-6, 1e-7, 1e-8, 3e-9, 1e-9, 1e-10, 1e-12] },
    Peer { name: "simplex", tolerances: HIGHS_TOLERANCES },
    Peer { name: "ipm", tolerances: HIGHS_TOLERANCES },
];
/// Only the fastest peer counts, so the others stop at this multiple of its time.
const PATIENCE: f64 = 2.0;
/// The noise of the generated cases, and σ over ‖b‖ in all noisy ones.
const NOISE: f64 = 0.05;

pub fn run(section: &mut Section) -> Result<()> {
    let mut script = Script::start("basis_pursuit")?;
    beside_peers(section, &mut script, 0.0)?;
    section.paragraph("With σ at 5% of ‖b‖:");
    beside_peers(section, &mut script, NOISE)?;
    at_scale(section)
}

fn beside_peers(section: &mut Section, script: &mut Script, noise: f64) -> Result<()> {
    let models = [
        Model::new((1475, 8000), 200),
        Model::new((500, 2000), 115),
        Model::new((500, 2000), 60).decades(5.0),
    ];
    let drawn = models.map(|model| System::drawn(&model.noise(noise)));
    let mut real = System::real(section)?;
    real.retain(|system| system.a.ncols() > system.a.nrows());

    let count = if noise == 0.0 { PEERS.len() } else { 2 };
    let names = ["LARS", "SPGL1", "HiGHS simplex", "HiGHS IPM"];
    let mut standings = Standings::start(section, &names[..count]);
    for system in drawn.into_iter().chain(real.into_iter().map(Ok)) {
        let system = system?;
        let case = Case { a: &system.a, b: &system.b, sigma: noise * vector::norm(&system.b) };
        let tight = solve(&case.problem(), &Settings::default().tolerance(1e-11))?;
        let bound = case.lower_bound(&tight.dual);
        let job = system.job()?.parameter("sigma", case.sigma);
        // The residual is the dual point times the weight at which the LASSO has this answer.
        let mut job = job.parameter("weight", case.sigma / vector::norm(&tight.dual));
        let mut outcomes = Vec::<Outcome>::new();
        for peer in &PEERS[..count] {
            let patience = fastest(&outcomes).map(|seconds| (PATIENCE * seconds).max(0.5));
            let limit = patience.unwrap_or(TIME_LIMIT).min(TIME_LIMIT);
            outcomes.push(peer.run(script, &mut job, limit, |x| case.error(x, bound))?);
        }
        standings.row(section, &system.name, &case.ours(Threads::ONE)?, &outcomes);
    }
    standings.finish(section);
    Ok(())
}

fn at_scale(section: &mut Section) -> Result<()> {
    let mut scaling = Scaling::start(section);
    for model in
        [Model::new((1000, 4000), 100), Model::new((1000, 40_000), 100), Model::new((100, 400), 10)]
    {
        let System { name, a, b } = System::drawn(&model)?;
        scaling.row(section, &name, |threads| Case { a: &a, b: &b, sigma: 0.0 }.ours(threads))?;
    }
    let (rows, columns, nonzeros) = (1 << 17, 1 << 20, 10_000);
    let mut rng = random::seeded(0);
    let a = SubsampledDct::new(columns, index::sample(&mut rng, columns, rows).into_vec())?;
    let (mut truth, mut b) = (vec![0.0; columns], vec![0.0; rows]);
    for position in index::sample(&mut rng, columns, nonzeros) {
        truth[position] = random::normal(&mut rng);
    }
    a.apply(&mut b, &truth, Threads::ONE);
    let name = format!("Matrix-free DCT 2¹⁷ × 2²⁰, {nonzeros} nonzeros");
    scaling.row(section, &name, |threads| Case { a: &a, b: &b, sigma: 0.0 }.ours(threads))?;
    scaling.finish(section);
    Ok(())
}

struct Case<'a> {
    a: &'a dyn Operator,
    b: &'a [f64],
    sigma: f64,
}

impl Case<'_> {
    fn problem(&self) -> Problem<'_> {
        Problem::new(self.a, self.b).sigma(self.sigma)
    }

    /// Our run, with the error that its own dual vector proves.
    fn ours(&self, threads: Threads) -> Result<Measured<f64>> {
        let settings = Settings::default().threads(threads);
        let Measured { value, seconds, bytes } = measure(|| solve(&self.problem(), &settings))?;
        Ok(Measured { value: self.error(&value.x, self.lower_bound(&value.dual)), seconds, bytes })
    }

    /// By weak duality, no feasible point has a smaller ℓ₁ norm than this.
    fn lower_bound(&self, dual: &[f64]) -> f64 {
        let value = vector::dot(self.b, dual) - self.sigma * vector::norm(dual);
        value / largest_correlation(self.a, dual)
    }

    /// The larger of the relative excesses of the residual over σ and of ‖x‖₁ over `bound`.
    fn error(&self, x: &[f64], bound: f64) -> f64 {
        let excess = 1.0 - bound / vector::norm_l1(x);
        let residual = (residual_norm(self.a, self.b, x) - self.sigma) / vector::norm(self.b);
        if excess.is_finite() { excess.max(residual).max(0.0) } else { f64::INFINITY }
    }
}
