//! One right-hand side: its scaled data, its current point, and the measures of that point.
//!
//! The coefficients stay in the caller's units, so that bounds are met exactly. Residuals, norms
//! and the root of the ridge are divided by `unit`.

use illposed_core::{Error, Monitor, Status, check};
use illposed_linalg::vector;

use super::dictionary::Dictionary;
use super::feasible::{Feasible, SUM_ROUNDING};
use crate::cellwise::ROUNDINGS;
use crate::{Ridge, Solution};

/// A warm start whose terms exceed b by more than this would leave no digit of it.
const WILDEST_START: f64 = 1e12;
/// The most by which the sum's drift is taken to move the fit, beside its terms.
const DRIFT: f64 = 1e-14;
/// A residual above this share of its terms is not worth testing row by row for an exact fit.
const NEAR_FIT: f64 = 1e-12;

pub(in crate::solver) struct Side<'d, 'm> {
    pub(super) dictionary: &'d Dictionary<'d>,
    pub(super) feasible: Feasible,
    /// The right-hand side less the origin.
    pub(super) b: Vec<f64>,
    pub(super) b_norm: f64,
    /// What each scaled column is multiplied by, for a coefficient of 1.
    pub(super) norms: Vec<f64>,
    /// √μ.
    pub(super) damping: f64,
    /// The norms with the ridge's rows included.
    pub(super) lengths: Vec<f64>,
    /// Always feasible.
    pub(super) x: Vec<f64>,
    pub(super) is_cold: bool,
    pub(super) method: &'static str,
    pub(super) monitor: Monitor<'m, [f64]>,
    unit: f64,
    origin_norm: f64,
    given_norm: f64,
    is_observed: bool,
}

/// The misfit and the slopes at a point, computed from A itself.
pub(in crate::solver) struct Evidence {
    pub(super) misfit: f64,
    /// `Aᵀ(b − Ax) − μx`.
    pub(super) descent: Vec<f64>,
}

impl<'d, 'm> Side<'d, 'm> {
    pub fn new(
        dictionary: &'d Dictionary<'d>,
        given: &[f64],
        start: Option<&[f64]>,
        monitor: Monitor<'m, [f64]>,
        is_observed: bool,
    ) -> Result<Self, Error> {
        let (feasible, cols) = (dictionary.feasible, dictionary.norms.len());
        let damping = match dictionary.settings.ridge {
            Ridge::Fixed(mu) => mu.sqrt(),
            Ridge::Auto => 0.0,
        };
        let mut b = given.to_vec();
        vector::add_scaled(&mut b, -1.0, &dictionary.origin);
        let (mut x, mut largest) = (vec![0.0; cols], vector::norm_max(&b));
        if feasible.sum_to_one {
            // The sum forces some columns on the fit, however small b is.
            feasible.fill(&mut x, ascending(&dictionary.norms, feasible.upper));
            largest = largest.max(vector::dot(&x, &dictionary.norms)).max(damping);
            largest = largest.max(f64::EPSILON * vector::norm_max(&dictionary.origin));
        }
        check::in_range("b", [&largest])?;
        let unit = vector::magnitude(&[largest]);
        b.iter_mut().for_each(|b| *b /= unit);
        let norms: Vec<f64> = dictionary.norms.iter().map(|norm| norm / unit).collect();
        let is_lost = |(scaled, &norm): (&f64, &f64)| norm > 0.0 && !scaled.is_normal();
        if norms.iter().zip(&dictionary.norms).any(is_lost) || (damping / unit).is_infinite() {
            return Err(Error::invalid(
                "b",
                "is too far in size from A or the ridge; rescale them",
            ));
        }
        let mut side = Self {
            dictionary,
            feasible,
            b_norm: vector::norm(&b),
            b,
            norms,
            damping: 0.0,
            lengths: Vec::new(),
            x,
            is_cold: true,
            method: "active-set",
            monitor,
            unit,
            origin_norm: vector::norm(&dictionary.origin) / unit,
            given_norm: vector::norm(given) / unit,
            is_observed,
        };
        side.set_damping(damping / unit);
        start.map_or(Ok(()), |start| side.adopt(start))?;
        Ok(side)
    }

    fn adopt(&mut self, start: &[f64]) -> Result<(), Error> {
        check::length("the warm start", start.len(), self.x.len(), "the columns of A")?;
        check::finite("the warm start", start)?;
        let mut x: Vec<f64> = start.iter().map(|&x| self.feasible.clamp(x)).collect();
        let total: f64 = x.iter().sum();
        if self.feasible.sum_to_one && total > 1.0 + SUM_ROUNDING * x.len() as f64 {
            x.iter_mut().for_each(|x| *x /= total);
        }
        if vector::dot(&x, &self.lengths) <= WILDEST_START * self.size() {
            (self.x, self.is_cold) = (x, false);
            self.restore_sum();
        }
        Ok(())
    }

    pub(super) fn set_damping(&mut self, damping: f64) {
        self.damping = damping;
        self.lengths.clone_from(&self.norms);
        if damping > 0.0 {
            self.lengths.iter_mut().for_each(|length| *length = length.hypot(damping));
        }
    }

    /// What stands in for the length of an empty column.
    pub(super) fn typical_length(&self) -> f64 {
        Some(vector::rms(&self.lengths)).filter(|&rms| rms > 0.0).unwrap_or(1.0)
    }

    /// Starts at the vertex of the columns with the least `distances`.
    pub(super) fn start_near(&mut self, distances: &[f64]) {
        self.x.fill(0.0);
        self.feasible.fill(&mut self.x, ascending(distances, self.feasible.upper));
    }

    /// Removes the drift of the sum, where that moves the fit least.
    pub(super) fn restore_sum(&mut self) {
        if self.feasible.sum_to_one {
            let mut inside: Vec<usize> = self.inside().collect();
            inside.sort_by(|&i, &j| self.lengths[i].total_cmp(&self.lengths[j]));
            // The sum alone sets a lone free coefficient, which may be a bound but for the drift.
            if let [lone] = inside[..] {
                let (x, upper) = (self.x[lone], self.feasible.upper);
                let bound = if x < 0.5 * upper { 0.0 } else { upper };
                if (x - bound).abs() * self.lengths[lone] <= DRIFT * self.size() {
                    self.x[lone] = bound;
                }
            }
            self.feasible.fill(&mut self.x, inside.into_iter().chain(0..self.lengths.len()));
        }
    }

    /// The coefficients that are at neither bound.
    pub(super) fn inside(&self) -> impl Iterator<Item = usize> {
        (0..self.x.len()).filter(|&j| self.feasible.is_inside(self.x[j]))
    }

    /// The scaled columns in use, with their weights in the fit.
    pub(super) fn terms(&self) -> impl Iterator<Item = (usize, f64)> {
        let used = self.x.iter().enumerate().filter(|(_, x)| **x != 0.0);
        used.map(|(j, x)| (j, x * self.norms[j]))
    }

    /// [`Self::terms`] into `out`, with no branch to mispredict.
    pub(super) fn terms_into(&self, out: &mut Vec<(usize, f64)>) {
        out.resize(self.x.len(), (0, 0.0));
        let mut len = 0;
        for (j, (x, norm)) in self.x.iter().zip(&self.norms).enumerate() {
            out[len] = (j, x * norm);
            len += usize::from(*x != 0.0);
        }
        out.truncate(len);
    }

    /// The size of the residual's terms, which its rounding error is relative to.
    pub(super) fn size(&self) -> f64 {
        self.b_norm + vector::dot(&self.x, &self.lengths)
    }

    /// `b − Ax`.
    pub fn residual(&self) -> Vec<f64> {
        self.residual_at(&self.x)
    }

    pub(super) fn residual_at(&self, x: &[f64]) -> Vec<f64> {
        let weights = x.iter().zip(&self.norms).map(|(x, norm)| x * norm);
        let Some(copy) = &self.dictionary.copy else {
            return self.dictionary.columns.residual(&self.b, &weights.collect::<Vec<_>>());
        };
        let (mut residual, used) =
            (self.b.clone(), weights.enumerate().filter(|term| term.1 != 0.0));
        let terms = used.map(|(j, weight)| (-weight, copy.matrix.col_as_slice(j)));
        vector::add_combination(&mut residual, terms);
        residual
    }

    pub(super) fn is_near_fit(&self, misfit: f64) -> bool {
        self.damping == 0.0 && misfit <= NEAR_FIT * (self.size() + self.origin_norm)
    }

    /// Whether there is no ridge, and each row's residual is only the rounding of its terms.
    pub(super) fn is_exact_fit(&self, residual: &[f64]) -> bool {
        if !self.is_near_fit(vector::norm(residual)) {
            return false;
        }
        let Some(copy) = &self.dictionary.copy else { return true };
        let given = self.b.iter().zip(&self.dictionary.origin);
        let mut sizes: Vec<f64> =
            given.map(|(b, origin)| b.abs() + origin.abs() / self.unit).collect();
        for (j, weight) in self.terms() {
            let cells = sizes.iter_mut().zip(copy.matrix.col_as_slice(j));
            cells.for_each(|(size, cell)| *size += weight * cell.abs());
        }
        residual.iter().zip(sizes).all(|(r, size)| r.abs() <= ROUNDINGS * f64::EPSILON * size)
    }

    pub(super) fn evidence(&self) -> Evidence {
        let residual = self.residual();
        self.evidence_from(&residual, self.dictionary.correlate(&residual))
    }

    /// The evidence, given the residual and its products with the scaled columns.
    pub fn evidence_from(&self, residual: &[f64], mut products: Vec<f64>) -> Evidence {
        self.products_to_descent(&mut products);
        Evidence { misfit: vector::norm(residual), descent: products }
    }

    pub(super) fn products_to_descent(&self, products: &mut [f64]) {
        for ((product, norm), x) in products.iter_mut().zip(&self.norms).zip(&self.x) {
            *product = *product * norm - self.damping * (self.damping * x);
        }
    }

    /// The multiplier of the sum, and the length of the column that it is read from.
    pub(super) fn multiplier(&self, descent: &[f64]) -> (f64, f64) {
        if !self.feasible.sum_to_one {
            return (0.0, 0.0);
        }
        let shortest = self.inside().min_by(|&i, &j| self.lengths[i].total_cmp(&self.lengths[j]));
        let weakest =
            || self.terms().map(|term| term.0).min_by(|&i, &j| descent[i].total_cmp(&descent[j]));
        shortest.or_else(weakest).map_or((0.0, 0.0), |j| (descent[j], self.lengths[j]))
    }

    pub(super) fn kkt_residual(&self, descent: &[f64]) -> f64 {
        let ((level, least_length), mut worst) = (self.multiplier(descent), 0.0_f64);
        for ((&x, descent), length) in self.x.iter().zip(descent).zip(&self.lengths) {
            let violation = self.feasible.violation(x, descent - level);
            if violation.is_nan() {
                return f64::INFINITY;
            } else if violation > 0.0 {
                worst = worst.max(violation / length.max(least_length));
            }
        }
        worst / (self.size() + self.origin_norm).max(f64::MIN_POSITIVE)
    }

    pub(super) fn meets_tolerance(&self, evidence: &Evidence) -> bool {
        self.kkt_residual(&evidence.descent) <= self.dictionary.settings.tolerance
    }

    /// Starts an iteration from a point whose residual is about `misfit`, unless the run must stop.
    pub(super) fn begin_iteration(&mut self, misfit: f64) -> Result<(), Status> {
        self.report(misfit);
        let stop = if self.is_observed {
            self.monitor.observe(&self.x)
        } else {
            self.monitor.limit_reached()
        };
        self.monitor.progress.iterations += usize::from(stop.is_none());
        stop.map_or(Ok(()), Err)
    }

    /// `Optimal` becomes `Stalled` unless the evidence meets the tolerance.
    pub fn finish(mut self, evidence: &Evidence, status: Status) -> Result<Solution, Error> {
        self.report(evidence.misfit);
        check::in_range("the solution", &self.x)?;
        if self.feasible.sum_to_one {
            self.x.iter_mut().for_each(|x| *x = x.min(1.0));
        }
        let (level, unit) = (self.multiplier(&evidence.descent).0, self.unit);
        let kkt_residual = self.kkt_residual(&evidence.descent);
        let is_short =
            status == Status::Optimal && kkt_residual > self.dictionary.settings.tolerance;
        Solution {
            dual: evidence.descent.iter().map(|descent| (level - descent) * unit * unit).collect(),
            kkt_residual,
            ridge: match self.dictionary.settings.ridge {
                Ridge::Fixed(mu) => mu,
                Ridge::Auto => (self.damping * unit).powi(2),
            },
            x: self.x,
            status: if is_short { Status::Stalled } else { status },
            progress: self.monitor.snapshot(),
            method: self.method,
        }
        .within_range()
    }

    fn report(&mut self, misfit: f64) {
        self.monitor.progress.objective = misfit * self.unit;
        let scale = if self.given_norm > 0.0 { self.given_norm } else { 1.0 };
        self.monitor.progress.residual = (misfit / scale).min(f64::MAX);
    }
}

/// The places of the least `keys`, in order: enough of them to reach a sum of one below `upper`.
fn ascending(keys: &[f64], upper: f64) -> impl Iterator<Item = usize> + use<> {
    let (mut order, needed): (Vec<_>, _) = ((0..keys.len()).collect(), (1.0 / upper) as usize + 1);
    let by_key = |&i: &usize, &j: &usize| keys[i].total_cmp(&keys[j]);
    if needed == 1 {
        order = Vec::from_iter(order.into_iter().min_by(by_key));
    } else if needed < order.len() {
        order.select_nth_unstable_by(needed, by_key);
        order.truncate(needed);
    }
    order.sort_by(by_key);
    order.into_iter()
}
