//! A penalty summed over all groups.

use std::ops::Range;

use illposed_core::Threads;
use illposed_linalg::{Operator, parallel, vector};

use crate::penalty::Euclidean;
use crate::{Groups, Penalty, Problem};

/// `P(x) = Σ w_g·penalty(x_g)`. A group of weight 0 is free, also of the penalty's constraints.
#[derive(Clone, Debug)]
pub struct Regularizer<'a> {
    penalty: &'a dyn Penalty,
    /// `None` if each coefficient is alone.
    groups: Option<Groups>,
    weights: Vec<f64>,
    slopes: Slopes,
    threads: Threads,
}

/// The penalty of a single coefficient is a V, which these two numbers describe. Loops over them
/// are many times faster than calls of the penalty.
#[derive(Clone, Copy, Debug)]
struct Slopes {
    positive: Side,
    negative: Side,
}

#[derive(Clone, Copy, Debug)]
struct Side {
    /// The penalty of a coefficient of size 1.
    cost: f64,
    reciprocal: f64,
}

impl Slopes {
    fn of(penalty: &dyn Penalty) -> Self {
        let [positive, negative] = [1.0, -1.0]
            .map(|x| penalty.value(&[x]))
            .map(|cost| Side { cost, reciprocal: cost.recip() });
        Self { positive, negative }
    }

    fn value(self, x: f64) -> f64 {
        if x == 0.0 { 0.0 } else { (x * self.positive.cost).max(-x * self.negative.cost) }
    }

    fn prox(self, x: f64, step: f64) -> f64 {
        (x - step * self.positive.cost).max(0.0) + (x + step * self.negative.cost).min(0.0)
    }

    fn dual_norm(self, z: f64) -> f64 {
        (z * self.positive.reciprocal).max(-z * self.negative.reciprocal)
    }
}

impl<'a> Regularizer<'a> {
    /// `weights` has one for each group. Without `groups`, each coefficient is one.
    pub fn new(
        penalty: &'a dyn Penalty,
        groups: Option<Groups>,
        weights: Vec<f64>,
        threads: Threads,
    ) -> Self {
        assert!(groups.as_ref().is_none_or(|groups| groups.count() == weights.len()));
        Self { penalty, groups, weights, slopes: Slopes::of(penalty), threads }
    }

    /// The weight of each group.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// `P(x)`.
    pub fn value(&self, x: &[f64]) -> f64 {
        let slopes = self.slopes;
        self.weighted_sum(x, move |x| slopes.value(x), self.penalty)
    }

    /// Replaces `x` by the proximal map of `step·P`. A step of 0 projects on the allowed points.
    pub fn prox(&self, x: &mut [f64], step: f64) {
        let Some(groups) = &self.groups else {
            let slopes = self.slopes;
            return parallel::pieces(x, self.parts(), |at, x| {
                for (x, &weight) in x.iter_mut().zip(&self.weights[at]) {
                    *x = if weight > 0.0 { slopes.prox(*x, step * weight) } else { *x };
                }
            });
        };
        let mut values = Vec::new();
        for (group, &weight) in self.weights.iter().enumerate().filter(|(_, weight)| **weight > 0.0)
        {
            groups.gather(&mut values, x, group);
            self.penalty.prox(&mut values, step * weight);
            groups.members(group).zip(&values).for_each(|(index, &value)| x[index] = value);
        }
    }

    /// `P°(z)` over the penalised groups, with each entry of `z` allowed an error of `slack`.
    pub fn dual_norm(&self, z: &[f64], slack: f64) -> f64 {
        self.largest(z, slack, |norm, weight| if weight > 0.0 { norm / weight } else { 0.0 })
    }

    /// The dual norm of each group over its weight, which is infinite for a free group.
    pub(crate) fn scores(&self, z: &[f64]) -> Vec<f64> {
        let mut values = Vec::new();
        let score = |(group, &weight): (usize, &f64)| match &self.groups {
            _ if weight == 0.0 => f64::INFINITY,
            None => self.slopes.dual_norm(z[group]) / weight,
            Some(groups) => {
                groups.gather(&mut values, z, group);
                self.penalty.dual_norm(&values) / weight
            }
        };
        self.weights.iter().enumerate().map(score).collect()
    }

    /// The groups in which `x` is not zero.
    pub fn groups_in_use(&self, x: &[f64]) -> Vec<usize> {
        let Some(groups) = &self.groups else { return vector::support(x) };
        (0..groups.count())
            .filter(|&group| groups.members(group).any(|index| x[index] != 0.0))
            .collect()
    }

    pub(crate) fn members(&self, group: usize) -> Vec<usize> {
        self.groups.as_ref().map_or_else(|| vec![group], |groups| groups.members(group).collect())
    }

    /// The penalty of one group, without its weight.
    pub(crate) fn of_group(&self) -> OfGroup<'a> {
        OfGroup { penalty: self.penalty, slopes: self.slopes }
    }

    /// The problem with this penalty on other data. `weights` receives the weight of each column.
    pub(crate) fn on<'p>(
        &'p self,
        a: &'p dyn Operator,
        b: &'p [f64],
        weights: &'p mut Vec<f64>,
    ) -> Problem<'p> {
        weights.resize(a.shape().1, 0.0);
        for (group, &weight) in self.weights.iter().enumerate() {
            self.members(group).into_iter().for_each(|col| weights[col] = weight);
        }
        Problem {
            a,
            b,
            weights: Some(weights),
            groups: self.groups.as_ref(),
            penalty: self.penalty,
            block: None,
        }
    }

    /// The largest dual norm of a penalised group, without its weight.
    pub(crate) fn steepest(&self, z: &[f64]) -> f64 {
        self.largest(z, 0.0, |norm, weight| if weight > 0.0 { norm } else { 0.0 })
    }

    /// `Σ w_g·‖x_g‖₂`: the size of a step, which need not be an allowed point.
    pub(crate) fn size(&self, x: &[f64]) -> f64 {
        self.weighted_sum(x, f64::abs, &Euclidean)
    }

    /// The coefficients of weight 0.
    pub(crate) fn unpenalized(&self) -> Vec<usize> {
        let free = (0..self.weights.len()).filter(|&group| self.weights[group] == 0.0);
        match &self.groups {
            None => free.collect(),
            Some(groups) => free.flat_map(|group| groups.members(group)).collect(),
        }
    }

    /// How many vectors each group spans.
    pub(crate) fn copies(&self) -> usize {
        self.groups.as_ref().map_or(1, Groups::copies)
    }

    /// Whether the penalty knows its derivatives.
    pub(crate) fn is_locally_smooth(&self) -> bool {
        self.groups.is_none() || self.penalty.local_norm(&[1.0, 1.0]).is_some()
    }

    /// Whether some points are not allowed.
    pub(crate) fn is_constrained(&self) -> bool {
        (self.slopes.positive.cost + self.slopes.negative.cost).is_infinite()
    }

    /// The penalty of each coefficient, if there are no groups.
    pub(crate) fn piecewise_linear(&self) -> Option<PiecewiseLinear<'_>> {
        self.groups
            .is_none()
            .then_some(PiecewiseLinear { weights: &self.weights, slopes: self.slopes })
    }

    fn weighted_sum(
        &self,
        x: &[f64],
        of_one: impl Fn(f64) -> f64 + Sync + Copy,
        of_group: &dyn Penalty,
    ) -> f64 {
        let weighted = |value: f64, weight: f64| if weight > 0.0 { value * weight } else { 0.0 };
        parallel::sum(self.weights.len(), self.parts(), |at| {
            let (weights, mut values) = (&self.weights[at.clone()], Vec::new());
            let Some(groups) = &self.groups else {
                let term = move |x, weight| weighted(of_one(x), weight);
                return vector::sum_of(&x[at], weights, term);
            };
            let term = |(group, &weight)| {
                groups.gather(&mut values, x, group);
                weighted(of_group.value(&values), weight)
            };
            at.zip(weights).map(term).sum()
        })
    }

    /// The largest of zero and `term(dual norm less slack, weight)`. A NaN is passed over.
    fn largest(&self, z: &[f64], slack: f64, term: impl Fn(f64, f64) -> f64 + Sync + Copy) -> f64 {
        let (slopes, larger) =
            (self.slopes, |most: f64, next: f64| if next > most { next } else { most });
        let of_run = |at: Range<usize>| {
            let (weights, mut values) = (&self.weights[at.clone()], Vec::new());
            let Some(groups) = &self.groups else {
                let of_one = move |z, weight| term(slopes.dual_norm(z) - slack, weight);
                return vector::largest_of(&z[at], weights, of_one);
            };
            let of_group = |(group, &weight)| {
                groups.gather(&mut values, z, group);
                term(self.penalty.dual_norm(&values) - slack * (values.len() as f64).sqrt(), weight)
            };
            at.zip(weights).map(of_group).fold(0.0, larger)
        };
        let runs = parallel::even_ranges(self.weights.len(), self.parts());
        vector::positive_max(&parallel::gather(runs, of_run))
    }

    fn parts(&self) -> usize {
        let coefficients = self.groups.as_ref().map_or(self.weights.len(), Groups::coefficients);
        parallel::parts(self.threads, coefficients)
    }
}

/// A [`Penalty`] that is quick on a single coefficient.
#[derive(Clone, Copy)]
pub(crate) struct OfGroup<'a> {
    penalty: &'a dyn Penalty,
    slopes: Slopes,
}

impl OfGroup<'_> {
    pub fn value(self, x: &[f64]) -> f64 {
        if let [x] = x { self.slopes.value(*x) } else { self.penalty.value(x) }
    }

    pub fn prox(self, x: &mut [f64], step: f64) {
        if let [x] = x { *x = self.slopes.prox(*x, step) } else { self.penalty.prox(x, step) }
    }

    pub fn local_norm(self, x: &[f64]) -> Option<f64> {
        if let [x] = x { Some(self.slopes.value(x.signum())) } else { self.penalty.local_norm(x) }
    }
}

/// A regulariser without groups, whose path is piecewise linear.
#[derive(Clone, Copy)]
pub(crate) struct PiecewiseLinear<'r> {
    pub weights: &'r [f64],
    slopes: Slopes,
}

impl PiecewiseLinear<'_> {
    /// The derivative in one coefficient, on the side of zero where `sign` lies.
    pub fn slope(self, index: usize, sign: f64) -> f64 {
        let side = if sign >= 0.0 { self.slopes.positive } else { self.slopes.negative };
        let weight = self.weights[index];
        if weight > 0.0 { (weight * side.cost).copysign(sign) } else { 0.0 }
    }

    /// The dual norm of one correlation, without its weight.
    pub fn dual_norm(self, correlation: f64) -> f64 {
        self.slopes.dual_norm(correlation)
    }
}
