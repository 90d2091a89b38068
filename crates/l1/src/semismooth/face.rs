//! The columns that a point uses, and the penalty's curvature there.

use std::ops::Range;

use illposed_linalg::vector;

use super::working_set::WorkingSet;
use crate::regularizer::OfGroup;

/// A group that is stiffer than this beside its unit columns is as good as fixed in direction, and
/// more would only cost digits.
const STIFFEST: f64 = 1e4;

/// The matrix `S` that Newton's system adds to the columns' normal matrix. In each group it is
/// `ridge·I + curvature·(I − uuᵀ)`, for the unit vector `u` along the group.
pub(super) struct Face {
    /// The places of the columns in the working set, ascending.
    pub places: Vec<usize>,
    pub ridge: f64,
    pub bends: Vec<Bend>,
    /// `u`, with an entry for each of `places` and each copy.
    pub directions: Vec<f64>,
}

/// A group in which the penalty is curved.
pub(super) struct Bend {
    /// Its part of the places.
    pub span: Range<usize>,
    pub curvature: f64,
}

impl Face {
    /// At `x`, with `scale` times the penalty's Hessian. Under a constraint, zeros stay fixed.
    pub fn new(set: &WorkingSet, penalty: OfGroup<'_>, x: &[f64], ridge: f64, scale: f64) -> Self {
        let mut face =
            Self { places: Vec::new(), ridge, bends: Vec::new(), directions: Vec::new() };
        let is_constrained = penalty.value(&[-1.0]).is_infinite();
        for member in &set.members {
            let (own, first) = (&x[set.coefficients(&member.span)], face.places.len());
            let is_free = member.weight == 0.0;
            if !is_free && own.iter().all(|&x| x == 0.0) {
                continue;
            }
            let norm = vector::norm(own).max(f64::MIN_POSITIVE);
            for (place, x) in member.span.clone().zip(own.chunks(set.copies)) {
                if is_free || !is_constrained || x[0] != 0.0 {
                    face.places.push(place);
                    face.directions.extend(x.iter().map(|x| x / norm));
                }
            }
            let span = first..face.places.len();
            if span.len() * set.copies > 1 && !is_free && scale > 0.0 {
                let slope = member.weight * penalty.local_norm(own).unwrap_or(1.0);
                face.bends.push(Bend { span, curvature: (scale * slope / norm).min(STIFFEST) });
            }
        }
        face
    }

    /// The entry of `S` at two places of one `bend`, less the ridge, where there is one copy.
    pub fn entry(&self, bend: &Bend, i: usize, j: usize) -> f64 {
        bend.curvature * (f64::from(i == j) - self.directions[i] * self.directions[j])
    }
}
