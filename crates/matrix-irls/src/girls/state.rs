//! The iterate of a run, and the step to the next.

use illposed_core::{Error, Progress};
use illposed_linalg::faer::{Mat, MatRef};
use illposed_linalg::vector;

use super::fit::Fit;
use super::smoothed::Smoothed;
use super::term::Magnitudes;
use super::{Iterate, Settings};
use crate::Measurements;
use crate::weighted::{Equations, Weight, check_start, distance, out_of_range};

pub(super) struct State<'a> {
    pub iterate: Iterate,
    /// Whether the last step changed nothing, within the tolerance.
    pub settled: bool,
    measurements: Measurements<'a>,
    settings: &'a Settings,
    data: Data<'a>,
    terms: Vec<Smoothed>,
    /// The largest norm of an iterate so far.
    unit: f64,
    misfit: f64,
}

enum Data<'a> {
    Exact(Equations<'a>),
    Fitted(Fit<'a>, Box<Smoothed>),
}

impl<'a> State<'a> {
    pub fn new(
        measurements: &Measurements<'a>,
        settings: &'a Settings,
        start: Option<MatRef<'_, f64>>,
    ) -> Result<Self, Error> {
        let (shape, threads) = (measurements.shape, settings.threads);
        settings.check(shape)?;
        measurements.require_room("GIRLS", room(measurements, settings), settings.max_memory)?;
        measurements.check()?;
        check_start(start, shape)?;

        let (x, data) = match settings.residual {
            None => {
                let equations = Equations::new(measurements, threads)?;
                (equations.nearest(start), Data::Exact(equations))
            }
            Some(term) => {
                let fit = Fit::new(measurements, &term, settings)?;
                // Zero gives no weights, and if y is zero so is the answer.
                let has_data = vector::norm_max(measurements.b) > 0.0;
                let x = match start.filter(|start| has_data && start.norm_max() > 0.0) {
                    Some(start) => start.to_owned(),
                    None => {
                        let ridge = settings.terms.iter().map(|term| term.lambda * term.p).sum();
                        let share = term.lambda * term.p / fit.gain / fit.gain;
                        let on_residual = Weight::uniform(fit.shape, share, threads);
                        let x = fit.minimise(&Weight::uniform(shape, ridge, threads), &on_residual);
                        let reason = "is too large beside the terms' λ, or A too extreme in scale";
                        x.ok_or_else(|| Error::invalid("the residual's λ", reason))?
                    }
                };
                let residual = Smoothed::new(term, vector::norm_max(measurements.b));
                (x, Data::Fitted(fit, Box::new(residual)))
            }
        };
        let mut state = Self {
            iterate: Iterate { x: Mat::zeros(shape.0, shape.1), epsilons: Vec::new() },
            settled: false,
            measurements: *measurements,
            settings,
            data,
            terms: settings.terms.iter().map(|&term| Smoothed::new(term, 0.0)).collect(),
            unit: 0.0,
            misfit: 0.0,
        };
        state.move_to(x).ok_or_else(out_of_range)?;
        // Zero is the first iterate only if no measurement pulls on it.
        state.settled = state.unit == 0.0;
        Ok(state)
    }

    /// Takes a step. `None`, with nothing changed, if that fails.
    pub fn advance(&mut self) -> Option<()> {
        let weigh = |terms: &[Smoothed], shape| {
            let mut sum = Weight::uniform(shape, 0.0, self.settings.threads);
            terms.iter().for_each(|term| term.add_weight(&mut sum, self.unit, self.settings));
            sum
        };
        let on_matrix = weigh(&self.terms, self.measurements.shape);
        let x = match &self.data {
            Data::Exact(equations) => equations.minimise(&on_matrix),
            Data::Fitted(fit, residual) => {
                fit.minimise(&on_matrix, &weigh(std::slice::from_ref(&**residual), fit.shape))
            }
        };
        self.move_to(x?)
    }

    pub fn report(&self, progress: &mut Progress) {
        progress.objective = self.all_terms().map(|term| term.objective(self.settings)).sum();
        progress.residual = self.misfit / vector::norm(self.measurements.b).max(f64::MIN_POSITIVE);
    }

    fn all_terms(&self) -> impl Iterator<Item = &Smoothed> {
        let residual = match &self.data {
            Data::Exact(_) => None,
            Data::Fitted(_, residual) => Some(&**residual),
        };
        self.terms.iter().chain(residual)
    }

    fn move_to(&mut self, x: Mat<f64>) -> Option<()> {
        let (settings, y) = (self.settings, self.measurements.b);
        let norm = Some(x.norm_l2()).filter(|norm| norm.is_finite())?;
        let measured = settings.terms.iter().map(|term| term.measure(x.as_ref()));
        let measured: Vec<_> = measured.collect::<Option<_>>()?;
        let mut errors = self.measurements.apply(x.as_ref());
        vector::add_scaled(&mut errors, -1.0, y);

        // Nothing may change until the last thing that can fail is done.
        let of_residual = match &self.data {
            Data::Exact(_) => Magnitudes::default(),
            Data::Fitted(fit, residual) => residual.term.measure(fit.arrange(&errors).as_ref())?,
        };

        let terms = self.terms.iter_mut().zip(measured);
        let mut proposed: Vec<_> = terms.map(|(term, v)| term.propose(v, settings)).collect();
        let mut change = distance(x.as_ref(), self.iterate.x.as_ref());
        if let Data::Fitted(fit, residual) = &mut self.data {
            let mut level = residual.propose(of_residual, settings) / fit.gain;
            if settings.coupled {
                level = level.max(vector::norm_max(&proposed));
                proposed.fill(level);
            }
            change = change.max(residual.lower(level * fit.gain) / fit.gain);
        }
        for (term, proposed) in self.terms.iter_mut().zip(proposed) {
            change = change.max(term.lower(proposed));
        }
        (self.unit, self.misfit) = (self.unit.max(norm), vector::norm(&errors));
        self.settled = change <= settings.tolerance * self.unit;
        self.iterate = Iterate { x, epsilons: self.all_terms().map(|term| term.epsilon).collect() };
        Some(())
    }
}

/// The numbers that a run holds at once.
fn room(measurements: &Measurements<'_>, settings: &Settings) -> f64 {
    let shape = measurements.shape;
    let step = match &settings.residual {
        None => Equations::room(measurements, false),
        Some(term) => Fit::room(measurements, term, settings),
    };
    let each = 10.0 * shape.0 as f64 * shape.1 as f64;
    step + each + settings.terms.iter().map(|term| each + term.room(shape)).sum::<f64>()
}
