//! Figure 4.4: how often each completion method recovers the matrix.

use illposed_core::Limits;
use illposed_lowrank::completion::{self as rivals, Method};
use illposed_matrix_irls::{Measurements, schatten};

use super::completion::{self, FRW, HM, MF, ONE_SIDED, RECOVERED};
use super::recovery;
use crate::figures::harness::prelude::*;

pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &["sigl-4.4"], plan, trial, report };

const HARMONIC: [(&str, f64); 2] = [("HM-IRLS, p = 0.1", 0.1), ("HM-IRLS, p = 0.01", 0.01)];
const RIVALS: [Method; 6] = [
    Method::Lrgeomcg,
    Method::AltMin,
    Method::Asd,
    Method::Bfgd,
    Method::MatrixAlps,
    Method::Cgiht,
];
const ONE_SIDED_P: f64 = 0.01;
/// Far below the error that counts as recovery.
const TOLERANCE: f64 = 1e-7;

fn others() -> Vec<&'static str> {
    [FRW, MF].into_iter().chain(RIVALS.map(Method::name)).collect()
}

/// The iteration caps of HM-IRLS, of the one-sided weightings, and of the rest.
fn caps(scale: Scale) -> [usize; 3] {
    scale.pick([50, 200, 1000], [100, 500, 2000], [500, 10_000, 10_000])
}

fn plan(scale: Scale) -> Plan {
    let standard = vec![1.0, 1.15, 1.3, 1.5, 1.7, 2.0, 2.5];
    let twentieths = (20..=52).map(|twentieths| f64::from(twentieths) / 20.0).collect();
    // The quick scale stays far from the thresholds, where rounding decides a run.
    Plan::trials(scale.pick(2, 10, 150))
        .fix("size", scale.pick(16, 40, 100))
        .fix("rank", scale.pick(1, 4, 8))
        .vary("oversampling", scale.pick(vec![6.0], standard, twentieths))
        .compare("method", HARMONIC.map(|(name, _)| name).into_iter().chain(others()))
        .seconds_per_trial(scale.pick(0.005, 0.09, 5.0))
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let (problem, name) = (completion::problem(trial)?, trial.text("method")?);
    let [harmonic, one_sided, rest] =
        caps(trial.scale).map(|cap| Limits::default().iterations(cap));
    let rank = trial.count("rank")?;
    let estimate = if let Some(method) = RIVALS.into_iter().find(|method| method.name() == name) {
        let settings = rivals::Settings::new(method, rank).seed(trial.seed_for("solver"));
        rivals::solve(&problem.entries, &settings.tolerance(TOLERANCE).limits(rest))?.estimate
    } else {
        let settings = match HARMONIC.iter().find(|(known, _)| *known == name) {
            Some(&(_, p)) => completion::settings(HM, rank, p)?.limits(harmonic),
            None => completion::settings(name, rank, ONE_SIDED_P)?.limits(one_sided),
        };
        let measurements = Measurements::sampled(&problem.entries);
        schatten::solve(&measurements, &settings.tolerance(TOLERANCE))?.estimate
    };
    Ok(vec![Row::new().with("error", estimate.relative_error(&problem.truth))])
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let rates = recovery::rates(runs, &["method", "oversampling"], RECOVERED)?;
    let (size, rank) = (runs.label("size")?, runs.label("rank")?);
    let (trials, [harmonic, one_sided, rest]) = (runs.last("trial")? + 1.0, caps(scale));
    let output = Output::new("sigl-4.4", &rates, &["method", "oversampling"])
        .plot(Figure::new(recovery::panel(&rates, "oversampling", "oversampling ρ")?))
        .caption(format!(
            "The share of {trials} matrices of size {size} × {size} and rank {rank} that each method \
             completes to a relative error below {RECOVERED:e}, from ρ entries per degree of \
             freedom, with 95% Wilson intervals. All methods share the instances."
        ))
        .differs(format!(
            "{size} × {size}, rank {rank} and {trials} instances, where the thesis has 100 × 100, \
             rank 8 and 150. Its first point, ρ = 0.975, cannot succeed and is left out."
        ))
        .differs(format!(
            "At most {harmonic} iterations of HM-IRLS, {one_sided} of IRLS-FRW and IRLS-MF (with \
             p = {ONE_SIDED_P}) and {rest} of the others; the thesis allows about 10000. The rivals \
             are our implementations, and LRGeomCG is its Riemann_Opt."
        ))
        .differs(ONE_SIDED);
    let claims = claims(&rates, scale)?.into_iter();
    Ok(vec![claims.fold(output, Output::claim)])
}

fn claims(rates: &Table, scale: Scale) -> Result<Vec<Claim>> {
    let of = |method: &str| rates.only("method", method)?.pairs("oversampling", "rate");
    let ours = HARMONIC.iter().map(|(name, _)| of(name)).collect::<Result<Vec<_>>>()?;
    let theirs = others().into_iter().map(of).collect::<Result<Vec<_>>>()?;
    let within = |curves: &[Vec<(f64, f64)>], low: f64, high: f64| -> Vec<f64> {
        let points = curves.iter().flatten().filter(|(at, _)| (low..=high).contains(at));
        points.map(|&(_, rate)| rate).collect()
    };
    let half = |curve: &Vec<(f64, f64)>| {
        curve.iter().find(|&&(_, rate)| rate > 0.5).map_or(f64::INFINITY, |&(at, _)| at)
    };
    let least = within(&ours, 1.15, f64::INFINITY).into_iter().fold(1.0, f64::min);
    let early = within(&theirs, 0.0, 1.19).into_iter().fold(0.0, f64::max);
    let late = theirs.iter().filter(|curve| half(curve) > 1.7).count();
    let perfect =
        theirs.iter().filter(|curve| curve.iter().any(|&(at, r)| at <= 2.5 && r == 1.0)).count();
    let ours_half = ours.iter().map(half).fold(0.0, f64::max);
    let theirs_half = theirs.iter().map(half).fold(f64::INFINITY, f64::min);
    let count = theirs.len();
    let claims = [
        Claim::new(
            "HM-IRLS needs fewer entries than every rival to recover most matrices",
            "ρ near 1 against over 1.2",
        )
        .ours(format!("ρ = {ours_half} against {theirs_half}"), ours_half < theirs_half),
        Claim::new("HM-IRLS always recovers from ρ = 1.15", "100%")
            .ours(format!("at least {:.0}%", 100.0 * least), least == 1.0)
            .tested_if(scale == Scale::Paper),
        Claim::new("The rivals all but fail below ρ = 1.2", "about 0%")
            .ours(format!("at most {:.0}%", 100.0 * early), early <= 0.1),
        Claim::new("Most rivals need ρ > 1.7 to pass 50%", "most")
            .ours(format!("{late} of {count}"), 2 * late > count),
        Claim::new("No rival reaches 100% up to ρ = 2.5", "none, in 150 trials")
            .ours(format!("{perfect} of {count} do"), perfect == 0)
            .tested_if(scale == Scale::Paper),
    ];
    Ok(claims.map(|claim| claim.tested_if(scale != Scale::Quick)).into())
}
