//! A Newton step on the coefficients that are not zero, by conjugate gradients.
//!
//! The penalty is smooth there. A group that the step takes across zero stops at zero.

use std::ops::Range;

use illposed_linalg::{cg, vector};

use super::subproblem::Subproblem;
use crate::Fit;

/// How far the gradient must fall in one step: little while the support changes, and then much,
/// since each restart of conjugate gradients loses what it has learnt.
const UNSETTLED_FORCING: f64 = 0.1;
const SETTLED_FORCING: f64 = 1e-4;
/// The steps of conjugate gradients beyond one for each unknown, which rounding calls for, and the most.
const SPARE_STEPS: usize = 20;
const MOST_STEPS: usize = 500;
/// Levenberg's damping starts here where a step fails, as it does on dependent columns, and then
/// moves by this factor.
const FIRST_DAMPING: f64 = 1e-4;
const DAMPING_FACTOR: f64 = 4.0;
const MOST_HALVINGS: i32 = 10;
/// The change of the objective is known to this share of the penalty.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

#[derive(Default)]
pub(super) struct Newton {
    is_settled: bool,
    damping: f64,
}

/// The free coefficients, with the penalty's derivatives there.
struct Face {
    /// Their places among the held columns.
    places: Vec<usize>,
    /// Minus the gradient of the objective.
    descent: Vec<f64>,
    /// For each group of several: its part of `places`, and its penalty over its norm squared.
    /// The penalty's Hessian is that times the projection away from the group's own direction.
    curved: Vec<(Range<usize>, f64)>,
    blocks: Vec<usize>,
}

impl Newton {
    /// `goal` is the relative violation that is good enough.
    pub fn step(&mut self, problem: &mut Subproblem<'_>, goal: f64) {
        let t = problem.threshold();
        let face = Face::new(problem, t);
        let enough = goal * t * problem.least_weight / vector::norm(&face.descent);
        let forcing = if self.is_settled { SETTLED_FORCING } else { UNSETTLED_FORCING };
        let direction = self.direction(problem, &face, forcing.max(enough.min(UNSETTLED_FORCING)));
        let nonzeros = |problem: &Subproblem<'_>| problem.x.iter().filter(|&&x| x != 0.0).count();
        let before = nonzeros(problem);
        let halvings = (0..MOST_HALVINGS)
            .find(|&halvings| face.advance(problem, &direction, 0.5_f64.powi(halvings), t));
        self.is_settled = halvings == Some(0) && nonzeros(problem) == before;
        self.damping = match halvings {
            Some(0) => self.damping / DAMPING_FACTOR,
            Some(1) => self.damping,
            _ => FIRST_DAMPING.max(self.damping * DAMPING_FACTOR),
        };
    }

    fn direction(&self, problem: &mut Subproblem<'_>, face: &Face, tolerance: f64) -> Vec<f64> {
        let (held, residual) = (problem.held, &problem.residual);
        let columns = || face.places.iter().map(|&place| held.columns.get(place));
        let x = vector::gather(&problem.x, &face.places);
        let mut diagonal = vector::gather(&held.squares, &face.places);
        face.curved.iter().for_each(|(span, curvature)| {
            diagonal[span.clone()].iter_mut().for_each(|it| *it += curvature)
        });
        // The norm of the residual has no curvature along the residual.
        let flat = matches!(problem.fit, Fit::Norm(_)).then(|| vector::dot(residual, residual));
        let mut image = vec![0.0; residual.len()];
        let hessian = |out: &mut Vec<f64>, v: &Vec<f64>| {
            if problem.deadline.has_passed() {
                return out.fill(0.0);
            }
            image.fill(0.0);
            columns().zip(v).for_each(|(column, &weight)| column.add_to(&mut image, weight));
            if let Some(squares) = flat {
                let along = vector::dot(&image, residual) / squares;
                vector::add_scaled(&mut image, -along, residual);
            }
            out.iter_mut()
                .zip(columns().zip(v))
                .for_each(|(out, (column, v))| *out = column.dot(&image) + self.damping * v);
            for (span, curvature) in &face.curved {
                let (out, x, v) = (&mut out[span.clone()], &x[span.clone()], &v[span.clone()]);
                vector::add_scaled(out, *curvature, v);
                vector::add_scaled(out, -curvature * vector::dot(x, v) / vector::dot(x, x), x);
            }
        };
        let jacobi = |out: &mut Vec<f64>, r: &Vec<f64>| {
            out.iter_mut().zip(r.iter().zip(&diagonal)).for_each(|(out, (r, d))| *out = r / d)
        };
        let mut direction = vec![0.0; x.len()];
        let settings = cg::Settings::new(tolerance, (x.len() + SPARE_STEPS).min(MOST_STEPS));
        let steps =
            cg::solve(&mut direction, &mut face.descent.clone(), hessian, jacobi, settings).steps;
        problem.work +=
            (2 * steps * columns().map(|column| column.values().len()).sum::<usize>()) as f64;
        direction
    }
}

impl Face {
    fn new(problem: &Subproblem<'_>, t: f64) -> Self {
        let (places, descent, curved, blocks) = Default::default();
        let mut face = Self { places, descent, curved, blocks };
        for (&index, block) in
            problem.chosen.iter().map(|index| (index, &problem.held.blocks[*index]))
        {
            let (x, first) = (&problem.x[block.span.clone()], face.places.len());
            let norm = vector::norm(x);
            let local = (norm > 0.0).then(|| problem.penalty.local_norm(x)).flatten();
            let Some(curvature) = (if block.weight == 0.0 {
                Some(0.0)
            } else {
                local.map(|c| t * block.weight * c / norm)
            }) else {
                continue;
            };
            let is_free = |&place: &usize| {
                problem.x[place] != 0.0
                    || (block.weight == 0.0 && problem.held.squares[place] > 0.0)
            };
            for place in block.span.clone().filter(is_free) {
                face.places.push(place);
                face.descent.push(
                    problem.held.columns.get(place).dot(&problem.residual)
                        - curvature * problem.x[place],
                );
            }
            if face.places.len() > first + 1 && curvature > 0.0 {
                face.curved.push((first..face.places.len(), curvature));
            }
            face.blocks.push(index);
        }
        face
    }

    /// Takes `length` times the step if that lowers the objective, and says whether it did.
    fn advance(
        &self,
        problem: &mut Subproblem<'_>,
        direction: &[f64],
        length: f64,
        t: f64,
    ) -> bool {
        let (held, mut x) = (problem.held, problem.x.clone());
        self.places.iter().zip(direction).for_each(|(&place, step)| x[place] += length * step);
        let (mut penalty, mut penalty_change) = (0.0, 0.0);
        for block in
            self.blocks.iter().map(|&block| &held.blocks[block]).filter(|block| block.weight > 0.0)
        {
            let (old, new) = (&problem.x[block.span.clone()], &mut x[block.span.clone()]);
            problem.penalty.prox(new, 0.0);
            if vector::dot(old, new) < 0.0 {
                new.fill(0.0);
            }
            let before = problem.penalty.value(old);
            penalty += t * block.weight * before;
            penalty_change += t * block.weight * (problem.penalty.value(new) - before);
        }
        let mut image = vec![0.0; problem.residual.len()];
        self.places.iter().for_each(|&place| {
            held.columns.get(place).add_to(&mut image, x[place] - problem.x[place])
        });
        // Differences, since the objective itself no longer changes long before the gap is closed.
        let mut loss_change =
            0.5 * vector::dot(&image, &image) - vector::dot(&image, &problem.residual);
        vector::combine(&mut image, -1.0, 1.0, &problem.residual);
        if matches!(problem.fit, Fit::Norm(_)) {
            loss_change *= 2.0 / (1.0 + vector::norm(&image) / vector::norm(&problem.residual));
        }
        let is_lower = loss_change + penalty_change <= ROUNDING * penalty;
        if is_lower {
            (problem.x, problem.residual) = (x, image);
        }
        is_lower
    }
}
