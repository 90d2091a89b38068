//! Figures 3.3, 3.4, 3.7 and 3.8: how many entries each completion method needs.

mod claims;
mod published;
mod run;
mod sweep;

use self::sweep::Sweep;
use crate::figures::harness::prelude::*;

pub const EXPERIMENT: Experiment = Experiment {
    thesis: super::THESIS,
    ids: &["verdun-3.3", "verdun-3.4", "verdun-3.7", "verdun-3.8"],
    plan,
    trial: run::trial,
    report,
};

const IRLS: &str = "MatrixIRLS";
const R2RILS: &str = "R2RILS";
const RTRMC: &str = "RTRMC";
const GEOM_CG: &str = "LRGeomCG";
const LMAFIT: &str = "LMaFit";
const SCALED_ASD: &str = "ScaledASD";
const SCALED_GD: &str = "ScaledGD";
const NIHT: &str = "NIHT";
const R3MC: &str = "R3MC";
const PURSUIT: &str = "LRGeomCG Pursuit";
const UPDATE: &str = "R3MC rank update";
const ACCURATE_PURSUIT: &str = "Pursuit, accurate triplets";
const DEFAULT: &str = "illposed default";
const FIXED_RANK: [&str; 9] =
    [IRLS, R2RILS, RTRMC, GEOM_CG, LMAFIT, SCALED_ASD, SCALED_GD, NIHT, R3MC];
const ADAPTIVE: [&str; 5] = [IRLS, PURSUIT, UPDATE, ACCURATE_PURSUIT, DEFAULT];

const MILD: f64 = 10.0;
const SEVERE: f64 = 1e5;
/// The singular vectors that the text describes.
const RANDOM: &str = "random";
/// Those of the authors' runs of 2020, whose first pair is nearly constant.
const FLAT: &str = "flat";
/// The authors' threshold of success.
const RECOVERED: f64 = 1e-3;
/// Below the share of the least component at κ = 1e5, as the text demands of a completion there.
const EXACT: f64 = 1e-6;

/// Methods, condition number, singular vectors, and the standard scale's trials at each ρ.
type Curves = (&'static [&'static str], f64, &'static str, &'static [(f64, usize)]);

/// The trials lie where the authors' curves turn, and at the values of ρ that the text names.
const CURVES: [Curves; 18] = [
    (&[IRLS], MILD, FLAT, &[(1.4, 4), (1.5, 16), (1.6, 8), (1.8, 6), (3.0, 6)]),
    (&[R2RILS], MILD, FLAT, &[(1.5, 6), (1.8, 4)]),
    (&[RTRMC], MILD, FLAT, &[(2.4, 6), (3.0, 12), (4.0, 8)]),
    (
        &[GEOM_CG, LMAFIT, SCALED_ASD, SCALED_GD],
        MILD,
        FLAT,
        &[(2.4, 6), (3.0, 24), (3.5, 8), (4.0, 8)],
    ),
    (&[NIHT], MILD, FLAT, &[(3.0, 24), (4.0, 16)]),
    (&[IRLS], MILD, RANDOM, &[(1.4, 4), (1.6, 6), (1.7, 8)]),
    (&[GEOM_CG, LMAFIT, SCALED_GD], MILD, RANDOM, &[(3.0, 12), (4.0, 8)]),
    (&[R3MC], MILD, RANDOM, &[(1.8, 4), (2.0, 8), (2.4, 8), (3.0, 6)]),
    (&[PURSUIT], MILD, RANDOM, &[(1.5, 8), (1.6, 12), (1.8, 20), (2.0, 8), (2.4, 6)]),
    (&[UPDATE], MILD, RANDOM, &[(1.5, 4), (1.8, 8), (2.4, 6)]),
    (&[ACCURATE_PURSUIT, DEFAULT], MILD, RANDOM, &[(1.4, 4), (1.5, 6), (1.6, 8)]),
    (&[IRLS], SEVERE, FLAT, &[(1.5, 4), (1.9, 10), (2.4, 6), (4.0, 4)]),
    (&[R2RILS, RTRMC, LMAFIT, SCALED_ASD, SCALED_GD, NIHT], SEVERE, FLAT, &[(4.0, 4)]),
    (&[IRLS], SEVERE, RANDOM, &[(1.7, 4), (2.0, 6), (2.4, 4)]),
    (&[GEOM_CG, R3MC], SEVERE, RANDOM, &[(4.0, 6)]),
    (&[PURSUIT], SEVERE, RANDOM, &[(1.4, 24), (1.6, 24), (1.8, 24), (2.4, 6)]),
    (&[UPDATE], SEVERE, RANDOM, &[(1.4, 4), (1.7, 8), (2.4, 4)]),
    (&[ACCURATE_PURSUIT, DEFAULT], SEVERE, RANDOM, &[(1.5, 6), (1.8, 4)]),
];

fn plan(scale: Scale) -> Plan {
    let tenths = (11..=40).map(|tenths| f64::from(tenths) / 10.0);
    // The quick scale stays far from the thresholds, where rounding decides a run.
    let ratios = if scale == Scale::Quick { vec![10.0] } else { tenths.collect() };
    let grid = Plan::trials(1)
        .fix("size", scale.pick(80, 1000, 1000))
        .fix("rank", scale.pick(3, 5, 5))
        .vary("condition", [MILD, SEVERE])
        .vary("oversampling", ratios)
        .compare("vectors", [FLAT, RANDOM])
        .compare("method", [&FIXED_RANK[..], &ADAPTIVE[1..]].concat())
        .seconds_per_trial(scale.pick(0.03, 0.7, 2.0));
    let wanted = |point: &Row| trials(point, scale);
    (0..=100).fold(grid, |plan, count| plan.trials_where(count, |point| wanted(point) == count))
}

fn trials(point: &Row, scale: Scale) -> usize {
    let curve = CURVES.iter().find(|(methods, condition, vectors, _)| {
        methods.contains(&point.text("method"))
            && (*condition, *vectors) == (point.number("condition"), point.text("vectors"))
    });
    let Some(&(_, condition, _, counts)) = curve else { return 0 };
    let standard = counts.iter().find(|(ratio, _)| *ratio == point.number("oversampling"));
    scale.pick(1, standard.map_or(0, |&(_, count)| count), if condition == MILD { 100 } else { 50 })
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let (mild, severe) = (Sweep::new(runs, MILD, scale)?, Sweep::new(runs, SEVERE, scale)?);
    // Rounding decides the second-order rivals' runs at κ = 1e5, so the snapshot leaves them out.
    let steady = |method: &&str| scale != Scale::Quick || ![R2RILS, RTRMC].contains(method);
    let severe_rivals: Vec<_> = FIXED_RANK.into_iter().filter(steady).collect();
    let figures = [
        (mild.output("verdun-3.3", &FIXED_RANK)?, claims::fixed_mild(&mild)?),
        (severe.output("verdun-3.4", &severe_rivals)?, claims::fixed_severe(&severe)?),
        (mild.output("verdun-3.7", &ADAPTIVE)?, claims::adaptive_mild(&mild)?),
        (severe.output("verdun-3.8", &ADAPTIVE)?, claims::adaptive_severe(&severe)?),
    ];
    let with_claims = |(output, claims): (Output, Vec<Claim>)| {
        let tested = claims.into_iter().map(|claim| claim.tested_if(scale != Scale::Quick));
        tested.fold(output, Output::claim)
    };
    Ok(figures.map(with_claims).into())
}
