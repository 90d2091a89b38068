use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use crate::{Deadline, Limits, Status};

/// How far a run has come, in the caller's units.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// Outer iterations finished.
    pub iterations: usize,
    /// Steps of inner solvers, such as conjugate gradients, over all iterations.
    pub inner_iterations: usize,
    /// Solver time so far, without the time spent in the observer.
    pub seconds: f64,
    /// The objective at the current point.
    pub objective: f64,
    /// A relative residual; each solver says which.
    pub residual: f64,
    /// The relative duality gap, for methods that have one.
    pub gap: Option<f64>,
}

/// Sees the current point `X` after each iteration; `ControlFlow::Break` ends the run with
/// [`Status::Interrupted`]. Any closure of this shape is an observer.
pub trait Observer<X: ?Sized>: FnMut(&X, &Progress) -> ControlFlow<()> {}

impl<X: ?Sized, F: FnMut(&X, &Progress) -> ControlFlow<()>> Observer<X> for F {}

/// The observer that looks at nothing and never stops a run.
pub fn unobserved<X: ?Sized>(_: &X, _: &Progress) -> ControlFlow<()> {
    ControlFlow::Continue(())
}

/// A solver's bookkeeping: its clock, limits and observer.
pub struct Monitor<'a, X: ?Sized> {
    /// The solver keeps this up to date, but for `seconds`.
    pub progress: Progress,
    observer: &'a mut dyn Observer<X>,
    most_iterations: usize,
    deadline: Deadline,
    started: Instant,
    observing: Duration,
}

impl<'a, X: ?Sized> Monitor<'a, X> {
    /// Starts the clock. `default_iterations` holds where `limits` names no iteration limit.
    pub fn start(
        limits: Limits,
        default_iterations: usize,
        observer: &'a mut dyn Observer<X>,
    ) -> Self {
        Self {
            progress: Progress::default(),
            observer,
            most_iterations: limits.iterations.unwrap_or(default_iterations),
            deadline: limits.deadline(),
            started: Instant::now(),
            observing: Duration::ZERO,
        }
    }

    /// Shows `point` to the observer, and gives the reason to stop, if there is one.
    pub fn observe(&mut self, point: &X) -> Option<Status> {
        let progress = self.snapshot();
        let paused = Instant::now();
        let flow = (self.observer)(point, &progress);
        let pause = paused.elapsed();
        self.observing += pause;
        self.deadline = self.deadline.postponed(pause);
        if flow.is_break() { Some(Status::Interrupted) } else { self.limit_reached() }
    }

    /// The limit that the run has reached, if any.
    pub fn limit_reached(&self) -> Option<Status> {
        if self.progress.iterations >= self.most_iterations {
            Some(Status::IterationLimit)
        } else {
            self.deadline.status()
        }
    }

    /// The iterations that may still be taken, for solvers that take many between checks.
    pub fn iterations_left(&self) -> usize {
        self.most_iterations.saturating_sub(self.progress.iterations)
    }

    /// Whether the time limit has passed or the run is cancelled, for long inner loops to ask.
    pub fn out_of_time(&self) -> bool {
        self.deadline.has_passed()
    }

    /// The clock and the flag, which also tell which of the two ended the run.
    pub fn deadline(&self) -> Deadline {
        self.deadline
    }

    /// The progress with its clock read now.
    pub fn snapshot(&self) -> Progress {
        Progress { seconds: self.elapsed().as_secs_f64(), ..self.progress }
    }

    fn elapsed(&self) -> Duration {
        self.started.elapsed().saturating_sub(self.observing)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicBool, Ordering};

    use super::*;

    fn run(limits: Limits, mut observer: impl Observer<usize>) -> (Status, usize) {
        let mut monitor = Monitor::start(limits, 7, &mut observer);
        loop {
            let step = monitor.progress.iterations;
            if let Some(status) = monitor.observe(&step) {
                return (status, step);
            }
            monitor.progress.iterations += 1;
        }
    }

    #[test]
    fn each_limit_gives_its_status() {
        let limits = Limits::default();
        assert_eq!(run(limits, unobserved), (Status::IterationLimit, 7));
        assert_eq!(run(limits.iterations(2), unobserved), (Status::IterationLimit, 2));
        assert_eq!(run(limits.time(Duration::ZERO), unobserved), (Status::TimeLimit, 0));
    }

    #[test]
    fn a_flag_cancels_the_run_and_those_nested_in_it() {
        static STOP: AtomicBool = AtomicBool::new(false);
        let limits = Limits::default().cancelled_by(&STOP).time(Duration::MAX);
        let set_at_three = |step: &usize, _: &Progress| {
            STOP.store(*step == 3, Ordering::Relaxed);
            ControlFlow::Continue(())
        };
        assert_eq!(run(limits, set_at_three), (Status::Interrupted, 3));
        assert!(Monitor::<usize>::start(limits, 7, &mut unobserved).out_of_time());
        assert_eq!(run(limits.deadline().limits(), unobserved), (Status::Interrupted, 0));
    }

    #[test]
    fn the_observer_can_interrupt() {
        let stop_at_three = |step: &usize, _: &Progress| match step {
            3 => ControlFlow::Break(()),
            _ => ControlFlow::Continue(()),
        };
        assert_eq!(run(Limits::default(), stop_at_three), (Status::Interrupted, 3));
    }
}
