//! Faults of the path that strike one ordinary problem in dozens show only in a sweep.

use illposed_l1::{Fit, Operator, Problem, Settings, Solver, Status, Threads};
use illposed_linalg::vector;
use illposed_problems::sparse::Model;

#[test]
fn every_fit_of_ordinary_wide_problems_is_certified_from_cold() {
    let kinds: [fn(f64) -> Fit; 3] = [Fit::Within, Fit::Norm, Fit::Squares];
    let shares = [0.7, 0.3, 0.03, 1e-3];
    for seed in 0..120 {
        let model = Model::new((60, 600), 2 + seed as usize % 5)
            .decades([None, Some(1.5), Some(4.0)][seed as usize % 3])
            .correlation([0.0, 0.7][seed as usize / 60])
            .noise([0.0, 1e-4, 1e-2, 0.3][seed as usize % 4]);
        let instance = model.generate(seed).unwrap();
        for (kind, share) in kinds.into_iter().flat_map(|kind| shares.map(|share| (kind, share))) {
            let mut solver =
                Solver::new(&Problem::new(&instance.a, &instance.b), &Settings::default()).unwrap();
            let fit = kind(share * solver.largest_lambda(kind));
            let solution = solver.solve(fit).unwrap();
            assert_eq!(solution.status, Status::Optimal, "seed {seed}, {fit:?}");
        }
    }
}

/// Long columns start on normal equations, which must hand over before they lose digits.
#[test]
fn long_columns_meet_the_optimality_conditions_at_any_conditioning() {
    let (rows, cols) = (420, 500);
    for (seed, distance) in (0..).zip([1.0, 1e-1, 2e-2, 1e-3, 1e-6, 0.0]) {
        let mut instance = Model::new((rows, cols), 30).noise(0.1).generate(seed).unwrap();
        let (a, b) = (&mut instance.a, &instance.b);
        for (i, j) in (1..cols).step_by(2).flat_map(|j| (0..rows).map(move |i| (i, j))) {
            a[(i, j)] = a[(i, j - 1)] + distance * a[(i, j)];
        }
        let (a, weights) = (&*a, Vec::from_iter((0..cols).map(|j| f64::from(j % 100 != 0))));
        let problem = Problem::new(a, b).weights(&weights[..]);
        let mut solver = Solver::new(&problem, &Settings::default()).unwrap();
        for share in [0.3, 1e-3, 0.05] {
            let lambda = share * solver.largest_lambda(Fit::Squares);
            let solution = solver.solve(Fit::Squares(lambda)).unwrap();
            assert_eq!(solution.status, Status::Optimal, "distance {distance}, share {share}");

            let (mut residual, mut slopes) = (vec![0.0; rows], vec![0.0; cols]);
            a.apply(&mut residual, &solution.x, Threads::ONE);
            vector::combine(&mut residual, -1.0, 1.0, b);
            a.apply_transpose(&mut slopes, &residual, Threads::ONE);
            for ((x, slope), weight) in solution.x.iter().zip(slopes).zip(&weights) {
                let (slope, bound) = (slope / lambda, weight * x.signum());
                let excess = if *x == 0.0 { slope.abs() - weight } else { (slope - bound).abs() };
                assert!(excess < 1e-10, "distance {distance}, share {share}: {excess:e}");
            }
        }
    }
}
