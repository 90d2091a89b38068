use std::fmt;

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// A duality gap or KKT residual, recomputed on the caller's data, is within tolerance.
    Optimal,
    /// A method that has no certificate met its stopping rule; its residual says how well.
    Converged,
    /// A verified ray shows that no point meets the constraints.
    Infeasible,
    /// A verified ray and a feasible point show that the objective has no finite optimum.
    Unbounded,
    /// The iteration limit came first.
    IterationLimit,
    /// The time limit came first.
    TimeLimit,
    /// The method stopped making progress short of its tolerance.
    Stalled,
    /// The iterates grew without bound, as they do under too long a step.
    Diverged,
    /// The observer asked to stop, or the run was cancelled.
    Interrupted,
}

impl Status {
    /// Whether the run answered its question, rather than being cut short.
    pub fn is_conclusive(self) -> bool {
        matches!(self, Self::Optimal | Self::Converged | Self::Infeasible | Self::Unbounded)
    }

    /// The name used in reports, such as `iteration_limit`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Optimal => "optimal",
            Self::Converged => "converged",
            Self::Infeasible => "infeasible",
            Self::Unbounded => "unbounded",
            Self::IterationLimit => "iteration_limit",
            Self::TimeLimit => "time_limit",
            Self::Stalled => "stalled",
            Self::Diverged => "diverged",
            Self::Interrupted => "interrupted",
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}
