//! The fit of noisy data: variational Bayes with Gaussian priors learnt from the data.
//!
//! This is alternating least squares in which each row's ridge on component `k` is `λ / priorₖ`
//! plus the uncertainty of the columns that it is fitted against (Lim and Teh, 2007). Rows with few
//! entries are therefore trusted less, and components that the data does not support fade away.

use illposed_core::{Status, Threads};
use illposed_factor::{Entries, Factor};
use illposed_linalg::vector;

use super::components::new_components;
use super::context::{Context, Ending};
use super::model::{FROZEN, Factors, Model, average, column_means, squared_column_norms};

const MOST_SWEEPS: usize = 500;
/// By default, a fit has converged when a sweep changes it by this share of the noise's deviation.
const SETTLED: f64 = 0.01;
/// A component has faded if the data determines less than this share of it on either side.
const FADED: f64 = 0.01;
/// The least noise variance, beside data of magnitude 1.
const LEAST_NOISE: f64 = 1e-32;
/// The least prior variance, which keeps its inverse finite.
const LEAST_PRIOR: f64 = 1e-100;
/// A prior changes by at most this factor in a sweep, since MacKay's update can overshoot.
const MOST_PRIOR_CHANGE: f64 = 4.0;
/// The least share of a component that counts as determined, which keeps that update positive.
const LEAST_DETERMINED: f64 = 1e-9;
/// Offsets start with this share of the noise in their prior, since a prior of zero would never grow.
const OFFSET_PRIOR: f64 = 0.01;
/// The least share of the entries that is left to estimate the noise from. At the start it is larger,
/// since counting all parameters overstates what a penalised fit has spent.
const LEAST_SURPLUS: f64 = 0.1;
const LEAST_FIRST_SURPLUS: f64 = 0.3;

/// Steps of conjugate gradients that stand in for an exact solve of the rows.
const CG_STEPS: usize = 2;
/// Up to this width an exact solve keeps a row's equations in registers, and costs no more.
const WIDEST_DIRECT: usize = 32;
/// A wider fit has converged at this share of the noise, since its sweeps are costly.
const ROUGHLY_SETTLED: f64 = 0.04;

/// The known entries by rows and by columns.
pub(super) struct Known<'k> {
    pub entries: &'k Entries,
    transposed: Entries,
}

impl<'k> Known<'k> {
    pub fn new(entries: &'k Entries) -> Self {
        Self { entries, transposed: entries.transposed() }
    }
}

#[derive(Clone)]
pub(super) struct Posterior {
    factors: Factors,
    /// For the left and the right factor: the variance of each entry, and the prior of each column.
    variances: [Factor; 2],
    priors: [Vec<f64>; 2],
    /// Whether the rows are only improved, by conjugate gradients. Once set it stays, since exact
    /// solves would take the overlap that this leaves between components for variance.
    is_iterative: bool,
    /// The estimated variance of the noise.
    noise: f64,
    /// λ, if the caller fixed it; otherwise λ is `penalty_scale` times `noise`.
    fixed: Option<f64>,
    pub penalty_scale: f64,
}

impl Posterior {
    pub fn new(entries: &Entries, model: &Model, fixed: Option<f64>) -> Self {
        let (factors, count) = (model.factors(Threads::ONE), entries.len() as f64);
        let surplus = (count - model.freedom() as f64).max(LEAST_FIRST_SURPLUS * count);
        let noise =
            (factors.residual(&mut Vec::new(), entries, Threads::ONE) / surplus).max(LEAST_NOISE);
        let sides = [&factors.left, &factors.right];
        let variances = sides.map(|own| Factor::zeros(own.nrows(), own.ncols()));
        let mut priors = sides.map(mean_squares);
        (0..factors.first_component()).for_each(|side| priors[side][side] += OFFSET_PRIOR * noise);
        Self { factors, variances, priors, is_iterative: false, noise, fixed, penalty_scale: 1.0 }
    }

    /// The variances about a least-squares fit, which stays where it is.
    pub fn around(entries: &Entries, model: &Model, threads: Threads) -> Self {
        let (mut posterior, known) = (Self::new(entries, model, None), Known::new(entries));
        let factors = posterior.factors.clone();
        for (side, entries) in [entries, &known.transposed].into_iter().enumerate() {
            if factors.width() > 0 {
                posterior.update(side, entries, &mut Vec::new(), threads);
                posterior.factors = factors.clone();
            }
        }
        posterior
    }

    pub fn factors(&self) -> &Factors {
        &self.factors
    }

    pub fn variances(&self) -> &[Factor; 2] {
        &self.variances
    }

    pub fn noise(&self) -> f64 {
        self.noise
    }

    pub fn lambda(&self) -> f64 {
        self.fixed.unwrap_or(self.penalty_scale * self.noise)
    }

    pub fn is_fixed(&self) -> bool {
        self.fixed.is_some()
    }

    pub fn has_offsets(&self) -> bool {
        self.factors.mean.is_some()
    }

    pub fn rank(&self) -> usize {
        self.factors.rank()
    }

    pub fn model(&self, threads: Threads) -> Model {
        self.factors.clone().into_model(threads)
    }

    /// The same fit, with its row and column means as offsets.
    pub fn with_offsets(&self, entries: &Entries, threads: Threads) -> Self {
        Self::new(
            entries,
            &Model::from_matrix(self.model(threads).low_rank, true, threads),
            self.fixed,
        )
    }

    /// The noise's deviation over the root mean square of the data.
    pub fn noise_share(&self, entries: &Entries) -> f64 {
        (self.noise * entries.len() as f64).sqrt() / vector::norm(entries.values())
    }

    /// Starts `count` more components from the residual.
    pub fn widen(&mut self, context: &mut Context<'_, '_>, entries: &Entries, count: usize) {
        let mut residual = Vec::new();
        self.factors.residual(&mut residual, entries, context.threads);
        let (left, right) = new_components(context, entries, &residual, count..=count);
        for (side, (own, new)) in [(&mut self.factors.left, left), (&mut self.factors.right, right)]
            .into_iter()
            .enumerate()
        {
            *own = own.beside(&new);
            self.priors[side].extend(mean_squares(&new));
            self.variances[side] = self.variances[side].leading(own.ncols());
        }
    }

    /// Whether the rows' equations are too large to solve exactly.
    pub fn is_wide(&self) -> bool {
        self.factors.width() > WIDEST_DIRECT
    }

    fn settled_share(&self) -> f64 {
        if self.is_wide() { ROUGHLY_SETTLED } else { SETTLED }
    }

    /// Sweeps until the fit is settled enough to compare with others.
    pub fn settle(
        &mut self,
        context: &mut Context<'_, '_>,
        known: &Known<'_>,
    ) -> Result<(), Status> {
        self.sweep(context, known, self.settled_share()).map(drop)
    }

    /// Sweeps until the fit meets the caller's tolerance.
    pub fn converge(
        &mut self,
        context: &mut Context<'_, '_>,
        known: &Known<'_>,
    ) -> Result<(), Status> {
        let noise_share =
            if context.settings.tolerance.is_none() { self.settled_share() } else { 0.0 };
        self.sweep(context, known, noise_share)?.require_convergence()
    }

    /// Sweeps until the fit changes by less than the tolerance, or than `noise_share`
    /// of the noise's deviation.
    fn sweep(
        &mut self,
        context: &mut Context<'_, '_>,
        known: &Known<'_>,
        noise_share: f64,
    ) -> Result<Ending, Status> {
        context.method = "variational";
        let (entries, threads) = (known.entries, context.threads);
        let count = entries.len() as f64;
        self.is_iterative |= self.is_wide();
        let (mut residual, mut previous) = (Vec::new(), Vec::new());
        let mut squares = self.factors.residual(&mut residual, entries, threads);
        for _ in 0..MOST_SWEEPS {
            if self.factors.width() == 0 {
                self.noise = (squares / count).max(LEAST_NOISE);
                return Ok(Ending::Converged);
            }
            context.begin_iteration(&self.model(threads), squares, entries)?;
            let determined = [
                self.update(0, entries, &mut previous, threads),
                self.update(1, &known.transposed, &mut previous, threads),
            ];
            self.drop_faded(&determined);
            std::mem::swap(&mut residual, &mut previous);
            squares = self.factors.residual(&mut residual, entries, threads);
            if let Some(mean) = &mut self.factors.mean {
                let shift = average(&residual);
                residual.iter_mut().for_each(|value| *value -= shift);
                (*mean, squares) = (*mean + shift, vector::dot(&residual, &residual));
            }
            let freedom = determined.iter().flatten().sum::<f64>() - self.rank().pow(2) as f64;
            self.noise =
                (squares / (count - freedom).clamp(LEAST_SURPLUS * count, count)).max(LEAST_NOISE);

            vector::add_scaled(&mut previous, -1.0, &residual);
            let change = vector::dot(&previous, &previous);
            let negligible = noise_share.powi(2) * self.noise * count;
            if change <= negligible.max(context.exact_squares(entries)) {
                return Ok(Ending::Converged);
            }
        }
        Ok(Ending::Unfinished)
    }

    /// Solves for the left (0) or right (1) factor and its priors, with `entries` oriented so that
    /// they share their rows. Returns how many of each column's entries the data determines.
    fn update(
        &mut self,
        side: usize,
        entries: &Entries,
        work: &mut Vec<f64>,
        threads: Threads,
    ) -> Vec<f64> {
        let (pattern, lambda, ones) = (entries.pattern(), self.lambda(), self.factors.ones(side));
        let Factors { left, right, mean } = &mut self.factors;
        let (own, other) = if side == 0 { (left, &*right) } else { (right, &*left) };
        let (priors, rows) = (&mut self.priors[side], own.nrows());

        let (mut ridges, mut rhs) = (Factor::default(), Factor::default());
        work.clear();
        work.resize(entries.len(), 1.0);
        pattern.multiply(&mut ridges, work, &self.variances[1 - side], threads);
        let shared: Vec<f64> = (0..priors.len())
            .map(|k| if Some(k) == ones { FROZEN } else { (lambda / priors[k]).min(FROZEN) })
            .collect();
        (0..rows).for_each(|i| vector::add_scaled(ridges.row_mut(i), 1.0, &shared));
        work.copy_from_slice(entries.values());
        if let (Some(mean), Some(k)) = (*mean, ones) {
            let offsets: Vec<f64> = (0..other.nrows()).map(|j| mean + other.row(j)[k]).collect();
            (0..rows).for_each(|i| {
                work[pattern.span(i)]
                    .iter_mut()
                    .zip(pattern.columns(i))
                    .for_each(|(value, &j)| *value -= offsets[j as usize])
            });
        }
        pattern.multiply(&mut rhs, work, other, threads);
        let (solution, inverse_diagonals) = if !self.is_iterative {
            pattern.solve_rows(other, &ridges, &rhs, threads)
        } else {
            // The frozen column is put back below; its ridge would swamp the inner products.
            (0..rows).for_each(|i| ones.into_iter().for_each(|k| own.row_mut(i)[k] = 0.0));
            pattern.improve_rows(own, other, (&ridges, &rhs), CG_STEPS, threads)
        };
        *own = solution;
        self.variances[side] =
            inverse_diagonals.scaled_columns(&vec![lambda; priors.len()], threads);

        if let (Some(mean), Some(k)) = (mean.as_mut(), ones) {
            let shift = column_means(own)[side];
            *mean += shift;
            for i in 0..rows {
                own.row_mut(i)[k] = 1.0;
                own.row_mut(i)[side] -= shift;
            }
        }
        // MacKay's form of the prior's update has the fixed points of EM, and reaches them sooner.
        let (energies, mean_variances) =
            (squared_column_norms(own), column_means(&self.variances[side]));
        let learn = |k: usize| {
            let determined = if Some(k) == ones {
                0.0
            } else {
                rows as f64 * (1.0 - mean_variances[k] / priors[k]).max(LEAST_DETERMINED)
            };
            if determined > 0.0 {
                priors[k] = (energies[k] / determined)
                    .clamp(priors[k] / MOST_PRIOR_CHANGE, MOST_PRIOR_CHANGE * priors[k])
                    .max(LEAST_PRIOR);
            }
            determined
        };
        (0..energies.len()).map(learn).collect()
    }

    fn drop_faded(&mut self, determined: &[Vec<f64>; 2]) {
        let Factors { left, right, .. } = &self.factors;
        let is_alive = |k: usize| {
            determined[0][k] > FADED * left.nrows() as f64
                && determined[1][k] > FADED * right.nrows() as f64
        };
        let kept: Vec<usize> = (0..self.factors.width())
            .filter(|&k| k < self.factors.first_component() || is_alive(k))
            .collect();
        if kept.len() < self.factors.width() {
            for factor in [&mut self.factors.left, &mut self.factors.right]
                .into_iter()
                .chain(&mut self.variances)
            {
                *factor =
                    Factor::from_fn(factor.nrows(), kept.len(), |i, k| factor.row(i)[kept[k]]);
            }
            self.priors
                .iter_mut()
                .for_each(|priors| *priors = kept.iter().map(|&k| priors[k]).collect());
        }
    }
}

fn mean_squares(factor: &Factor) -> Vec<f64> {
    squared_column_norms(factor)
        .iter()
        .map(|energy| (energy / factor.nrows() as f64).max(LEAST_PRIOR))
        .collect()
}
