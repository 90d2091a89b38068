//! Seeded programs of known status, under each method, with and without presolve.

mod evidence;

use illposed_lp::{Limits, Method, Settings, Status, solve};
use illposed_problems::linear_program::{Instance, Model, Outcome};

const SHAPES: [(usize, usize); 7] = [(1, 1), (2, 3), (6, 4), (8, 12), (30, 15), (20, 40), (50, 60)];

fn check(program: &Instance, outcome: Outcome, settings: &Settings) -> Result<(), String> {
    let problem = evidence::problem(program);
    let solution = solve(&problem, settings).map_err(|error| error.to_string())?;
    let expected = match outcome {
        Outcome::Optimal => Status::Optimal,
        Outcome::Unbounded => Status::Unbounded,
        _ => Status::Infeasible,
    };
    if solution.status != expected {
        return Err(format!("{} after {}", solution.status, solution.progress.iterations));
    }
    // Rescaling leaves the objective's terms as they were: small integers.
    let found = solution.progress.objective;
    match program.optimum {
        Some(optimum) if (found - optimum).abs() > 1e-5 * (1.0 + optimum.abs()) => {
            Err(format!("the optimum is {optimum}, not {found}"))
        }
        _ => evidence::check(&problem, &solution),
    }
}

fn assert_all_solved(outcome: Outcome, decades: f64) {
    let mut failures = Vec::new();
    for seed in 0..84 {
        let model = Model::new(SHAPES[seed % 7], outcome).maximize(seed % 2 == 1).decades(decades);
        let program = model.degeneracy([0.0, 0.3, 0.8][seed % 3]).generate(seed as u64).unwrap();
        for method in [Method::Auto, Method::Halpern] {
            for presolve in [true, false] {
                let limits = Limits::default().iterations(500_000);
                let settings = Settings::default().method(method).presolve(presolve).limits(limits);
                if let Err(cause) = check(&program, outcome, &settings) {
                    failures.push(format!("seed {seed}, {method:?}, presolve {presolve}: {cause}"));
                }
            }
        }
    }
    assert!(failures.is_empty(), "{} failures:\n{}", failures.len(), failures.join("\n"));
}

macro_rules! at_each_scale {
    ($($name:ident: $outcome:ident),*) => {$(
        mod $name {
            use super::*;

            #[test]
            fn in_integers() {
                assert_all_solved(Outcome::$outcome, 0.0);
            }

            #[test]
            fn over_four_decades() {
                assert_all_solved(Outcome::$outcome, 4.0);
            }

            #[test]
            fn over_twelve_decades() {
                assert_all_solved(Outcome::$outcome, 12.0);
            }
        }
    )*};
}

at_each_scale!(
    optimal: Optimal,
    infeasible: Infeasible,
    unbounded: Unbounded,
    both_infeasible: BothInfeasible
);

#[test]
fn a_loose_tolerance_never_denies_an_optimum() {
    for seed in 0..60 {
        let model = Model::new(SHAPES[seed % 7], Outcome::Optimal).degeneracy(0.5).decades(8.0);
        let program = model.generate(seed as u64).unwrap();
        for method in [Method::Auto, Method::Halpern] {
            let settings = Settings::default().method(method).tolerance(1e-2);
            let solution = solve(&evidence::problem(&program), &settings).unwrap();
            assert_eq!(solution.status, Status::Optimal, "seed {seed}, {method:?}");
        }
    }
}
