//! Proximal factorised descent against planted matrices, closed forms and its invariants.

use std::ops::ControlFlow;

use illposed_factor::BlockOperator;
use illposed_linalg::{dense, random, vector};
use illposed_lowrank::factorized::{
    Approximation, Completion, Factors, Form, Gradient, Loss, Noiselets, Penalty, Sensing,
    Settings, Step, solve, solve_with,
};
use illposed_lowrank::faer::{Mat, mat};
use illposed_lowrank::{Entries, Factor, Limits, LowRank, Operator, Progress, Status, Threads};
use illposed_problems::completion::Model;

const ONE: Threads = Threads::ONE;
const SIDE: usize = 16;
const RANK: usize = 2;

fn gaussian(form: Form, seed: u64) -> Factors {
    let mut rng = random::seeded(seed);
    let [u, v] = [(); 2].map(|()| Factor::gaussian(SIDE, RANK, &mut rng));
    if form == Form::Psd { Factors::psd(u) } else { Factors::bilinear(u, v).unwrap() }
}

fn mapped(factors: &Factors, form: Form, map: impl Fn(&Factor, usize) -> Factor) -> Factors {
    let (u, v) = (map(factors.u(), 0), map(factors.v(), 1));
    if form == Form::Psd { Factors::psd(u) } else { Factors::bilinear(u, v).unwrap() }
}

fn measured(matrix: &LowRank) -> (Noiselets, Vec<f64>) {
    let flat: Vec<f64> = (0..SIDE * SIDE).map(|at| matrix.entry(at % SIDE, at / SIDE)).collect();
    let (noiselets, mut y) = (Noiselets::new(180, flat.len(), 1).unwrap(), vec![0.0; 180]);
    noiselets.apply(&mut y, &flat, ONE);
    (noiselets, y)
}

/// Each loss, on the same matrix that is not symmetric, in each form.
fn for_each_case(test: impl Fn(&dyn Loss, Form)) {
    let truth = gaussian(Form::Bilinear, 0).product().unwrap();
    let ((noiselets, y), table) = (measured(&truth), truth.to_dense());
    let known = Entries::from_dense(table.as_ref()).unwrap().partition(|i, j| (i + j) % 3 > 0).0;
    for form in [Form::Psd, Form::Bilinear] {
        test(&Approximation::new(table.as_ref()), form);
        test(&Sensing::new(&noiselets, (SIDE, SIDE), &y), form);
        test(&Completion::new(&known), form);
    }
}

/// The start and each iterate, with its objective.
fn path(
    loss: &dyn Loss,
    settings: &Settings,
    start: &Factors,
    steps: usize,
) -> Vec<(Factors, f64)> {
    let (settings, mut path) =
        (settings.clone().limits(Limits::default().iterations(steps)), vec![]);
    let record = |factors: &Factors, progress: &Progress| {
        path.push((factors.clone(), progress.objective));
        ControlFlow::Continue(())
    };
    let _ = solve_with(loss, &settings, Some(start), record).unwrap();
    path
}

fn row_norms(factor: &Factor) -> Vec<f64> {
    (0..factor.nrows()).map(|i| vector::norm(factor.row(i))).collect()
}

#[test]
fn sensing_recovers_the_balanced_factors_in_any_units() {
    for form in [Form::Psd, Form::Bilinear] {
        for unit in [1e-12, 1.0, 1e12] {
            let truth = gaussian(form, 2).product().unwrap().scaled(unit);
            let (noiselets, y) = measured(&truth);
            let loss = Sensing::new(&noiselets, (SIDE, SIDE), &y);
            assert!((loss.smoothness() - 1.0).abs() < 1e-12);
            let solution = solve(&loss, &Settings::new(form, RANK)).unwrap();
            assert_eq!(solution.status, Status::Converged);
            let wanted = mapped(&Factors::balanced(&truth), form, |part, _| part.clone());
            assert!(solution.factors.distance(&wanted).unwrap() < 1e-7 * wanted.norm());
        }
    }
}

#[test]
fn completion_recovers_a_planted_matrix_and_the_penalty_clips_its_rows() {
    let instance = Model::new((60, 50), 3).oversampling(4.0).generate(0).unwrap();
    let (loss, settings) = (Completion::new(&instance.entries), Settings::new(Form::Bilinear, 3));
    let plain = solve(&loss, &settings).unwrap();
    assert!(plain.factors.product().unwrap().relative_error(&instance.truth) < 1e-7);
    let penalty = Penalty::LargestRow(0.02 * instance.truth.norm().powf(1.5));
    let clipped = solve(&loss, &settings.penalty(penalty)).unwrap();
    assert_eq!((plain.status, clipped.status), (Status::Converged, Status::Converged));
    assert!(penalty.value(clipped.factors.u()) < 0.99 * penalty.value(plain.factors.u()));
    assert!(penalty.value(clipped.factors.v()) < 0.99 * penalty.value(plain.factors.v()));
}

#[test]
fn the_psd_form_keeps_the_largest_positive_eigenvalue() {
    let matrix = mat![[-5.0, 0.0, 0.0], [0.0, 4.0, 0.0], [0.0, 0.0, 1.0]];
    let loss = Approximation::new(matrix.as_ref());
    let solution = solve(&loss, &Settings::new(Form::Psd, 1)).unwrap();
    assert!(vector::distance(&row_norms(solution.factors.u()), &[0.0, 2.0, 0.0]) < 1e-9);
}

#[test]
fn sparse_pca_finds_the_rows_and_meets_the_optimality_conditions() {
    let (size, weight, mut rng) = (60, 0.5, random::seeded(3));
    let truth =
        Factor::from_fn(size, 2, |i, j| f64::from(i % 10 == 0) * ((i / 10 + 4 * j) as f64).cos());
    let scores = Factor::gaussian(200, 2, &mut rng);
    let mut samples = Mat::from_fn(200, size, |_, _| 0.3 * random::normal(&mut rng));
    samples += dense::product(scores.as_mat(), truth.as_mat().transpose(), ONE);
    let covariance = dense::gram(samples.as_ref(), ONE) / 200.0;
    let settings = Settings::new(Form::Psd, 2).penalty(Penalty::RowSum(weight));
    let solution = solve(&Approximation::new(covariance.as_ref()), &settings).unwrap();
    assert_eq!(solution.status, Status::Converged);

    let u = solution.factors.u();
    let pull = (covariance - solution.factors.product().unwrap().to_dense()).times(u, ONE);
    for (i, norm) in row_norms(u).into_iter().enumerate() {
        assert_eq!(norm > 0.0, i % 10 == 0, "row {i}");
        if norm > 0.0 {
            assert!((0..2).all(|j| (pull.row(i)[j] - weight * u.row(i)[j] / norm).abs() < 1e-7));
        } else {
            assert!(vector::norm(pull.row(i)) <= weight);
        }
    }
}

#[test]
fn a_constant_step_follows_the_finite_difference_gradient() {
    for_each_case(|loss, form| {
        let (start, direction) = (gaussian(form, 4), gaussian(form, 5));
        let settings = Settings::new(form, RANK).step(Step::Constant(0.125));
        let parts = |factors: &Factors| [factors.u().clone(), factors.v().clone()];
        let value = |shift: f64| {
            let moved = mapped(&start, form, |part, index| {
                let mut part = part.clone();
                part.combine(1.0, shift, &parts(&direction)[index], ONE);
                part
            });
            path(loss, &settings, &moved, 0)[0].1
        };
        let slope = (value(1e-5) - value(-1e-5)) / 2e-5;

        let rows = if form == Form::Psd { SIDE } else { 2 * SIDE };
        let stacked = |factors: &Factors| {
            Factor::from_fn(rows, RANK, |i, j| parts(factors)[i / SIDE].row(i % SIDE)[j])
        };
        let length = 0.125 / dense::svd(stacked(&start).as_mat()).unwrap().s[0].powi(2);
        let along = |factors: &Factors| stacked(factors).dot(&stacked(&direction), ONE);
        let taken = (along(&start) - along(&path(loss, &settings, &start, 1)[1].0)) / length;
        assert!((taken - slope).abs() < 1e-6 * slope.abs(), "{taken} against {slope}");
    });
}

#[test]
fn the_iterates_descend_and_commute_with_orthogonal_matrices() {
    let reflection = mat![[0.6, 0.8], [0.8, -0.6]];
    for_each_case(|loss, form| {
        for penalty in [Penalty::None, Penalty::RowSum(2.0), Penalty::LargestRow(5.0)] {
            let turned =
                |w: &Factors| mapped(w, form, |part, _| part.times(reflection.as_ref(), ONE));
            let (settings, start) = (Settings::new(form, RANK).penalty(penalty), gaussian(form, 6));
            let [plain, other] = [&start, &turned(&start)].map(|w| path(loss, &settings, w, 10));
            assert!(plain.is_sorted_by(|a, b| a.1 > b.1));
            let (wanted, found) = (turned(&plain[10].0), &other[10].0);
            assert!((wanted.u().as_mat() - found.u().as_mat()).norm_l2() < 1e-10);
            assert!((wanted.v().as_mat() - found.v().as_mat()).norm_l2() < 1e-10);
            assert!(found.distance(&plain[10].0).unwrap() < 1e-10);
        }
    });
}

#[test]
fn the_procrustes_distance_is_the_least_over_rotations_and_reflections() {
    let [a, b] = [7, 8].map(|seed| gaussian(Form::Psd, seed));
    let apart = |turn: i32| {
        let ((sin, cos), flip) = ((1e-3 * f64::from(turn)).sin_cos(), f64::from(turn.signum()));
        let turned = b.u().times(mat![[cos, -flip * sin], [sin, flip * cos]].as_ref(), ONE);
        (a.u().as_mat() - turned.as_mat()).norm_l2()
    };
    let least = (-6284..6284).filter(|&turn| turn != 0).map(apart).fold(f64::MAX, f64::min);
    assert!((least - a.distance(&b).unwrap()).abs() < 1e-6);
}

#[test]
fn no_perturbation_improves_a_proximal_map() {
    let (mut rng, factor) = (random::seeded(9), gaussian(Form::Psd, 9).u().clone());
    let total = |factor: &Factor| vector::norm_l1(&row_norms(factor));
    for weight in [0.0, 0.1, 1.0, 8.0, 100.0] {
        for penalty in [Penalty::RowSum(weight), Penalty::LargestRow(weight)] {
            let cost = |x: &Factor| {
                0.5 * (x.as_mat() - factor.as_mat()).squared_norm_l2() + penalty.value(x)
            };
            let mut best = factor.clone();
            penalty.prox(&mut best, 1.0);
            for _ in 0..200 {
                let mut near = Factor::gaussian(SIDE, RANK, &mut rng);
                near.combine(1e-4, 1.0, &best, ONE);
                assert!(cost(&near) >= cost(&best));
            }
            if matches!(penalty, Penalty::LargestRow(_)) {
                assert!((total(&factor) - total(&best) - weight.min(total(&factor))).abs() < 1e-12);
            }
        }
    }
}

#[test]
fn padded_noiselets_have_their_transpose() {
    let (noiselets, mut rng) = (Noiselets::new(20, 77, 0).unwrap(), random::seeded(0));
    let [x, y] = [77, 20].map(|rows| Factor::gaussian(rows, 1, &mut rng));
    let forward = noiselets.times(&x, ONE).dot(&y, ONE);
    assert!((forward - noiselets.transpose_times(&y, ONE).dot(&x, ONE)).abs() < 1e-11);
}

#[test]
fn unfinished_runs_say_why_and_return_their_best_point() {
    for_each_case(|loss, form| {
        let (settings, start) = (Settings::new(form, RANK), gaussian(form, 10));
        let first = path(loss, &settings, &start, 0)[0].1;
        for (settings, status) in [
            (settings.clone().step(Step::Constant(50.0)), Status::Diverged),
            (settings.clone().step(Step::Constant(1e-30)), Status::Stalled),
            (settings.limits(Limits::default().iterations(2)), Status::IterationLimit),
        ] {
            let solution =
                solve_with(loss, &settings, Some(&start), illposed_core::unobserved).unwrap();
            assert_eq!(solution.status, status);
            assert!(solution.progress.objective <= first);
        }
    });
}

#[test]
fn zero_data_gives_zero_factors() {
    let zero = Mat::zeros(40, 40);
    for form in [Form::Psd, Form::Bilinear] {
        let loss = Approximation::new(zero.as_ref());
        let solution = solve(&loss, &Settings::new(form, 1)).unwrap();
        assert_eq!((solution.status, solution.factors.norm()), (Status::Converged, 0.0));
    }
}

#[test]
fn bad_input_is_named() {
    struct Fixed(Mat<f64>);
    impl Loss for Fixed {
        fn shape(&self) -> (usize, usize) {
            (2, 3)
        }
        fn evaluate(&self, _: &Factor, _: &Factor, _: Threads) -> (f64, Gradient<'_>) {
            (f64::NAN, Box::new(self.0.as_ref()))
        }
    }
    let (loss, settings) = (Fixed(Mat::ones(2, 3)), Settings::new(Form::Bilinear, 1));
    let (start, nan) = (gaussian(Form::Psd, 0), mat![[f64::NAN]]);
    for (error, cause) in [
        (solve(&loss, &Settings::new(Form::Psd, 1)).err(), "must be square"),
        (solve(&loss, &Settings::new(Form::Bilinear, 3)).err(), "rank must be between 1 and 2"),
        (solve(&loss, &settings.clone().penalty(Penalty::RowSum(-1.0))).err(), "left_penalty"),
        (solve(&loss, &settings).err(), "must be finite at the start"),
        (solve(&Fixed(Mat::ones(3, 3)), &settings).err(), "a column of the gradient"),
        (solve_with(&loss, &settings, Some(&start), illposed_core::unobserved).err(), "start is"),
        (
            solve(&Approximation::new(nan.as_ref()), &Settings::new(Form::Bilinear, 1)).err(),
            "must be finite",
        ),
        (
            solve(&Sensing::new(&loss.0, (2, 2), &[1.0, 1.0]), &Settings::new(Form::Bilinear, 1))
                .err(),
            "a row of A has 3 entries",
        ),
        (Noiselets::new(5, 4, 0).err(), "count must be between"),
    ] {
        let message = error.expect(cause).to_string();
        assert!(message.contains(cause), "{message}");
    }
}
