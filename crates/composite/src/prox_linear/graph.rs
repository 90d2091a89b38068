//! Systems with I + JᵀJ, which project onto the graph of the Jacobian.

use illposed_core::Threads;
use illposed_linalg::dense::Cholesky;
use illposed_linalg::faer::Mat;
use illposed_linalg::{cg, vector};

use crate::Linearization;

/// The most unknowns for which a factorisation pays, given a fast way to JᵀJ.
const MOST_WITH_GRAM: usize = 2000;
/// The same, when JᵀJ costs two products a column.
const MOST_WITHOUT: usize = 500;
/// Each system is for a correction, which shrinks as ADMM converges, so a fixed gain is enough.
const CG_GAIN: f64 = 1e-2;
const CG_STEPS: usize = 100;

/// How ADMM solves its systems with I + JᵀJ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Projection {
    /// Cholesky up to 500 unknowns, or 2000 if the problem offers JᵀJ; conjugate gradients beyond.
    Auto,
    /// One factorisation in each step. If rounding defeats it, conjugate gradients take over.
    Cholesky,
    /// Warm-started conjugate gradients, which store no matrix.
    ConjugateGradients,
}

pub(super) struct Graph<'a> {
    model: &'a dyn Linearization,
    factor: Option<Cholesky>,
    image: Vec<f64>,
    /// Products with J or Jᵀ.
    pub passes: usize,
}

impl<'a> Graph<'a> {
    pub fn new(
        model: &'a dyn Linearization,
        size: usize,
        projection: Projection,
        threads: Threads,
    ) -> Self {
        let image = vec![0.0; model.residual().len()];
        let mut graph = Self { model, factor: None, image, passes: 0 };
        let allows = |most: usize| match projection {
            Projection::Auto => size <= most,
            Projection::Cholesky => true,
            Projection::ConjugateGradients => false,
        };
        let offered = allows(MOST_WITH_GRAM).then(|| model.gram()).flatten();
        let gram = offered.or_else(|| allows(MOST_WITHOUT).then(|| graph.gram_by_products(size)));
        graph.factor = gram.and_then(|mut gram| {
            (0..size).for_each(|i| gram[(i, i)] += 1.0);
            Cholesky::new(gram, threads)
        });
        graph
    }

    /// Moves (`z`, `t`), a point of the graph, to the one nearest to itself plus (`dz`, `dt`).
    pub fn project(&mut self, (z, t): (&mut Vec<f64>, &mut [f64]), (dz, dt): (&[f64], &[f64])) {
        let mut residual = vec![0.0; z.len()];
        self.model.apply_transpose(&mut residual, dt);
        vector::add_scaled(&mut residual, 1.0, dz);
        if let Some(factor) = &self.factor {
            factor.solve(&mut residual);
            vector::add_scaled(z, 1.0, &residual);
        } else {
            let apply = |out: &mut Vec<f64>, direction: &Vec<f64>| {
                self.gram_times(direction, out);
                vector::add_scaled(out, 1.0, direction);
            };
            cg::solve(
                z,
                &mut residual,
                apply,
                Vec::clone_from,
                cg::Settings::new(CG_GAIN, CG_STEPS),
            );
        }
        self.model.apply(t, z);
        self.passes += 2;
    }

    fn gram_times(&mut self, direction: &[f64], out: &mut [f64]) {
        self.model.apply(&mut self.image, direction);
        self.model.apply_transpose(out, &self.image);
        self.passes += 2;
    }

    fn gram_by_products(&mut self, size: usize) -> Mat<f64> {
        let (mut gram, mut unit) = (Mat::zeros(size, size), vec![0.0; size]);
        for j in 0..size {
            unit[j] = 1.0;
            self.gram_times(&unit, gram.col_as_slice_mut(j));
            unit[j] = 0.0;
        }
        gram
    }
}
