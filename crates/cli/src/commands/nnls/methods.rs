//! The choice of method, and the call to it.

use std::ops::ControlFlow;
use std::time::Instant;

use anyhow::{Result, ensure};
use illposed::faer::MatRef;
use illposed::nnls;
use illposed::nnls::rivals::{admm, lawson_hanson, projected_gradient, tnt_nn};
use illposed::nnls::{
    Error, Limits, Operator, Problem, Progress, Ridge, Size, Solution, overparametrized,
    solve_many_with,
};
use illposed_linalg::by_columns;

use crate::flags::{SharedFlags, non_negative, positive};
use crate::watch::Watch;

/// The thesis's choices: steps between two estimates of the Hessian's norm, and batches an epoch.
const HESSIAN_REFRESH: usize = 1000;
const BATCHES: usize = 10;

#[derive(clap::Args)]
pub struct MethodFlags {
    /// Among many solutions, return one of least ℓ₁ norm
    #[arg(long)]
    least_l1: bool,
    /// Make the coefficients of each right-hand side add up to 1, as abundances do
    #[arg(long)]
    sum_to_one: bool,
    /// Allow no coefficient above this
    #[arg(long, value_name = "U", value_parser = positive, allow_negative_numbers = true)]
    upper: Option<f64>,
    /// Add MU·‖x‖² to the squared misfit; auto takes the MU that raises that misfit by 2%
    #[arg(long, value_name = "MU|auto", value_parser = ridge, allow_negative_numbers = true)]
    ridge: Option<Ridge>,
    /// The method to run
    #[arg(long, value_name = "NAME", default_value = "auto")]
    method: Method,
    /// For the overparametrized methods: L in x = u^L [default: 2]
    #[arg(long, value_name = "L")]
    depth: Option<usize>,
    /// For the overparametrized methods: the start of each entry of u [default: from the data]
    #[arg(long, value_parser = non_negative, allow_negative_numbers = true)]
    alpha: Option<f64>,
    /// For the overparametrized methods: how u moves [default: constant]
    #[arg(long, value_name = "RULE")]
    step: Option<Step>,
    /// For the gradient methods: the step size [default: from the data]
    #[arg(long, value_name = "ETA", value_parser = non_negative, allow_negative_numbers = true)]
    step_size: Option<f64>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Method {
    /// The fastest reliable route, which ends on exact zeros
    Auto,
    /// The classical active-set method, one column at a time
    LawsonHanson,
    /// An active-set method that moves many columns at a time
    TntNn,
    /// Gradient steps, clipped at zero
    ProjectedGradient,
    /// ADMM on the quadratic program, as in OSQP
    Admm,
    /// Gradient descent on u, where x = u^L
    Overparametrized,
    /// The same, with a tenth of the rows in each step
    OverparametrizedSgd,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Step {
    Constant,
    Nesterov,
    BarzilaiBorwein,
    Hessian,
    AcceleratedFlow,
}

impl From<Step> for overparametrized::Step {
    fn from(step: Step) -> Self {
        match step {
            Step::Constant => Self::Constant,
            Step::Nesterov => Self::Nesterov,
            Step::BarzilaiBorwein => Self::BarzilaiBorwein,
            Step::Hessian => Self::Hessian { refresh: HESSIAN_REFRESH },
            Step::AcceleratedFlow => Self::AcceleratedFlow,
        }
    }
}

fn ridge(text: &str) -> Result<Ridge, &'static str> {
    match text {
        "auto" => Ok(Ridge::Auto),
        _ => non_negative(text)
            .map(Ridge::Fixed)
            .or(Err("expected auto, or a finite number of 0 or more")),
    }
}

/// The default settings of a module, with the shared flags applied.
macro_rules! settings {
    ($module:ident, $shared:expr, $limits:expr) => {{
        let settings = $module::Settings::default();
        let tolerance = $shared.tol.unwrap_or(settings.tolerance);
        settings.tolerance(tolerance).limits($limits).threads($shared.threads()).seed($shared.seed)
    }};
}

impl MethodFlags {
    pub fn check(&self) -> Result<()> {
        let has_factors =
            matches!(self.method, Method::Overparametrized | Method::OverparametrizedSgd);
        ensure!(self.method == Method::Auto || !self.least_l1, "--least-l1 needs --method auto");
        ensure!(
            self.method == Method::Auto
                || !(self.sum_to_one || self.upper.is_some() || self.ridge.is_some()),
            "--sum-to-one, --upper and --ridge need --method auto"
        );
        ensure!(
            has_factors || (self.depth.is_none() && self.alpha.is_none() && self.step.is_none()),
            "--depth, --alpha and --step need --method overparametrized or overparametrized-sgd"
        );
        ensure!(
            has_factors || self.method == Method::ProjectedGradient || self.step_size.is_none(),
            "--step-size needs --method projected-gradient, overparametrized or overparametrized-sgd"
        );
        Ok(())
    }

    fn settings(&self, shared: &SharedFlags, limits: Limits) -> nnls::Settings {
        let settings =
            settings!(nnls, shared, limits).least_l1(self.least_l1).sum_to_one(self.sum_to_one);
        settings.upper(self.upper).ridge(self.ridge.unwrap_or(Ridge::Fixed(0.0)))
    }

    /// The bytes that so many right-hand sides take.
    pub fn memory(&self, a: Size, sides: usize, shared: &SharedFlags) -> usize {
        match self.method {
            Method::Auto => nnls::memory_for(a, sides, &self.settings(shared, shared.limits())),
            _ => nnls::memory_of_published(a, sides),
        }
    }

    /// One solution for each column of `b`. The time limit holds for all together.
    pub fn solve(
        &self,
        a: &dyn Operator,
        b: MatRef<'_, f64>,
        shared: &SharedFlags,
        watch: &mut Watch,
    ) -> Result<Vec<Solution>, Error> {
        let (started, limits) = (Instant::now(), shared.limits());
        if self.method == Method::Auto && b.ncols() > 1 {
            let settings = self.settings(shared, limits);
            let observer = |_: &[Solution], progress: &_| watch.observe(progress);
            return solve_many_with(a, b, &settings, None, observer);
        }
        let solve_column = |k| {
            let left = limits.time.map(|time| time.saturating_sub(started.elapsed()));
            let observer = |_: &[f64], progress: &_| watch.observe(progress);
            self.solve_one(
                &Problem::new(a, &by_columns::read(b, k)),
                shared,
                limits.time(left),
                observer,
            )
        };
        (0..b.ncols()).map(solve_column).collect()
    }

    fn solve_one(
        &self,
        problem: &Problem,
        shared: &SharedFlags,
        limits: Limits,
        observer: impl FnMut(&[f64], &Progress) -> ControlFlow<()>,
    ) -> Result<Solution, Error> {
        macro_rules! solve {
            ($module:ident $(.$setter:ident($value:expr))*) => {{
                let settings = settings!($module, shared, limits)$(.$setter($value))*;
                $module::solve_with(problem, &settings, None, observer)
            }};
        }
        match self.method {
            Method::Auto => {
                nnls::solve_with(problem, &self.settings(shared, limits), None, observer)
            }
            Method::LawsonHanson => solve!(lawson_hanson),
            Method::TntNn => solve!(tnt_nn),
            Method::Admm => solve!(admm),
            Method::ProjectedGradient => {
                use projected_gradient::Step::{Constant, Oracle};
                solve!(projected_gradient.step(self.step_size.map_or(Oracle, Constant)))
            }
            Method::Overparametrized | Method::OverparametrizedSgd => {
                let is_stochastic = self.method == Method::OverparametrizedSgd;
                let mut settings = settings!(overparametrized, shared, limits)
                    .alpha(self.alpha)
                    .step_size(self.step_size)
                    .batch(is_stochastic.then(|| problem.b.len().div_ceil(BATCHES)));
                settings.depth = self.depth.unwrap_or(settings.depth);
                settings.step = self.step.map_or(settings.step, Into::into);
                overparametrized::solve_with(problem, &settings, None, observer)
            }
        }
    }
}
