use illposed_core::{Error, check};

/// The values of λ that a path or a cross-validation tries.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Grid {
    /// How many values, falling geometrically from λmax. Default 50. If λmax is 0, that is the
    /// only value.
    pub count: usize,
    /// The last value over λmax. By default 1e-3 for more rows than columns, and 1e-2 otherwise.
    pub ratio: Option<f64>,
    /// These values instead, in any order.
    pub lambdas: Option<Vec<f64>>,
}

illposed_core::setters!(Grid { count: usize, ratio: Option<f64>, lambdas: Option<Vec<f64>> });

impl Default for Grid {
    fn default() -> Self {
        Self { count: 50, ratio: None, lambdas: None }
    }
}

/// Far more values than any path needs, yet few enough to allocate.
const MOST_VALUES: usize = 1_000_000;

impl Grid {
    /// The values, largest first.
    pub(crate) fn values(
        &self,
        (rows, cols): (usize, usize),
        largest: impl FnOnce() -> f64,
    ) -> Result<Vec<f64>, Error> {
        if let Some(mut lambdas) = self.lambdas.clone() {
            check::at_least_one("the number of lambdas", lambdas.len())?;
            lambdas.iter().try_for_each(|&lambda| check::non_negative("lambdas", lambda))?;
            lambdas.sort_by(|a, b| b.total_cmp(a));
            return Ok(lambdas);
        }
        let ratio = self.ratio.unwrap_or(if rows > cols { 1e-3 } else { 1e-2 });
        check::setting("ratio", ratio, ratio > 0.0 && ratio < 1.0, "between 0 and 1")?;
        let allowed = (1..=MOST_VALUES).contains(&self.count);
        check::setting("count", self.count as f64, allowed, "from 1 to a million")?;
        let (largest, steps) = (largest(), (self.count - 1).max(1) as f64);
        let count = if largest > 0.0 { self.count } else { 1 };
        Ok((0..count).map(|step| largest * ratio.powf(step as f64 / steps)).collect())
    }
}
