use std::ops::ControlFlow;

use illposed_composite::prox_linear::{Accuracy, Penalty, Projection};
use illposed_composite::{Composite, Limits, Linearization, Loss, Progress, Status};
use illposed_composite::{gradient, prox_linear, subgradient};
use illposed_linalg::vector::{self, distance};

use super::*;

fn record(path: &mut Vec<Vec<f64>>) -> impl FnMut(&[f64], &Progress) -> ControlFlow<()> {
    |x, _| {
        path.push(x.to_vec());
        ControlFlow::Continue(())
    }
}

fn quadratic(beta: f64) -> prox_linear::Settings {
    prox_linear::Settings::new(Penalty::Quadratic { beta })
}

#[test]
fn every_method_recovers_from_exact_data() {
    for kind in KINDS {
        let (data, start) = planted(kind, 0.0, 0.0);
        let (problem, polyak) = (&problem(&data), subgradient::Settings::polyak(0.0));
        let step = if kind == Kind::Bilinear { 5e-3 } else { 1e-3 };
        let fixed = gradient::Settings::fixed(step).limits(Limits::default().iterations(10_000));
        for solution in [
            subgradient::solve(problem, &polyak, &start),
            subgradient::solve(problem, &polyak.clone().per_block(true), &start),
            gradient::solve(problem, &gradient::Settings::polyak(), &start),
            gradient::solve(problem, &fixed, &start),
        ] {
            let solution = solution.unwrap();
            assert_eq!(solution.status, Status::Converged, "{kind:?}");
            assert!(data.error(&solution.x) < 1e-9);
        }
    }
}

#[test]
fn geometric_steps_have_their_length_and_pass_outliers_by() {
    let (data, start) = planted(Kind::Bilinear, 0.2, 10.0);
    for (per_block, part) in [(false, 0..42), (true, 0..24), (true, 24..42)] {
        let settings = subgradient::Settings::geometric(0.5, 0.97).per_block(per_block);
        let mut path = Vec::new();
        let solution =
            subgradient::solve_with(&problem(&data), &settings, &start, record(&mut path)).unwrap();
        for (k, pair) in (0..100).zip(path.windows(2)) {
            let length = distance(&pair[0][part.clone()], &pair[1][part.clone()]);
            assert!((length - 0.5 * 0.97_f64.powi(k)).abs() < 1e-13);
        }
        assert_eq!(solution.status, Status::Converged);
        assert!(data.error(&solution.x) < 1e-9);
        assert_eq!(solution.products, 4 * (2 * solution.progress.iterations + 1));
    }
}

#[test]
fn damping_shortens_a_step() {
    let (data, start) = planted(Kind::Bilinear, 0.0, 0.0);
    let first_step = |damping| {
        let (settings, mut path) =
            (subgradient::Settings::polyak(0.0).damping(damping), Vec::new());
        let _ =
            subgradient::solve_with(&problem(&data), &settings, &start, record(&mut path)).ok()?;
        Some(distance(&path[0], &path[1]))
    };
    assert!((first_step(0.25).unwrap() / first_step(1.0).unwrap() - 0.25).abs() < 1e-12);
    assert_eq!(first_step(0.0), None);
}

#[test]
fn modified_polyak_ends_at_the_noise_level() {
    for noise in [1e-2, 1e-5] {
        let (data, start) = planted(Kind::Symmetrized, 1.0, noise);
        let settings = subgradient::Settings::modified_polyak(0.0);
        let solution = subgradient::solve(&problem(&data), &settings, &start).unwrap();
        assert_eq!(solution.status, Status::IterationLimit);
        assert_eq!(solution.progress.objective, problem(&data).value(&solution.x));
        assert!(data.error(&solution.x) < 0.2 * noise);
    }
}

#[test]
fn prox_linear_recovers_with_either_projection() {
    for kind in KINDS {
        let (data, start) = planted(kind, 0.2, 10.0);
        let products = [Projection::Cholesky, Projection::ConjugateGradients].map(|projection| {
            let solution =
                prox_linear::solve(&problem(&data), &quadratic(0.5).projection(projection), &start)
                    .unwrap();
            assert_eq!(solution.status, Status::Converged, "{kind:?} {projection:?}");
            assert!(data.error(&solution.x) < 1e-9);
            solution.products
        });
        assert!(products[0] < products[1]);
    }
}

#[test]
fn exact_prox_linear_steps_never_raise_the_loss() {
    let (data, start) = planted(Kind::Quadratic, 0.2, 10.0);
    // The linearisation is off by at most ‖Pz‖²/m, and ‖P‖²/m is below 2 here.
    let exact = Accuracy::Geometric { first: 1e-10, ratio: 1.0 };
    let (settings, mut path) = (quadratic(4.0).accuracy(exact).inner_iterations(5000), Vec::new());
    let problem = problem(&data);
    let _ = prox_linear::solve_with(&problem, &settings, &start, record(&mut path)).unwrap();
    assert!(path.len() > 3);
    assert!(path.windows(2).all(|pair| problem.value(&pair[1]) <= problem.value(&pair[0]) + 1e-7));
}

/// The distance to (3, 4) within the unit disc. It offers no Gram matrix.
struct Disc(Loss);
struct Offset([f64; 2]);

impl Composite for Disc {
    fn dimension(&self) -> usize {
        2
    }
    fn loss(&self) -> Loss {
        self.0
    }
    fn linearize<'a>(&'a self, x: &'a [f64]) -> Box<dyn Linearization + 'a> {
        Box::new(Offset([x[0] - 3.0, x[1] - 4.0]))
    }
    fn project(&self, x: &mut [f64]) {
        vector::scale(x, 1.0 / vector::norm(x).max(1.0));
    }
}

impl Linearization for Offset {
    fn residual(&self) -> &[f64] {
        &self.0
    }
    fn apply(&self, out: &mut [f64], step: &[f64]) {
        out.copy_from_slice(step);
    }
    fn apply_transpose(&self, out: &mut [f64], weights: &[f64]) {
        out.copy_from_slice(weights);
    }
}

#[test]
fn the_methods_keep_to_a_constraint() {
    let corner = [0.5_f64.sqrt(); 2];
    for (loss, nearest) in
        [(Loss::Euclidean, [0.6, 0.8]), (Loss::MeanModulus, [0.6, 0.8]), (Loss::L1, corner)]
    {
        let (problem, start) = (&Disc(loss), [-5.0, 1.0]);
        let geometric =
            subgradient::solve(problem, &subgradient::Settings::geometric(1.0, 0.95), &start);
        for solution in [geometric, prox_linear::solve(problem, &quadratic(0.1), &start)] {
            assert!(distance(&solution.unwrap().x, &nearest) < 1e-6, "{loss:?}");
        }
    }
}

#[test]
fn failures_are_not_called_converged() {
    let (data, start) = planted(Kind::Quadratic, 0.0, 0.0);
    let (problem, zero) = (&problem(&data), vec![0.0; start.len()]);
    let short = subgradient::solve(problem, &subgradient::Settings::geometric(0.01, 0.5), &start);
    for solution in [
        short,
        subgradient::solve(problem, &subgradient::Settings::polyak(0.0), &zero),
        gradient::solve(problem, &gradient::Settings::polyak(), &zero),
        prox_linear::solve(problem, &quadratic(1.0), &zero),
    ] {
        assert_eq!(solution.unwrap().status, Status::Stalled);
    }
    let wild = gradient::solve(problem, &gradient::Settings::fixed(10.0), &start).unwrap();
    assert_eq!((wild.status, &wild.x), (Status::Diverged, &start));
}

#[test]
fn bad_settings_are_refused_by_name() {
    let (data, start) = planted(Kind::Quadratic, 0.0, 0.0);
    let problem = &problem(&data);
    let rows = prox_linear::Settings::new(Penalty::RowNorms { gamma: 1.0, rows: 5 });
    for (name, outcome) in [
        ("decay", subgradient::solve(problem, &subgradient::Settings::geometric(1.0, 1.0), &start)),
        ("optimum", subgradient::solve(problem, &subgradient::Settings::polyak(f64::NAN), &start)),
        ("step_size", gradient::solve(problem, &gradient::Settings::fixed(0.0), &start)),
        ("the start", gradient::solve(problem, &gradient::Settings::polyak(), &start[1..])),
        ("beta", prox_linear::solve(problem, &quadratic(-1.0), &start)),
        ("rows", prox_linear::solve(problem, &rows, &start)),
    ] {
        assert!(outcome.unwrap_err().to_string().starts_with(name), "{name}");
    }
}

#[test]
fn a_growing_rho_keeps_small_outliers_from_slowing_prox_linear() {
    let (data, start) = planted(Kind::Bilinear, 0.2, 1e-4);
    let exact = Accuracy::Geometric { first: 1e-12, ratio: 1.0 };
    let settings = quadratic(0.2).accuracy(exact).limits(Limits::default().iterations(7));
    let [fixed, growing] = [false, true].map(|growing| {
        let settings = settings.clone().growing_rho(growing);
        data.error(&prox_linear::solve(&problem(&data), &settings, &start).unwrap().x)
    });
    assert!(growing < 1e-10 && fixed > 1e-8, "{growing} and {fixed}");
}
