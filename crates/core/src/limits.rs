use std::time::Duration;

/// Where a run stops if it has not finished. The default leaves both choices to the solver.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Most iterations. `None` takes the solver's own finite, documented limit.
    pub iterations: Option<usize>,
    /// Most solver time, checked between iterations. `None` sets no limit.
    pub time: Option<Duration>,
}

crate::setters!(Limits {
    iterations: Option<usize>,
    time: Option<Duration>,
});
