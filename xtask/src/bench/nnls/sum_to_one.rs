//! Unmixing with abundances that sum to one, beside SciPy's `nnls` with a heavy row of ones.

use anyhow::Result;
use illposed_linalg::faer::Mat;
use illposed_nnls::{Settings, solve_many};
use illposed_problems::nonnegative::Mixing;

use super::{Case, NOISE, outside};
use crate::bench::contest::{Outcome, Standings};
use crate::bench::measure::{Measured, measure};
use crate::bench::page::Section;
use crate::bench::peer::Job;

/// A sum further than this from one is not feasible.
const SUM_ERROR: f64 = 1e-12;

pub fn run(section: &mut Section) -> Result<()> {
    let cases = cases(section)?;
    section.paragraph(
        "Sum to one. SciPy gets a heavy row of ones, and its answer is divided by its sum. \
         The error is the largest excess of a relative misfit over the other solver's.",
    );
    let mut standings = Standings::start(section, &["SciPy, heavy row"]);
    let settings = Settings::default().sum_to_one(true);
    for case in cases {
        let job = Job::new()?.matrix("a", case.a.as_ref())?.matrix("b", case.b.as_ref())?;
        let answer = job.run("nnls", "scipy-heavy-row")?;
        let points = answer.matrix("x")?;
        let Measured { value, seconds, bytes } =
            measure(|| solve_many(&case.a, case.b.as_ref(), &settings))?;
        let (mut our_excess, mut their_excess) = (0.0_f64, 0.0_f64);
        for (k, solution) in value.iter().enumerate() {
            let ours = misfit(&case, k, &solution.x);
            let theirs = misfit(&case, k, points.col_as_slice(k));
            let is_solved = solution.status.is_conclusive() && ours.is_finite();
            our_excess = our_excess.max(if is_solved { ours - theirs } else { f64::INFINITY });
            their_excess = their_excess.max(theirs - ours);
        }
        let theirs = Measured { value: their_excess, seconds: answer.seconds, bytes: 0 };
        let ours = Measured { value: our_excess, seconds, bytes };
        standings.row(section, &case.name, &ours, &[Outcome::of(&theirs)]);
    }
    standings.finish(section);
    Ok(())
}

fn cases(section: &mut Section) -> Result<Vec<Case>> {
    let (a, b) = (outside(section, "samson_library.csv")?, outside(section, "samson_pixels.csv")?);
    let mut cases = Vec::from_iter(a.zip(b).map(|(a, b)| Case::new("Samson", a, b)));
    if let Some(library) = outside(section, "usgs_library.csv")? {
        // Dividing a mixture by the sum of its weights makes them abundances.
        let mixed = Mixing::new(200, 5).noise(NOISE).generate(&library, 0)?;
        let totals: Vec<f64> = mixed.truth.col_iter().map(|weights| weights.iter().sum()).collect();
        let b = Mat::from_fn(library.nrows(), totals.len(), |i, k| mixed.b[(i, k)] / totals[k]);
        cases.push(Case::new("USGS mixtures", library, b));
    }
    Ok(cases)
}

/// [`Case::misfit`], which is also infinite unless `x` sums to one.
fn misfit(case: &Case, k: usize, x: &[f64]) -> f64 {
    let is_feasible = (x.iter().sum::<f64>() - 1.0).abs() <= SUM_ERROR;
    if is_feasible { case.misfit(k, x) } else { f64::INFINITY }
}
