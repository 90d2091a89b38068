//! Saddle escape on f(x, y) = |x| + (y² − 1)²/4, whose proximal map is known.

use std::ops::ControlFlow;

use illposed_composite::faer::Mat;
use illposed_composite::saddle::{self, Oracle, Settings};
use illposed_composite::symmetric::RobustPca;
use illposed_composite::{Composite, Limits, Linearization, Loss, Progress, Status};
use illposed_linalg::vector::{distance, norm};

const MU: f64 = 0.25;
const POINTS: [[f64; 2]; 4] = [[1.0, 0.3], [0.1, -1.4], [-0.6, 0.9], [0.0, 0.01]];

fn well(p: &[f64], gradient: &mut [f64]) -> f64 {
    gradient.copy_from_slice(&[0.0, p[1] * (p[1] * p[1] - 1.0)]);
    0.25 * (p[1] * p[1] - 1.0).powi(2)
}

fn whole(p: &[f64], subgradient: &mut [f64]) -> f64 {
    let value = p[0].abs() + well(p, subgradient);
    subgradient[0] = f64::from(p[0] > 0.0) - f64::from(p[0] < 0.0);
    value
}

/// f as the ℓ₁ norm of its two terms.
struct Terms;

struct Diagonal([f64; 2], f64);

impl Composite for Terms {
    fn dimension(&self) -> usize {
        2
    }

    fn loss(&self) -> Loss {
        Loss::L1
    }

    fn linearize<'a>(&'a self, p: &'a [f64]) -> Box<dyn Linearization + 'a> {
        let mut gradient = [0.0; 2];
        Box::new(Diagonal([p[0], well(p, &mut gradient)], gradient[1]))
    }
}

impl Linearization for Diagonal {
    fn residual(&self) -> &[f64] {
        &self.0
    }

    fn apply(&self, out: &mut [f64], step: &[f64]) {
        out.copy_from_slice(&[step[0], self.1 * step[1]]);
    }

    fn apply_transpose(&self, out: &mut [f64], weights: &[f64]) {
        self.apply(out, weights);
    }
}

fn prox_gradient() -> Oracle<'static> {
    Oracle::prox_gradient(well, MU, 6.0)
        .regularizer(|p| p[0].abs(), |p, step| p[0] -= p[0].clamp(-step, step))
}

fn oracles() -> [Oracle<'static>; 3] {
    [
        Oracle::prox_subgradient(whole, MU, 1.0),
        prox_gradient(),
        Oracle::prox_linear(&Terms, MU, 6.0),
    ]
}

/// The largest distance from the true proximal points, whose second entry solves a cubic.
fn error(oracle: &Oracle<'_>) -> f64 {
    let error = |p: [f64; 2]| {
        let newton = |y: f64, _| {
            y - (MU * y.powi(3) + (1.0 - MU) * y - p[1]) / (3.0 * MU * y * y + 1.0 - MU)
        };
        let exact = [p[0] - p[0].clamp(-MU, MU), (0..50).fold(p[1], newton)];
        distance(&oracle.proximal_point(&p).unwrap(), &exact)
    };
    POINTS.map(error).into_iter().fold(0.0, f64::max)
}

#[test]
fn two_sided_oracles_converge_geometrically() {
    for steps in [5, 10, 20, 40, 60] {
        let [_, gradient, linear] = oracles();
        for oracle in [gradient, linear] {
            let error = error(&oracle.steps(steps));
            assert!(error < 0.71_f64.powi(steps as i32), "{steps}: {error}");
        }
    }
}

#[test]
fn the_subgradient_oracle_converges_as_one_over_its_steps() {
    for steps in [10, 100, 1000, 10_000] {
        let error = error(&Oracle::prox_subgradient(whole, MU, 1.0).steps(steps));
        assert!(error < 1.0 / steps as f64, "{steps}: {error}");
    }
}

#[test]
fn the_envelope_lies_below_the_function() {
    let oracle = prox_gradient().steps(100);
    for cell in 0..400 {
        let p = [f64::from(cell % 20) / 6.0 - 1.5, f64::from(cell / 20) / 6.0 - 1.5];
        let (near, f) = (oracle.proximal_point(&p).unwrap(), |p: &[f64]| whole(p, &mut [0.0; 2]));
        assert!(f(&near) + distance(&near, &p).powi(2) / (2.0 * MU) <= f(&p) + 1e-15);
    }
}

#[test]
fn every_oracle_escapes_with_kicks_and_none_without() {
    for oracle in oracles() {
        let run = |settings| saddle::solve(&oracle, &settings, &[1.0, 0.0]).unwrap();
        let stuck = run(Settings::new(0.04).radius(0.0));
        assert!(norm(&stuck.x) < 0.01 && stuck.kicks == 0);
        for seed in 0..5 {
            let end = run(Settings::new(0.04).seed(seed));
            assert_eq!(end.status, Status::Converged);
            assert!(distance(&[end.x[0], end.x[1].abs()], &[0.0, 1.0]) < 0.02, "{end:?}");
            assert!(end.progress.residual <= 0.02 && end.kicks >= 2);
        }
    }
}

#[test]
fn two_sided_oracles_meet_a_tight_tolerance() {
    let [_, gradient, linear] = oracles();
    for oracle in [gradient, linear] {
        let end = saddle::solve(&oracle, &Settings::new(1e-9), &[1.0, 0.0]).unwrap();
        assert!(distance(&[end.x[0], end.x[1].abs()], &[0.0, 1.0]) < 1e-9, "{end:?}");
    }
}

#[test]
fn prox_linear_leaves_the_zero_factor_and_keeps_the_constraint() {
    let data = Mat::from_fn(2, 2, |_, _| 1.0);
    for (bound, size) in [(2.0, 1.0), (0.5, 0.5)] {
        let problem = RobustPca::new(data.as_ref(), 1).row_bound(bound);
        let oracle = Oracle::prox_linear(&problem, 0.1, 5.0);
        let end = saddle::solve(&oracle, &Settings::new(1e-6), &[0.0; 2]).unwrap();
        assert_eq!(end.status, Status::Converged);
        assert!(distance(&end.x, &[size * end.x[0].signum(); 2]) < 1e-6, "{end:?}");
    }
}

#[test]
fn kicks_keep_their_distance_and_repeat_with_the_seed() {
    let path = |seed| {
        let (mut path, settings) = (Vec::new(), Settings::new(1e-6).wait(150).seed(seed));
        let end = saddle::solve_with(
            &prox_gradient(),
            &settings,
            &[0.0; 2],
            |p: &[f64], _: &Progress| {
                path.push(p.to_vec());
                ControlFlow::Continue(())
            },
        );
        assert_eq!((end.unwrap().kicks, path.len()), (2, 301));
        path
    };
    assert!(path(1) == path(1) && path(1) != path(2));
}

#[test]
fn a_run_that_is_cut_short_returns_its_best_point() {
    let settings = Settings::new(0.01).radius(50.0).limits(Limits::default().iterations(1));
    let end = saddle::solve(&prox_gradient(), &settings, &[0.0, 1.0]).unwrap();
    assert!(!end.status.is_conclusive() && distance(&end.x, &[0.0, 1.0]) < 1e-14);

    let overshooting = Settings::new(0.01).step_size(100.0);
    let end = saddle::solve(&prox_gradient(), &overshooting, &[0.0, 1.2]).unwrap();
    assert_eq!((end.status, end.iterate), (Status::Diverged, vec![0.0, 1.2]));
}

#[test]
fn bad_input_is_named() {
    let (good, p) = (Settings::new(0.01), &[1.0, 0.0][..]);
    for (oracle, start, settings, cause) in [
        (Oracle::prox_subgradient(whole, 1.0, 1.0), p, good.clone(), "below 1/rho"),
        (Oracle::prox_linear(&Terms, MU, 6.0), &[1.0], good.clone(), "start has 1 entries"),
        (Oracle::prox_gradient(|_, _| f64::NAN, MU, 1.0), p, good.clone(), "not finite"),
        (prox_gradient().steps(0), p, good.clone(), "steps must be"),
        (prox_gradient(), &[], good.clone(), "start is empty"),
        (prox_gradient(), p, good.clone().radius(-1.0), "radius must be"),
        (prox_gradient(), p, Settings::new(0.0), "tolerance must be"),
    ] {
        let message = saddle::solve(&oracle, &settings, start).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
