//! The models of the benchmark, all as minimisations.

use std::path::Path;

use anyhow::{Result, ensure};
use illposed_io::read_mps;
use illposed_linalg::random;
use illposed_lp::Problem;
use illposed_lp::sprs::{CsMat, TriMat};
use illposed_problems::nonnegative::sparse_gaussian;

pub struct Model {
    pub a: CsMat<f64>,
    pub objective: Vec<f64>,
    pub constant: f64,
    pub row_bounds: Vec<(f64, f64)>,
    pub column_bounds: Vec<(f64, f64)>,
}

impl Model {
    pub fn read(path: &Path) -> Result<Self> {
        let read = read_mps(path, &Default::default())?;
        ensure!(!read.maximize, "{}: the benchmark takes only minimisations", path.display());
        let mut entries = TriMat::new((read.row_bounds.len(), read.column_bounds.len()));
        read.entries.iter().for_each(|&(i, j, value)| entries.add_triplet(i, j, value));
        Ok(Self {
            a: entries.to_csc(),
            objective: read.objective,
            constant: read.constant,
            row_bounds: read.row_bounds,
            column_bounds: read.column_bounds,
        })
    }

    /// Ax = b and x ≥ 0, with twice as many columns as rows and ten Gaussian entries in each.
    /// Every fourth column is positive at the optimum, and the others have a positive reduced cost.
    pub fn planted(rows: usize) -> Result<Self> {
        let (a, mut rng) = (sparse_gaussian((rows, 2 * rows), 10, 0)?, random::seeded(1));
        let (y, sizes) = (random::normals(rows, &mut rng), random::normals(a.cols(), &mut rng));
        let part = |positive: bool| -> Vec<f64> {
            let is_in = |j: usize| j.is_multiple_of(4) == positive;
            (0..a.cols()).map(|j| if is_in(j) { sizes[j].abs() } else { 0.0 }).collect()
        };
        let (x, mut objective, mut b) = (part(true), part(false), vec![0.0; rows]);
        for (value, (i, j)) in &a {
            b[i] += value * x[j];
            objective[j] += value * y[i];
        }
        let row_bounds = b.iter().map(|&b| (b, b)).collect();
        let column_bounds = vec![(0.0, f64::INFINITY); a.cols()];
        Ok(Self { a, objective, constant: 0.0, row_bounds, column_bounds })
    }

    pub fn problem(&self) -> Problem<'_> {
        Problem::new(&self.a, &self.objective, &self.row_bounds, &self.column_bounds)
            .constant(self.constant)
    }
}
