//! Dense test systems, among them the real regression sets.

use anyhow::Result;
use illposed_core::Threads;
use illposed_io::{ReadOptions, read_regression};
use illposed_linalg::faer::Mat;
use illposed_linalg::{Operator, vector};
use illposed_problems::sparse::Model;

use super::page::Section;
use super::peer::Job;
use crate::data::Folders;

const SETS: [&str; 5] =
    ["diabetes.csv", "eyedata.csv", "leukemia.csv", "colon-cancer.libsvm", "duke_west.csv"];

pub struct System {
    pub name: String,
    pub a: Mat<f64>,
    pub b: Vec<f64>,
}

impl System {
    /// The model's instance for seed 0.
    pub fn drawn(model: &Model) -> Result<Self> {
        let ((rows, columns), instance) = (model.shape, model.generate(0)?);
        let kind = if model.correlation == 0.0 { "Gaussian" } else { "Correlated" };
        let spread =
            model.decades.map(|count| format!(" over {count} decades")).unwrap_or_default();
        let name = format!("{kind} {rows} × {columns}, {} nonzeros{spread}", model.nonzeros);
        Ok(Self { name, a: instance.a, b: instance.b })
    }

    /// The real sets that are present, with b centred and the columns centred and of unit length.
    pub fn real(section: &mut Section) -> Result<Vec<Self>> {
        let mut systems = Vec::new();
        for file in SETS {
            let Some(path) = Folders::from_environment().find(&format!("regression/{file}")) else {
                section.missing(&format!("regression/{file} (see `cargo xtask data`)"));
                continue;
            };
            let target = file.ends_with(".csv").then_some("y");
            let data = read_regression(&path, target, &ReadOptions::default())?;
            let ((rows, columns), mut b) = (data.features.shape(), data.response);
            let mut a = Mat::from_fn(rows, columns, |i, j| data.features.get(i, j).unwrap_or(0.0));
            centre(&mut b);
            standardize(&mut a);
            let stem = path.file_stem().unwrap_or_default().display();
            systems.push(Self { name: format!("{stem}, {rows} × {columns}"), a, b });
        }
        Ok(systems)
    }

    /// The same, with a further column for the product of each pair.
    pub fn with_interactions(&self) -> Self {
        let ((rows, own), given) = (self.a.shape(), &self.a);
        let pairs: Vec<_> = (0..own).flat_map(|j| (0..=j).map(move |k| (j, k))).collect();
        let mut a = Mat::from_fn(rows, own + pairs.len(), |i, j| match j.checked_sub(own) {
            Some(pair) => given[(i, pairs[pair].0)] * given[(i, pairs[pair].1)],
            None => given[(i, j)],
        });
        standardize(&mut a);
        let stem = self.name.split(',').next().unwrap_or_default();
        let name = format!("{stem} with interactions, {rows} × {}", a.ncols());
        Self { name, a, b: self.b.clone() }
    }

    pub fn job(&self) -> Result<Job> {
        Job::new()?.matrix("a", self.a.as_ref())?.vector("b", &self.b)
    }
}

fn standardize(a: &mut Mat<f64>) {
    for j in 0..a.ncols() {
        let column = a.col_as_slice_mut(j);
        centre(column);
        vector::scale(column, vector::norm(column).recip());
    }
}

fn centre(values: &mut [f64]) {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    values.iter_mut().for_each(|value| *value -= mean);
}

/// ‖Ax − b‖₂
pub fn residual_norm(a: &dyn Operator, b: &[f64], x: &[f64]) -> f64 {
    let mut residual = vec![0.0; b.len()];
    a.apply(&mut residual, x, Threads::ONE);
    vector::add_scaled(&mut residual, -1.0, b);
    vector::norm(&residual)
}

/// ‖Aᵀy‖∞
pub fn largest_correlation(a: &dyn Operator, y: &[f64]) -> f64 {
    let mut correlations = vec![0.0; a.shape().1];
    a.apply_transpose(&mut correlations, y, Threads::ONE);
    vector::norm_max(&correlations)
}
