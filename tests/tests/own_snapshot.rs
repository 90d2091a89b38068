//! A snapshot test as a user would write it.

use illposed_nnls::{Problem, Rounding, Settings, faer::mat, solve};

#[test]
fn my_fit_is_unchanged() {
    let a = mat![[1.0, 0.2, 0.0], [0.3, 1.0, 0.4], [0.0, 0.5, 1.0], [0.7, 0.1, 0.2]];
    let fit = solve(&Problem::new(&a, &[1.0, 0.1, 2.0, 1.5]), &Settings::default()).unwrap();

    let rounding = Rounding::default();
    let (x, kkt) = (rounding.format_all(&fit.x).join(", "), rounding.format(fit.kkt_residual));
    let summary = format!("{}: x = {x}; KKT {kkt}", fit.status.name());
    insta::assert_snapshot!(summary, @"optimal: x = 1.03, <1e-10, 1.73; KKT <1e-10");
}
