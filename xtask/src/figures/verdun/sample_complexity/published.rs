//! The authors' own recovery rates.

use anyhow::Context;

use super::{EXACT, FLAT, GEOM_CG, PURSUIT, R3MC, RANDOM, SEVERE, UPDATE};
use crate::figures::harness::prelude::*;

const RATES: &str = include_str!("../../../../../data/published/completion-rates.csv");
pub const CREDIT: &str = "The authors' rates are counted from the stored runs of Kümmerle and \
                          Mayrink Verdun (github.com/ckuemmerle/MatrixIRLS, MIT licence).";

/// At each ρ, how many of the authors' errors were below `bound`. Empty for a method of ours.
pub fn rates(method: &str, condition: f64, bound: f64) -> Result<Vec<(f64, Rate)>> {
    let name = match method {
        PURSUIT => "LRGeomCG_pursuit",
        UPDATE => "R3MC-rankupd",
        _ => method,
    };
    let mut rates = Vec::new();
    for line in RATES.lines().skip(1) {
        let cells: [&str; 7] = line.split(',').collect::<Vec<_>>().try_into().ok().context(line)?;
        let [known, kappa, ratio, instances, recovered, exact, _] = cells;
        if known == name && kappa.parse::<f64>()? == condition {
            let successes = if bound == EXACT { exact } else { recovered };
            rates.push((ratio.parse()?, Rate::new(successes.parse()?, instances.parse()?)));
        }
    }
    Ok(rates)
}

/// The singular vectors of their runs. The generator changed between the runs of June 2020 and
/// those of 2021.
pub fn vectors(method: &str, condition: f64) -> &'static str {
    let is_later =
        [R3MC, PURSUIT, UPDATE].contains(&method) || (method, condition) == (GEOM_CG, SEVERE);
    if is_later { RANDOM } else { FLAT }
}
