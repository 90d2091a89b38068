//! Oracle calls on the classic nonsmooth problems.

use anyhow::Result;
use illposed_bundle::{Limits, Oracle, parallel};
use illposed_problems::nonsmooth::{CLASSIC, Problem};

use super::page::Section;

const ACCURACY: f64 = 1e-6;
const RHOS: [f64; 9] = [1e-2, 1e-1, 1.0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6];
const ROUNDS: usize = 1000;

pub fn run(section: &mut Section) -> Result<()> {
    section.table(&[
        "Problem",
        "Unknowns",
        "Calls to 1e-6",
        "Calls to stop",
        "Final error",
        "Status",
        "Parallel, calls to 1e-6",
    ]);
    let published = parallel::Settings::new(&RHOS).limits(Limits::default().iterations(ROUNDS));
    for problem in &CLASSIC {
        let (start, mut ours, mut theirs) = (problem.start(), None, None);
        let solution =
            illposed_bundle::solve(watched(problem, &mut ours), &Default::default(), &start)?;
        parallel::solve(watched(problem, &mut theirs), &published, &start)?;
        let error = problem.evaluate(&solution.x, &mut start.clone()) - problem.optimum;
        let count =
            |calls: Option<usize>| calls.map_or("–".to_owned(), |calls| calls.to_string());
        section.row(&[
            problem.name.to_owned(),
            start.len().to_string(),
            count(ours),
            solution.oracle_calls.to_string(),
            format!("{:.0e}", error.abs()),
            solution.status.to_string(),
            count(theirs),
        ]);
    }
    Ok(())
}

/// The problem's oracle, which notes the first call that is accurate enough.
fn watched(problem: &Problem, first: &mut Option<usize>) -> impl Oracle {
    let mut calls = 0;
    move |x: &[f64], slope: &mut [f64]| {
        let value = problem.evaluate(x, slope);
        calls += 1;
        if value - problem.optimum <= ACCURACY {
            first.get_or_insert(calls);
        }
        value
    }
}
