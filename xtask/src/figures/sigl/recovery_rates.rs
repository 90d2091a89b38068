//! Figure 4.4: how often each completion method recovers the matrix.

use illposed_core::Limits;
use illposed_lowrank::completion::{self as rivals, Method};
use illposed_matrix_irls::{Measurements, schatten};

use super::completion::{self, FRW, HM, MASKS, MF, ONE_SIDED, RECOVERED};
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
/// The thesis's size and rank, and the ρ from which it says that HM-IRLS always recovers there.
const FULL_SIZE: (usize, usize) = (100, 8);
const ALWAYS_FROM: f64 = 1.15;
/// The thesis's trials at each point.
const PUBLISHED_TRIALS: usize = 150;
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
    let standard = vec![1.0, ALWAYS_FROM, 1.3, 1.5, 1.7, 2.0, 2.5];
    let twentieths = (20..=52).map(|twentieths| f64::from(twentieths) / 20.0).collect();
    let case = |(size, rank): (usize, usize), oversampling: f64| {
        Row::new().with("size", size).with("rank", rank).with("oversampling", oversampling)
    };
    // The quick scale stays far from the thresholds, where rounding decides a run.
    let grid = scale.pick(vec![6.0], standard, twentieths).into_iter();
    let grid = grid.map(|rho| case(scale.pick((16, 1), (40, 4), FULL_SIZE), rho));
    let plan = Plan::trials(scale.pick(2, 10, PUBLISHED_TRIALS))
        .cases(grid.chain((scale == Scale::Standard).then(|| case(FULL_SIZE, ALWAYS_FROM))))
        .compare("method", HARMONIC.map(|(name, _)| name).into_iter().chain(others()))
        .seconds_per_trial(scale.pick(0.005, 0.1, 5.0));
    if scale != Scale::Standard {
        return plan;
    }
    let is_rival = |at: &Row| others().contains(&at.text("method"));
    let is_full = |at: &Row| at.number("size") == FULL_SIZE.0 as f64;
    plan.trials_where(4, |at| !is_rival(at) && at.number("oversampling") >= 1.5)
        .trials_where(20, |at| is_rival(at) && at.number("oversampling") == 2.5)
        .trials_where(0, |at| is_rival(at) && [1.0, 1.3].contains(&at.number("oversampling")))
        .trials_where(16, is_full)
        .trials_where(0, |at| is_full(at) && at.text("method") != HARMONIC[1].0)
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

/// A panel for HM-IRLS, and one for each rival beside it.
fn figure(rates: &Table, full_size: &Table) -> Result<Figure> {
    let axes =
        |title: &str| Panel::new(Axis::linear("oversampling ρ"), recovery::axis()).title(title);
    let curve = |method: &str, name: &str| -> Result<Series> {
        let rates = rates.only("method", method)?;
        Ok(Series::line(name, rates.pairs("oversampling", "rate")?)
            .band(rates.pairs("low", "high")?))
    };
    let [first, second] = HARMONIC.map(|(name, _)| name);
    let marks = Series::scatter("HM-IRLS at 100 × 100", full_size.pairs("oversampling", "rate")?);
    let mut panels =
        vec![axes(HM).all_series([curve(second, second)?, curve(first, first)?, marks])];
    for rival in others() {
        let beside =
            Series::curve(second, rates.only("method", second)?.pairs("oversampling", "rate")?);
        panels.push(axes(rival).all_series([beside, curve(rival, "the rival")?]));
    }
    Ok(Figure::grid(3, panels).panel_size(220, 130))
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let keys = ["size", "method", "oversampling"];
    let (rates, size) = (recovery::rates(runs, &keys, RECOVERED)?, runs.numbers("size")?[0]);
    let (curves, [harmonic, one_sided, rest]) = (rates.only("size", size)?, caps(scale));
    let full_size = |table: &Table| {
        let table = table.only("size", FULL_SIZE.0)?.only("method", HARMONIC[1].0)?;
        table.only("oversampling", ALWAYS_FROM)
    };
    let mut output = Output::new("sigl-4.4", &rates, &keys)
        .plot(figure(&curves, &full_size(&rates)?)?)
        .caption(format!(
            "The share of matrices of size {size} × {size} and rank {} that each method completes to \
             a relative error below {RECOVERED:e}, from ρ entries per degree of freedom, with 95% \
             intervals shaded. All methods share the instances.",
            runs.numbers("rank")?[0]
        ))
        .differs(MASKS)
        .differs(format!(
            "At most {harmonic} iterations of HM-IRLS, {one_sided} of IRLS-FRW and IRLS-MF (with \
             p = {ONE_SIDED_P}) and {rest} of the others; the thesis allows about 10000. The rivals \
             are our implementations, and LRGeomCG is its Riemann_Opt. Its first point, ρ = 0.975, \
             cannot succeed and is left out."
        ))
        .differs(ONE_SIDED);
    if scale != Scale::Paper {
        output =
            output.differs("Only HM-IRLS at ρ = 1.15 runs at the thesis's 100 × 100 and rank 8.");
    }
    let always = full_size(runs)?.rate_below("error", RECOVERED)?;
    let claims = claims(&runs.only("size", size)?, &curves, always)?;
    Ok(vec![
        claims
            .map(|claim| claim.tested_if(scale != Scale::Quick))
            .into_iter()
            .fold(output, Output::claim),
    ])
}

fn claims(runs: &Table, rates: &Table, always: Rate) -> Result<[Claim; 5]> {
    let curve = |method: &str| rates.only("method", method)?.curve("oversampling", "rate");
    let own = Estimate::rise(&curve(HARMONIC[1].0)?, 0.5);
    let (mut halves, mut early, mut late, mut flawless) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for rival in others() {
        let runs = runs.only("method", rival)?;
        let (curve, rate) = (curve(rival)?, |runs: &Table| runs.rate_below("error", RECOVERED));
        halves.push(Estimate::rise(&curve, 0.5));
        early.extend(runs.filter("oversampling", |rho| rho < 1.2)?.present("error")?);
        late.extend(curve.iter().find(|(rho, _)| *rho == 1.7).map(|(_, rate)| rate.at_most(0.5)));
        let points = runs.filter("oversampling", |rho| rho <= 2.5)?.groups(&["oversampling"])?;
        let points = points.iter().map(rate).collect::<Result<Vec<_>>>()?;
        flawless.extend(
            points
                .iter()
                .filter(|rate| rate.successes == rate.trials)
                .map(|rate| rate.trials)
                .max(),
        );
    }
    let (count, early) = (halves.len(), Rate::of(early.iter().map(|&error| error < RECOVERED)));
    let best = halves.iter().copied().min_by(|a, b| a.value.total_cmp(&b.value)).unwrap_or(own);
    let [below, above] = [Verdict::Reproduced, Verdict::NotReproduced]
        .map(|verdict| late.iter().filter(|&&at| at == verdict).count());
    let published = Rate::new(PUBLISHED_TRIALS, PUBLISHED_TRIALS);
    Ok([
        Claim::new(
            "HM-IRLS needs fewer entries than every rival to recover most matrices",
            "ρ near 1 against over 1.2",
        )
        .ours(
            format!("ρ = {own:.2} against {best:.2} at best"),
            Verdict::all(halves.iter().map(|half| half.exceeds(own))),
        ),
        Claim::new("At 100 × 100 and ρ = 1.15 it always recovers", "150 of 150")
            .ours(always.to_string(), Agreement::of(&[(always, published)]).verdict),
        Claim::new(
            "Below ρ = 1.2 at most 10% of the rivals' runs recover",
            "they basically always fail",
        )
        .our_bound("10%")
        .ours(early.to_string(), early.estimate().at_most(0.1)),
        Claim::new("Most rivals are still below 50% at ρ = 1.7", "most").ours(
            format!("{below} of {count} surely are, and {above} surely not"),
            Verdict::from_evidence(2 * below > count, 2 * above >= count),
        ),
        // A rival that has not failed yet still could, unless it has had the thesis's trials.
        Claim::new("No rival reaches 100% up to ρ = 2.5", "none, in 150 trials").ours(
            format!("{} of {count} have a point without a failure", flawless.len()),
            Verdict::from_evidence(
                flawless.is_empty(),
                flawless.iter().any(|&trials| trials >= PUBLISHED_TRIALS),
            ),
        ),
    ])
}
