//! Each penalty with each fit, against plain proximal gradient descent.

use illposed_l1::faer::{Col, ColRef, Mat};
use illposed_l1::penalty::{Euclidean, NonNegative};
use illposed_l1::{
    Fit, Groups, MatrixFree, Operator, Penalty, Problem, Settings, Solver, Status, Threads,
};
use illposed_linalg::{prox, random, vector};

/// All that a new penalty takes: this one pulls a group's coefficients to one size.
#[derive(Debug)]
struct Largest;

impl Penalty for Largest {
    fn value(&self, x: &[f64]) -> f64 {
        vector::norm_max(x)
    }

    fn prox(&self, x: &mut [f64], step: f64) {
        let level = if step > 0.0 { prox::excess_level(x, step) } else { f64::INFINITY };
        x.iter_mut().for_each(|x| *x = x.clamp(-level, level));
    }

    fn dual_norm(&self, z: &[f64]) -> f64 {
        vector::norm_l1(z)
    }
}

/// The minimiser of `½‖Ax − b‖² + λ·Σ penalty(x_g)`, where the last column is free.
fn reference(
    a: &Mat<f64>,
    b: &[f64],
    penalty: &dyn Penalty,
    labels: &[usize],
    lambda: f64,
) -> Vec<f64> {
    let step = a.singular_values().unwrap()[0].powi(-2);
    let mut x = Col::zeros(a.ncols());
    for _ in 0..4000 {
        x -= step * (a.transpose() * (a * &x - ColRef::from_slice(b)));
        for label in 0..labels[labels.len() - 1] {
            let members: Vec<usize> = (0..labels.len()).filter(|&j| labels[j] == label).collect();
            let mut values: Vec<f64> = members.iter().map(|&j| x[j]).collect();
            penalty.prox(&mut values, step * lambda);
            members.iter().zip(values).for_each(|(&j, value)| x[j] = value);
        }
    }
    x.iter().copied().collect()
}

#[test]
fn each_penalty_and_fit_gives_the_reference_in_any_units() {
    let penalties: [&dyn Penalty; 3] = [&Euclidean, &NonNegative, &Largest];
    for (seed, groups) in [(0, 4), (1, 5), (2, 12), (3, 12)] {
        let mut rng = random::seeded(seed);
        let a = Mat::from_fn(40, 13, |_, _| random::normal(&mut rng));
        let b: Vec<f64> = (0..40)
            .map(|i| 2.0 * a[(i, 0)] - a[(i, 5)] - a[(i, 12)] + 0.3 * random::normal(&mut rng))
            .collect();
        let labels: Vec<usize> = (0..12).map(|j| j % groups).chain([groups]).collect();
        let units: Vec<f64> = (0..13).map(|j| 10_f64.powi(j % 7 * 3 - 9)).collect();
        let scaled = Mat::from_fn(40, 13, |i, j| a[(i, j)] * units[j]);
        let free = MatrixFree::new(
            a.shape(),
            |out, x| a.apply(out, x, Threads::ONE),
            |out, y| a.apply_transpose(out, y, Threads::ONE),
        );
        let layouts: [(&dyn Operator, &[f64]); 2] = [(&scaled, &units), (&free, &[1.0; 13])];
        for (penalty, (operator, units)) in
            penalties.into_iter().flat_map(|it| layouts.map(|layout| (it, layout)))
        {
            let expected = reference(&a, &b, penalty, &labels, 12.0);
            assert!((2..13).contains(&vector::support(&expected).len()));
            let misfit = (&a * ColRef::from_slice(&expected) - ColRef::from_slice(&b)).norm_l2();
            let (weights, groups) = ([&units[..12], &[0.0]].concat(), Groups::from_labels(&labels));
            let problem =
                Problem::new(operator, &b).weights(&weights).groups(&groups).penalty(penalty);
            for fit in [Fit::Squares(12.0), Fit::Norm(12.0 / misfit), Fit::Within(misfit)] {
                let found =
                    Solver::new(&problem, &Settings::default()).unwrap().solve(fit).unwrap();
                let x: Vec<f64> = found.x.iter().zip(units).map(|(x, unit)| x * unit).collect();
                let case = format!("seed {seed}, {penalty:?}, {fit:?}");
                assert_eq!(found.status, Status::Optimal, "{case}");
                assert!(vector::distance(&x, &expected) < 1e-4, "{case}");
                assert_eq!(vector::support(&x), vector::support(&expected), "{case}");
            }
        }
    }
}

#[test]
fn a_group_is_free_as_a_whole_or_not_at_all() {
    let (a, groups) = (Mat::identity(2, 2), Groups::from_labels(&["site", "site"]));
    let problem = Problem::new(&a, &[1.0, 2.0]).weights(&[1.0, 0.0]).groups(&groups);
    let refusal = Solver::new(&problem, &Settings::default()).err().unwrap();
    assert_eq!(refusal.to_string(), "weights must be 0 for all of a group or for none of it");
}
