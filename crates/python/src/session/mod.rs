//! Runs a solver without the GIL, while the calling thread hears Ctrl-C and runs all Python code.

mod observer;
mod worker;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use illposed::{Error, Limits, Threads};
use illposed_io::ByteSize;
use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;

use self::worker::Worker;
use crate::answer::{Answer, Array};

/// How often signals are looked for. Each look waits for the GIL.
const POLL: Duration = Duration::from_millis(50);
/// Asking the system for its free memory takes longer than many solves, so less is not checked.
const SURELY_FREE: usize = 1 << 27;

/// The keywords that every solver takes.
#[derive(FromPyObject)]
pub struct Controls(
    /// The tolerance.
    Option<f64>,
    /// The most iterations.
    Option<usize>,
    /// The most seconds.
    Option<f64>,
    /// The threads, or a function that gives them.
    Py<PyAny>,
    /// The seed.
    u64,
    /// The observer, and whether it wants every iterate.
    Option<(Py<PyAny>, bool)>,
);

type Job = Box<dyn FnOnce(Python<'_>) + Send>;

/// What a solver needs of its caller.
pub struct Session {
    pub tolerance: Option<f64>,
    pub limits: Limits,
    pub threads: Threads,
    pub seed: u64,
    observer: Option<(Arc<Py<PyAny>>, bool)>,
    /// The way to the calling thread, unless the solver is on it.
    caller: Option<(Sender<Option<Job>>, &'static AtomicBool)>,
    raised: OnceLock<PyErr>,
    watch: Mutex<observer::Watch>,
}

impl Controls {
    /// Runs `solve`. If it `is_brief`, so that each step takes an instant, it stays on this thread,
    /// since handing it over would take longer than solving it.
    pub fn run<'py, F: serde::Serialize + Send>(
        self,
        py: Python<'py>,
        is_brief: bool,
        solve: impl FnOnce(&Session) -> Result<Answer<F>, Error> + Send,
    ) -> PyResult<Bound<'py, PyAny>> {
        let Self(tolerance, iterations, seconds, threads, seed, observer) = self;
        let time = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        let mut session = Session {
            tolerance,
            limits: Limits::default().iterations(iterations).time(time),
            threads: Threads::ONE,
            seed,
            observer: observer.map(|(function, wants_all)| (Arc::new(function), wants_all)),
            caller: None,
            raised: OnceLock::new(),
            watch: Mutex::new(observer::Watch::since(Instant::now())),
        };
        let outcome = if is_brief {
            py.detach(|| solve(&session))
        } else {
            session.threads = Threads::new(threads.call0(py)?.extract(py)?);
            py.detach(|| session.hand_over(solve))?
        };
        if let Some(raised) = session.raised.take() {
            return Err(raised);
        }
        let history = session.into_history();
        outcome.map_err(exception)?.with("history", Array::rows(history)).into_dict(py)
    }
}

impl Session {
    fn hand_over<T: Send>(&mut self, solve: impl FnOnce(&Self) -> T + Send) -> PyResult<T> {
        let (worker, (sender, jobs)) = (Worker::take(self.threads)?, mpsc::channel());
        self.limits = self.limits.cancelled_by(worker.cancel);
        self.caller = Some((sender.clone(), worker.cancel));
        let (session, mut outcome) = (&*self, None);
        worker.pool.in_place_scope(|scope| {
            scope.spawn(|_| {
                let _even_after_a_panic = Farewell(sender);
                outcome = Some(solve(session));
            });
            loop {
                match jobs.recv_timeout(POLL) {
                    Ok(Some(job)) => Python::attach(job),
                    Err(RecvTimeoutError::Timeout) => {
                        session.unless_raised(Python::attach(|py| py.check_signals()));
                    }
                    _ => break,
                }
            }
        });
        worker.put_back();
        Ok(outcome.expect("a scope waits for its work, or passes on its panic"))
    }

    /// Runs Python code on the calling thread. After an exception, which ends the run, it gives `None`.
    pub fn python<T: Send + 'static>(
        &self,
        code: impl FnOnce(Python<'_>) -> PyResult<T> + Send + 'static,
    ) -> Option<T> {
        if self.raised.get().is_some() {
            return None;
        }
        let Some((caller, _)) = &self.caller else {
            return self.unless_raised(Python::attach(code));
        };
        let (reply, answer) = mpsc::sync_channel(1);
        caller.send(Some(Box::new(move |py| drop(reply.send(code(py)))))).ok()?;
        self.unless_raised(answer.recv().ok()?)
    }

    /// Fails after an exception, which takes the place of any answer that is still to be built.
    pub fn require_no_exception(&self) -> Result<(), Error> {
        self.raised.get().map_or(Ok(()), |_| Err(Error::invalid("the run", "was interrupted")))
    }

    fn unless_raised<T>(&self, result: PyResult<T>) -> Option<T> {
        let keep = |raised| {
            self.raised.get_or_init(|| raised);
            self.caller.iter().for_each(|(_, cancel)| cancel.store(true, Ordering::Relaxed));
        };
        result.map_err(keep).ok()
    }
}

struct Farewell(Sender<Option<Job>>);

impl Drop for Farewell {
    fn drop(&mut self) {
        let _ = self.0.send(None);
    }
}

/// Refuses work whose `needs` in bytes would not fit, since a failed allocation ends the process.
pub fn require_memory(name: &'static str, needs: &[usize]) -> Result<(), Error> {
    let need = needs.iter().fold(0_usize, |sum, &need| sum.saturating_add(need));
    match (need > SURELY_FREE).then(illposed_cli::free_memory).filter(|&free| need > free) {
        None => Ok(()),
        Some(free) => {
            let reason =
                format!("memory: it needs about {}, of {}", ByteSize(need), ByteSize(free));
            Err(Error::Memory { name, reason })
        }
    }
}

/// What the solvers call an argument, and what Python does.
const KEYWORDS: [(&str, &str); 13] = [
    ("lambda ", "lam "),
    ("tolerance ", "tol "),
    ("start ", "x0 "),
    ("the start ", "x0 "),
    ("the warm start ", "x0 "),
    ("the matrix ", "M "),
    ("the stack ", "frames "),
    ("the data ", "data "),
    ("the bounds ", "clip: "),
    ("the oracle ", "fun "),
    ("objective ", "c "),
    ("folds ", "cv "),
    ("sample_weights ", "sample_weight "),
];

pub fn exception(error: Error) -> PyErr {
    let message = error.to_string();
    let renamed =
        |(own, keyword): &(&str, &str)| Some(format!("{keyword}{}", message.strip_prefix(own)?));
    let message = KEYWORDS.iter().find_map(renamed).unwrap_or(message);
    match error {
        Error::Memory { .. } => PyMemoryError::new_err(message),
        _ => PyValueError::new_err(message),
    }
}

/// A solver's `settings` with the session's tolerance and limits, and with any further fields named.
macro_rules! controlled {
    ($settings:expr, $session:expr $(, $field:ident)*) => {{
        let mut settings = $settings;
        settings.tolerance = $session.tolerance.unwrap_or(settings.tolerance);
        settings.limits = $session.limits;
        $(settings.$field = $session.$field;)*
        settings
    }};
}
pub(crate) use controlled;
