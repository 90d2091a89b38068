//! Faults of the path that strike one ordinary problem in dozens show only in a sweep.

use illposed_l1::{Fit, Problem, Settings, Solver, Status};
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
