//! The iteration, and the three sequences that approach a ray.

use illposed_core::{Error, Threads, check};
use illposed_factor::partial_svd;
use illposed_linalg::{MatrixFree, random, vector};

use super::Settings;
use super::form::Rewritten;
use crate::model::{Bounds, Model, holding_bound, multiplier_range, recession_range, within};
use crate::{Problem, Start};

/// The sequences (3.2) of z = (x, y). All tend to the infimal displacement vector, whose y proves
/// infeasibility and whose x proves dual infeasibility, unless they are zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sequence {
    /// zᵏ − zᵏ⁻¹.
    Difference,
    /// zᵏ/k.
    NormalizedIterate,
    /// 2(z¹ + … + zᵏ)/(k(k + 1)).
    NormalizedAverage,
}

impl Sequence {
    pub(super) const ALL: [Self; 3] =
        [Self::Difference, Self::NormalizedIterate, Self::NormalizedAverage];
}

/// PDHG one step at a time, without a stopping rule. Its vectors belong to the chosen
/// [`Form`](super::Form), which always minimises.
#[derive(Clone, Debug)]
pub struct Iterates {
    form: Rewritten,
    steps: (f64, f64),
    x: Track,
    y: Track,
    extrapolated: Vec<f64>,
    count: usize,
    last_active_set_change: usize,
}

impl Iterates {
    /// Stands at `start` or the form's origin, moved within the bounds. Of the settings, only the
    /// form and the steps are read.
    pub fn new(
        problem: &Problem<'_>,
        settings: &Settings,
        start: Option<Start<'_>>,
    ) -> Result<Self, Error> {
        Self::on(&Model::new(problem)?, settings, start)
    }

    pub(super) fn on(
        original: &Model,
        settings: &Settings,
        start: Option<Start<'_>>,
    ) -> Result<Self, Error> {
        let form = Rewritten::new(original, settings.form);
        let (model, (rows, cols)) = (&form.model, original.shape());
        let (x, y) = match start {
            None => (vec![0.0; model.columns.count()], vec![0.0; model.rows.count()]),
            Some(Start { x, dual }) => {
                let mut y = dual.map_or_else(|| vec![0.0; rows], <[f64]>::to_vec);
                check::length("start", x.len(), cols, "the columns of A")?;
                check::length("the start's dual", y.len(), rows, "the rows of A")?;
                check::finite("start", x)?;
                check::finite("the start's dual", &y)?;
                vector::scale(&mut y, original.sign);
                form.import(x, &y)
            }
        };
        Ok(Self {
            steps: steps(model, settings.step_sizes)?,
            extrapolated: vec![0.0; x.len()],
            x: Track::new(x, model.column_bounds.clone()),
            y: Track::new(y, model.row_bounds.iter().copied().map(multiplier_range).collect()),
            count: 0,
            last_active_set_change: 0,
            form,
        })
    }

    /// Takes one step.
    pub fn step(&mut self) {
        let (model, (eta, tau)) = (&self.form.model, self.steps);
        let x_changed =
            self.x.advance(|j| eta * (model.columns.dot(j, &self.y.now) - model.cost[j]));
        for ((out, now), before) in
            self.extrapolated.iter_mut().zip(&self.x.now).zip(&self.x.before)
        {
            *out = 2.0 * now - before;
        }
        let shortfall = |i: usize| model.row_bounds[i].0 - model.rows.dot(i, &self.extrapolated);
        let y_changed = self.y.advance(|i| tau * shortfall(i));
        self.count += 1;
        if x_changed || y_changed {
            self.last_active_set_change = self.count;
        }
    }

    /// The steps taken.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The step sizes η and τ.
    pub fn step_sizes(&self) -> (f64, f64) {
        self.steps
    }

    /// The current x and y.
    pub fn point(&self) -> (&[f64], &[f64]) {
        (&self.x.now, &self.y.now)
    }

    /// The x and y of the sequence's current term; zeros before the first step.
    pub fn term(&self, sequence: Sequence) -> (Vec<f64>, Vec<f64>) {
        (self.x.term(sequence, self.count), self.y.term(sequence, self.count))
    }

    /// The last step at which an entry of x or y reached or left a bound.
    pub fn last_active_set_change(&self) -> usize {
        self.last_active_set_change
    }

    /// The scaled certificate error (3.42) of the sequence's y, once that has the signs it needs.
    /// Infinite unless the ray's objective is positive.
    pub fn infeasibility_error(&self, sequence: Sequence) -> f64 {
        let (model, mut y) = (&self.form.model, self.y.term(sequence, self.count));
        y.iter_mut().zip(&self.y.bounds).for_each(|(y, &range)| *y = within(*y, range));
        let mut value: f64 = y.iter().zip(&model.row_bounds).map(|(y, bounds)| y * bounds.0).sum();
        let mut worst = 0_f64;
        for (dual_activity, &bounds) in
            model.columns.times(&y).into_iter().zip(&model.column_bounds)
        {
            // A ray's r leaves out the costs, as (3.38) requires.
            let r = within(-dual_activity, multiplier_range(bounds));
            value += r * holding_bound(r, bounds);
            worst = worst.max((r + dual_activity).abs());
        }
        if value > 0.0 { worst / value } else { f64::INFINITY }
    }

    /// The least ε for which the sequence's x meets (3.41), the test of dual infeasibility.
    /// Infinite unless it lowers the objective.
    pub fn unboundedness_error(&self, sequence: Sequence) -> f64 {
        let (model, x) = (&self.form.model, self.x.term(sequence, self.count));
        let (gain, image) = (-vector::dot(&model.cost, &x), model.rows.times(&x));
        let steps = x.iter().zip(&model.column_bounds).chain(image.iter().zip(&model.row_bounds));
        let excess =
            steps.map(|(&step, &bounds)| (step - within(step, recession_range(bounds))).abs());
        if gain > 0.0 { excess.fold(0.0, f64::max) / gain } else { f64::INFINITY }
    }

    pub(super) fn original_point(&self) -> (Vec<f64>, Vec<f64>) {
        self.form.export_point(&self.x.now, &self.y.now)
    }

    pub(super) fn original_ray(&self, sequence: Sequence) -> (Vec<f64>, Vec<f64>) {
        let (x, y) = self.term(sequence);
        self.form.export_ray(&x, &y)
    }

    pub(super) fn is_finite(&self) -> bool {
        self.x.sum.iter().chain(&self.y.sum).all(|sum| sum.is_finite())
    }
}

/// What the three sequences need to know of x, or of y.
#[derive(Clone, Debug)]
struct Track {
    now: Vec<f64>,
    before: Vec<f64>,
    sum: Vec<f64>,
    bounds: Vec<Bounds>,
}

impl Track {
    fn new(mut now: Vec<f64>, bounds: Vec<Bounds>) -> Self {
        now.iter_mut().zip(&bounds).for_each(|(value, &bounds)| *value = within(*value, bounds));
        Self { before: now.clone(), sum: vec![0.0; now.len()], now, bounds }
    }

    /// Moves each entry and projects it, and says whether any reached or left a bound.
    fn advance(&mut self, change: impl Fn(usize) -> f64) -> bool {
        std::mem::swap(&mut self.now, &mut self.before);
        let mut changed = false;
        for (k, (&before, &(lower, upper))) in self.before.iter().zip(&self.bounds).enumerate() {
            let now = within(before + change(k), (lower, upper));
            changed |=
                ((now == lower) != (before == lower)) | ((now == upper) != (before == upper));
            self.now[k] = now;
            self.sum[k] += now;
        }
        changed
    }

    fn term(&self, sequence: Sequence, count: usize) -> Vec<f64> {
        let k = count as f64;
        let entry = |index: usize| match sequence {
            _ if count == 0 => 0.0,
            Sequence::Difference => self.now[index] - self.before[index],
            Sequence::NormalizedIterate => self.now[index] / k,
            Sequence::NormalizedAverage => 2.0 * self.sum[index] / (k * (k + 1.0)),
        };
        (0..self.now.len()).map(entry).collect()
    }
}

fn steps(model: &Model, given: Option<(f64, f64)>) -> Result<(f64, f64), Error> {
    let norm = spectral_norm(model)
        .ok_or_else(|| Error::invalid("A", "has a norm that overflows; rescale it"))?;
    let Some((eta, tau)) = given else {
        let step = if norm.is_normal() { 0.9 / norm } else { 1.0 };
        return Ok((step, step));
    };
    check::positive("the primal step", eta)?;
    check::positive("the dual step", tau)?;
    let product = (eta * norm) * (tau * norm);
    check::setting("the steps' product with ‖A‖₂²", product, product < 1.0, "below 1")?;
    Ok((eta, tau))
}

fn spectral_norm(model: &Model) -> Option<f64> {
    if model.rows.nonzeros() == 0 {
        return Some(0.0);
    }
    let operator = MatrixFree::new(
        model.shape(),
        |out: &mut [f64], x: &[f64]| out.copy_from_slice(&model.rows.times(x)),
        |out: &mut [f64], y: &[f64]| out.copy_from_slice(&model.columns.times(y)),
    );
    let settings = partial_svd::Settings::new(1).steps(30).threads(Threads::ONE);
    let norm =
        *partial_svd::solve(&operator, settings, None, &mut random::seeded(0))?.s().first()?;
    // The last bits depend on the processor; without them, the iterates do not.
    norm.is_finite().then(|| f64::from_bits(norm.to_bits() >> 28 << 28))
}
