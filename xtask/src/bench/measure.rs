//! Time and memory of our solvers. `xtask/peers/protocol.py` times the peers by the same rule.

use std::time::Instant;

use anyhow::Result;
use peak_alloc::PeakAlloc;

/// Runs repeat up to this many times, while their total stays under the budget.
const MOST_RUNS: usize = 7;
const BUDGET_SECONDS: f64 = 2.0;

pub struct Measured<T> {
    pub value: T,
    /// The fastest run, which leaves out the warm-up of anything short.
    pub seconds: f64,
    /// The most heap memory in use at once, beyond the inputs.
    pub bytes: usize,
}

/// One run, for when many cases make up for its noise.
pub fn measure_once<T, E>(solve: impl FnOnce() -> Result<T, E>) -> Result<Measured<T>>
where
    anyhow::Error: From<E>,
{
    let inputs = PeakAlloc.current_usage();
    PeakAlloc.reset_peak_usage();
    let started = Instant::now();
    let value = solve()?;
    let (seconds, bytes) = (started.elapsed().as_secs_f64(), PeakAlloc.peak_usage() - inputs);
    Ok(Measured { value, seconds, bytes })
}

pub fn measure<T, E>(mut solve: impl FnMut() -> Result<T, E>) -> Result<Measured<T>>
where
    anyhow::Error: From<E>,
{
    let started = Instant::now();
    let Measured { value, mut seconds, mut bytes } = measure_once(&mut solve)?;
    for _ in (1..MOST_RUNS).take_while(|_| started.elapsed().as_secs_f64() < BUDGET_SECONDS) {
        // The first run also pays for the buffers that faer keeps for each thread.
        let again = measure_once(&mut solve)?;
        (seconds, bytes) = (seconds.min(again.seconds), bytes.min(again.bytes));
    }
    Ok(Measured { value, seconds, bytes })
}

/// NaN if there are no values.
pub fn geometric_mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) =
        values.into_iter().fold((0.0, 0.0), |(sum, count), value| (sum + value.ln(), count + 1.0));
    (sum / count).exp()
}
