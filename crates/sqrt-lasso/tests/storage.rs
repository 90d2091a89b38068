//! An intercept is fitted on the caller's own storage, and gives what a centred copy gives.

use illposed_linalg::{random, vector};
use illposed_sqrt_lasso::faer::Mat;
use illposed_sqrt_lasso::sprs::{CsMatI, TriMat};
use illposed_sqrt_lasso::{Operator, Problem, Settings, Status, Threads, solve};

const SHAPE: (usize, usize) = (333, 700);

#[test]
fn every_storage_gives_the_fit_of_the_centred_columns() {
    let mut rng = random::seeded(0);
    // Whole numbers, so that the offsets round nothing. Column 0 is a timestamp and column 1 constant.
    let plain = Mat::from_fn(SHAPE.0, SHAPE.1, |i, j| match j {
        1 => 0.0,
        _ if j > 4 && (i + j) % 3 > 0 => 0.0,
        _ => (20.0 * random::normal(&mut rng)).round(),
    });
    let offset = |j: usize| [1.7e12, 3.0, 1e6].get(j).copied().unwrap_or(0.0);
    let a = Mat::from_fn(SHAPE.0, SHAPE.1, |i, j| plain[(i, j)] + offset(j));
    let b: Vec<f64> = (0..SHAPE.0)
        .map(|i| plain[(i, 0)] - 2.0 * plain[(i, 9)] + random::normal(&mut rng))
        .collect();

    let centre = |values: Vec<f64>| {
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        values.into_iter().map(|value| value - mean).collect::<Vec<_>>()
    };
    let mut centred = plain.clone();
    (0..SHAPE.1).for_each(|j| {
        centred.col_as_slice_mut(j).copy_from_slice(&centre(plain.col_as_slice(j).to_vec()))
    });
    let settings = Settings::default().lambda(0.1);
    let expected =
        solve(&Problem::new(&centred, &centre(b.clone())).standardize(true), &settings).unwrap();
    assert!(expected.x[0] > 0.9 && expected.support().len() > 2);

    let mut entries = TriMat::new(SHAPE);
    for (i, j) in
        (0..SHAPE.0).flat_map(|i| (0..SHAPE.1).map(move |j| (i, j))).filter(|&cell| a[cell] != 0.0)
    {
        entries.add_triplet(i, j, a[(i, j)]);
    }
    let (transposed, narrow): (_, CsMatI<f64, i32>) =
        (a.transpose().to_owned(), entries.to_csr::<usize>().to_other_types());
    let storages: [&dyn Operator; 4] =
        [&a, &transposed.transpose(), &entries.to_csc::<usize>(), &narrow];
    let mut pivotal = Vec::new();
    for (storage, threads) in
        storages.into_iter().flat_map(|it| [1, 2].map(|count| (it, Threads::new(count))))
    {
        let problem = Problem::new(storage, &b).intercept(true).standardize(true);
        let found = solve(&problem, &settings.clone().threads(threads)).unwrap();
        assert_eq!((found.status, found.support()), (Status::Optimal, expected.support()));
        assert!(vector::distance(&found.x, &expected.x) < 1e-10);
        pivotal.push(solve(&problem, &Settings::default().threads(threads)).unwrap().lambda);
    }
    assert!(pivotal.iter().all(|lambda| (lambda / pivotal[0] - 1.0).abs() < 1e-9), "{pivotal:?}");
}
