//! The factored iterate of AIRLS-p.

use illposed_core::{Error, Progress};
use illposed_factor::{LowRank, SparsePlusLowRank, orthonormalize, partial_svd};
use illposed_linalg::faer::MatRef;
use illposed_linalg::{Operator, dense, random, vector};

use super::Settings;
use super::half::Half;
use crate::log_det::ladder::{Method, relative, relaxed_penalty};
use crate::{Measurements, Penalty};

pub(super) struct State<'a> {
    settings: &'a Settings,
    halves: [Half; 2],
    unit: f64,
    /// What turns a misfit into the caller's units.
    scale: f64,
    size: f64,
    start: (LowRank, f64),
    x: LowRank,
    exported: LowRank,
    epsilon: f64,
    rng: random::Rng,
}

impl<'a> State<'a> {
    pub fn new(
        measurements: &Measurements,
        settings: &'a Settings,
        rank: usize,
        start: Option<&LowRank>,
    ) -> Result<Self, Error> {
        let (unit, threads, (rows, cols)) =
            (measurements.unit()?, settings.threads, measurements.shape);
        let (halves, gain) = Half::both(measurements, unit, threads)?;
        let mut rng = random::seeded(settings.seed);
        let (x, shrinkage) = match start.filter(|start| start.norm() != 0.0) {
            Some(start) => (Some(start.clone().scaled(unit.recip())), 1.0),
            None => (
                back_projection(&halves[0], (rows, cols), rank, settings, &mut rng),
                (measurements.b.len() as f64 / (rows as f64 * cols as f64)).min(1.0),
            ),
        };
        let x = x.filter(|x| x.norm() <= 1e50).ok_or_else(|| {
            Error::invalid("start", "must be finite, and not far larger than the measurements")
        })?;
        let left = x.bases().0.scaled_columns(x.s(), threads).leading(rank);
        let x = LowRank::from_product(&left, &x.bases().1.leading(rank), threads)?;
        Ok(Self {
            settings,
            halves,
            unit,
            scale: unit * gain,
            size: vector::norm(measurements.b) / (unit * gain),
            start: (x.clone(), x.s()[0] / shrinkage),
            exported: x.clone(),
            x,
            epsilon: 0.0,
            rng,
        })
    }

    /// Refits the left factor of `x`, which is transposed for the second of the halves.
    fn refit(&mut self, half: usize, x: &LowRank) -> Option<LowRank> {
        let Settings { p, c, threads, .. } = *self.settings;
        let ridge = |&sigma: &f64| match self.epsilon {
            0.0 => 0.0,
            epsilon => c * Penalty::Hyperbolic.weight(sigma / epsilon, 1.0, p),
        };
        let (ridges, (u, v)) = (x.s().iter().map(ridge).collect::<Vec<_>>(), x.bases());
        let mut factor = u.scaled_columns(x.s(), threads);
        self.halves[half].refit(&mut factor, v, &ridges, threads)?;
        let mut basis = factor.copy(threads);
        orthonormalize(&mut basis, &[], &mut self.rng, threads);
        let svd = dense::svd(basis.inner(&factor, threads).as_ref())?;
        let (u, v) = (basis.times(svd.u.as_ref(), threads), v.times(svd.v.as_ref(), threads));
        Some(LowRank::from_svd(u, svd.s, v))
    }
}

/// The leading part of the multiple of `Φ*(y)` that one step of steepest descent reaches from zero.
/// For sampled entries that is the zero-filled matrix.
fn back_projection(
    half: &Half,
    (rows, cols): (usize, usize),
    rank: usize,
    settings: &Settings,
    rng: &mut random::Rng,
) -> Option<LowRank> {
    let threads = settings.threads;
    let svd = partial_svd::Settings::new(rank).steps(4).threads(threads);
    match half {
        Half::Sampled(entries) => {
            let filled = SparsePlusLowRank::new(entries.pattern(), entries.values(), &[]);
            partial_svd::solve(&filled, svd, None, rng)
        }
        Half::Linear { a, y } => {
            let (mut stacked, mut image) = (vec![0.0; rows * cols], vec![0.0; y.len()]);
            a.apply_transpose(&mut stacked, y, threads);
            a.apply(&mut image, &stacked, threads);
            let length = relative(vector::norm(&stacked), vector::norm(&image)).powi(2);
            vector::scale(&mut stacked, length);
            let matrix = MatRef::from_row_major_slice(&stacked, rows, cols).to_owned();
            partial_svd::solve(&matrix, svd, None, rng)
        }
    }
}

impl Method for State<'_> {
    type Point = LowRank;

    fn unit(&self) -> f64 {
        self.unit
    }

    fn restart(&mut self) -> f64 {
        self.x = self.start.0.clone();
        self.exported = self.x.clone().scaled(self.unit);
        self.start.1
    }

    fn singular_values(&mut self) -> Vec<f64> {
        let (mut values, (rows, cols)) = (self.x.s().to_vec(), self.x.shape());
        values.resize(rows.min(cols), 0.0);
        values
    }

    fn reweight(&mut self, epsilon: f64, progress: &mut Progress) {
        self.epsilon = epsilon;
        let (&Settings { p, c, threads, .. }, s) = (self.settings, self.x.s());
        let (u, v) = self.x.bases();
        let residual = self.halves[0].residual(&u.scaled_columns(s, threads), v, threads);
        let misfit = vector::norm(&residual);
        let sum = s.iter().map(|&sigma| Penalty::Hyperbolic.value(sigma, epsilon, p)).sum();
        let objective = misfit.powi(2) + c * relaxed_penalty(sum, s.len(), epsilon, p);
        progress.objective = objective * self.scale * self.scale;
        progress.residual = relative(misfit, self.size);
    }

    fn step(&mut self) -> bool {
        let columns = self.refit(1, &self.x.clone().transposed());
        let Some(x) = columns.and_then(|x| self.refit(0, &x.transposed())) else { return false };
        self.exported = x.clone().scaled(self.unit);
        self.x = x;
        true
    }

    fn point(&self) -> &LowRank {
        &self.exported
    }

    fn distance(&self, other: &LowRank) -> f64 {
        relative(self.exported.distance(other), self.exported.norm())
    }
}
