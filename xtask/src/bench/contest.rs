//! Times a peer at the loosest of its tolerances that gives the accuracy asked of both sides.

use std::fmt;

use anyhow::Result;

use super::measure::{Measured, geometric_mean};
use super::page::{Section, memory, ratio, time};
use super::peer::{Job, Script};

/// A run counts if the benchmark measures an error of at most this.
pub const ACCURACY: f64 = 1e-8;
/// The longest that one run of a peer may take, and the time after which no new one starts.
pub const TIME_LIMIT: f64 = 15.0;
/// A run this long is steady enough not to be repeated.
const STEADY_SECONDS: f64 = 1.0;

pub struct Peer {
    /// Its name in its script.
    pub name: &'static str,
    /// From loose to tight.
    pub tolerances: &'static [f64],
}

pub enum Outcome {
    Solved {
        seconds: f64,
    },
    /// It returned points, of which the best has this error.
    Inaccurate {
        error: f64,
    },
    TimedOut {
        limit: f64,
    },
    Failed {
        cause: String,
    },
}

impl Peer {
    /// `error` judges a returned `x`, and `limit` bounds the seconds of one run.
    pub fn run(
        &self,
        script: &mut Script,
        job: &mut Job,
        limit: f64,
        error: impl Fn(&[f64]) -> f64,
    ) -> Result<Outcome> {
        self.run_to(ACCURACY, script, job, (limit, TIME_LIMIT), error)
    }

    /// [`Self::run`], for another accuracy, and with the seconds that all its tries may take.
    pub fn run_to(
        &self,
        accuracy: f64,
        script: &mut Script,
        job: &mut Job,
        (limit, patience): (f64, f64),
        error: impl Fn(&[f64]) -> f64,
    ) -> Result<Outcome> {
        let (mut best, mut spent) = (f64::INFINITY, 0.0);
        job.set("time_limit", limit);
        for &tolerance in self.tolerances {
            job.set("tolerance", tolerance);
            job.set("once", true);
            let answer = match script.run(self.name, job)? {
                Ok(answer) => answer,
                Err(cause) if cause == "time limit" => return Ok(Outcome::TimedOut { limit }),
                Err(cause) => return Ok(Outcome::Failed { cause }),
            };
            best = best.min(error(answer.matrix("x")?.col_as_slice(0)));
            if best <= accuracy {
                let mut seconds = answer.seconds;
                job.set("once", false);
                if seconds < STEADY_SECONDS
                    && let Ok(again) = script.run(self.name, job)?
                {
                    seconds = seconds.min(again.seconds);
                }
                return Ok(Outcome::Solved { seconds });
            }
            spent += answer.seconds;
            if spent > patience {
                break;
            }
        }
        Ok(Outcome::Inaccurate { error: best })
    }
}

impl Outcome {
    /// The outcome of our own run, whose value is its error.
    pub fn of(run: &Measured<f64>) -> Self {
        if run.value <= ACCURACY {
            Self::Solved { seconds: run.seconds }
        } else {
            Self::Inaccurate { error: run.value }
        }
    }

    pub fn seconds(&self) -> Option<f64> {
        if let Self::Solved { seconds } = self { Some(*seconds) } else { None }
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Solved { seconds } => formatter.write_str(&time(*seconds)),
            Self::Inaccurate { error } => write!(formatter, "error {error:.0e}"),
            Self::TimedOut { limit } => write!(formatter, "over {}", time(*limit)),
            Self::Failed { cause } => formatter.write_str(cause),
        }
    }
}

/// A table of our solver beside its peers, and the ratios in it.
#[derive(Default)]
pub struct Standings {
    ratios: Vec<f64>,
    cases: usize,
}

impl Standings {
    pub fn start(section: &mut Section, peers: &[&str]) -> Self {
        section.table(&[&["Case", "Ours"], peers, &["Ratio", "Our error", "Memory"]].concat());
        Self::default()
    }

    pub fn row(
        &mut self,
        section: &mut Section,
        case: &str,
        ours: &Measured<f64>,
        peers: &[Outcome],
    ) {
        let outcome = Outcome::of(ours);
        let lead = fastest(peers).zip(outcome.seconds()).map(|(theirs, ours)| theirs / ours);
        self.ratios.extend(lead);
        self.cases += 1;
        let mut cells = vec![case.to_owned(), outcome.to_string()];
        cells.extend(peers.iter().map(Outcome::to_string));
        let error = format!("{:.0e}", ours.value);
        cells.extend([ratio(lead.unwrap_or(f64::NAN)), error, memory(ours.bytes)]);
        section.row(&cells);
    }

    pub fn finish(self, section: &mut Section) {
        let least = self.ratios.iter().copied().fold(f64::NAN, f64::min);
        section.paragraph(&format!(
            "Over the {} of {} cases that both sides solve, the geometric mean of the ratios is \
             **{}** and the least is {}.",
            self.ratios.len(),
            self.cases,
            ratio(geometric_mean(self.ratios.iter().copied())),
            ratio(least)
        ));
    }
}

/// The least time among the peers that solved the case.
pub fn fastest(peers: &[Outcome]) -> Option<f64> {
    peers.iter().filter_map(Outcome::seconds).min_by(f64::total_cmp)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_accurate_runs_have_a_time() {
        let run = |value, seconds| Outcome::of(&Measured { value, seconds, bytes: 0 });
        let peers = [run(1e-7, 1.0), run(f64::NAN, 2.0), Outcome::TimedOut { limit: 3.0 }];
        assert_eq!(fastest(&peers), None);
        assert_eq!(peers.map(|peer| peer.to_string()), ["error 1e-7", "error NaN", "over 3.00 s"]);
        assert_eq!(fastest(&[run(1e-7, 1.0), run(1e-9, 5.0), run(1e-8, 4.0)]), Some(4.0));
    }
}
