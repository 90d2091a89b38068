//! Records each iteration, and shows it to the caller's observer.

use std::ops::ControlFlow;
use std::sync::PoisonError;
use std::time::Instant;

use illposed::Progress;
use illposed::matrix_irls::LowRank;
use pyo3::prelude::*;

use super::{POLL, Session};
use crate::answer::{Array, Value};

/// The history keeps at most this many iterations, evenly spaced.
const MOST_RECORDED: usize = 4096;

/// The iteration, the seconds, the objective, the residual and the gap.
type Record = [f64; 5];

pub(super) struct Watch {
    history: Vec<Record>,
    seen: usize,
    stride: usize,
    shown: Instant,
}

impl Watch {
    pub fn since(start: Instant) -> Self {
        Self { history: Vec::new(), seen: 0, stride: 1, shown: start }
    }

    /// Says whether it is time to visit Python.
    fn record(&mut self, record: Record) -> bool {
        if self.history.len() == MOST_RECORDED {
            self.history = self.history.iter().step_by(2).copied().collect();
            self.stride *= 2;
        }
        self.history.extend(self.seen.is_multiple_of(self.stride).then_some(record));
        self.seen += 1;
        let is_due = self.shown.elapsed() > POLL;
        if is_due {
            self.shown = Instant::now();
        }
        is_due
    }
}

/// An iterate that Python can be shown.
pub trait Point {
    fn value(&self) -> Value;
}

impl Point for [f64] {
    fn value(&self) -> Value {
        Array::vector(self.to_vec()).into()
    }
}

impl Point for LowRank {
    fn value(&self) -> Value {
        self.into()
    }
}

impl Point for () {
    fn value(&self) -> Value {
        Value::Absent
    }
}

impl Session {
    /// The body of every observer.
    pub fn observe<X: Point + ?Sized>(&self, point: &X, progress: &Progress) -> ControlFlow<()> {
        let Progress { iterations, seconds, objective, residual, gap, .. } = *progress;
        let record = [iterations as f64, seconds, objective, residual, gap.unwrap_or(f64::NAN)];
        let is_due = self.watch.lock().unwrap_or_else(PoisonError::into_inner).record(record);
        let stops = match self.observer.clone() {
            Some((observer, wants_all)) if wants_all || is_due => {
                let point = if wants_all { point.value() } else { Value::Absent };
                self.python(move |py| {
                    let shown =
                        (point.into_python(py)?, iterations, seconds, objective, residual, gap);
                    observer.bind(py).call1(shown)?.is_truthy()
                })
            }
            _ if is_due && self.caller.is_none() => {
                self.python(|py| py.check_signals().map(|()| false))
            }
            _ => Some(self.raised.get().is_some()),
        };
        if stops == Some(false) { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }

    pub(super) fn into_history(self) -> Vec<Record> {
        self.watch.into_inner().unwrap_or_else(PoisonError::into_inner).history
    }
}
