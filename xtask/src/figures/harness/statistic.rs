use anyhow::Result;
use polars::prelude::{ChunkAgg, ChunkQuantile, ChunkVar, Float64Chunked, QuantileMethod};

use super::{Estimate, Rate};

type End = fn(Estimate) -> f64;
const ENDS: [(End, &str); 2] = [(|of| of.low, "low"), (|of| of.high, "high")];

#[derive(Clone, Copy)]
enum Kind {
    Mean,
    Deviation,
    Quantile(f64),
    RateBelow(f64),
    /// One end of the interval of the rate below a threshold.
    RateEnd(f64, End),
    MedianEnd(End),
    Count,
}

/// A summary of one column, for [`Table::summarise`](super::Table::summarise).
///
/// Empty cells are left out. NaN, the error of a diverged run, counts as larger than any number.
#[derive(Clone, Copy)]
#[must_use]
pub struct Statistic {
    pub(super) column: &'static str,
    pub(super) name: &'static str,
    kind: Kind,
}

impl Statistic {
    fn new(column: &'static str, kind: Kind) -> Self {
        Self { column, name: column, kind }
    }

    /// The mean; of a column of truth values, the share that are true.
    pub fn mean(column: &'static str) -> Self {
        Self::new(column, Kind::Mean)
    }

    /// The sample standard deviation.
    pub fn deviation(column: &'static str) -> Self {
        Self::new(column, Kind::Deviation)
    }

    /// The median.
    pub fn median(column: &'static str) -> Self {
        Self::quantile(column, 0.5)
    }

    /// An interpolated quantile; 0 gives the least value and 1 the greatest.
    pub fn quantile(column: &'static str, fraction: f64) -> Self {
        Self::new(column, Kind::Quantile(fraction))
    }

    /// The share of values below `threshold`: a success rate.
    pub fn rate_below(column: &'static str, threshold: f64) -> Self {
        Self::new(column, Kind::RateBelow(threshold))
    }

    /// A success rate and the ends of its 95% Wilson interval, named `rate`, `low` and `high`.
    pub fn rate_with_interval(column: &'static str, threshold: f64) -> [Self; 3] {
        let [low, high] =
            ENDS.map(|(end, name)| Self::new(column, Kind::RateEnd(threshold, end)).named(name));
        [Self::rate_below(column, threshold).named("rate"), low, high]
    }

    /// The median, and the ends of [`Estimate::median`]'s interval, named `low` and `high`.
    pub fn median_with_interval(column: &'static str) -> [Self; 3] {
        let [low, high] =
            ENDS.map(|(end, name)| Self::new(column, Kind::MedianEnd(end)).named(name));
        [Self::median(column), low, high]
    }

    /// The number of values, named `trials`.
    pub fn count(column: &'static str) -> Self {
        Self::new(column, Kind::Count).named("trials")
    }

    /// Names the result, which otherwise keeps its column's name.
    pub fn named(mut self, name: &'static str) -> Self {
        self.name = name;
        self
    }

    pub(super) fn of(self, values: &Float64Chunked) -> Result<Option<f64>> {
        let present: Vec<f64> = values.iter().flatten().collect();
        let rate = |threshold| Rate::of(present.iter().map(|&value| value < threshold));
        Ok(match self.kind {
            Kind::Count => Some(present.len() as f64),
            _ if present.is_empty() => None,
            Kind::Mean => values.mean(),
            Kind::Deviation => values.std(1),
            Kind::Quantile(fraction) => values.quantile(fraction, QuantileMethod::Linear)?,
            Kind::RateBelow(threshold) => Some(rate(threshold).share()),
            Kind::RateEnd(threshold, end) => Some(end(rate(threshold).estimate())),
            Kind::MedianEnd(end) => Some(end(Estimate::median(&present))),
        })
    }
}
