//! The observer of a solve: progress bar, history and Ctrl-C.

use std::ops::ControlFlow;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use anyhow::Result;
use illposed::Progress;
use illposed_plot::{Axis, Panel, Series};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::flags::SharedFlags;
use crate::{interrupt, terminal};

/// A longer history is thinned, since a plot cannot show more.
const MOST_POINTS: usize = 4096;

pub struct Watch {
    bar: ProgressBar,
    started: Instant,
    history: History,
}

/// The progress by iteration.
pub struct History {
    points: Vec<Progress>,
    stride: usize,
}

impl Watch {
    /// Starts the clock. From here on, Ctrl-C stops the solver and a second one the process.
    pub fn start(flags: &SharedFlags) -> Result<Self> {
        let bar = if flags.quiet { ProgressBar::hidden() } else { progress_bar(flags)? };
        let shown = bar.downgrade();
        interrupt::catch(move || {
            let note = "finishing this step to write the best point; Ctrl-C again quits without it";
            let bar = shown.upgrade().unwrap_or_else(ProgressBar::hidden);
            bar.suspend(|| terminal::tell("note", note));
        })?;
        Ok(Self {
            bar,
            started: Instant::now(),
            history: History { points: Vec::new(), stride: 1 },
        })
    }

    pub fn observe(&mut self, progress: &Progress) -> ControlFlow<()> {
        self.history.record(progress);
        if !self.bar.is_hidden() {
            self.bar.set_position(progress.iterations as u64);
            self.bar.set_message(match progress.gap {
                Some(gap) => format!("gap {gap:.2e}"),
                None => format!("residual {:.2e}", progress.residual),
            });
        }
        if interrupt::interrupted().load(Ordering::Relaxed) {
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
            self.points.push(*progress);
        }
        if self.points.len() > MOST_POINTS {
            self.points = self.points.iter().copied().step_by(2).collect();
            self.stride = self.stride.saturating_mul(2);
        }
    }

    pub fn panel(self, method: &str) -> Panel {
        Panel::new(Axis::linear("iteration"), Axis::log("relative residual"))
            .title("Convergence")
            .series(Series::line(method, self.of(|progress| Some(progress.residual))))
    }

    /// The gap and the residual, for a method that has both.
    pub fn gap_panel(self) -> Panel {
        // An exact finish gives 0, which a logarithmic axis would leave out.
        let visible = |value: f64| value.max(f64::EPSILON);
        // The gap at x = 0 is zero, which says nothing while that point is infeasible.
        let gap = |progress: &Progress| progress.gap.filter(|_| progress.objective != 0.0);
        Panel::new(Axis::linear("iteration"), Axis::log("relative size"))
            .title("Convergence")
            .series(Series::line("duality gap", self.of(|progress| gap(progress).map(visible))))
            .series(Series::line("residual", self.of(|progress| Some(visible(progress.residual)))))
    }

    fn of(&self, value: impl Fn(&Progress) -> Option<f64>) -> Vec<(f64, f64)> {
        let point = |progress| Some((progress, value(progress)?));
        self.points.iter().filter_map(point).map(|(at, y)| (at.iterations as f64, y)).collect()
    }
}
