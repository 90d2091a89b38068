use anyhow::Result;
use polars::prelude::{ChunkAgg, ChunkQuantile, ChunkVar, Float64Chunked, QuantileMethod};

#[derive(Clone, Copy)]
enum Kind {
    Mean,
    Deviation,
    Quantile(f64),
    RateBelow(f64),
    /// The threshold, and the signed normal quantile of one end of Wilson's interval.
    RateBound(f64, f64),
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
        let end = |z, name| Self::new(column, Kind::RateBound(threshold, z)).named(name);
        [Self::rate_below(column, threshold).named("rate"), end(-1.96, "low"), end(1.96, "high")]
    }

    /// Names the result, which otherwise keeps its column's name.
    pub fn named(mut self, name: &'static str) -> Self {
        self.name = name;
        self
    }

    pub(super) fn of(self, values: &Float64Chunked) -> Result<Option<f64>> {
        Ok(match self.kind {
            Kind::Mean => values.mean(),
            Kind::Deviation => values.std(1),
            Kind::Quantile(fraction) => values.quantile(fraction, QuantileMethod::Linear)?,
            Kind::RateBelow(threshold) => {
                let below = values.iter().map(|value| Some(f64::from(value? < threshold)));
                below.collect::<Float64Chunked>().mean()
            }
            Kind::RateBound(threshold, z) => {
                let count = values.iter().flatten().count() as f64;
                Self::rate_below(self.column, threshold).of(values)?.map(|rate| {
                    let spread = z * (count * rate * (1.0 - rate) + 0.25 * z * z).sqrt();
                    ((count * rate + 0.5 * z * z + spread) / (count + z * z)).clamp(0.0, 1.0)
                })
            }
        })
    }
}
