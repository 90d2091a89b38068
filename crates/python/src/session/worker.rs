//! The threads that a calling thread hands its solves to.

use std::cell::Cell;
use std::mem;
use std::process;
use std::sync::atomic::{AtomicBool, Ordering};

use illposed::Threads;
use pyo3::PyResult;
use pyo3::exceptions::PyOSError;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// That of a program's first thread.
const STACK: usize = 8 << 20;

thread_local! {
    /// Empty during a solve, so that a callback which solves in turn gets threads of its own.
    static IDLE: Cell<Option<Worker>> = const { Cell::new(None) };
}

pub struct Worker {
    pub pool: Pool,
    /// Limits need a static flag, so each worker leaks one byte.
    pub cancel: &'static AtomicBool,
}

/// A pool, and the process that has its threads.
pub struct Pool(Option<ThreadPool>, u32);

impl Worker {
    pub fn take(threads: Threads) -> PyResult<Self> {
        let fits = |Self { pool, .. }: &Self| {
            pool.1 == process::id() && pool.current_num_threads() == threads.count()
        };
        if let Some(worker) = IDLE.take().filter(fits) {
            worker.cancel.store(false, Ordering::Relaxed);
            return Ok(worker);
        }
        let pool = ThreadPoolBuilder::new().num_threads(threads.count()).stack_size(STACK).build();
        let pool = pool.map_err(|cause| PyOSError::new_err(format!("threads: {cause}")))?;
        Ok(Self { pool: Pool(Some(pool), process::id()), cancel: Box::leak(Box::default()) })
    }

    pub fn put_back(self) {
        IDLE.set(Some(self));
    }
}

impl std::ops::Deref for Pool {
    type Target = ThreadPool;

    fn deref(&self) -> &ThreadPool {
        self.0.as_ref().expect("it is taken only when dropped")
    }
}

impl Drop for Pool {
    /// A forked child has none of the threads, and any lock of theirs may be held for ever.
    fn drop(&mut self) {
        if self.1 != process::id() {
            mem::forget(self.0.take());
        }
    }
}
