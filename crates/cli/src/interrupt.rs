//! Ctrl-C and requests to terminate.

use std::ffi::c_int;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};
use std::{io, process, thread};

use illposed_io::Staged;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::{flag, low_level};

/// Flags are polled, since they are all that a handler may set on every system.
const POLL: Duration = Duration::from_millis(20);
/// After this long, a person wonders whether Ctrl-C was heard.
const PATIENCE: Duration = Duration::from_secs(1);

static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// The flag that Ctrl-C sets, once [`catch`] has been called.
pub fn interrupted() -> &'static AtomicBool {
    &INTERRUPTED
}

/// Lets Ctrl-C set [`interrupted`], and calls `when_slow` if the process outlives that for
/// long. A second Ctrl-C, SIGTERM or a hang-up ends the process and leaves no temporary file.
pub fn catch(when_slow: impl FnOnce() + Send + 'static) -> io::Result<()> {
    let raised_by = |signal| {
        let raised = Arc::new(AtomicBool::new(false));
        flag::register(signal, Arc::clone(&raised)).map(|_| raised)
    };
    flag::register(SIGINT, Arc::clone(&INTERRUPTED))?;
    let pressed = raised_by(SIGINT)?;
    let fatal = fatal_signals().into_iter().map(|signal| Ok((signal, raised_by(signal)?)));
    let fatal: Vec<_> = fatal.collect::<io::Result<_>>()?;
    // Once caught, a file past `ulimit -f` is an error of writing like any other.
    #[cfg(unix)]
    raised_by(signal_hook::consts::SIGXFSZ)?;
    thread::Builder::new().spawn(move || {
        let (mut first, mut when_slow) = (None, Some(when_slow));
        loop {
            thread::sleep(POLL);
            if let Some((signal, _)) =
                fatal.iter().find(|(_, raised)| raised.load(Ordering::Relaxed))
            {
                end_by(*signal);
            }
            if pressed.swap(false, Ordering::Relaxed) && first.replace(Instant::now()).is_some() {
                end_by(SIGINT);
            }
            let is_slow = first.is_some_and(|first| first.elapsed() > PATIENCE);
            if let Some(tell) = when_slow.take_if(|_| is_slow) {
                // Standard error may block, and signals must still be heard.
                let _ = thread::Builder::new().spawn(tell);
            }
        }
    })?;
    Ok(())
}

/// `nohup` has SIGHUP ignored, and a handler would undo that. Only Linux says what is ignored.
#[cfg(target_os = "linux")]
fn fatal_signals() -> Vec<c_int> {
    use signal_hook::consts::{SIGHUP, SIGQUIT};
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let ignored =
        mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok()).unwrap_or(u64::MAX);
    let heard = [SIGHUP, SIGQUIT].into_iter().filter(|signal| (ignored >> (signal - 1)) & 1 == 0);
    heard.chain([SIGTERM]).collect()
}

#[cfg(not(target_os = "linux"))]
fn fatal_signals() -> Vec<c_int> {
    vec![SIGTERM]
}

/// Dies of the signal, so that a shell's loop stops too.
fn end_by(signal: c_int) {
    Staged::abandon_all(|| {
        let _ = low_level::emulate_default_handler(signal);
        process::exit(128 + signal);
    });
}
