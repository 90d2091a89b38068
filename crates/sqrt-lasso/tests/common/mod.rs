//! Instances, and a certificate that shares no code with the solvers.

use illposed_problems::sparse::{Instance, Model};
use illposed_sqrt_lasso::faer::Mat;
use illposed_sqrt_lasso::sprs::CsMat;
use illposed_sqrt_lasso::{MatrixFree, Operator, Solution, Status, Threads};

pub fn instance(shape: (usize, usize), nonzeros: usize, noise: f64, seed: u64) -> Instance {
    Model::new(shape, nonzeros).noise(noise).generate(seed).unwrap()
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn norm(values: &[f64]) -> f64 {
    dot(values, values).sqrt()
}

pub fn times(values: &[f64], factor: f64) -> Vec<f64> {
    values.iter().map(|value| value * factor).collect()
}

pub fn residual(a: &Mat<f64>, b: &[f64], x: &[f64], intercept: f64) -> Vec<f64> {
    let fitted = |i: usize| (0..x.len()).map(|j| a[(i, j)] * x[j]).sum::<f64>();
    (0..b.len()).map(|i| b[i] - intercept - fitted(i)).collect()
}

#[track_caller]
pub fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    let differences: Vec<f64> = found.iter().zip(expected).map(|(a, b)| a - b).collect();
    let (distance, size) = (norm(&differences), norm(expected));
    assert!(distance <= tolerance * size, "off by {distance:e} in {size:e}");
}

/// Requires a feasible dual point whose value meets the square-root LASSO's objective.
#[track_caller]
pub fn assert_optimal(
    a: &Mat<f64>,
    b: &[f64],
    weights: Option<&[f64]>,
    solution: &Solution,
    tolerance: f64,
) {
    let Solution { x, dual, lambda, .. } = solution;
    assert_eq!(solution.status, Status::Optimal, "λ = {lambda:e}, {:?}", solution.progress);
    let penalty = |j: usize| lambda * weights.map_or(1.0, |weights| weights[j]);
    assert!(norm(dual) <= 1.0 + 1e-12);
    for j in 0..x.len() {
        let column = a.col_as_slice(j);
        assert!(dot(column, dual).abs() <= penalty(j) + 1e-9 * norm(column), "column {j}");
    }
    let misfit = norm(&residual(a, b, x, solution.intercept));
    let objective = misfit + (0..x.len()).map(|j| penalty(j) * x[j].abs()).sum::<f64>();
    let slack = tolerance * objective + 1e-13 * norm(b);
    assert!((objective - dot(b, dual)).abs() <= slack, "{objective:e} against {:e}", dot(b, dual));
    assert!((solution.progress.objective - objective).abs() <= slack);
    assert!((solution.residual_norm - misfit).abs() <= slack);
}

/// The same matrix dense, sparse by columns, sparse by rows and matrix-free.
pub fn layouts(a: &Mat<f64>) -> [Box<dyn Operator + '_>; 4] {
    let sparse = (0..a.ncols()).fold(CsMat::zero((0, a.nrows())), |rows: CsMat<f64>, j| {
        rows.append_outer(a.col_as_slice(j))
    });
    let sparse = sparse.transpose_into();
    let free = MatrixFree::new(
        a.shape(),
        |out: &mut [f64], x: &[f64]| a.apply(out, x, Threads::ONE),
        |out: &mut [f64], y: &[f64]| a.apply_transpose(out, y, Threads::ONE),
    );
    [Box::new(a.clone()), Box::new(sparse.to_csc()), Box::new(sparse.to_csr()), Box::new(free)]
}
