//! One step of ADMM, with or without extrapolation.

use illposed_core::{Error, check};
use illposed_linalg::accelerated::Momentum;
use illposed_linalg::vector;

use crate::method::Method;
use crate::{Point, TwoBlock};

/// ADMM's combined residual never rises. Growth by this factor is divergence.
const BLOW_UP: f64 = 1e12;

/// What came of a step.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Step {
    Taken,
    Diverged,
}

pub(crate) struct Iteration<'a, P: TwoBlock> {
    pub problem: &'a P,
    pub point: Point,
    /// `Ax`.
    pub image_x: Vec<f64>,
    /// `B(y − ŷ)`.
    pub change: Vec<f64>,
    /// `‖Ax + By − c‖`.
    pub infeasibility: f64,
    /// The largest of `‖Ax‖`, `‖By‖` and `‖c‖`.
    pub size: f64,
    penalty: f64,
    method: Method,
    restart_ratio: f64,
    cache: P::Cache,
    /// `Bŷ`, from which the next step starts.
    extrapolated_image_y: Vec<f64>,
    /// `λ̂`, likewise.
    extrapolated_dual: Vec<f64>,
    momentum: Momentum,
    combined: f64,
    first_combined: Option<f64>,
}

impl<'a, P: TwoBlock> Iteration<'a, P> {
    /// Plain ADMM from `start`, or from zero.
    pub fn new(problem: &'a P, start: Option<Point>, penalty: f64) -> Result<Self, Error> {
        problem.check()?;
        check::finite("c", problem.c())?;
        check::positive("penalty", penalty)?;
        let ((x, y), rows) = (problem.sizes(), problem.c().len());
        let zeros = || Point { x: vec![0.0; x], y: vec![0.0; y], dual: vec![0.0; rows] };
        let point = start.unwrap_or_else(zeros);
        for (name, values, length) in [
            ("the start's x", &point.x, x),
            ("the start's y", &point.y, y),
            ("the start's dual", &point.dual, rows),
        ] {
            check::length(name, values.len(), length, "the problem")?;
            check::finite(name, values)?;
        }
        let mut image_y = vec![0.0; rows];
        problem.apply_b(&mut image_y, &point.y);
        Ok(Self {
            problem,
            extrapolated_image_y: image_y,
            extrapolated_dual: point.dual.clone(),
            point,
            image_x: vec![0.0; rows],
            change: vec![0.0; rows],
            infeasibility: f64::INFINITY,
            size: 0.0,
            penalty,
            method: Method::Admm,
            restart_ratio: 1.0,
            cache: P::Cache::default(),
            momentum: Momentum::default(),
            combined: f64::INFINITY,
            first_combined: None,
        })
    }

    pub fn with_method(self, method: Method, restart_ratio: f64) -> Result<Self, Error> {
        let in_range = (0.0..=1.0).contains(&restart_ratio);
        check::setting("restart_ratio", restart_ratio, in_range, "in [0, 1]")?;
        if method != Method::Admm {
            let Some(response) = self.problem.best_response(&self.point.dual) else {
                let reason = "has no best_response, which A2DM2 needs; g must be strongly convex";
                return Err(Error::invalid("the problem", reason));
            };
            check::length("best_response", response.len(), self.point.y.len(), "y")?;
        }
        Ok(Self { method, restart_ratio, ..self })
    }

    pub fn penalty(&self) -> f64 {
        self.penalty
    }

    pub fn set_penalty(&mut self, penalty: f64) {
        (self.penalty, self.first_combined) = (penalty, None);
    }

    pub fn advance(&mut self) -> Step {
        let (problem, penalty, point) = (self.problem, self.penalty, &mut self.point);
        let image_y = &mut self.extrapolated_image_y;
        let multiplier = &mut self.extrapolated_dual;
        let target = |other: &[f64]| {
            let mut target = problem.c().to_vec();
            vector::add_scaled(&mut target, -1.0, other);
            vector::add_scaled(&mut target, penalty.recip(), multiplier);
            target
        };
        problem.minimize_x(&mut point.x, &target(image_y), penalty, &mut self.cache);
        problem.apply_a(&mut self.image_x, &point.x);
        problem.minimize_y(&mut point.y, &target(&self.image_x), penalty, &mut self.cache);
        self.change.copy_from_slice(image_y);
        problem.apply_b(image_y, &point.y);
        vector::combine(&mut self.change, -1.0, 1.0, image_y);

        let mut residual = self.image_x.clone();
        vector::add_scaled(&mut residual, 1.0, image_y);
        vector::add_scaled(&mut residual, -1.0, problem.c());
        vector::add_scaled(multiplier, -penalty, &residual);
        let previous = std::mem::replace(&mut point.dual, multiplier.clone());
        self.infeasibility = vector::norm(&residual);
        self.size =
            vector::norm(&self.image_x).max(vector::norm(image_y)).max(vector::norm(problem.c()));

        // Equation (3.9), over the penalty.
        let combined = self.infeasibility.powi(2) + vector::dot(&self.change, &self.change);
        let slowed = combined > self.restart_ratio * self.combined;
        self.combined = combined;
        match self.method {
            Method::Admm => {}
            Method::A2dm2Restart if slowed => self.momentum = Momentum::default(),
            Method::A2dm2 | Method::A2dm2Restart => self.extrapolate(&previous),
        }
        let rounding = f64::EPSILON * self.size.powi(2);
        let first = *self.first_combined.get_or_insert(combined + rounding);
        if combined.is_finite() && combined <= BLOW_UP * first {
            Step::Taken
        } else {
            Step::Diverged
        }
    }

    fn extrapolate(&mut self, previous: &[f64]) {
        let beta = self.momentum.advance();
        vector::combine(&mut self.extrapolated_dual, 1.0 + beta, -beta, previous);
        if let Some(y) = self.problem.best_response(&self.extrapolated_dual) {
            self.problem.apply_b(&mut self.extrapolated_image_y, &y);
        }
    }
}
