//! Gaussian quadratic and bilinear measurements of a low-rank matrix, as in Díaz (2021, chapter 5).

use illposed_core::Threads;
use illposed_linalg::faer::{Mat, MatRef};
use illposed_linalg::random::{self, Rng};
use illposed_linalg::{dense, vector};

/// What is measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// ‖Xᵀpᵢ‖², which at rank 1 is phase retrieval.
    Quadratic,
    /// ‖Xᵀpᵢ‖² − ‖Xᵀqᵢ‖².
    Symmetrized,
    /// pᵢᵀXYᵀqᵢ.
    Bilinear,
}

/// Measurements with the factors behind them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Instance {
    /// What is measured.
    pub kind: Kind,
    /// The vectors pᵢ, as rows.
    pub p: Mat<f64>,
    /// The vectors qᵢ, as rows. It has no columns for [`Kind::Quadratic`].
    pub q: Mat<f64>,
    /// The measurements.
    pub b: Vec<f64>,
    /// X column after column, followed by Y for [`Kind::Bilinear`].
    pub truth: Vec<f64>,
    /// The columns of each factor.
    pub rank: usize,
}

impl Instance {
    /// `count` exact measurements, with standard normal vectors and factors. X has `rows` rows, and
    /// Y, if there is one, has `cols`.
    pub fn gaussian(
        kind: Kind,
        (rows, cols): (usize, usize),
        rank: usize,
        count: usize,
        rng: &mut Rng,
    ) -> Self {
        let (width, lines) = match kind {
            Kind::Quadratic => (0, rows),
            Kind::Symmetrized => (rows, rows),
            Kind::Bilinear => (cols, rows + cols),
        };
        let [p, q] =
            [rows, width].map(|width| Mat::from_fn(count, width, |_, _| random::normal(rng)));
        let mut sensing = Self { kind, p, q, b: Vec::new(), truth: Vec::new(), rank };
        sensing.plant(random::normals(lines * rank, rng));
        sensing
    }

    /// Replaces the truth, and the measurements by its exact ones.
    ///
    /// # Panics
    /// If the factors have another length than those drawn.
    pub fn plant(&mut self, truth: Vec<f64>) {
        let (x, y) = self.factors(&truth);
        let image =
            |vectors: &Mat<f64>, factor| dense::product(vectors.as_ref(), factor, Threads::ONE);
        let u = image(&self.p, x);
        let v = if self.kind == Kind::Quadratic {
            Mat::zeros(u.nrows(), self.rank)
        } else {
            image(&self.q, y)
        };
        let term = |at: (usize, usize)| match self.kind {
            Kind::Bilinear => u[at] * v[at],
            _ => u[at] * u[at] - v[at] * v[at],
        };
        self.b = (0..u.nrows()).map(|i| (0..self.rank).map(|j| term((i, j))).sum()).collect();
        self.truth = truth;
    }

    /// Adds normal noise of standard deviation `size` to a random share `rate` of the measurements.
    pub fn corrupt(&mut self, rate: f64, size: f64, rng: &mut Rng) {
        let count = ((rate * self.b.len() as f64).round() as usize).min(self.b.len());
        for index in rand::seq::index::sample(rng, self.b.len(), count) {
            self.b[index] += size * random::normal(rng);
        }
    }

    /// The truth, with each factor moved by `delta` times its norm in a random direction.
    pub fn start(&self, delta: f64, rng: &mut Rng) -> Vec<f64> {
        let mut start = self.truth.clone();
        let (x, y) = start.split_at_mut(self.p.ncols() * self.rank);
        for factor in [x, y] {
            let direction = random::normals(factor.len(), rng);
            let length = delta * vector::norm(factor);
            vector::add_scaled(factor, length / vector::norm(&direction), &direction);
        }
        start
    }

    /// The relative Frobenius error of the matrix that these factors make.
    ///
    /// # Panics
    /// If they are not laid out as the truth is.
    pub fn error(&self, factors: &[f64]) -> f64 {
        let [estimate, truth] = [factors, &self.truth].map(|factors| {
            let (x, y) = self.factors(factors);
            dense::product(x, y.transpose(), Threads::ONE)
        });
        (&estimate - &truth).norm_l2() / truth.norm_l2()
    }

    fn factors<'a>(&self, point: &'a [f64]) -> (MatRef<'a, f64>, MatRef<'a, f64>) {
        let (x, y) = point.split_at(self.p.ncols() * self.rank);
        let x = MatRef::from_column_major_slice(x, self.p.ncols(), self.rank);
        match self.kind {
            Kind::Bilinear => (x, MatRef::from_column_major_slice(y, self.q.ncols(), self.rank)),
            _ => (x, x),
        }
    }
}
