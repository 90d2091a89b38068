use std::ops::ControlFlow;

use illposed_matrix_irls::faer::Mat;
use illposed_matrix_irls::faer::linalg::solvers::Solve;
use illposed_matrix_irls::schatten::{Iterate, Settings, Weighting, solve, solve_with};
use illposed_matrix_irls::{Entries, Limits, Measurements, Penalty, Progress, Smoothing, Status};
use illposed_problems::completion::{Instance, Model};

use crate::planted::{Linear, error, gaussian, low_rank, never_grows, power, stacked};

const ALL: [Weighting; 4] =
    [Weighting::Harmonic, Weighting::Arithmetic, Weighting::Left, Weighting::Right];

fn instance(shape: (usize, usize), rank: usize, oversampling: f64, seed: u64) -> Instance {
    Model::new(shape, rank).condition(3.0).oversampling(oversampling).generate(seed).unwrap()
}

/// Each iterate with its objective.
fn trace(measurements: &Measurements, settings: &Settings, steps: usize) -> Vec<(Iterate, f64)> {
    let mut seen = Vec::new();
    let settings = settings.clone().limits(Limits::default().iterations(steps));
    let observer = |iterate: &Iterate, progress: &Progress| {
        seen.push((iterate.clone(), progress.objective));
        ControlFlow::Continue(())
    };
    let _ = solve_with(measurements, &settings, None, observer).unwrap();
    seen
}

#[test]
fn every_weighting_recovers_from_entries_and_from_gaussian_measurements() {
    for shape in [(14, 10), (10, 14)] {
        let Instance { entries, truth, .. } = instance(shape, 2, 2.4, 0);
        let truth = truth.to_dense();
        let linear = Linear::gaussian(100, &truth);
        for weighting in ALL {
            for measurements in [Measurements::sampled(&entries), linear.measurements()] {
                let found = solve(&measurements, &Settings::new(2).weighting(weighting)).unwrap();
                assert_eq!(found.status, Status::Converged, "{weighting:?}");
                assert!(error(&found.x, &truth) < 1e-7 && found.progress.residual < 1e-7);
                assert!(error(&found.estimate.to_dense(), &truth) < 1e-7);
            }
        }
    }
}

#[test]
fn a_given_floor_lets_epsilon_pass_the_default_one() {
    let Instance { entries, truth, .. } = instance((14, 10), 2, 2.4, 0);
    let run =
        |least| solve(&Measurements::sampled(&entries), &Settings::new(2).least_epsilon(least));
    let (usual, low) = (run(None).unwrap(), run(Some(1e-9)).unwrap());
    assert!(low.epsilon < 0.1 * usual.epsilon && error(&low.x, &truth.to_dense()) < 1e-7);
    assert!(run(Some(0.0)).is_err());
}

#[test]
fn iterates_are_feasible_and_start_from_the_least_norm() {
    let linear = Linear::gaussian(40, &low_rank(9, 7, 2, 1));
    for weighting in ALL {
        let seen = trace(&linear.measurements(), &Settings::new(2).weighting(weighting), 30);
        assert!(linear.kernel_share(&seen[0].0.x) < 1e-12);
        assert!(seen.iter().all(|(iterate, _)| linear.misfit(&iterate.x) < 1e-12));
        assert!(seen.windows(2).all(|pair| pair[1].0.epsilon <= pair[0].0.epsilon));
    }
}

#[test]
fn the_weighted_iterate_is_orthogonal_to_the_kernel() {
    let (linear, p) = (Linear::gaussian(30, &low_rank(7, 7, 2, 2)), 0.5);
    for weighting in ALL {
        let seen = trace(&linear.measurements(), &Settings::new(2).weighting(weighting).p(p), 4);
        for pair in seen.windows(2) {
            let (Iterate { x, epsilon, .. }, next) = (&pair[0].0, &pair[1].0.x);
            let sides = |exponent| {
                (power(x, *epsilon, exponent), power(&x.transpose().to_owned(), *epsilon, exponent))
            };
            let (left, right) = sides(p / 2.0 - 1.0);
            let weighted = match weighting {
                Weighting::Left => left * next,
                Weighting::Right => next * right,
                Weighting::Arithmetic => left * next + next * right,
                _ => {
                    let ((left, right), identity) =
                        (sides(1.0 - p / 2.0), Mat::<f64>::identity(7, 7));
                    let inverse: Mat<f64> = identity.kron(&left) + right.kron(&identity);
                    inverse.partial_piv_lu().solve(stacked(next))
                }
            };
            assert!(linear.kernel_share(&weighted) < 1e-9, "{weighting:?}");
        }
    }
}

#[test]
fn entries_give_the_same_iterates_as_the_measurements_that_pick_them() {
    for shape in [(9, 6), (6, 9)] {
        let entries = instance(shape, 2, 1.4, 3).entries;
        let linear = Linear::picking(&entries);
        for weighting in ALL {
            for penalty in [Penalty::Hyperbolic, Penalty::Huber] {
                let settings = Settings::new(2).weighting(weighting).penalty(penalty);
                let [sampled, general] = [Measurements::sampled(&entries), linear.measurements()]
                    .map(|measurements| trace(&measurements, &settings, 4).remove(4).0.x);
                assert!(error(&sampled, &general) < 1e-9, "{weighting:?}");
            }
        }
    }
}

#[test]
fn the_objective_never_grows_but_for_the_harmonic_mean_below_p_1() {
    let mut harmonic_rises = 0;
    for seed in 0..20 {
        let entries = instance((10, 10), 2, 38.5 / 36.0, seed).entries;
        let descends = |weighting, p| {
            let settings = Settings::new(2).weighting(weighting).p(p);
            let seen = trace(&Measurements::sampled(&entries), &settings, 40);
            never_grows(seen.iter().filter(|(at, _)| at.epsilon > 1e-3).map(|(_, value)| *value))
        };
        assert!(ALL.iter().all(|&weighting| descends(weighting, 1.0)));
        assert!(ALL[1..].iter().all(|&weighting| descends(weighting, 0.01)));
        harmonic_rises += usize::from(!descends(Weighting::Harmonic, 0.01));
    }
    assert!(harmonic_rises > 0);
}

#[test]
fn the_harmonic_mean_converges_at_order_two_minus_p() {
    let Instance { entries, truth, .. } = instance((20, 20), 5, 2.0, 0);
    let truth = truth.to_dense();
    for p in [1e-4, 0.1, 0.5, 0.8] {
        let settings = Settings::new(5).p(p).tolerance(1e-12);
        let seen = trace(&Measurements::sampled(&entries), &settings, 100);
        let errors = seen.iter().map(|(iterate, _)| error(&iterate.x, &truth));
        let errors: Vec<_> = errors.take_while(|&error| error > 1e-11).collect();
        let [.., a, b, c] = errors[..] else { panic!("too few steps") };
        let order = (c / b).ln() / (b / a).ln();
        assert!((order - (2.0 - p)).abs() < 0.15, "p = {p}: order {order} from {errors:?}");
    }
}

#[test]
fn the_means_commute_with_transposition_and_all_with_scaling() {
    let entries = instance((12, 8), 2, 1.6, 4).entries;
    let fourth = |entries: &Entries, weighting| {
        let settings = Settings::new(2).weighting(weighting);
        trace(&Measurements::sampled(entries), &settings, 4).remove(4).0.x
    };
    let mirrored = [Weighting::Harmonic, Weighting::Arithmetic, Weighting::Right, Weighting::Left];
    for (weighting, mirror) in ALL.into_iter().zip(mirrored) {
        let x = fourth(&entries, weighting);
        assert!(error(&fourth(&entries.transposed(), mirror).transpose().to_owned(), &x) < 1e-9);
        for scale in [1e-200, 1e-12, 1e12, 1e200] {
            let scaled = fourth(&entries.scaled(scale, Default::default()), weighting);
            assert!(error(&(scaled / scale), &x) < 1e-9);
        }
    }
}

#[test]
fn other_rules_warm_starts_and_limits_are_honoured() {
    let truth = low_rank(9, 7, 2, 5);
    let (linear, settings) = (Linear::gaussian(48, &truth), Settings::new(2));
    let measurements = linear.measurements();
    let geometric = settings.clone().smoothing(Smoothing::Geometric { divisor: 4.0 });
    let seen = trace(&measurements, &geometric, 100);
    assert_eq!(seen[1].0.epsilon, seen[0].0.epsilon / 2.0);
    assert!(error(&seen.last().unwrap().0.x, &truth) < 1e-8);

    let go_on = |_: &Iterate, _: &Progress| ControlFlow::Continue(());
    let warm = solve_with(&measurements, &settings, Some(truth.as_ref()), go_on).unwrap();
    assert_eq!((warm.status, warm.progress.iterations), (Status::Converged, 1));
    let cut = solve(&measurements, &settings.limits(Limits::default().iterations(2))).unwrap();
    assert_eq!((cut.status, cut.progress.iterations), (Status::IterationLimit, 2));
}

#[test]
fn zero_data_full_tables_and_repeated_equations_are_solved() {
    let truth = low_rank(6, 5, 1, 6);
    let full = Entries::from_dense(truth.as_ref()).unwrap();
    let zero = Linear::gaussian(20, &Mat::zeros(6, 5));
    let a = gaussian(24, 30, 0);
    let mut twice = Linear::new(Mat::from_fn(48, 30, |k, cell| a[(k % 24, cell)]), &truth);
    for weighting in ALL {
        let settings = Settings::new(1).weighting(weighting);
        let found = solve(&zero.measurements(), &settings).unwrap();
        assert_eq!((found.status, found.x.norm_max()), (Status::Converged, 0.0));
        for measurements in [Measurements::sampled(&full), twice.measurements()] {
            assert!(error(&solve(&measurements, &settings).unwrap().x, &truth) < 1e-7);
        }
    }
    twice.y[0] += 1.0;
    let refusal = solve(&twice.measurements(), &Settings::new(1)).unwrap_err();
    assert!(refusal.to_string().starts_with("the measurements contradict"));
}

#[test]
fn bad_input_is_refused_by_name() {
    let linear = Linear::gaussian(20, &low_rank(6, 5, 1, 6));
    let message = |settings| solve(&linear.measurements(), &settings).unwrap_err().to_string();
    assert!(message(Settings::new(0)).starts_with("rank"));
    assert!(message(Settings::new(5)).starts_with("rank must be at least 1 and below 5"));
    assert!(message(Settings::new(1).p(1.5)).starts_with("p must"));
    assert!(message(Settings::new(1).max_memory(1000)).contains("too large for hm-irls"));

    let huge = Entries::from_triplets((100_000, 100_000), [(0, 0, 1.0)]).unwrap();
    for weighting in ALL {
        let refusal = solve(&Measurements::sampled(&huge), &Settings::new(1).weighting(weighting));
        assert!(refusal.unwrap_err().to_string().contains("a dense method"));
    }
}
