//! Sharing trials among processes that write to one cache.

use std::fmt;
use std::num::NonZeroUsize;
use std::str::FromStr;

/// One of several shares of the trials, written `I/N` with I from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    /// I.
    pub number: usize,
    /// N.
    pub count: NonZeroUsize,
}

impl Shard {
    /// The shard of the trial at this position in an experiment. It does not depend on which other
    /// experiments were chosen, so a shard can be rerun for one figure alone.
    pub(super) fn of(experiment: &str, position: usize, count: NonZeroUsize) -> Self {
        // Otherwise every experiment of one trial would fall to the first shard.
        let first: usize = experiment.bytes().map(usize::from).sum();
        Self { number: (first + position) % count + 1, count }
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        text.split_once('/')
            .and_then(|(number, count)| {
                Some(Self { number: number.parse().ok()?, count: count.parse().ok()? })
            })
            .filter(|shard| (1..=shard.count.get()).contains(&shard.number))
            .ok_or("expected I/N with I from 1 to N, such as 2/8")
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}/{}", self.number, self.count)
    }
}
