use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use crate::Status;

/// How often a wait looks at the deadline.
const POLL: Duration = Duration::from_millis(10);

/// Where a run stops if it has not finished. The default leaves the choice to the solver.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Most iterations. `None` takes the solver's own finite, documented limit.
    pub iterations: Option<usize>,
    /// Most solver time. `None` sets no limit.
    pub time: Option<Duration>,
    /// A flag that ends the run with [`Status::Interrupted`]. It is read wherever the clock is.
    pub cancel: Option<CancelFlag>,
}

crate::setters!(Limits {
    iterations: Option<usize>,
    time: Option<Duration>,
    cancel: Option<CancelFlag>,
});

/// Lets another thread or a signal handler end a run, by setting a flag.
///
/// The flag is static so that [`Limits`] can be copied. No solver clears it.
///
/// ```
/// use std::sync::atomic::{AtomicBool, Ordering};
/// use illposed_core::Limits;
///
/// static STOP: AtomicBool = AtomicBool::new(false);
/// let limits = Limits::default().cancelled_by(&STOP);
/// STOP.store(true, Ordering::Relaxed);
/// assert!(limits.cancel.is_some_and(|flag| flag.is_set()));
/// ```
#[derive(Clone, Copy, Debug)]
pub struct CancelFlag(&'static AtomicBool);

impl CancelFlag {
    /// Whether the run has been cancelled.
    pub fn is_set(self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

impl PartialEq for CancelFlag {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for CancelFlag {}

impl Limits {
    /// Ends the run once `flag` is true; see [`CancelFlag`].
    #[must_use]
    pub fn cancelled_by(self, flag: &'static AtomicBool) -> Self {
        self.cancel(CancelFlag(flag))
    }

    /// The time limit, counted from now, and the flag.
    pub fn deadline(self) -> Deadline {
        let end = self.time.and_then(|most| Instant::now().checked_add(most));
        Deadline { end, cancel: self.cancel }
    }
}

/// The clock and the cancellation flag of a run, for code that has no monitor, such as a
/// factorisation or a worker thread. The default never passes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Deadline {
    end: Option<Instant>,
    cancel: Option<CancelFlag>,
}

impl Deadline {
    /// `Interrupted` once the flag is set, or else `TimeLimit` once the time is up.
    pub fn status(self) -> Option<Status> {
        if self.cancel.is_some_and(CancelFlag::is_set) {
            return Some(Status::Interrupted);
        }
        self.end.is_some_and(|end| Instant::now() >= end).then_some(Status::TimeLimit)
    }

    /// Whether the run must stop, for either reason.
    pub fn has_passed(self) -> bool {
        self.status().is_some()
    }

    /// [`status`](Self::status) as an error, to leave by `?`.
    pub fn check(self) -> Result<(), Status> {
        self.status().map_or(Ok(()), Err)
    }

    /// Waits for a long `job` that cannot look at the clock itself, such as a library's sparse
    /// factorisation. It runs on a thread of its own, which is left to finish if the deadline passes.
    pub fn wait_for<T: Send + 'static>(
        self,
        job: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, Status> {
        if self.end.is_none() && self.cancel.is_none() {
            return Ok(job());
        }
        self.check()?;
        let (sender, receiver) = mpsc::channel();
        let _detached = thread::Builder::new().spawn(move || drop(sender.send(job())));
        loop {
            match receiver.recv_timeout(POLL) {
                Ok(result) => return Ok(result),
                Err(RecvTimeoutError::Timeout) => self.check()?,
                Err(RecvTimeoutError::Disconnected) => return Err(Status::Stalled),
            }
        }
    }

    /// Limits that end a nested run at this deadline.
    pub fn limits(self) -> Limits {
        let left = self.end.map(|end| end.saturating_duration_since(Instant::now()));
        Limits::default().time(left).cancel(self.cancel)
    }

    pub(crate) fn postponed(self, by: Duration) -> Self {
        Self { end: self.end.and_then(|end| end.checked_add(by)), ..self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wait_ends_with_its_job_or_with_the_flag() {
        static STOP: AtomicBool = AtomicBool::new(false);
        let deadline = Limits::default().cancelled_by(&STOP).deadline();
        assert_eq!(deadline.wait_for(|| 7), Ok(7));
        let (_held, never) = mpsc::channel::<()>();
        let endless = move || {
            STOP.store(true, Ordering::Relaxed);
            never.recv()
        };
        assert_eq!(deadline.wait_for(endless), Err(Status::Interrupted));
    }
}
