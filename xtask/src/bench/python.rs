//! The Python package: the cost of a call, its memory, and its time beside that of Rust and of a peer.

use anyhow::{Result, ensure};
use illposed_linalg::faer::Mat;
use illposed_linalg::{Operator, vector};
use illposed_problems::nonnegative::gaussian;

use super::measure::measure;
use super::page::{Section, ratio, time};
use super::peer::{self, Job, Script};

/// The distance between two answers, beside their size, within which they are the same.
const SAME: f64 = 1e-6;
const LAMBDA: f64 = 50.0;

type Solve = fn(&Mat<f64>, &[f64]) -> Result<Vec<f64>, illposed_core::Error>;

const NNLS: Solve =
    |a, b| Ok(illposed_nnls::solve(&illposed_nnls::Problem::new(a, b), &Default::default())?.x);
const BASIS_PURSUIT: Solve = |a, b| {
    Ok(illposed_sparse_irls::solve(&illposed_sparse_irls::Problem::new(a, b), &Default::default())?
        .x)
};
const LASSO: Solve = |a, b| {
    let settings = illposed_sqrt_lasso::Settings::default().lambda(LAMBDA);
    Ok(illposed_sqrt_lasso::lasso::solve(&illposed_sqrt_lasso::Problem::new(a, b), &settings)?.x)
};

pub fn run(section: &mut Section) -> Result<()> {
    peer::install_our_package()?;
    let mut script = Script::start("from_python")?;
    let mut ask = |name, job: &Job| -> Result<(f64, Vec<f64>)> {
        let answer = script.run(name, job)?.map_err(anyhow::Error::msg)?;
        Ok((answer.seconds, answer.matrix("x")?.col_as_slice(0).to_vec()))
    };
    // First, while the process's peak memory is still low.
    let small = Job::new()?
        .matrix("a", gaussian((4, 6), 0)?.as_ref())?
        .vector("b", &[1.0; 4])?
        .parameter("once", true);
    let (growth, overheads) = (ask("growth", &small)?.1[0], ask("overhead", &small)?.1);

    section.table(&["Case", "Rust", "Python", "Python, by rows", "Peer", "Its time", "Ratio"]);
    for (task, shape, nonzeros, peer, solve) in [
        ("nnls", (2048, 1024), 300, "SciPy", NNLS),
        ("basis-pursuit", (500, 2000), 60, "LARS", BASIS_PURSUIT),
        ("basis-pursuit", (2000, 10_000), 200, "LARS", BASIS_PURSUIT),
        ("lasso", (1000, 5000), 100, "LARS", LASSO),
    ] {
        let (a, mut x, mut b) = (gaussian(shape, 0)?, vec![0.0; shape.1], vec![0.0; shape.0]);
        x[..nonzeros].copy_from_slice(gaussian((nonzeros, 1), 1)?.col_as_slice(0));
        a.apply(&mut b, &x, Default::default());
        let ours = measure(|| solve(&a, &b))?;
        let mut job = Job::new()?
            .matrix("a", a.as_ref())?
            .vector("b", &b)?
            .parameter("task", task)
            .parameter("lambda", LAMBDA);
        let mut timed = |name, order| -> Result<f64> {
            job.set("order", order);
            let (seconds, x) = ask(name, &job)?;
            ensure!(
                vector::distance(&x, &ours.value) <= SAME * vector::norm(&x),
                "{task}: the answer of {name} differs"
            );
            Ok(seconds)
        };
        let (by_columns, by_rows) = (timed("ours", "F")?, timed("ours", "C")?);
        let theirs = timed("theirs", "F")?.min(timed("theirs", "C")?);
        section.row(&[
            format!("{task}, {} × {}", shape.0, shape.1),
            time(ours.seconds),
            time(by_columns),
            time(by_rows),
            peer.to_owned(),
            time(theirs),
            ratio(theirs / by_rows),
        ]);
    }
    let [nnls, pursuit, lasso, lp] = [0, 1, 2, 3].map(|at| 1e6 * overheads[at]);
    section.paragraph(&format!(
        "Beyond the solve, a call takes {nnls:.0} µs for `nnls`, {pursuit:.0} for `basis_pursuit`, {lasso:.0} for `lasso` and {lp:.0} for `linprog`. \
         On a matrix of 400 MB, `basis_pursuit`, `sqrt_lasso` and `nnls` add {:.1}% to its memory.",
        100.0 * growth
    ));
    Ok(())
}
