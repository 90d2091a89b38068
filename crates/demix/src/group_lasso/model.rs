//! The problem free of its units, with the coefficients of all terms in one vector.

use std::ops::Range;

use illposed_core::{Error, Threads, check};
use illposed_l1::Regularizer;
use illposed_linalg::accelerated::Composite;
use illposed_linalg::{parallel, vector};

use super::{Problem, Term};
use crate::gap::{self, GapTerms};

/// A term with its λ divided by the unit of the data.
pub struct ScaledTerm<'a> {
    pub term: Term<'a>,
    pub penalty: Regularizer<'static>,
    /// Where its coefficients lie.
    pub place: Range<usize>,
}

pub struct Model<'a> {
    pub unit: f64,
    pub data: Vec<f64>,
    pub terms: Vec<ScaledTerm<'a>>,
    frames: usize,
    threads: Threads,
}

impl<'a> Model<'a> {
    pub fn new(problem: &Problem<'a>, threads: Threads) -> Result<Self, Error> {
        let &Problem { values, frames, terms } = problem;
        check::at_least_one("the number of frames", frames)?;
        check::at_least_one("the number of terms", terms.len())?;
        let pixels = terms[0].dictionary.shape().0;
        check::length("the stack", values.len(), frames.saturating_mul(pixels), "frames × pixels")?;
        check::finite("the stack", values)?;
        let (unit, mut placed, mut first) = (vector::magnitude(values), Vec::new(), 0);
        for term in terms {
            term.groups.check(term.dictionary, pixels)?;
            check::positive("lambda", term.lambda)?;
            let end = first + frames * term.groups.labels.len();
            let lambda = (term.lambda / unit).clamp(1e-100, 1e100);
            let penalty = term.groups.penalty(lambda, frames);
            placed.push(ScaledTerm { term: Term { lambda, ..*term }, penalty, place: first..end });
            first = end;
        }
        let data = values.iter().map(|value| value / unit).collect();
        Ok(Self { unit, data, terms: placed, frames, threads })
    }

    pub fn unknowns(&self) -> usize {
        self.terms.last().map_or(0, |last| last.place.end)
    }

    /// `X·B` for one term.
    pub fn synthesise(&self, term: &Term<'_>, coefficients: &[f64]) -> Vec<f64> {
        self.by_frame(coefficients, term.dictionary.shape().0, |out, x, threads| {
            term.dictionary.apply(out, x, threads);
        })
    }

    /// `Xᵀ·stack` for one term.
    pub fn analyse(&self, term: &Term<'_>, stack: &[f64]) -> Vec<f64> {
        self.by_frame(stack, term.dictionary.shape().1, |out, y, threads| {
            term.dictionary.apply_transpose(out, y, threads);
        })
    }

    fn by_frame(
        &self,
        input: &[f64],
        len: usize,
        product: impl Fn(&mut [f64], &[f64], Threads) + Sync,
    ) -> Vec<f64> {
        let size = input.len() / self.frames;
        let inner = if self.frames == 1 { self.threads } else { Threads::ONE };
        let outputs = parallel::map(self.threads, self.frames, |frame| {
            let mut out = vec![0.0; len];
            product(&mut out, &input[frame * size..][..size], inner);
            out
        });
        outputs.concat()
    }

    /// For the point `x` and its `residual`.
    pub fn gap_terms(&self, x: &[f64], residual: &[f64]) -> GapTerms {
        let mut gap_terms =
            GapTerms { misfit: vector::dot(residual, residual), ..GapTerms::default() };
        for ScaledTerm { term, penalty, place } in &self.terms {
            let (x, correlations) = (&x[place.clone()], self.analyse(term, residual));
            let (groups, norms) = (&term.groups, term.groups.norms(x));
            let mut products = vec![0.0; groups.labels.len()];
            for (x, correlations) in
                x.chunks(products.len()).zip(correlations.chunks(products.len()))
            {
                let terms = x.iter().zip(correlations);
                products.iter_mut().zip(terms).for_each(|(sum, (x, along))| *sum += x * along);
            }
            let ceiling = gap::ceiling(&norms, term.lambda);
            for ((norm, weight), product) in
                norms.iter().zip(&groups.weights).zip(groups.sums(&products))
            {
                let share = if *norm > ceiling { ceiling / norm } else { 1.0 };
                gap_terms.penalty += term.lambda * weight * norm * share;
                gap_terms.huge_penalty += term.lambda * weight * norm * (1.0 - share);
                gap_terms.inner_product += share * product;
            }
            gap_terms.dual_norm = gap_terms.dual_norm.max(penalty.dual_norm(&correlations, 0.0));
        }
        gap_terms
    }
}

impl Composite for Model<'_> {
    fn rows(&self) -> usize {
        self.data.len()
    }

    fn image(&self, out: &mut [f64], x: &[f64], _: &mut [f64]) {
        out.fill(0.0);
        for ScaledTerm { term, place, .. } in &self.terms {
            vector::add_scaled(out, 1.0, &self.synthesise(term, &x[place.clone()]));
        }
    }

    fn residual(&self, out: &mut [f64], image: &[f64]) {
        out.copy_from_slice(&self.data);
        vector::add_scaled(out, -1.0, image);
    }

    fn correlate(&self, out: &mut [f64], residual: &[f64]) {
        for ScaledTerm { term, place, .. } in &self.terms {
            out[place.clone()].copy_from_slice(&self.analyse(term, residual));
        }
    }

    fn prox(&self, x: &mut [f64], step: f64) {
        for ScaledTerm { penalty, place, .. } in &self.terms {
            penalty.prox(&mut x[place.clone()], step);
        }
    }
}
