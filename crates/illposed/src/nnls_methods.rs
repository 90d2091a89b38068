//! Any method of non-negative least squares, chosen at run time, on any number of right-hand sides.

use std::ops::ControlFlow;
use std::time::Instant;

use illposed_core::{Error, Progress, Size};
use illposed_linalg::faer::MatRef;
use illposed_linalg::{Operator, by_columns};
use illposed_nnls::overparametrized::{self, Step};
use illposed_nnls::rivals::{admm, lawson_hanson, projected_gradient, tnt_nn};
use illposed_nnls::{self as nnls, Problem, Settings, Solution};

/// The thesis's batches an epoch.
const BATCHES: usize = 10;

/// The default solver, or a published method.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Method {
    /// [`nnls::solve`].
    Auto,
    /// [`lawson_hanson`].
    LawsonHanson,
    /// [`tnt_nn`].
    TntNn,
    /// [`projected_gradient`], with a step size or else the best.
    ProjectedGradient(Option<f64>),
    /// [`admm`].
    Admm,
    /// [`overparametrized`].
    Overparametrized(Factored),
}

/// What is changed in [`overparametrized::Settings`].
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Factored {
    /// L in `x = u^L`.
    pub depth: Option<usize>,
    /// The start of each entry of u.
    pub alpha: Option<f64>,
    /// How u moves.
    pub step: Option<Step>,
    /// How far.
    pub step_size: Option<f64>,
    /// Whether each step takes a tenth of the rows.
    pub is_stochastic: bool,
}

illposed_core::setters!(Factored {
    depth: Option<usize>,
    alpha: Option<f64>,
    step: Option<Step>,
    step_size: Option<f64>,
    is_stochastic: bool,
});

impl Factored {
    /// The thesis's choice of steps between two estimates of the Hessian's norm.
    pub const HESSIAN: Step = Step::Hessian { refresh: 1000 };
}

impl Method {
    /// The most bytes that so many right-hand sides take.
    pub fn memory(self, a: Size, sides: usize, settings: &Settings) -> usize {
        match self {
            Self::Auto => nnls::memory_for(a, sides, settings),
            _ => nnls::memory_of_published(a, sides),
        }
    }

    /// One solution for each column of `b`; the time limit holds for all together.
    ///
    /// A published method takes only the limits, the threads and the seed of `settings`. Without a
    /// `tolerance` each method has its own. The observer sees no point while many sides move at once.
    pub fn solve(
        self,
        a: &dyn Operator,
        b: MatRef<'_, f64>,
        settings: &Settings,
        tolerance: Option<f64>,
        mut observer: impl FnMut(Option<&[f64]>, &Progress) -> ControlFlow<()>,
    ) -> Result<Vec<Solution>, Error> {
        let (started, limits) = (Instant::now(), settings.limits);
        let settings = settings.clone().tolerance(tolerance.unwrap_or(settings.tolerance));
        if matches!(self, Self::Auto) && b.ncols() > 1 {
            let observer = |_: &[Solution], progress: &_| observer(None, progress);
            return nnls::solve_many_with(a, b, &settings, None, observer);
        }
        let solve_column = |k| {
            let left = limits.time.map(|time| time.saturating_sub(started.elapsed()));
            let (b, settings) =
                (by_columns::read(b, k), settings.clone().limits(limits.time(left)));
            let observer = |x: &[f64], progress: &_| observer(Some(x), progress);
            self.solve_one(&Problem::new(a, &b), &settings, tolerance, observer)
        };
        (0..b.ncols()).map(solve_column).collect()
    }

    fn solve_one(
        self,
        problem: &Problem<'_>,
        shared: &Settings,
        tolerance: Option<f64>,
        observer: impl FnMut(&[f64], &Progress) -> ControlFlow<()>,
    ) -> Result<Solution, Error> {
        macro_rules! solve {
            ($module:ident $(.$setter:ident($value:expr))*) => {{
                let own = $module::Settings::default();
                let tolerance = tolerance.unwrap_or(own.tolerance);
                let settings = own.tolerance(tolerance).limits(shared.limits).threads(shared.threads);
                let settings = settings.seed(shared.seed)$(.$setter($value))*;
                $module::solve_with(problem, &settings, None, observer)
            }};
        }
        match self {
            Self::Auto => nnls::solve_with(problem, shared, None, observer),
            Self::LawsonHanson => solve!(lawson_hanson),
            Self::TntNn => solve!(tnt_nn),
            Self::Admm => solve!(admm),
            Self::ProjectedGradient(step_size) => {
                use projected_gradient::Step::{Constant, Oracle};
                solve!(projected_gradient.step(step_size.map_or(Oracle, Constant)))
            }
            Self::Overparametrized(Factored { depth, alpha, step, step_size, is_stochastic }) => {
                let usual = overparametrized::Settings::default();
                solve!(
                    overparametrized
                        .depth(depth.unwrap_or(usual.depth))
                        .alpha(alpha)
                        .step(step.unwrap_or(usual.step))
                        .step_size(step_size)
                        .batch(is_stochastic.then(|| problem.b.len().div_ceil(BATCHES)))
                )
            }
        }
    }
}
