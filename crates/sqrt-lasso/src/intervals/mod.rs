//! Confidence intervals by the debiased LASSO (Zhang and Zhang, 2014; van de Geer et al., 2014).
//!
//! Each column has a *score* z: what is left of it once the other columns have explained what they
//! can. With r for the residual of a refit x on the significant columns, the estimate `xⱼ + zᵀr/zᵀaⱼ` is nearly unbiased and
//! normal, with the deviation `σ‖z‖/zᵀaⱼ`.

mod pruning;
mod scores;

use illposed_core::{Error, Status, check};
use illposed_linalg::{UnitColumns, unless_failed, vector};

use self::pruning::Term;
use self::scores::{Score, Scores};
use crate::design::Design;
use crate::distribution::{critical_value, two_sided};
use crate::halt::Halt;
use crate::refit::refit;
use crate::{Problem, Settings, Solution};

/// What the data says about one coefficient, in the caller's units.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Interval {
    /// The debiased estimate.
    pub estimate: f64,
    /// The lower end. Both ends are infinite for a column that the others determine.
    pub lower: f64,
    /// The upper end.
    pub upper: f64,
    /// The chance of an estimate this far from 0, were the coefficient 0. Each holds for itself alone.
    pub p_value: f64,
}

/// An interval for every column.
#[derive(Clone, Debug)]
#[must_use]
#[non_exhaustive]
pub struct Intervals {
    /// In the order of the columns.
    pub columns: Vec<Interval>,
    /// The standard deviation of the noise that they rest on; `None` if no row is spare.
    pub noise: Option<f64>,
    /// `Converged`, or else the limit that was reached first, which leaves all of them infinite.
    pub status: Status,
}

/// Intervals that each hold their coefficient with probability `level`, around a `fit` of `problem`.
///
/// They assume a linear model with independent noise of one variance, or of a variance inverse to
/// the sample weights. With at least twice as many rows as columns they are those of least squares.
/// With fewer, they also assume that few columns matter.
pub fn intervals(
    problem: &Problem,
    settings: &Settings,
    fit: &Solution,
    level: f64,
) -> Result<Intervals, Error> {
    check::setting("level", level, level > 0.0 && level < 1.0, "between 0 and 1")?;
    check::setting(
        "responses",
        problem.responses as f64,
        problem.responses == 1,
        "1 for intervals",
    )?;
    if problem.complex {
        return Err(Error::invalid("intervals", "need real data"));
    }
    check::length("the fit", fit.x.len(), problem.a.shape().1, "the columns of A")?;
    unless_failed([problem.a], || {
        debias(problem, settings, fit, level).or_else(|halt| {
            Ok(Intervals {
                columns: fit.x.iter().copied().map(unbounded).collect(),
                noise: None,
                status: halt.status()?,
            })
        })
    })
}

fn debias(
    problem: &Problem,
    settings: &Settings,
    fit: &Solution,
    level: f64,
) -> Result<Intervals, Halt> {
    let (threads, deadline) = (settings.threads, settings.limits.deadline());
    let design =
        Design::new(&Problem { ridge: 0.0, non_negative: false, ..*problem }, threads, deadline)?;
    let columns = UnitColumns::new("A", design.operator(), settings.seed, threads)?;
    let (gram, rows) = (columns.gram(deadline)?, design.observations());

    let chosen = design.fitted_columns(&design.import(&fit.x));
    let full = refit(&design, &chosen, settings, deadline)?;
    let first_noise = full.residual_norm / (rows.saturating_sub(chosen.len()).max(1) as f64).sqrt();
    let term = |&col: &usize| Term {
        col,
        value: full.point[col] / columns.scales()[col] / first_noise,
        is_penalized: design.weights[col] > 0.0,
    };
    let terms: Vec<Term> = chosen.iter().map(term).collect();
    let kept = pruning::significant(&gram, &terms, threads, deadline)?;
    let x =
        if kept == chosen { full.point } else { refit(&design, &kept, settings, deadline)?.point };
    let mut residual = design.residual(&x, threads);
    let residual_norm = vector::norm(&residual);
    vector::scale(&mut residual, residual_norm.max(f64::MIN_POSITIVE).recip());

    let Scores { columns: scores, freedom, unexplained } =
        scores::find(&columns, &gram, &kept, &residual, rows, deadline)?;
    let noise = (freedom > 0.0).then(|| residual_norm * (unexplained / freedom).sqrt());
    let critical = critical_value(level, freedom.max(1.0));
    let interval = |col: usize| {
        let Some((Score { correction, deviation }, noise)) = scores[col].zip(noise) else {
            return unbounded(x[col]);
        };
        let scale = columns.scales()[col];
        let (estimate, deviation) =
            (x[col] + correction * residual_norm * scale, deviation * noise * scale);
        let p_value = if estimate == 0.0 { 1.0 } else { two_sided(estimate / deviation, freedom) };
        Interval {
            estimate,
            lower: estimate - critical * deviation,
            upper: estimate + critical * deviation,
            p_value,
        }
    };
    Ok(Intervals {
        columns: (0..fit.x.len()).map(interval).collect(),
        noise,
        status: Status::Converged,
    })
}

fn unbounded(estimate: f64) -> Interval {
    Interval { estimate, lower: f64::NEG_INFINITY, upper: f64::INFINITY, p_value: 1.0 }
}
