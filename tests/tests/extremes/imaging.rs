use illposed_imaging::{Prior, Problem, Settings, solve};

use crate::evidence::{concluded, finite};
use crate::runner::check;

#[test]
fn default() {
    check(|case| {
        let (height, width) = case.a.shape();
        let (has_gaps, is_complex) = (case.flag(), width % 2 == 0 && case.flag());
        let cell = |at: usize| {
            if has_gaps && at % 5 == 1 { f64::NAN } else { case.a[(at / width, at % width)] }
        };
        let (data, kernel) =
            ((0..height * width).map(cell).collect::<Vec<_>>(), case.vector(height.min(2)));
        let problem = Problem::new(&data, [1, height, width / (1 + usize::from(is_complex))])
            .complex(is_complex);
        let problem = match case.pick(&["pixels", "spectrum", "blur"]) {
            "spectrum" => problem.fourier(true),
            "blur" => problem.blur(&kernel, [kernel.len(), 1]),
            _ => problem,
        };
        let settings = Settings::default()
            .prior(case.pick(&[Prior::TotalVariation, Prior::Wavelet]))
            .lambda(case.flag().then(|| case.positive(0.1)))
            .limits(case.limits(1000));
        let found = solve(&problem, &settings)?;
        finite("x", &found.x);
        if concluded(found.status, &found.progress, settings.limits) {
            finite(
                "figures",
                &[found.lambda, found.primal_residual, found.dual_residual, found.drift],
            );
        }
        Ok(found.status)
    });
}
