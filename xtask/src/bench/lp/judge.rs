//! One rule for every solver's answer: PDLP's termination criteria, on the original model.

use std::fmt;

use illposed_linalg::vector::{dot, norm};

use super::model::Model;
use super::{SECONDS, TOLERANCE};
use crate::bench::page::time;

/// A solver that stops just inside the tolerance must not fail by our rounding.
const ACCEPTED: f64 = 1.01 * TOLERANCE;
/// An optimum is off if it misses the reference by more than this, relatively.
const OFF: f64 = 1e-6;

/// An optimal point and its duals, or a last point and the ray that proves infeasibility.
pub struct Claim {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    pub infeasible: bool,
}

pub struct Outcome {
    /// The time of a verified answer, or why there is none.
    pub seconds: Result<f64, String>,
    /// Whether an objective that was called optimal misses the reference.
    pub is_off: bool,
}

impl Outcome {
    pub fn unsolved(cause: String) -> Self {
        Self { seconds: Err(cause), is_off: false }
    }

    /// The time that counts in a mean.
    pub fn charged(&self) -> f64 {
        *self.seconds.as_ref().unwrap_or(&SECONDS)
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = self.seconds.as_ref().map_or_else(String::clone, |&seconds| time(seconds));
        formatter.pad(&(text + if self.is_off { " (off)" } else { "" }))
    }
}

/// The dual objective without the constant, and the reduced costs that no bound takes up.
struct Dual {
    objective: f64,
    residuals: Vec<f64>,
}

impl Model {
    /// The objective that `claim` gives, unless it says that the model is infeasible.
    pub fn optimum(&self, claim: &Claim) -> Option<f64> {
        (!claim.infeasible).then(|| dot(&self.objective, &claim.x) + self.constant)
    }

    /// `optimum` is absent for an infeasible model.
    pub fn judge(
        &self,
        claim: Result<Claim, String>,
        seconds: f64,
        optimum: Option<f64>,
    ) -> Outcome {
        let claim = match claim {
            Ok(claim) if claim.infeasible == optimum.is_none() => claim,
            Ok(_) => return Outcome::unsolved("wrong verdict".to_owned()),
            Err(cause) => return Outcome::unsolved(cause),
        };
        let error = if claim.infeasible { self.ray_error(&claim) } else { self.kkt_error(&claim) };
        let misses = |(own, best): (f64, f64)| (own - best).abs() > OFF * best.abs();
        Outcome {
            seconds: match error <= ACCEPTED {
                true if seconds <= SECONDS => Ok(seconds),
                true => Err("time limit".to_owned()),
                false => Err(format!("error {error:.0e}")),
            },
            is_off: self.optimum(&claim).zip(optimum).is_some_and(misses),
        }
    }

    /// The largest of the relative primal residual, dual residual and gap.
    pub fn kkt_error(&self, claim: &Claim) -> f64 {
        let x = self.within_bounds(&claim.x);
        let mut ax = vec![0.0; self.a.rows()];
        self.a.iter().for_each(|(value, (i, j))| ax[i] += value * x[j]);
        let (excess, sides): (Vec<_>, Vec<_>) = (ax.iter().zip(&self.row_bounds))
            .map(|(ax, &(lower, upper))| {
                let size = |bound: f64| if bound.is_finite() { bound.abs() } else { 0.0 };
                (ax - ax.max(lower).min(upper), size(lower).max(size(upper)))
            })
            .unzip();
        let primal = dot(&self.objective, &x) + self.constant;
        self.least_error(&self.objective, &x, &claim.y, |Dual { objective, residuals }| {
            let dual = objective + self.constant;
            let errors = [
                norm(&excess) / (1.0 + norm(&sides)),
                norm(&residuals) / (1.0 + norm(&self.objective)),
                (primal - dual).abs() / (1.0 + primal.abs() + dual.abs()),
            ];
            largest(&errors)
        })
    }

    /// The ray's largest residual over its objective, which must be positive.
    fn ray_error(&self, claim: &Claim) -> f64 {
        let (costs, x) = (vec![0.0; self.a.cols()], self.within_bounds(&claim.x));
        self.least_error(&costs, &x, &claim.y, |Dual { objective, residuals }| {
            if objective > 0.0 { largest(&residuals) / objective } else { f64::INFINITY }
        })
    }

    fn within_bounds(&self, x: &[f64]) -> Vec<f64> {
        x.iter().zip(&self.column_bounds).map(|(x, bounds)| x.clamp(bounds.0, bounds.1)).collect()
    }

    /// By default PDLP treats a bound that is far from x as absent, and by an option it does not.
    /// An answer may pass either way.
    fn least_error(&self, costs: &[f64], x: &[f64], y: &[f64], error: impl Fn(Dual) -> f64) -> f64 {
        error(self.dual(costs, y, |_, bound| bound.is_finite())).min(error(self.dual(
            costs,
            y,
            |j, bound| (x[j] - bound).abs() <= x[j].abs(),
        )))
    }

    /// Multipliers that push against an absent row bound are taken as zero.
    fn dual(&self, costs: &[f64], y: &[f64], counts: impl Fn(usize, f64) -> bool) -> Dual {
        let pushed = |rate: f64, (lower, upper): (f64, f64)| if rate > 0.0 { lower } else { upper };
        let (mut objective, mut y) = (0.0, y.to_vec());
        for (y, &bounds) in y.iter_mut().zip(&self.row_bounds) {
            match pushed(*y, bounds) {
                bound if bound.is_finite() => objective += *y * bound,
                _ => *y = 0.0,
            }
        }
        let mut residuals = costs.to_vec();
        self.a.iter().for_each(|(value, (i, j))| residuals[j] -= value * y[i]);
        for (j, (cost, &bounds)) in residuals.iter_mut().zip(&self.column_bounds).enumerate() {
            let (near, far) = (pushed(*cost, bounds), pushed(-*cost, bounds));
            if counts(j, near) {
                objective += std::mem::take(cost) * near;
            } else if counts(j, far) {
                objective += *cost * far;
            }
        }
        Dual { objective, residuals }
    }
}

/// The largest magnitude; NaN if there is one.
fn largest(values: &[f64]) -> f64 {
    values.iter().map(|value| value.abs()).max_by(f64::total_cmp).unwrap_or(0.0)
}

#[cfg(test)]
mod tests {
    use illposed_lp::sprs::CsMat;

    use super::*;

    /// Minimises x subject to 2x ≥ 4 and 0 ≤ x ≤ `upper`.
    fn judged(upper: f64, x: f64, y: f64, infeasible: bool) -> String {
        let model = Model {
            a: CsMat::new_csc((1, 1), vec![0, 1], vec![0], vec![2.0]),
            objective: vec![1.0],
            constant: 0.0,
            row_bounds: vec![(4.0, f64::INFINITY)],
            column_bounds: vec![(0.0, upper)],
        };
        let claim = Claim { x: vec![x], y: vec![y], infeasible };
        model.judge(Ok(claim), 1.0, (upper >= 2.0).then_some(2.0)).to_string()
    }

    #[test]
    fn only_a_proven_optimum_counts() {
        assert_eq!(judged(f64::INFINITY, 2.0, 0.5, false), "1.00 s");
        assert_eq!(judged(f64::INFINITY, 1.0, 0.25, false), "error 4e-1 (off)");
        assert_eq!(judged(f64::INFINITY, 4.0, 1.0, false), "error 5e-1 (off)");
        assert_eq!(judged(f64::INFINITY, 2.0, 0.0, false), "error 7e-1");
        assert!(judged(f64::INFINITY, f64::NAN, 0.5, false).starts_with("error"));
        assert_eq!(judged(3.0, 2.0, 1.0, true), "wrong verdict");
    }

    #[test]
    fn only_a_true_ray_counts() {
        assert_eq!(judged(1.0, 0.0, 1.0, true), "1.00 s");
        assert_eq!(judged(1.0, 0.0, -1.0, true), "error inf");
        assert_eq!(judged(1.0, 1.0, 0.5, false), "wrong verdict");
    }
}
