//! When an earlier factorisation can serve again.
//!
//! Under a slow decay of γ the equations hardly change from step to step. Their solution is then
//! extrapolated from the last few, and corrected with the old factors, at a sixth of the cost of new ones.

use illposed_linalg::vector;

pub(super) const MOST_CORRECTIONS: usize = 4;
/// The weights that continue a quartic through the last solutions, the newest first.
const CONTINUATION: [f64; 5] = [5.0, -10.0, 10.0, -5.0, 1.0];
const LONGEST_PAUSE: usize = 256;

pub(super) struct Reuse {
    past: [Vec<f64>; CONTINUATION.len()],
    usable: bool,
    /// Steps until the next attempt, and the pause that a failure will bring.
    wait: usize,
    pause: usize,
}

impl Reuse {
    pub fn new(count: usize) -> Self {
        let past = CONTINUATION.map(|_| vec![0.0; count]);
        Self { past, usable: false, wait: CONTINUATION.len(), pause: 1 }
    }

    /// Writes the expected solution, if an attempt is due.
    pub fn predict(&mut self, solution: &mut [f64]) -> bool {
        if self.wait > 0 || !self.usable {
            self.wait = self.wait.saturating_sub(1);
            return false;
        }
        solution.fill(0.0);
        vector::add_combination(
            solution,
            CONTINUATION.into_iter().zip(self.past.iter().map(Vec::as_slice)),
        );
        true
    }

    /// Takes the number of corrections that an attempt needed, or `None` if it failed.
    pub fn report(&mut self, corrections: Option<usize>) {
        match corrections {
            Some(count) => {
                (self.usable, self.pause) = (count < MOST_CORRECTIONS - 1, (self.pause / 2).max(1))
            }
            None => (self.wait, self.pause) = (self.pause, (4 * self.pause).min(LONGEST_PAUSE)),
        }
    }

    /// Notes whether the factors now held solve their own equations well enough to be reused.
    pub fn refactoring(&mut self, usable: bool) {
        self.usable = usable;
    }

    pub fn remember(&mut self, solution: &[f64]) {
        self.past.rotate_right(1);
        self.past[0].copy_from_slice(solution);
    }
}
