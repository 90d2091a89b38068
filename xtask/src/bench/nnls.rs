//! Non-negative least squares, beside `scipy.optimize.nnls`.

mod sum_to_one;

use std::cell::Cell;

use anyhow::Result;
use illposed_core::{Status, Threads};
use illposed_io::{ReadOptions, read_matrix};
use illposed_linalg::faer::Mat;
use illposed_linalg::sprs::{CsMat, TriMat};
use illposed_linalg::{Operator, vector};
use illposed_nnls::{Settings, Solution, solve_many};
use illposed_problems::nonnegative::{Mixing, decaying_exponentials, gaussian, sparse_gaussian};

use super::contest::{Outcome, Standings};
use super::measure::{Measured, measure};
use super::page::Section;
use super::peer::Job;
use super::regression::residual_norm;
use super::scaling::Scaling;
use crate::data::Folders;

/// The noise on the mixtures, relative to their root mean square.
const NOISE: f64 = 0.01;

struct Case {
    name: String,
    a: Mat<f64>,
    /// What we get instead of `a`, if the source is sparse.
    sparse: Option<CsMat<f64>>,
    b: Mat<f64>,
}

impl Case {
    fn new(name: &str, a: Mat<f64>, b: Mat<f64>) -> Self {
        let sides = if b.ncols() > 1 { format!(", {} sides", b.ncols()) } else { String::new() };
        Self { name: format!("{name} {} × {}{sides}", a.nrows(), a.ncols()), a, sparse: None, b }
    }

    /// With b drawn independently of A, about half the coefficients are positive.
    fn gaussian((rows, cols): (usize, usize)) -> Result<Self> {
        Ok(Self::new("Gaussian", gaussian((rows, cols), 0)?, gaussian((rows, 1), 1)?))
    }

    fn mixtures(name: &str, a: Mat<f64>, count: usize, nonzeros: usize) -> Result<Self> {
        let b = Mixing::new(count, nonzeros).noise(NOISE).generate(&a, 0)?.b;
        Ok(Self::new(name, a, b))
    }

    fn stored_sparsely(self) -> Self {
        let mut entries = TriMat::new(self.a.shape());
        for j in 0..self.a.ncols() {
            let nonzeros = self.a.col_as_slice(j).iter().enumerate().filter(|(_, v)| **v != 0.0);
            nonzeros.for_each(|(i, &value)| entries.add_triplet(i, j, value));
        }
        Self { sparse: Some(entries.to_csc()), ..self }
    }

    fn operator(&self) -> &dyn Operator {
        self.sparse.as_ref().map_or(&self.a, |sparse| sparse)
    }

    /// ‖Ax − b‖₂/‖b‖₂ for right-hand side `k`; infinite unless `x` is feasible.
    fn misfit(&self, k: usize, x: &[f64]) -> f64 {
        let (b, is_feasible) = (self.b.col_as_slice(k), x.iter().all(|&x| x >= 0.0));
        if is_feasible { residual_norm(&self.a, b, x) / vector::norm(b) } else { f64::INFINITY }
    }
}

pub fn run(section: &mut Section) -> Result<()> {
    beside_scipy(section)?;
    sum_to_one::run(section)?;
    at_scale(section)
}

fn outside(section: &mut Section, file: &str) -> Result<Option<Mat<f64>>> {
    let Some(path) = Folders::from_environment().find(&format!("nnls/{file}")) else {
        section.missing(&format!("nnls/{file} (see `cargo xtask data`)"));
        return Ok(None);
    };
    let read = read_matrix(&path, &ReadOptions::default().for_operator())?;
    Ok(Some(Mat::from_fn(read.shape().0, read.shape().1, |i, j| read.get(i, j).unwrap_or(0.0))))
}

fn cases(section: &mut Section) -> Result<Vec<Case>> {
    let mut cases = vec![Case::gaussian((2048, 1024))?];
    for name in ["illc1033", "well1850"] {
        let a = outside(section, &format!("{name}.mtx"))?;
        let b = outside(section, &format!("{name}_rhs1.mtx"))?;
        cases.extend(a.zip(b).map(|(a, b)| Case::new(name, a, b).stored_sparsely()));
    }
    let (a, b) = (outside(section, "samson_library.csv")?, outside(section, "samson_pixels.csv")?);
    cases.extend(a.zip(b).map(|(a, b)| Case::new("Samson", a, b)));
    if let Some(library) = outside(section, "usgs_library.csv")? {
        cases.push(Case::mixtures("USGS mixtures", library, 200, 5)?);
    }
    cases.push(Case::mixtures("Exponentials", decaying_exponentials((512, 200))?, 100, 3)?);
    Ok(cases)
}

fn beside_scipy(section: &mut Section) -> Result<()> {
    let cases = cases(section)?;
    let mut standings = Standings::start(section, &["SciPy"]);
    for case in cases {
        let job = Job::new()?.matrix("a", case.a.as_ref())?.matrix("b", case.b.as_ref())?;
        let answer = job.run("nnls", "scipy")?;
        let points = answer.matrix("x")?;
        let Measured { value, seconds, bytes } = ours(case.operator(), &case.b, Threads::ONE)?;
        let (mut our_excess, mut their_excess) = (0.0_f64, 0.0_f64);
        for (k, solution) in value.iter().enumerate() {
            let difference = case.misfit(k, &solution.x) - case.misfit(k, points.col_as_slice(k));
            (our_excess, their_excess) =
                (our_excess.max(difference), their_excess.max(-difference));
        }
        let scipy =
            Outcome::of(&Measured { value: their_excess, seconds: answer.seconds, bytes: 0 });
        standings.row(
            section,
            &case.name,
            &Measured { value: our_excess, seconds, bytes },
            &[scipy],
        );
    }
    standings.finish(section);
    Ok(())
}

fn at_scale(section: &mut Section) -> Result<()> {
    // Each thread keeps a buffer from its first matrix product, which would count against one row.
    let small = Case::gaussian((2048, 1024))?;
    ours(&small.a, &small.b, Threads::new(2))?;
    let mut scaling = Scaling::start(section);
    let mut row = |name: &str, a: &dyn Operator, b: &Mat<f64>| {
        let status = Cell::new(Status::Optimal);
        scaling.row(section, name, |threads| {
            let Measured { value, seconds, bytes } = ours(a, b, threads)?;
            let mut worst = 0.0_f64;
            for (k, solution) in value.iter().enumerate() {
                worst = worst.max(kkt_residual(a, b.col_as_slice(k), &solution.x));
                if solution.status != Status::Optimal {
                    status.set(solution.status);
                }
            }
            Ok(Measured { value: worst, seconds, bytes })
        })?;
        anyhow::Ok(status.get())
    };
    let many = Case::mixtures("Exponentials", decaying_exponentials((512, 200))?, 1000, 3)?;
    for case in [small, Case::gaussian((6476, 3238))?, many, Case::gaussian((200, 100))?] {
        row(&case.name, &case.a, &case.b)?;
    }
    let (a, b) = (sparse_gaussian((200_000, 50_000), 20, 0)?, gaussian((200_000, 1), 1)?);
    let status = row("Sparse 200,000 × 50,000, a million entries", &a, &b)?;
    scaling.finish(section);
    section.paragraph(&format!("The sparse problem ends with the status `{status}`."));
    Ok(())
}

fn ours(a: &dyn Operator, b: &Mat<f64>, threads: Threads) -> Result<Measured<Vec<Solution>>> {
    let settings = Settings::default().threads(threads);
    measure(|| solve_many(a, b.as_ref(), &settings))
}

/// The worst violation of the optimality conditions, relative to ‖b‖₂ times the column's norm.
fn kkt_residual(a: &dyn Operator, b: &[f64], x: &[f64]) -> f64 {
    let (mut residual, mut slopes) = (vec![0.0; b.len()], vec![0.0; x.len()]);
    a.apply(&mut residual, x, Threads::ONE);
    vector::add_scaled(&mut residual, -1.0, b);
    a.apply_transpose(&mut slopes, &residual, Threads::ONE);
    let norms = a
        .layout()
        .columns()
        .map(|columns| columns.norms(Threads::ONE))
        .unwrap_or_else(|| vec![1.0; x.len()]);
    let violation = |j: usize| match x[j] {
        0.0 => -slopes[j] / norms[j],
        0.0.. => slopes[j].abs() / norms[j],
        _ => f64::INFINITY,
    };
    (0..x.len()).map(violation).fold(0.0, f64::max) / vector::norm(b)
}
