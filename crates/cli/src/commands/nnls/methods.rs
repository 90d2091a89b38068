//! The choice of method, and the call to it.

use anyhow::{Result, ensure};
use illposed::faer::MatRef;
use illposed::nnls::{Error, Operator, Ridge, Settings, Size, Solution, overparametrized};
use illposed::nnls_methods::{self, Factored};

use crate::flags::{SharedFlags, non_negative, positive};
use crate::watch::Watch;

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
            Step::Hessian => Factored::HESSIAN,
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

    fn settings(&self, shared: &SharedFlags) -> Settings {
        Settings::default()
            .least_l1(self.least_l1)
            .sum_to_one(self.sum_to_one)
            .upper(self.upper)
            .ridge(self.ridge.unwrap_or(Ridge::Fixed(0.0)))
            .limits(shared.limits())
            .threads(shared.threads())
            .seed(shared.seed)
    }

    fn method(&self) -> nnls_methods::Method {
        use nnls_methods::Method as Chosen;
        match self.method {
            Method::Auto => Chosen::Auto,
            Method::LawsonHanson => Chosen::LawsonHanson,
            Method::TntNn => Chosen::TntNn,
            Method::Admm => Chosen::Admm,
            Method::ProjectedGradient => Chosen::ProjectedGradient(self.step_size),
            Method::Overparametrized | Method::OverparametrizedSgd => Chosen::Overparametrized(
                Factored::default()
                    .depth(self.depth)
                    .alpha(self.alpha)
                    .step(self.step.map(Into::into))
                    .step_size(self.step_size)
                    .is_stochastic(self.method == Method::OverparametrizedSgd),
            ),
        }
    }

    /// The bytes that so many right-hand sides take.
    pub fn memory(&self, a: Size, sides: usize, shared: &SharedFlags) -> usize {
        self.method().memory(a, sides, &self.settings(shared))
    }

    /// One solution for each column of `b`.
    pub fn solve(
        &self,
        a: &dyn Operator,
        b: MatRef<'_, f64>,
        shared: &SharedFlags,
        watch: &mut Watch,
    ) -> Result<Vec<Solution>, Error> {
        self.method().solve(a, b, &self.settings(shared), shared.tol, |_, at| watch.observe(at))
    }
}
