//! The fast routes of a path, against the exact one.

use illposed_linalg::{random, vector};
use illposed_sqrt_lasso::faer::Mat;
use illposed_sqrt_lasso::sprs::TriMat;
use illposed_sqrt_lasso::{Grid, Operator, Settings, Status, path, solve};

use crate::{design, response, table};

/// Follows a path on `a`, and solves some of its steps alone on `dense`.
fn assert_path(a: &dyn Operator, dense: &Mat<f64>, b: &[f64], ratio: f64, method: &str) {
    let fits =
        path(&table(a, b), &Settings::default(), &Grid::default().count(12).ratio(ratio)).unwrap();
    assert!(fits.iter().all(|fit| fit.status == Status::Optimal));
    for fit in fits.iter().skip(3).step_by(4) {
        let exact = solve(&table(dense, b), &Settings::default().lambda(fit.lambda)).unwrap();
        assert_eq!((fit.method, exact.method), (method, "active-set"));
        assert!((fit.progress.objective / exact.progress.objective - 1.0).abs() < 1e-10);
        assert!(vector::distance(&fit.x, &exact.x) < 1e-5 * vector::norm(&exact.x));
    }
}

#[test]
fn a_tall_design_is_solved_on_its_gram_matrix_beside_timestamps_and_copies() {
    let mut rng = random::seeded(0);
    let mut a = design((4000, 40), 0.9, &mut rng);
    let b = response(&a, &random::normals(40, &mut rng), 2.0, &mut rng);
    (0..4000).for_each(|i| (a[(i, 0)], a[(i, 5)]) = (a[(i, 0)] + 1.7e9, 3.0));
    assert_path(&a, &a, &b, 1e-3, "gram");
    assert_path(&a.transpose().to_owned().transpose(), &a, &b, 1e-3, "gram");
}

#[test]
fn a_sparse_design_is_solved_by_descent() {
    let (shape, mut rng) = ((600, 1500), random::seeded(0));
    let dense = Mat::from_fn(shape.0, shape.1, |_, j| {
        let is_filled = random::uniform(&mut rng) < 0.01 + 1.0 / (j + 1) as f64;
        if is_filled { 1.0 + random::uniform(&mut rng) } else { 0.0 }
    });
    let mut entries = TriMat::new(shape);
    for (i, j) in (0..shape.0)
        .flat_map(|i| (0..shape.1).map(move |j| (i, j)))
        .filter(|&cell| dense[cell] != 0.0)
    {
        entries.add_triplet(i, j, dense[(i, j)]);
    }
    let x = vector::scatter(
        &random::normals(50, &mut rng),
        &Vec::from_iter((0..50).map(|k| 7 * k)),
        shape.1,
    );
    let b = response(&dense, &x, 0.3, &mut rng);
    assert_path(&entries.to_csc::<usize>(), &dense, &b, 0.12, "coordinate-descent");
    assert_path(&entries.to_csr::<usize>(), &dense, &b, 0.12, "coordinate-descent");
}
