//! An observer that ends a run once it gains little. Every solver's `solve_with` takes one; here it
//! watches gradient descent, written out.

use std::ops::ControlFlow;

use illposed_core::{Observer, Progress, Rounding, Status};

/// Stops when an iteration lowers the objective by less than this share.
fn patience<X: ?Sized>(share: f64) -> impl Observer<X> {
    let mut last = f64::INFINITY;
    move |_: &X, progress: &Progress| {
        let gain = std::mem::replace(&mut last, progress.objective) - progress.objective;
        if gain < share * progress.objective {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }
}

/// Descends on cosh(x − 3).
fn descend(mut observer: impl Observer<f64>) -> (f64, Status, Progress) {
    let (mut x, mut progress) = (0.0_f64, Progress::default());
    while progress.iterations < 1000 {
        x -= 0.1 * (x - 3.0).sinh();
        (progress.iterations, progress.objective) = (progress.iterations + 1, (x - 3.0).cosh());
        if observer(&x, &progress).is_break() {
            return (x, Status::Interrupted, progress);
        }
    }
    (x, Status::IterationLimit, progress)
}

fn main() {
    let (x, status, progress) = descend(patience(1e-6));
    let x = Rounding::default().format(x);
    println!("{} at x = {x} after {} iterations", status.name(), progress.iterations);
}
