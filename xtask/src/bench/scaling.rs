//! The table of our two-thread gain and of growth with size.

use anyhow::Result;
use illposed_core::Threads;

use super::measure::Measured;
use super::page::{Section, memory, ratio, time};

const ROUNDS: usize = 3;

/// The one-thread seconds and the bytes of each row so far.
pub struct Scaling(Vec<(f64, f64)>);

impl Scaling {
    pub fn start(section: &mut Section) -> Self {
        section.table(&["Case", "One thread", "Two threads", "Gain", "Error", "Memory"]);
        Self(Vec::new())
    }

    /// `run` measures our solver, and gives its error as the value.
    pub fn row(
        &mut self,
        section: &mut Section,
        case: &str,
        run: impl Fn(Threads) -> Result<Measured<f64>>,
    ) -> Result<()> {
        let (mut one, mut two) = (run(Threads::ONE)?, run(Threads::new(2))?);
        // Taking turns keeps a busy spell of the host from falling on one side alone.
        for _ in 1..ROUNDS {
            one.seconds = one.seconds.min(run(Threads::ONE)?.seconds);
            two.seconds = two.seconds.min(run(Threads::new(2))?.seconds);
        }
        let (error, bytes) = (one.value.max(two.value), one.bytes.max(two.bytes));
        section.row(&[
            case.to_owned(),
            time(one.seconds),
            time(two.seconds),
            ratio(one.seconds / two.seconds),
            format!("{error:.0e}"),
            memory(bytes),
        ]);
        self.0.push((one.seconds, bytes as f64));
        Ok(())
    }

    /// Compares the first two rows, of which the second has ten times the entries.
    pub fn finish(self, section: &mut Section) {
        if let [small, large, ..] = self.0[..] {
            section.paragraph(&growth(small, large));
        }
    }
}

/// Compares the seconds and bytes of two runs, of which the second has ten times the entries.
pub fn growth(small: (f64, f64), large: (f64, f64)) -> String {
    let (slower, larger) = (ratio(large.0 / small.0), ratio(large.1 / small.1));
    format!("Ten times the entries take {slower} the time and {larger} the memory.")
}
