//! What the text says of the four figures, and whether our rates are the authors'.

use super::sweep::Sweep;
use super::{FIXED_RANK, GEOM_CG, IRLS, LMAFIT, NIHT, PURSUIT, R2RILS, R3MC, RANDOM, RECOVERED};
use super::{RTRMC, SCALED_ASD, SCALED_GD, UPDATE, published};
use crate::figures::harness::prelude::*;

pub fn fixed_mild(sweep: &Sweep) -> Result<Vec<Claim>> {
    let others = [RTRMC, GEOM_CG, LMAFIT, SCALED_ASD, SCALED_GD].map(|method| (method, 3.0));
    let niht = sweep.rate_at(NIHT, published::vectors(NIHT, sweep.condition), 3.0)?;
    let mut claims = vec![
        majority(sweep, "MatrixIRLS completes most matrices at ρ = 1.5", &[(IRLS, 1.5)])?,
        majority(sweep, "So does R2RILS", &[(R2RILS, 1.5)])?,
        majority(sweep, "R3MC completes most at ρ = 2", &[(R3MC, 2.0)])?,
        majority(sweep, "The others but NIHT complete most by ρ = 3", &others)?,
        Claim::new("NIHT does not", "it needs more")
            .ours(niht.to_string(), niht.estimate().at_most(0.5)),
        on_the_texts_matrices(sweep)?,
    ];
    for method in FIXED_RANK {
        claims.push(agreement(sweep, method, &[method], RECOVERED)?);
    }
    Ok(claims)
}

pub fn fixed_severe(sweep: &Sweep) -> Result<Vec<Claim>> {
    let (mut texts, mut verdicts) = (Vec::new(), Vec::new());
    for method in &FIXED_RANK[1..] {
        let vectors = published::vectors(method, sweep.condition);
        let rates = sweep.rates(method, vectors, sweep.completed())?;
        verdicts.extend(rates.iter().map(|(_, rate)| rate.estimate().at_most(0.5)));
        let best =
            rates.iter().map(|&(_, rate)| rate).max_by(|a, b| a.share().total_cmp(&b.share()));
        texts.extend(best.map(|rate| format!("{method} {} of {}", rate.successes, rate.trials)));
    }
    Ok(vec![
        majority(sweep, "MatrixIRLS completes most matrices at ρ = 1.9", &[(IRLS, 1.9)])?,
        Claim::new("No rival completes most at any ρ that we run", "only MatrixIRLS can")
            .ours(format!("at best {}", texts.join(", ")), Verdict::all(verdicts)),
        agreement(sweep, IRLS, &[IRLS], RECOVERED)?,
        agreement(sweep, IRLS, &[IRLS], sweep.completed())?,
        agreement(sweep, "the rivals", &FIXED_RANK[1..], RECOVERED)?,
    ])
}

pub fn adaptive_mild(sweep: &Sweep) -> Result<Vec<Claim>> {
    let fewer = "MatrixIRLS needs fewer entries than the rank-adaptive methods";
    Ok(vec![
        order(sweep, Claim::new(fewer, "ρ = 1.5 against 1.8"), &[(IRLS, PURSUIT), (IRLS, UPDATE)])?,
        majority(
            sweep,
            "They complete most matrices at ρ = 1.8",
            &[(PURSUIT, 1.8), (UPDATE, 1.8)],
        )?,
        beats_fixed_rank(sweep)?,
        agreement(sweep, PURSUIT, &[PURSUIT], RECOVERED)?,
        agreement(sweep, UPDATE, &[UPDATE], RECOVERED)?,
    ])
}

pub fn adaptive_severe(sweep: &Sweep) -> Result<Vec<Claim>> {
    let fewer = "The rank-adaptive methods need fewer entries than MatrixIRLS";
    let fewer = Claim::new(fewer, "ρ = 1.8 and 1.7 against 1.9");
    let named = [(PURSUIT, 1.8), (UPDATE, 1.7)];
    Ok(vec![
        order(sweep, fewer, &[(PURSUIT, IRLS), (UPDATE, IRLS)])?,
        majority(sweep, "They complete most matrices at ρ = 1.8 and 1.7", &named)?,
        beats_fixed_rank(sweep)?,
        agreement(sweep, PURSUIT, &[PURSUIT], RECOVERED)?,
        agreement(sweep, UPDATE, &[UPDATE], RECOVERED)?,
    ])
}

/// That each method completes most matrices at its ρ. The authors' own count stands beside ours.
fn majority(sweep: &Sweep, statement: &str, points: &[(&str, f64)]) -> Result<Claim> {
    let (mut ours, mut theirs, mut verdicts) = (Vec::new(), Vec::new(), Vec::new());
    for &(method, ratio) in points {
        let name = if points.len() > 1 { format!("{method} ") } else { String::new() };
        let rate = sweep.rate_at(method, published::vectors(method, sweep.condition), ratio)?;
        verdicts.push(rate.estimate().at_least(0.5));
        ours.push(format!("{name}{rate}"));
        let published = published::rates(method, sweep.condition, sweep.completed())?;
        let at = published.iter().filter(|(at, _)| *at == ratio);
        theirs.extend(at.map(|(_, rate)| format!("{name}{} of {}", rate.successes, rate.trials)));
    }
    Ok(Claim::new(statement, theirs.join(", ")).ours(ours.join(", "), Verdict::all(verdicts)))
}

/// That the first of each pair has the lower threshold, on the same matrices.
fn order(sweep: &Sweep, claim: Claim, pairs: &[(&str, &str)]) -> Result<Claim> {
    let (mut texts, mut verdicts) = (Vec::new(), Vec::new());
    for &(first, second) in pairs {
        let (lower, higher) = (sweep.threshold(first)?, sweep.threshold(second)?);
        verdicts.push(higher.exceeds(lower));
        for text in [format!("{first} {lower:.2}"), format!("{second} {higher:.2}")] {
            if !texts.contains(&text) {
                texts.push(text);
            }
        }
    }
    Ok(claim.ours(texts.join(", "), Verdict::all(verdicts)))
}

fn beats_fixed_rank(sweep: &Sweep) -> Result<Claim> {
    let claim = Claim::new("Rank adaptation lowers the threshold of both methods", "considerably");
    order(sweep, claim, &[(PURSUIT, GEOM_CG), (UPDATE, R3MC)])
}

/// That our rates are within sampling error of the authors', on matrices like theirs.
fn agreement(sweep: &Sweep, name: &str, methods: &[&str], bound: f64) -> Result<Claim> {
    let mut pairs = Vec::new();
    for method in methods {
        pairs.extend(sweep.pairs(method, published::vectors(method, sweep.condition), bound)?);
    }
    let statement = format!("For {name}, the share of errors below {bound:e} is the authors'");
    Ok(compared(statement, &pairs))
}

fn on_the_texts_matrices(sweep: &Sweep) -> Result<Claim> {
    let mut pairs = Vec::new();
    for method in [GEOM_CG, LMAFIT, SCALED_GD] {
        pairs.extend(sweep.pairs(method, RANDOM, RECOVERED)?);
    }
    let statement = "LRGeomCG, LMaFit and ScaledGD reach the authors' rates on the matrices that \
                     the text describes";
    Ok(compared(statement.into(), &pairs).cause(
        "The authors' runs of 2020 drew matrices whose first singular vectors are nearly constant, \
         which are easier to complete than the random ones of the text.",
    ))
}

fn compared(statement: String, pairs: &[(Rate, Rate)]) -> Claim {
    let claim = Claim::new(statement, "their stored runs");
    if pairs.is_empty() {
        return claim;
    }
    let agreement = Agreement::of(pairs);
    claim.ours(agreement.to_string(), agreement.verdict)
}
