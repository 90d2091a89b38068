//! The observer of a solve: progress bar, history and Ctrl-C.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::Result;
use illposed_core::Progress;
use illposed_plot::{Axis, Panel, Series};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use signal_hook::consts::SIGINT;
use signal_hook::flag;

use crate::flags::SharedFlags;

/// A longer history is thinned, since a plot cannot show more.
const MOST_POINTS: usize = 4096;

pub struct Watch {
    bar: ProgressBar,
    interrupted: Arc<AtomicBool>,
    started: Instant,
    history: History,
}

/// The relative residual by iteration.
pub struct History {
    points: Vec<(f64, f64)>,
    stride: usize,
}

impl Watch {
    /// Starts the clock. From here on, Ctrl-C stops the solver and a second one the process.
    pub fn start(flags: &SharedFlags) -> Result<Self> {
        let interrupted = Arc::new(AtomicBool::new(false));
        flag::register_conditional_default(SIGINT, Arc::clone(&interrupted))?;
        flag::register(SIGINT, Arc::clone(&interrupted))?;
        Ok(Self {
            bar: if flags.quiet { ProgressBar::hidden() } else { progress_bar(flags)? },
            interrupted,
            started: Instant::now(),
            history: History { points: Vec::new(), stride: 1 },
        })
    }

    pub fn observe(&mut self, progress: &Progress) -> ControlFlow<()> {
        self.history.record(progress);
        if !self.bar.is_hidden() {
            self.bar.set_position(progress.iterations as u64);
            self.bar.set_message(format!("residual {:.2e}", progress.residual));
        }
        if self.interrupted.load(Ordering::Relaxed) {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }

    /// Clears the bar, and gives the seconds since the start and the history.
    pub fn finish(self) -> (f64, History) {
        (self.started.elapsed().as_secs_f64(), self.history)
    }
}

/// indicatif draws nothing unless standard error is a terminal.
fn progress_bar(flags: &SharedFlags) -> Result<ProgressBar> {
    let (bar, template) = match flags.limits().iterations {
        Some(most) => {
            (ProgressBar::new(most as u64), "{bar:30} iteration {pos}/{len}  {msg}  {elapsed}")
        }
        None => (ProgressBar::new_spinner(), "{spinner} iteration {pos}  {msg}  {elapsed}"),
    };
    let bar = bar.with_style(ProgressStyle::with_template(template)?);
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(100));
    }
    Ok(bar.with_finish(ProgressFinish::AndClear))
}

impl History {
    fn record(&mut self, progress: &Progress) {
        if progress.iterations.is_multiple_of(self.stride) {
            self.points.push((progress.iterations as f64, progress.residual));
        }
        if self.points.len() > MOST_POINTS {
            self.points = self.points.iter().copied().step_by(2).collect();
            self.stride = self.stride.saturating_mul(2);
        }
    }

    pub fn panel(self, method: &str) -> Panel {
        Panel::new(Axis::linear("iteration"), Axis::log("relative residual"))
            .title("Convergence")
            .series(Series::line(method, self.points))
    }
}
