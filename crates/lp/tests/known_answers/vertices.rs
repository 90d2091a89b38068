//! The default's answer is a vertex, by whichever route, and a good start for a changed model.

use illposed_linalg::random;
use illposed_lp::{Method, Settings, Start, Status};

use crate::networks::assignment;
use crate::program::{FREE, POSITIVE, Program, below};

/// So many costs tie that the centre of the optimal face is far from any vertex.
fn tied_assignment(count: usize) -> Program {
    let mut rng = random::seeded(0);
    let costs: Vec<Vec<_>> = (0..count)
        .map(|_| (0..count).map(|_| 0.1 * (1 + below(5, &mut rng)) as f64).collect())
        .collect();
    assignment(&costs, 1.0)
}

/// Covering rows of six entries, with costs and demands that do not tie.
fn covering(rows: usize) -> Program {
    let (mut program, mut rng) = (Program::default(), random::seeded(1));
    (0..2 * rows).for_each(|_| _ = program.column(1.0 + random::uniform(&mut rng), POSITIVE));
    for _ in 0..rows {
        let terms: Vec<_> =
            (0..6).map(|_| (below(2 * rows, &mut rng), 0.5 + random::uniform(&mut rng))).collect();
        program.row((1.0 + random::uniform(&mut rng), FREE.1), terms);
    }
    program
}

#[test]
fn an_assignment_is_a_permutation_with_exact_zeros() {
    let mut methods = Vec::new();
    for count in [4, 30, 260] {
        let program = tied_assignment(count);
        let found = program.solve(&Settings::default(), None);
        assert_eq!(found.status, Status::Optimal);
        assert!(found.x.iter().all(|&x| x == 0.0 || x == 1.0), "{count} by {}", found.method);
        assert_eq!(found.x.iter().sum::<f64>(), count as f64);
        let mut pairs = found.x.iter().zip(&found.reduced_costs);
        assert!(pairs.all(|(&x, &reduced)| reduced >= 0.0 && x * reduced == 0.0));
        methods.push(found.method);
    }
    assert!(methods.contains(&"simplex") && methods.contains(&"crossover"), "{methods:?}");
}

#[test]
fn no_more_columns_are_used_than_rows_are_tight() {
    let program = covering(1500);
    let found = program.solve(&Settings::default(), None);
    let nonzeros = |values: &[f64]| values.iter().filter(|&&value| value != 0.0).count();
    assert_eq!(nonzeros(&found.x), nonzeros(&found.dual));
    assert_eq!(nonzeros(&found.x) + nonzeros(&found.reduced_costs), found.x.len());
    let first_order = program.solve(&Settings::default().method(Method::Halpern), None);
    assert!((found.progress.objective / first_order.progress.objective - 1.0).abs() < 1e-7);
}

#[test]
fn a_small_change_takes_a_few_pivots() {
    let (program, settings) = (covering(400), Settings::default());
    let before = program.solve(&settings, None);
    let used = before.x.iter().position(|&x| x > 0.0).unwrap();
    let tight = before.dual.iter().position(|&y| y > 0.0).unwrap();
    for change in 0..4 {
        let mut changed = program.clone();
        match change {
            0 => changed.cost[used] *= 1.03,
            1 => changed.rows[tight].0 *= 1.03,
            2 => changed.rows[tight].0 *= 0.97,
            _ => changed.columns[used].1 = 0.97 * before.x[used],
        }
        let warm = changed.solve(&settings, Some(Start::new(&before.x).dual(&before.dual)));
        let cold = changed.solve(&settings, None);
        assert_eq!((warm.status, warm.method), (Status::Optimal, "simplex"));
        assert!((warm.progress.objective / cold.progress.objective - 1.0).abs() < 1e-12);
        assert!(warm.progress.iterations <= 15, "change {change}: {}", warm.progress.iterations);
    }
}

#[test]
fn a_run_that_cannot_reach_its_tolerance_stalls_soon() {
    for method in [Method::Auto, Method::Halpern] {
        let found = covering(30).solve(&Settings::default().method(method).tolerance(1e-60), None);
        assert_eq!(found.status, Status::Stalled, "{method:?}");
        assert!(found.progress.iterations < 200_000, "{method:?}: {}", found.progress.iterations);
        assert!(found.violations.gap < 1e-12);
    }
}
