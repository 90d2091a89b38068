//! Completion and robust PCA of a positive semidefinite matrix.

use std::ops::ControlFlow;

use illposed_composite::faer::Mat;
use illposed_composite::prox_linear::{self, Accuracy, Penalty};
use illposed_composite::symmetric::{Completion, EuclideanRobustPca, RobustPca};
use illposed_composite::{Composite, Entries, Limits, Progress, subgradient};
use illposed_linalg::random::{self, Rng};
use illposed_linalg::vector::{add_scaled, distance, dot, norm, norm_l1, scale};
use illposed_problems::symmetric::Instance;

const SIZE: usize = 24;
const RANK: usize = 2;

struct Case {
    planted: Instance,
    entries: Entries,
    data: Mat<f64>,
    start: Vec<f64>,
    rng: Rng,
}

impl Case {
    fn new() -> Self {
        let mut rng = random::seeded(0);
        let planted = Instance::flat(SIZE, RANK, &mut rng).unwrap();
        let entries = planted.sampled(0.6, 0.0, &mut rng).unwrap();
        let data = planted.corrupted(0.05, &mut rng).unwrap();
        Self { start: planted.start(0.3, &mut rng), planted, entries, data, rng }
    }

    fn completion(&self) -> Completion<'_> {
        Completion::new(&self.entries, RANK)
    }

    fn robust(&self) -> RobustPca {
        RobustPca::new(self.data.as_ref(), RANK)
    }

    fn budgets(&self) -> Vec<f64> {
        (&self.data - &self.planted.matrix).col_iter().map(|col| col.norm_l1()).collect()
    }

    fn euclidean(&self) -> EuclideanRobustPca {
        EuclideanRobustPca::new(self.data.as_ref(), RANK, &self.budgets())
    }

    fn each(&self, mut test: impl FnMut(&dyn Composite, Vec<f64>, Vec<f64>)) {
        let rng = &mut self.rng.clone();
        for problem in [&self.completion() as &dyn Composite, &self.robust(), &self.euclidean()] {
            let [x, z] = [(); 2].map(|()| random::normals(problem.dimension(), rng));
            test(problem, x, z);
        }
    }
}

fn moved(x: &[f64], length: f64, z: &[f64]) -> Vec<f64> {
    x.iter().zip(z).map(|(x, z)| x + length * z).collect()
}

fn image(problem: &dyn Composite, x: &[f64], z: &[f64]) -> Vec<f64> {
    let map = problem.linearize(x);
    let mut out = vec![f64::NAN; map.residual().len()];
    map.apply(&mut out, z);
    out
}

#[test]
fn jacobians_match_differences_their_transposes_and_their_gram_matrices() {
    let mut grams = 0;
    Case::new().each(|problem, x, z| {
        let at = |length| problem.linearize(&moved(&x, length, &z)).residual().to_vec();
        // A central difference is exact for a quadratic map.
        let (jz, map) = (image(problem, &x, &z), problem.linearize(&x));
        assert!(distance(&moved(&at(0.5), -1.0, &at(-0.5)), &jz) < 1e-11);
        let mut back = vec![f64::NAN; x.len()];
        map.apply_transpose(&mut back, map.residual());
        assert!((dot(&back, &z) - dot(map.residual(), &jz)).abs() < 1e-9);
        if let Some(gram) = map.gram() {
            map.apply_transpose(&mut back, &jz);
            let product: Vec<_> = (0..x.len()).map(|j| dot(gram.col_as_slice(j), &z)).collect();
            assert!(distance(&product, &back) < 1e-9);
            grams += 1;
        }
    });
    assert_eq!(grams, 2);
}

#[test]
fn subgradients_match_differences_at_generic_points() {
    Case::new().each(|problem, x, z| {
        let jz = image(problem, &x, &z);
        let mut weights = vec![0.0; jz.len()];
        problem.loss().subgradient(&mut weights, problem.linearize(&x).residual());
        let at = |length| problem.value(&moved(&x, length, &z));
        assert!(((at(1e-7) - at(-1e-7)) / 2e-7 - dot(&weights, &jz)).abs() < 1e-4);
    });
}

#[test]
fn losses_ignore_a_rotation_of_the_factor() {
    Case::new().each(|problem, x, _| {
        let mut turned = x.clone();
        for row in turned[..SIZE * RANK].chunks_mut(RANK) {
            (row[0], row[1]) = (0.6 * row[0] - 0.8 * row[1], 0.8 * row[0] + 0.6 * row[1]);
        }
        assert!((problem.value(&turned) / problem.value(&x) - 1.0).abs() < 1e-13);
    });
}

#[test]
fn the_l1_model_errs_by_at_most_the_squared_sum_of_row_norms() {
    let mut case = Case::new();
    let (problem, x) = (case.robust(), &case.start);
    for length in [0.01, 1.0, 100.0] {
        let mut z = random::normals(x.len(), &mut case.rng);
        scale(&mut z, length);
        let mut model = image(&problem, x, &z);
        add_scaled(&mut model, 1.0, problem.linearize(x).residual());
        let error = (problem.value(&moved(x, 1.0, &z)) - norm_l1(&model)).abs();
        assert!(error <= z.chunks(RANK).map(norm).sum::<f64>().powi(2));
    }
}

#[test]
fn the_projection_is_feasible_and_nearest() {
    let mut case = Case::new();
    let problem = case.euclidean().row_bound(1.0);
    let mut draw = || {
        let x = random::normals(problem.dimension(), &mut case.rng);
        let mut nearest = x.clone();
        problem.project(&mut nearest);
        (x, nearest)
    };
    let (x, nearest) = draw();
    for _ in 0..50 {
        let other = draw().1;
        assert!(dot(&moved(&x, -1.0, &nearest), &moved(&other, -1.0, &nearest)) <= 0.0);
    }
    let (factor, sparse) = nearest.split_at(SIZE * RANK);
    for (row, before) in factor.chunks(RANK).zip(x.chunks(RANK)) {
        assert!((norm(row) - norm(before).min(1.0)).abs() < 1e-14);
    }
    for (column, budget) in sparse.chunks(SIZE).zip(case.budgets()) {
        assert!((norm_l1(column) - budget).abs() < 1e-12);
    }
}

#[test]
fn completion_recovers_the_matrix() {
    let case = Case::new();
    let problem = case.completion().row_bound(2.0 * case.planted.largest_row_norm());
    let polyak = subgradient::solve(&problem, &subgradient::Settings::polyak(0.0), &case.start);
    let settings = prox_linear::Settings::new(Penalty::completion(0.6, 1.0));
    for solution in [polyak, prox_linear::solve(&problem, &settings, &case.start)] {
        assert!(case.planted.error(&solution.unwrap().x) < 1e-7);
    }
}

#[test]
fn l1_robust_pca_recovers_the_matrix() {
    let case = Case::new();
    let problem = case.robust().row_bound(2.0 * case.planted.largest_row_norm());
    let geometric = subgradient::Settings::geometric(1.0, 0.98);
    let settings = prox_linear::Settings::new(Penalty::RowNorms { gamma: 10.0, rows: SIZE });
    let first = subgradient::solve(&problem, &geometric, &case.start);
    for solution in [first, prox_linear::solve(&problem, &settings, &case.start)] {
        assert!(case.planted.error_l1(&solution.unwrap().x) < 1e-6);
    }
}

#[test]
fn euclidean_robust_pca_recovers_the_matrix() {
    let case = Case::new();
    let (problem, mut start) = (case.euclidean(), case.start.clone());
    start.resize(problem.dimension(), 0.0);
    let polyak = subgradient::Settings::polyak(0.0).limits(Limits::default().iterations(20_000));
    let settings = prox_linear::Settings::new(Penalty::Quadratic { beta: 2.0 });
    let first = subgradient::solve(&problem, &polyak, &start);
    for solution in [first, prox_linear::solve(&problem, &settings, &start)] {
        let error = case.planted.error(&solution.unwrap().x[..SIZE * RANK]);
        assert!(error < 1e-6, "{error}");
    }
}

#[test]
fn exact_prox_linear_descends_when_its_penalty_covers_the_models_error() {
    let case = Case::new();
    let (completion, robust) = (case.completion(), case.robust());
    let penalties =
        [Penalty::Quadratic { beta: 2.0 }, Penalty::RowNorms { gamma: 0.5, rows: SIZE }];
    for (problem, penalty) in [&completion as &dyn Composite, &robust].into_iter().zip(penalties) {
        let settings = prox_linear::Settings::new(penalty)
            .accuracy(Accuracy::Harmonic { first: 1e-10 })
            .rho(20.0)
            .inner_iterations(50_000)
            .limits(Limits::default().iterations(6));
        let mut values = Vec::new();
        let _ =
            prox_linear::solve_with(problem, &settings, &case.start, |_: &[f64], at: &Progress| {
                values.push(at.objective);
                ControlFlow::Continue(())
            })
            .unwrap();
        assert!(values[1] < values[0] && values.is_sorted_by(|a, b| *b <= a + 1e-6), "{values:?}");
    }
}

#[test]
fn polyak_completes_data_in_any_units() {
    let case = Case::new();
    for unit in [1e-12_f64, 1e12] {
        let (entries, mut start) =
            (case.entries.scaled(unit, Default::default()), case.start.clone());
        scale(&mut start, unit.sqrt());
        let (problem, settings) =
            (Completion::new(&entries, RANK), subgradient::Settings::polyak(0.0));
        let mut x = subgradient::solve(&problem, &settings, &start).unwrap().x;
        scale(&mut x, unit.sqrt().recip());
        assert!(case.planted.error(&x) < 1e-9);
    }
}

#[test]
fn bad_input_is_named() {
    let (case, wide) = (Case::new(), Mat::zeros(2, 3));
    let mut broken = case.data.clone();
    broken[(3, 1)] = f64::INFINITY;
    let nothing = Entries::from_triplets((3, 3), []).unwrap();
    let refusal = |problem: &dyn Composite| {
        subgradient::solve(problem, &subgradient::Settings::polyak(0.0), &case.start).err()
    };
    let euclidean =
        |budgets: &[f64]| refusal(&EuclideanRobustPca::new(case.data.as_ref(), 1, budgets));
    for (error, cause) in [
        (refusal(&RobustPca::new(wide.as_ref(), 1)), "2 × 3, not square"),
        (refusal(&RobustPca::new(broken.as_ref(), 1)), "inf at index (3, 1)"),
        (refusal(&Completion::new(&case.entries, SIZE + 1)), "rank must be"),
        (refusal(&Completion::new(&nothing, 1)), "no known entries"),
        (refusal(&case.robust().row_bound(0.0)), "row_bound must be"),
        (euclidean(&[1.0]), "budgets has 1 entries"),
        (euclidean(&[-1.0; SIZE]), "each budget must be"),
    ] {
        let message = error.unwrap().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
