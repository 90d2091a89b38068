//! Statistics that a few wrong values do not move: where each column lies, whether the columns
//! share a unit, and where the tail of a sample ends.

use crate::Entries;
use illposed_linalg::vector;

/// The 90% quantile of the magnitude of a standard normal variable.
const NORMAL_90: f64 = 1.645;
/// The median of that magnitude.
pub const NORMAL_MEDIAN: f64 = 0.6745;
/// The columns of a low-rank matrix differ by about this factor without having units of their own.
pub const ALIKE_UNITS: f64 = 1.75;
/// Noise levels that differ by about this factor pass for one.
pub const ALIKE_NOISE: f64 = 1.35;
/// An origin is removed if it lies this many spreads from 0. A nearer one is left to a component,
/// since removing it would add one to the rank of exact data.
pub const FAR_ORIGIN: f64 = 30.0;
/// Rows or columns with fewer entries say nothing about their spread.
const LEAST_ENTRIES: usize = 4;
/// A single one is trusted as the narrowest or widest only with this many.
const ENOUGH_ENTRIES: usize = 8;
/// The rows that are compared with the columns.
const MOST_ROWS: usize = 4000;

/// Where a sample lies.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Location {
    /// The median.
    pub center: f64,
    /// The standard deviation, if the sample is normal. 0 only if it is constant.
    pub spread: f64,
    /// How many values there are.
    pub count: usize,
}

impl Location {
    /// The location of finite `values`, which are overwritten. Up to a tenth of them may be wrong.
    pub fn of(values: &mut [f64]) -> Self {
        // Among a few values, none can be called wrong.
        let last = values.len().saturating_sub(1);
        let place = if values.len() < ENOUGH_ENTRIES { last } else { last * 9 / 10 };
        Self::from_deviation(values, place, NORMAL_90)
    }

    /// [`Self::of`] by the median deviation, which is less exact but lets nearly half be wrong.
    pub fn of_corrupted(values: &mut [f64]) -> Self {
        Self::from_deviation(values, values.len() / 2, NORMAL_MEDIAN)
    }

    /// `place` counts from the least deviation, and a normal sample has `normal` deviations there.
    fn from_deviation(values: &mut [f64], place: usize, normal: f64) -> Self {
        let Some(center) = vector::lower_median(values) else { return Self::default() };
        // Halves cannot overflow.
        values.iter_mut().for_each(|value| *value = (0.5 * *value - 0.5 * center).abs());
        let high = *values.select_nth_unstable_by(place, f64::total_cmp).1;
        let half = if high > 0.0 {
            high / normal
        } else {
            // Most values are the same, so the others set the scale.
            let mut others: Vec<f64> = values.iter().copied().filter(|&size| size > 0.0).collect();
            let share = others.len() as f64 / values.len() as f64;
            vector::lower_median(&mut others).unwrap_or(0.0) * share.sqrt()
        };
        Self { center, spread: (2.0 * half).min(f64::MAX), count: values.len() }
    }

    /// The location of each column.
    pub fn of_columns(entries: &Entries) -> Vec<Self> {
        let (columns, mut values) = (entries.transposed(), Vec::new());
        let locate = |column: usize| {
            values.clear();
            values.extend_from_slice(&columns.values()[columns.pattern().span(column)]);
            Self::of(&mut values)
        };
        (0..columns.shape().0).map(locate).collect()
    }

    /// The location of enough of the rows to compare the columns with.
    pub fn of_some_rows(entries: &Entries) -> Vec<Self> {
        let (pattern, rows) = (entries.pattern(), entries.shape().0);
        let locate = |row: usize| Self::of(&mut entries.values()[pattern.span(row)].to_vec());
        (0..rows).step_by(rows.div_ceil(MOST_ROWS).max(1)).map(locate).collect()
    }

    /// Whether the sample shows that it lies more than this many spreads from 0.
    pub fn is_beyond(&self, spreads: f64) -> bool {
        self.count >= ENOUGH_ENTRIES
            && self.spread > 0.0
            && self.center.abs() > spreads * self.spread
    }

    /// A positive unit: the spread, or for a constant sample its size, or 1.
    pub fn unit(&self) -> f64 {
        [self.spread, self.center.abs()].into_iter().find(|&size| size > 0.0).unwrap_or(1.0)
    }

    /// `value` in units from the centre, within a range that is safe to square.
    pub fn standardize(&self, value: f64) -> f64 {
        ((0.5 * value - 0.5 * self.center) / self.unit() * 2.0).clamp(-1e50, 1e50)
    }
}

/// Whether the spreads of the columns differ by more than one shared unit explains.
///
/// The columns of ratings, pixels and low-rank matrices differ too, but so do their rows, which are
/// therefore the yardstick. Beyond it, spreads that typically differ from their mean by the factor
/// `alike` pass for the same, and so does one that is further out than any row by its fourth power,
/// or ten.
pub fn columns_differ(columns: &[Location], rows: &[Location], alike: f64) -> bool {
    let [of_columns, of_rows] = [columns, rows].map(|all| Dispersion::of(all.iter().copied()));
    of_columns.variance > 2.0 * (of_rows.variance + of_columns.standard_error) + alike.ln().powi(2)
        || of_columns.range > of_rows.range + alike.powi(4).max(10.0).ln()
}

/// How much the logarithms of the spreads of some rows or columns differ.
struct Dispersion {
    /// Their variance, beyond that of sampling.
    variance: f64,
    /// The standard error of `variance`, if they are alike.
    standard_error: f64,
    range: f64,
}

impl Dispersion {
    fn of(locations: impl Iterator<Item = Location>) -> Self {
        let logs: Vec<(f64, usize)> = locations
            .filter(|each| each.spread > 0.0 && each.count >= LEAST_ENTRIES)
            .map(|each| (each.spread.ln(), each.count))
            .collect();
        let len = logs.len().max(2) as f64;
        let mean = logs.iter().map(|each| each.0).sum::<f64>() / logs.len().max(1) as f64;
        let variance = logs.iter().map(|each| (each.0 - mean).powi(2)).sum::<f64>() / (len - 1.0);
        let sampling = logs.iter().map(|each| 1.0 / each.1 as f64).sum::<f64>() / len;
        // Of many, some are extreme by chance, so each gives up three standard errors.
        let trusted = |sign: f64| {
            let trusted = logs.iter().filter(|each| each.1 >= ENOUGH_ENTRIES);
            trusted.map(|&(size, count)| sign * size - 3.0 / (count as f64).sqrt()).reduce(f64::max)
        };
        Self {
            variance: (variance - sampling).max(0.0),
            standard_error: sampling * (2.0 / (len - 1.0)).sqrt(),
            range: trusted(1.0).zip(trusted(-1.0)).map_or(0.0, |(up, down)| (up + down).max(0.0)),
        }
    }
}

/// The size that none of `count` errors like `sizes` should pass. Reorders `sizes`.
///
/// A Weibull tail through two quantiles is followed out to a chance of 1% that any error lies
/// beyond. For normal errors that is about seven standard deviations, and heavier tails reach
/// further. Up to a tenth of `sizes` may be wrong.
pub fn tail_limit(sizes: &mut [f64], count: usize) -> f64 {
    /// The shares of the errors above the two quantiles.
    const ABOVE: [f64; 2] = [0.4, 0.1];
    /// The growth of log-size with log-log-rarity: from that of a normal tail to a very heavy one.
    const SLOPES: (f64, f64) = (0.7, 2.0);
    /// Allows for the error of the extrapolation.
    const MARGIN: f64 = 1.25;
    let [low, high] = ABOVE.map(|share| vector::quantile(sizes, 1.0 - share).unwrap_or(0.0));
    if high == 0.0 {
        return 0.0;
    }
    let [low_rarity, high_rarity] = ABOVE.map(|share| -share.ln());
    let slope = ((high / low).ln() / (high_rarity / low_rarity).ln()).clamp(SLOPES.0, SLOPES.1);
    MARGIN * high * ((100.0 * count as f64).ln() / high_rarity).powf(slope)
}

#[cfg(test)]
mod tests {
    use super::*;
    use illposed_linalg::random;

    #[test]
    fn a_location_ignores_wrong_values() {
        let normals = random::normals(2000, &mut random::seeded(0));
        let mut values: Vec<f64> = normals.iter().map(|z| 1e9 + 3.0 * z).collect();
        values[..20].fill(-f64::MAX);
        let Location { center, spread, .. } = Location::of(&mut values);
        assert!((center - 1e9).abs() < 0.3 && (spread - 3.0).abs() < 0.3, "{center} {spread}");
    }

    #[test]
    fn the_tail_limit_follows_the_tail() {
        let normals = random::normals(5000, &mut random::seeded(0));
        let mut light: Vec<f64> = normals.iter().map(|z| z.abs()).collect();
        assert!((5.5..9.0).contains(&tail_limit(&mut light, 5000)));
        let mut heavy: Vec<f64> = normals.iter().map(|z| z.powi(2)).collect();
        assert!(tail_limit(&mut heavy, 5000) > vector::norm_max(&heavy));
    }
}
