//! The published methods, the dictionaries and their coherence.

use std::ops::ControlFlow;

use illposed_demix::dictionary::{Cosines, Marr, Spikes};
use illposed_demix::group_lasso::{Method, Problem, Settings, Term, solve, solve_with};
use illposed_demix::{
    Groups, Lambdas, Limits, Operator, Progress, Status, Threads, block_coherence, unobserved,
};
use illposed_linalg::faer::Mat;
use illposed_linalg::{dense, random, vector};
use illposed_problems::demixing::Model;

fn image(dictionary: &dyn Operator, x: &[f64]) -> Vec<f64> {
    let mut frame = vec![0.0; dictionary.shape().0];
    dictionary.apply(&mut frame, x, Threads::ONE);
    frame
}

fn atom(dictionary: &dyn Operator, index: usize) -> Vec<f64> {
    image(dictionary, &(0..dictionary.shape().1).map(|j| f64::from(j == index)).collect::<Vec<_>>())
}

#[test]
fn alternation_never_raises_the_objective_and_meets_proximal_gradient() {
    let instance = Model::new([3, 12, 15], 25).noise(0.05).generate(0).unwrap();
    let (cosines, spikes) = (Cosines::new(12, 15).unwrap(), Spikes::new(180));
    let (singles, squares) = (Groups::singletons(180), Groups::blocks(12, 15, 2).unwrap());
    let terms = [Term::new(&cosines, &singles, 0.1), Term::new(&spikes, &squares, 0.2)];
    let (problem, settings) =
        (Problem::new(&instance.values, 3, &terms), Settings::default().tolerance(1e-10));
    let mut objectives = Vec::new();
    let exact = solve_with(
        &problem,
        &settings.method(Method::Alternating),
        None,
        |_: &[f64], at: &Progress| {
            objectives.push(at.objective);
            ControlFlow::Continue(())
        },
    )
    .unwrap();
    assert!(objectives.len() > 10 && objectives.is_sorted_by(|a, b| a * (1.0 + 1e-14) >= *b));
    let gradient = solve(&problem, &settings.threads(Threads::new(2))).unwrap();
    assert_eq!((exact.status, gradient.status), (Status::Optimal, Status::Optimal));
    assert!(vector::distance(&exact.coefficients.concat(), &gradient.coefficients.concat()) < 1e-6);

    let short = solve(&problem, &settings.limits(Limits::default().iterations(7))).unwrap();
    assert_eq!((short.status, short.progress.iterations), (Status::IterationLimit, 7));
    let (objective, gap) = (short.progress.objective, short.progress.gap.unwrap());
    assert!((objective * (1.0 - gap)..objective).contains(&exact.progress.objective));
}

#[test]
fn a_wavelet_is_told_from_cosines_in_any_units() {
    let (cosines, wavelets) =
        (Cosines::new(20, 24).unwrap(), Marr::new(20, 24, &[1.0, 2.0]).unwrap());
    let (few, many) = (Groups::singletons(480), Groups::singletons(960));
    let planted = 480 + 9 * 24 + 13;
    for scale in [1e-12, 1.0, 1e12] {
        let mut frame = atom(&cosines, 26);
        vector::combine(&mut frame, 5.0 * scale, scale, &atom(&wavelets, planted));
        let terms =
            [Term::new(&cosines, &few, 0.02 * scale), Term::new(&wavelets, &many, 0.02 * scale)];
        let problem = Problem::new(&frame, 1, &terms);
        let found = solve(&problem, &Settings::default()).unwrap();
        let support = |x: &[f64]| (0..x.len()).filter(|&j| x[j] != 0.0).collect::<Vec<_>>();
        assert_eq!(found.status, Status::Optimal);
        assert_eq!(
            (support(&found.coefficients[0]), support(&found.coefficients[1])),
            (vec![26], vec![planted])
        );
        let refusal =
            solve(&problem, &Settings::default().method(Method::Alternating)).unwrap_err();
        assert!(refusal.to_string().contains("term 1 is not orthonormal"));
    }
}

#[test]
fn marr_atoms_follow_the_formula_and_have_an_adjoint() {
    let sigmas = [0.8, 3.0];
    let wavelets = Marr::new(9, 14, &sigmas).unwrap();
    for index in 0..2 * 126 {
        let (sigma, centre) = (sigmas[index / 126], index % 126);
        let formula = |pixel: usize| {
            let squared = (pixel / 14).abs_diff(centre / 14).pow(2)
                + (pixel % 14).abs_diff(centre % 14).pow(2);
            let exponent = squared as f64 / (2.0 * sigma * sigma);
            (1.0 - exponent) * (-exponent).exp()
        };
        let mut exact: Vec<_> = (0..126).map(formula).collect();
        let norm = vector::norm(&exact);
        vector::scale(&mut exact, norm.recip());
        assert!(vector::distance(&atom(&wavelets, index), &exact) < 1e-8);
    }
    let rng = &mut random::seeded(0);
    let (x, y, mut back) = (random::normals(252, rng), random::normals(126, rng), vec![0.0; 252]);
    wavelets.apply_transpose(&mut back, &y, Threads::ONE);
    assert!((vector::dot(&image(&wavelets, &x), &y) - vector::dot(&x, &back)).abs() < 1e-11);
}

#[test]
fn cosines_and_spikes_are_incoherent() {
    let (cosines, spikes) = (Cosines::new(10, 12).unwrap(), Spikes::new(120));
    let (singles, squares) = (Groups::singletons(120), Groups::blocks(10, 12, 2).unwrap());
    let found =
        block_coherence(&[(&cosines, &singles), (&spikes, &squares)], Threads::ONE).unwrap();
    assert!(found.within < 1e-13);
    assert!(((4.0_f64 / 120.0).sqrt()..=(16.0_f64 / 120.0).sqrt()).contains(&found.between));

    let atoms: Vec<_> = (0..120).flat_map(|j| [atom(&cosines, j), atom(&spikes, j)]).collect();
    let joined = Mat::from_fn(120, 240, |i, j| atoms[j][i]);
    assert!((dense::svd(joined.as_ref()).unwrap().s[0].powi(2) - 2.0).abs() < 1e-12);
}

#[test]
fn coherence_of_three_atoms_in_the_plane() {
    let matrix = Mat::from_fn(2, 3, |i, j| [[1.0, 0.6, 0.0], [0.0, 0.8, 1.0]][i][j]);
    let groups = Groups::from_labels(vec![0, 0, 2]).unwrap();
    let found = block_coherence(&[(&matrix, &groups)], Threads::ONE).unwrap();
    assert!((found.within - 0.6).abs() < 1e-14 && (found.between - 0.8).abs() < 1e-14);
}

#[test]
fn bad_input_is_named() {
    let (spikes, groups) = (Spikes::new(4), Groups::singletons(4));
    let error = |values: &[f64], term| {
        solve(&Problem::new(values, 1, &[term]), &Settings::default()).unwrap_err().to_string()
    };
    let sound = Term::new(&spikes, &groups, 1.0);
    assert!(error(&[0.0, f64::NAN, 0.0, 0.0], sound).contains("NaN at index 1"));
    assert!(error(&[0.0; 5], sound).contains("frames × pixels"));
    assert!(error(&[0.0; 4], Term::new(&spikes, &groups, 0.0)).starts_with("lambda"));
    let three = Groups::singletons(3);
    assert!(error(&[0.0; 4], Term::new(&spikes, &three, 1.0)).contains("list of groups"));
    assert!(Marr::new(4, 4, &[0.0]).unwrap_err().to_string().starts_with("sigma"));
    assert!(Groups::from_labels(vec![0, 2]).is_err());
}

/// A cosine far above its weight leaves the same residual however large it is. The warm starts fit
/// too closely, so only the small groups' share of the gap speaks against them.
#[test]
fn a_huge_cosine_does_not_excuse_errors_in_the_rest() {
    let (cosines, spikes) = (Cosines::new(12, 15).unwrap(), Spikes::new(180));
    let (singles, squares) = (Groups::singletons(180), Groups::blocks(12, 15, 2).unwrap());
    for (seed, frequency) in (0..12).zip([1, 17].into_iter().cycle()) {
        let instance = Model::new([3, 12, 15], 25).noise(0.05).generate(seed).unwrap();
        let with_cosine = |size: f64| {
            let mut values = instance.values.clone();
            vector::add_scaled(&mut values, size, &atom(&cosines, frequency).repeat(3));
            values
        };
        let published = |values: &[f64], lambda: f64, start: Option<&[f64]>| {
            let terms = [Term::new(&cosines, &singles, 0.1), Term::new(&spikes, &squares, lambda)];
            let settings = Settings::default().method(Method::Alternating);
            solve_with(&Problem::new(values, 3, &terms), &settings, start, unobserved).unwrap()
        };
        let (expected, values) = (published(&with_cosine(1e5), 0.2, None), with_cosine(1e7));
        let start = published(&values, 0.1, None);
        let general = published(&values, 0.2, Some(&start.coefficients.concat()));
        let default = illposed_demix::solve_with(
            &illposed_demix::Problem::new(&values, [3, 12, 15]),
            &illposed_demix::Settings::default().lambdas(Lambdas::new(0.1, 0.2)),
            Some(&start.parts[1]),
            unobserved,
        )
        .unwrap();
        let expected = &expected.parts[1];
        for (status, found) in
            [(default.status, &default.localized), (general.status, &general.parts[1])]
        {
            let error = vector::distance(found, expected) / vector::norm(expected);
            assert_eq!(status, Status::Optimal, "seed {seed}: off by {error:e}");
            assert!(error < 1e-3, "seed {seed}: off by {error:e}");
        }
    }
}
