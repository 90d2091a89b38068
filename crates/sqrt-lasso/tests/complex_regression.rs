//! Complex data, penalised by modulus.

use illposed_linalg::{random, vector};
use illposed_sqrt_lasso::complex::as_numbers;
use illposed_sqrt_lasso::faer::MatRef;
use illposed_sqrt_lasso::operators::{ComplexMatrix, Fourier};
use illposed_sqrt_lasso::{
    Grid, Operator, Problem, Settings, Status, Threads, cross_validate, intervals, lasso, solve,
};

#[test]
fn the_lasso_of_a_unitary_matrix_shortens_each_number_by_its_weight() {
    let (a, mut b) = (Fourier::new((1, 3)).unwrap(), [0.0; 6]);
    a.apply(&mut b, &[3.0, 4.0, 0.3, -0.4, -6.0, 8.0], Threads::ONE);
    let problem = Problem::new(&a, &b).complex(true).weights(&[1.0, 1.0, 0.0]);
    let found = lasso::solve(&problem, &Settings::default().lambda(1.0)).unwrap();
    assert_eq!((found.status, found.support()), (Status::Optimal, vec![0, 2]));
    assert!(vector::distance(&found.x, &[2.4, 3.2, 0.0, 0.0, -6.0, 8.0]) < 1e-6);
}

#[test]
fn the_default_finds_complex_columns_without_the_noise_level() {
    let mut rng = random::seeded(0);
    let (parts, noise) = (random::normals(2 * 80 * 300, &mut rng), random::normals(160, &mut rng));
    let a = ComplexMatrix::from(MatRef::from_row_major_slice(as_numbers(&parts), 80, 300));
    let (truth, mut b) = (
        vector::scatter(&[1.0, -1.0, 2.0, 0.5, 1.0], &[20, 21, 101, 400, 401], 600),
        vec![0.0; 160],
    );
    a.apply(&mut b, &truth, Threads::ONE);
    let exact = solve(&Problem::new(&a, &b).complex(true), &Settings::default()).unwrap();
    assert_eq!(exact.status, Status::Optimal);
    assert!(vector::distance(&exact.x, &truth) < 1e-8);

    vector::add_scaled(&mut b, 0.1, &noise);
    let weights = vec![2.0; 80];
    let problem = Problem::new(&a, &b).complex(true).standardize(true);
    let found = solve(&problem, &Settings::default().refit(true)).unwrap();
    assert_eq!((found.status, found.support()), (Status::Optimal, vec![10, 50, 200]));
    assert!(vector::distance(&found.x, &truth) < 0.05 && (found.noise.unwrap() - 0.1).abs() < 0.02);
    let validated = cross_validate(
        &problem.sample_weights(&weights),
        &Settings::default(),
        &Grid::default().count(12),
        4,
    )
    .unwrap();
    assert!(vector::distance(&validated.solution.x, &truth) < 0.2);
    assert!(intervals(&problem, &Settings::default(), &found, 0.9).is_err());
    assert!(
        solve(&problem.intercept(true), &Settings::default())
            .unwrap_err()
            .to_string()
            .contains("column of ones")
    );
}
