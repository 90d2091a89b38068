//! Least squares on the support, which meets equations to rounding where the steps only come near.

use illposed_core::Deadline;
use illposed_linalg::vector;

use super::face::Face;
use super::system::{Normal, System};
use super::working_set::WorkingSet;
use crate::certificate::PRODUCT_ROUNDING;
use crate::regularizer::OfGroup;

/// Lets dependent columns be factorised. Refinement removes its effect.
const RIDGE: f64 = 1e-13;
/// Refinement goes on while it leaves less than this share of the residual.
const CONTRACTS: f64 = 0.5;
const MOST_REFINEMENTS: usize = 20;
/// Groups below this share of the largest may be zeros that rounding has blurred.
const BLURRED_ZERO: f64 = 1e-9;

pub(super) struct Finish<'f> {
    pub set: &'f WorkingSet,
    pub penalty: OfGroup<'f>,
    pub b: &'f [f64],
    pub deadline: Deadline,
}

impl Finish<'_> {
    /// The sparsest allowed point near `x` that fits b to rounding, if its columns can.
    pub fn exact_fit(&self, x: &[f64], normal: &mut Normal<'_>) -> Option<Vec<f64>> {
        let fitted = self.refined(x.to_vec(), normal)?;
        let (mut pruned, noise) = (fitted.clone(), BLURRED_ZERO * vector::norm_max(&fitted));
        for member in self.set.members.iter().filter(|member| member.weight > 0.0) {
            let own = &mut pruned[self.set.coefficients(&member.span)];
            self.penalty.prox(own, 0.0);
            if vector::norm(own) <= noise {
                own.fill(0.0);
            }
        }
        let sparser = (pruned != fitted).then(|| self.refined(pruned, normal)).flatten();
        sparser.into_iter().chain([fitted]).find(|x| self.is_allowed(x))
    }

    /// The part of b that the columns of `x` cannot fit, orthogonal to them to its own rounding.
    pub fn misfit(&self, x: &[f64], normal: &mut Normal<'_>) -> Option<Vec<f64>> {
        let (face, mut misfit) =
            (Face::new(self.set, self.penalty, x, RIDGE, 0.0), self.b.to_vec());
        let system = System::new(self.set, &face, normal, self.deadline)?;
        (0..MOST_REFINEMENTS).for_each(|_| drop(system.fit(&mut misfit)));
        Some(misfit)
    }

    fn refined(&self, mut x: Vec<f64>, normal: &mut Normal<'_>) -> Option<Vec<f64>> {
        let (set, face) = (self.set, Face::new(self.set, self.penalty, &x, RIDGE, 0.0));
        let (system, mut last) = (System::new(set, &face, normal, self.deadline)?, f64::INFINITY);
        for _ in 0..MOST_REFINEMENTS {
            let mut residual = self.b.to_vec();
            set.subtract(&mut residual, |place| place, &x);
            let norm = vector::norm(&residual);
            if norm >= CONTRACTS * std::mem::replace(&mut last, norm) {
                break;
            }
            for (&place, step) in
                system.face.places.iter().zip(system.fit(&mut residual).chunks(set.copies))
            {
                vector::add_scaled(&mut x[set.coefficients(&(place..place + 1))], 1.0, step);
            }
        }
        (last <= PRODUCT_ROUNDING * (vector::norm(self.b) + vector::norm(&x))).then_some(x)
    }

    fn is_allowed(&self, x: &[f64]) -> bool {
        let mut penalized = self.set.members.iter().filter(|member| member.weight > 0.0);
        penalized
            .all(|member| self.penalty.value(&x[self.set.coefficients(&member.span)]).is_finite())
    }
}
