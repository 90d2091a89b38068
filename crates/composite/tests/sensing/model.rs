use std::f64::consts::FRAC_2_PI;

use illposed_composite::{Composite, Loss};
use illposed_linalg::vector::{self, distance, dot};

use super::*;

#[test]
fn the_truth_fits_and_the_jacobian_matches_its_transpose_and_gram_matrix() {
    let rng = &mut random::seeded(0);
    for kind in KINDS {
        let (data, x) = planted(kind, 0.0, 0.0);
        let problem = problem(&data);
        assert!(problem.value(&data.truth) < 1e-13);
        let model = problem.linearize(&x);
        let (step, weights) = (random::normals(x.len(), rng), random::normals(data.b.len(), rng));
        let (mut image, mut back) = (weights.clone(), step.clone());
        model.apply(&mut image, &step);
        model.apply_transpose(&mut back, &weights);
        assert!((dot(&image, &weights) - dot(&back, &step)).abs() < 1e-10);

        let mut by_gram = step.clone();
        illposed_linalg::Operator::apply(
            &model.gram().unwrap(),
            &mut by_gram,
            &step,
            Default::default(),
        );
        model.apply_transpose(&mut back, &image);
        assert!(distance(&by_gram, &back) < 1e-13 * vector::norm(&back));
    }
}

#[test]
fn subgradients_match_finite_differences() {
    for kind in KINDS {
        for loss in [Loss::L1, Loss::MeanL1, Loss::Euclidean, Loss::MeanModulus] {
            let (data, x) = planted(kind, 0.2, 5.0);
            let problem = problem(&data);
            let (model, mut weights, mut slope) =
                (problem.linearize(&x), data.b.clone(), x.clone());
            loss.subgradient(&mut weights, model.residual());
            model.apply_transpose(&mut slope, &weights);
            let value = |index: usize, change: f64| {
                let mut moved = x.clone();
                moved[index] += change;
                loss.value(problem.linearize(&moved).residual())
            };
            let differences: Vec<_> =
                (0..x.len()).map(|i| (value(i, 1e-6) - value(i, -1e-6)) / 2e-6).collect();
            assert!(
                distance(&differences, &slope) < 1e-6 * vector::norm(&slope),
                "{kind:?} {loss:?}"
            );
        }
    }
}

#[test]
fn the_loss_depends_on_the_product_of_the_factors_alone() {
    for kind in KINDS {
        let (data, x) = planted(kind, 0.2, 5.0);
        let (problem, mut moved) = (problem(&data), x.clone());
        let stretches = if kind == Kind::Bilinear { [7.0, 1.0 / 7.0] } else { [1.0; 2] };
        for (block, stretch) in problem.blocks().into_iter().zip(stretches) {
            let (first, second) = moved[block.clone()].split_at_mut(block.len() / 2);
            for (a, b) in first.iter_mut().zip(second) {
                (*a, *b) = (stretch * (0.6 * *a + 0.8 * *b), stretch * (0.6 * *b - 0.8 * *a));
            }
        }
        assert!((problem.value(&moved) / problem.value(&x) - 1.0).abs() < 1e-13);
    }
}

#[test]
fn bilinear_measurements_of_rank_one_average_two_over_pi_of_the_norm() {
    let data = Instance::gaussian(Kind::Bilinear, (4, 3), 1, 100_000, &mut random::seeded(0));
    let norm = problem(&data).matrix(&data.truth).unwrap().norm();
    assert!((problem(&data).value(&[0.0; 7]) / norm - FRAC_2_PI).abs() < 0.01);
}

#[test]
fn bad_problems_are_refused_by_name() {
    let (mut data, _) = planted(Kind::Bilinear, 0.0, 0.0);
    let refusal = |problem: Problem| {
        illposed_composite::sensing::solve(&problem, &Default::default()).unwrap_err().to_string()
    };
    assert!(
        refusal(Problem::new(Map::Quadratic(&data.p), &data.b[1..], 1)).contains("the rows of P")
    );
    assert!(refusal(Problem::new(Map::Quadratic(&data.p), &data.b, 0)).starts_with("rank"));
    assert!(
        refusal(Problem::new(Map::Bilinear(&data.p, &data.q), &data.b, 10))
            .contains("9 columns of Q")
    );
    assert!(
        refusal(Problem::new(Map::Symmetrized(&data.p, &data.q), &data.b, 1))
            .starts_with("a row of Q")
    );
    data.q[(3, 4)] = f64::NAN;
    assert!(refusal(Problem::new(Map::Bilinear(&data.p, &data.q), &data.b, 1)).contains("(3, 4)"));
    data.b[5] = f64::INFINITY;
    assert!(
        refusal(Problem::new(Map::Quadratic(&data.p), &data.b, 1)).starts_with("b must be finite")
    );
}
