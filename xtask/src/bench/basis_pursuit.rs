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
const PEERS: [Peer; 4] = [
    Peer { name: "lars", tolerances: &[1e-9, 1e-11, 1e-13] },
    Peer { name: "spgl1", tolerances: &[1e-8, 3e-9, 1e-9, 1e-10, 1e-12] },
    Peer { name: "simplex", tolerances: HIGHS_TOLERANCES },
    Peer { name: "ipm", tolerances: HIGHS_TOLERANCES },
];
/// Only the fastest peer counts, so the others stop at this multiple of its time.
const PATIENCE: f64 = 2.0;

pub fn run(section: &mut Section) -> Result<()> {
    beside_peers(section)?;
    at_scale(section)
}

fn beside_peers(section: &mut Section) -> Result<()> {
    let models = [
        Model::new((1475, 8000), 200),
        Model::new((500, 2000), 115),
        Model::new((500, 2000), 60).decades(5.0),
    ];
    let drawn = models.iter().map(System::drawn).collect::<Result<Vec<_>>>()?;
    let mut real = System::real(section)?;
    real.retain(|system| system.a.ncols() > system.a.nrows());

    let mut script = Script::start("basis_pursuit")?;
    let mut standings = Standings::start(section, &["LARS", "SPGL1", "HiGHS simplex", "HiGHS IPM"]);
    for system in drawn.into_iter().chain(real) {
        let System { name, a, b } = &system;
        let tight = solve(&Problem::new(a, b), &Settings::default().tolerance(1e-11))?;
        let bound = lower_bound(a, b, &tight.dual);
        let (mut job, mut outcomes) = (system.job()?, Vec::<Outcome>::new());
        for peer in &PEERS {
            let patience = fastest(&outcomes).map(|seconds| (PATIENCE * seconds).max(2.0));
            let limit = patience.unwrap_or(TIME_LIMIT).min(TIME_LIMIT);
            outcomes.push(peer.run(&mut script, &mut job, limit, |x| error(a, b, x, bound))?);
        }
        standings.row(section, name, &ours(a, b, Threads::ONE)?, &outcomes);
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
        scaling.row(section, &name, |threads| ours(&a, &b, threads))?;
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
    scaling.row(section, &name, |threads| ours(&a, &b, threads))?;
    scaling.finish(section);
    Ok(())
}

/// Our run, with the error that its own dual vector proves.
fn ours(a: &dyn Operator, b: &[f64], threads: Threads) -> Result<Measured<f64>> {
    let settings = Settings::default().threads(threads);
    let Measured { value, seconds, bytes } = measure(|| solve(&Problem::new(a, b), &settings))?;
    let value = error(a, b, &value.x, lower_bound(a, b, &value.dual));
    Ok(Measured { value, seconds, bytes })
}

/// By weak duality, no solution of Ax = b has a smaller ℓ₁ norm than this.
fn lower_bound(a: &dyn Operator, b: &[f64], dual: &[f64]) -> f64 {
    vector::dot(b, dual) / largest_correlation(a, dual)
}

/// The larger of the relative residual and the relative excess of ‖x‖₁ over `bound`.
fn error(a: &dyn Operator, b: &[f64], x: &[f64], bound: f64) -> f64 {
    let excess = 1.0 - bound / vector::norm_l1(x);
    let residual = residual_norm(a, b, x) / vector::norm(b);
    if excess.is_finite() { excess.max(residual) } else { f64::INFINITY }
}
