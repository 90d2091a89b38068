use illposed_core::unobserved;
use illposed_lowrank::completion::{self, Method};
use illposed_lowrank::factorized::{
    self, Approximation, Completion, Form, Loss, Penalty, Sensing, Step,
};
use illposed_lowrank::{Error, Status};

use crate::case::Case;
use crate::evidence::{Misfit, concluded, finite, finite_low_rank, finite_matrix};
use crate::runner::{check, check_together};

fn complete(case: &Case, settings: completion::Settings) -> Result<Status, Error> {
    let entries = case.entries()?;
    let settings = settings.tolerance(case.tolerance()).limits(case.limits(25));
    let start = case.low_rank_start(entries.shape());
    let found = completion::solve_with(&entries, &settings, start.as_ref(), unobserved)?;
    finite_low_rank(&found.estimate);
    let misfit = Misfit::on_entries(&entries, &found.estimate);
    misfit.bears_out(found.rms, found.progress.objective);
    if concluded(found.status, &found.progress, settings.limits) {
        finite("rms", &[found.rms]);
    }
    Ok(found.status)
}

/// Each third of the methods gets a full share of cases.
fn one_of_a_third<const THIRD: usize>(case: &Case) -> Result<Status, Error> {
    let methods: Vec<_> = Method::ALL.iter().copied().skip(THIRD).step_by(3).collect();
    complete(case, completion::Settings::new(case.pick(&methods), case.rank()))
}

#[test]
fn completion_methods() {
    check_together(&[one_of_a_third::<0>, one_of_a_third::<1>, one_of_a_third::<2>]);
}

#[test]
fn penalised_completion() {
    check(|case| {
        let settings = completion::Settings::new(Method::Als, case.rank())
            .lambda(case.positive(0.1))
            .weighted_ridge(case.flag())
            .offsets(case.flag());
        complete(case, settings)
    });
}

fn descend(case: &Case, loss: &dyn Loss) -> Result<Status, Error> {
    let ((rows, cols), weight) = (loss.shape(), case.positive(0.1));
    let form = if rows == cols { case.pick(&[Form::Psd, Form::Bilinear]) } else { Form::Bilinear };
    let constant = Step::Constant(case.positive(0.01));
    let settings = factorized::Settings::new(form, case.rank().min(rows).min(cols))
        .penalty(case.pick(&[Penalty::None, Penalty::RowSum(weight), Penalty::LargestRow(weight)]))
        .step(case.pick(&[Step::Backtracking, Step::Backtracking, constant]))
        .tolerance(case.tolerance())
        .limits(case.limits(60));
    let found = factorized::solve(loss, &settings)?;
    finite_matrix("factors", found.factors.u().as_mat());
    finite_matrix("factors", found.factors.v().as_mat());
    concluded(found.status, &found.progress, settings.limits);
    Ok(found.status)
}

#[test]
fn factorized_descent() {
    check(|case| match case.pick(&["approximation", "completion", "sensing"]) {
        "approximation" => descend(case, &Approximation::new(case.a.as_ref())),
        "completion" => descend(case, &Completion::new(&case.entries()?)),
        _ => descend(case, &Sensing::new(&*case.operator(), case.unknown_shape(), &case.b)),
    });
}
