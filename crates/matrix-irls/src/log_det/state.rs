//! The full iterate of IRLS-p.

use illposed_core::{Error, Progress};
use illposed_linalg::faer::{Mat, MatRef};
use illposed_linalg::{dense, vector};

use super::ladder::{Method, relative, relaxed_penalty};
use super::weight::Weight;
use super::{Form, Settings, Weights};
use crate::one_sided::{OneSided, Side};
use crate::{Measurements, Penalty};

pub(super) struct State<'a> {
    settings: &'a Settings,
    least_squares: OneSided,
    kernel_fits: bool,
    unit: f64,
    /// `‖y‖`, in the units of the misfit.
    size: f64,
    start: (Mat<f64>, f64),
    x: Mat<f64>,
    next: Mat<f64>,
    exported: Mat<f64>,
    misfit: f64,
    epsilon: f64,
    weights: [Weight; 2],
    side: Side,
    in_kernel: bool,
}

impl<'a> State<'a> {
    pub fn new(
        measurements: &Measurements,
        settings: &'a Settings,
        start: Option<MatRef<'_, f64>>,
    ) -> Result<Self, Error> {
        let room = |numbers| measurements.require_room("IRLS-p", numbers, settings.max_memory);
        room(OneSided::numbers(measurements))?;
        let kernel_room = room(OneSided::numbers_with_kernel(measurements));
        let kernel_fits = kernel_room.is_ok();
        if settings.form == Form::Kernel {
            kernel_room?;
        }
        let (rows, cols) = measurements.shape;
        let unit = measurements.unit()?;
        let relaxed = matches!(settings.form, Form::Relaxed { .. });
        let least_squares = OneSided::new(measurements, unit, relaxed)?;
        let scaled = |x: MatRef<'_, f64>, by: f64| Mat::from_fn(rows, cols, |i, j| x[(i, j)] * by);
        let x = match start.filter(|start| start.norm_max() > 0.0) {
            Some(start) => scaled(start, unit.recip()),
            None => least_squares.least_norm().clone(),
        };
        if x.norm_max() > 1e50 {
            return Err(Error::invalid("start", "is too large beside the measurements"));
        }
        let exported = scaled(x.as_ref(), unit);
        let scale = unit * least_squares.gain();
        let misfit = vector::distance(&measurements.apply(exported.as_ref()), measurements.b);
        Ok(Self {
            settings,
            least_squares,
            kernel_fits,
            unit,
            size: vector::norm(measurements.b) / scale,
            start: (x.clone(), misfit / scale),
            next: x.clone(),
            x,
            exported,
            misfit: 0.0,
            epsilon: 0.0,
            weights: [(rows, cols), (cols, rows)].map(Weight::new),
            side: Side::Left,
            in_kernel: false,
        })
    }

    /// Forms the next step's weight, and gives the penalty of the singular values.
    fn weigh(&mut self) -> f64 {
        let (x, p, epsilon) = (self.side.orient(self.x.as_ref()), self.settings.p, self.epsilon);
        let sum = self.weights[self.side as usize].update(x, epsilon.powi(2), p, !self.in_kernel);
        match x.nrows().saturating_sub(x.ncols()) {
            0 => sum,
            padding => sum - padding as f64 * Penalty::Hyperbolic.value(0.0, epsilon, p),
        }
    }

    fn attempt(&mut self) -> Option<f64> {
        let weight = self.weights[self.side as usize].matrix.as_ref();
        let misfit = if self.in_kernel {
            self.next.copy_from(&self.x);
            self.least_squares.kernel(self.next.as_mut(), self.side, weight)
        } else {
            let ridge = match self.settings.form {
                Form::Relaxed { c } => c * self.epsilon.powf(2.0 - self.settings.p),
                _ => 0.0,
            };
            self.least_squares.image(self.next.as_mut(), self.side, weight, ridge)
        };
        misfit.filter(|_| self.next.is_all_finite())
    }

    fn export(&mut self) {
        for j in 0..self.x.ncols() {
            let column = self.exported.col_as_slice_mut(j).iter_mut();
            column.zip(self.x.col_as_slice(j)).for_each(|(out, x)| *out = x * self.unit);
        }
    }
}

impl Method for State<'_> {
    type Point = Mat<f64>;

    fn unit(&self) -> f64 {
        self.unit
    }

    fn restart(&mut self) -> f64 {
        (self.x, self.misfit) = self.start.clone();
        self.side = if self.settings.weights == Weights::Right { Side::Right } else { Side::Left };
        self.in_kernel = self.settings.form == Form::Kernel;
        self.export();
        self.singular_values()[0]
    }

    fn singular_values(&mut self) -> Vec<f64> {
        let count = self.x.nrows().min(self.x.ncols());
        dense::svd(self.x.as_ref()).map_or_else(|| vec![self.x.norm_l2(); count], |svd| svd.s)
    }

    fn reweight(&mut self, epsilon: f64, progress: &mut Progress) {
        self.epsilon = epsilon;
        let (sum, p, count) = (self.weigh(), self.settings.p, self.x.nrows().min(self.x.ncols()));
        progress.residual = relative(self.misfit, self.size);
        progress.objective = match self.settings.form {
            Form::Relaxed { c } => {
                let scale = self.unit * self.least_squares.gain();
                (self.misfit.powi(2) + c * relaxed_penalty(sum, count, epsilon, p)) * scale * scale
            }
            _ if p == 0.0 => sum + count as f64 * self.unit.ln(),
            _ => sum * self.unit.powf(p),
        };
    }

    fn step(&mut self) -> bool {
        let mut misfit = self.attempt();
        // A relaxed step fails only where its ridge is lost in rounding, so it is exact as well.
        if misfit.is_none() && !self.in_kernel && self.kernel_fits {
            self.in_kernel = true;
            self.weigh();
            misfit = self.attempt();
        }
        let Some(misfit) = misfit else { return false };
        self.misfit = misfit;
        std::mem::swap(&mut self.x, &mut self.next);
        self.export();
        if self.settings.weights == Weights::Alternating {
            self.side = if self.side == Side::Left { Side::Right } else { Side::Left };
        }
        true
    }

    fn point(&self) -> &Mat<f64> {
        &self.exported
    }

    fn distance(&self, other: &Mat<f64>) -> f64 {
        relative((&self.exported - other).norm_l2(), self.exported.norm_l2())
    }
}
