//! The KKT conditions, with each row and column judged in its own scale.
//!
//! A slope `aⱼᵀr` is compared with `|aⱼ|ᵀ|r|`. The ratio is the share by which the cells of that
//! column must change for the slope to vanish (Oettli and Prager, 1964). Unlike a ratio to ‖aⱼ‖‖b‖,
//! it does not shrink when one row is huge or b has an offset.

use illposed_linalg::{Layout, Major, UnitColumns, by_columns, random, vector};

/// The error of a row's residual, in roundings of the sum of its terms' sizes.
pub(crate) const ROUNDINGS: f64 = 4.0;
/// A row whose residual is below this share of its terms is fitted.
pub(crate) const FITTED: f64 = 1e-9;
/// A slope can be told from zero if its error is below this share of its terms. That holds with room
/// to spare on rows that are not quite [`FITTED`], so no size of residual falls between the two.
pub(crate) const RESOLVED: f64 = 1e-4;
/// The error allowed in each coefficient, beside itself.
pub(crate) const ACCURACY: f64 = 1e-9;
/// A residual this far above its row's fitted terms is an outlier, and counts as no larger.
const OUTLYING: f64 = 10.0;
/// Random products that stand in for one with `|A|`, where A shows no entries.
const PROBES: usize = 4;

/// What is known about the slope of one column.
pub(crate) struct Slope {
    /// `aⱼᵀr`, or its size if the coefficient is positive.
    pub violation: f64,
    /// A bound on the error of that.
    pub error: f64,
    /// `|aⱼ|ᵀ|r|`.
    pub terms: f64,
    /// Whether every row of the column is [`FITTED`].
    pub rows_are_fitted: bool,
}

impl Slope {
    /// Whether changing each cell by `share` of itself would leave no violation, with an error
    /// below `resolved` times the terms.
    pub fn vanishes_within(&self, share: f64, resolved: f64) -> bool {
        let is_dual_feasible = self.violation + self.error <= 0.0;
        let is_resolved = self.error <= resolved * self.terms || self.rows_are_fitted;
        is_dual_feasible || (is_resolved && self.violation <= share * self.terms + self.error)
    }
}

/// `|A|x + |b|`, given the product with `|A|`.
///
/// A row whose b is zero may hold only coefficients that are on their way to zero, and would never
/// count as fitted. There each coefficient in use counts as the largest.
pub(crate) fn row_terms(b: &[f64], x: &[f64], times: impl Fn(&[f64]) -> Vec<f64>) -> Vec<f64> {
    let mut terms = times(x);
    terms.iter_mut().zip(b).for_each(|(terms, b)| *terms += b.abs());
    if b.contains(&0.0) {
        let largest = vector::norm_max(x);
        let raised = times(&x.iter().map(|&x| f64::from(x != 0.0) * largest).collect::<Vec<_>>());
        (0..b.len()).filter(|&i| b[i] == 0.0).for_each(|i| terms[i] = raised[i]);
    }
    terms
}

/// The residuals' sizes with the outliers cut down, since a few huge ones would excuse any slope.
pub(crate) fn clipped(residual_sizes: &[f64], terms: &[f64], b: &[f64]) -> Vec<f64> {
    let clip = |((size, terms), b): ((&f64, &f64), &f64)| size.min(OUTLYING * (terms - b.abs()));
    residual_sizes.iter().zip(terms).zip(b).map(clip).collect()
}

/// 1 for each row that is not [`FITTED`], and 0 for the others.
pub(crate) fn unfitted(residual_sizes: &[f64], terms: &[f64]) -> Vec<f64> {
    residual_sizes
        .iter()
        .zip(terms)
        .map(|(size, terms)| f64::from(*size > FITTED * terms))
        .collect()
}

/// A point's residual in working precision, with the size of each row's terms.
pub(crate) struct Rows<'a> {
    columns: &'a UnitColumns<'a>,
    b: &'a [f64],
    x: &'a [f64],
    residual: Vec<f64>,
    /// `|A|x + |b|`.
    terms: Vec<f64>,
}

impl<'a> Rows<'a> {
    /// `x` holds coefficients of the unit columns.
    pub fn at(columns: &'a UnitColumns<'a>, b: &'a [f64], x: &'a [f64]) -> Self {
        let terms = row_terms(b, x, |x| times_sizes(columns, x, Product::Image));
        Self { columns, b, x, residual: columns.residual(b, x), terms }
    }

    /// Whether the point is optimal by [`Slope::vanishes_within`].
    pub fn is_stationary(&self, share: f64, resolved: f64) -> bool {
        let violation = |j: usize, slope: f64| if self.x[j] > 0.0 { slope.abs() } else { slope };
        self.is_stationary_by(share, resolved, |j, slope| (violation(j, slope), 0.0))
    }

    /// [`Self::is_stationary`] under other conditions. From a column and its `aⱼᵀr`, `condition`
    /// gives the violation and the size of any further terms in it.
    pub fn is_stationary_by(
        &self,
        share: f64,
        resolved: f64,
        condition: impl Fn(usize, f64) -> (f64, f64),
    ) -> bool {
        let correlate = |y: &[f64]| times_sizes(self.columns, y, Product::Correlation);
        let sizes: Vec<f64> = self.residual.iter().map(|value| value.abs()).collect();
        let slopes = self.columns.correlate(&self.residual);
        let terms = correlate(&clipped(&sizes, &self.terms, self.b));
        let rounded_terms = correlate(&self.terms);
        let mut loose = None;
        (0..slopes.len()).all(|j| {
            let (violation, further) = condition(j, slopes[j]);
            let mut slope = Slope {
                violation,
                error: ROUNDINGS * f64::EPSILON * rounded_terms[j],
                terms: terms[j] + further,
                rows_are_fitted: false,
            };
            slope.vanishes_within(share, resolved) || {
                let loose = loose.get_or_insert_with(|| correlate(&unfitted(&sizes, &self.terms)));
                slope.rows_are_fitted = loose[j] == 0.0;
                slope.vanishes_within(share, resolved)
            }
        })
    }

    /// Whether each residual is within `share` of its row's terms, and of the range of b, which
    /// no offset inflates.
    pub fn is_fit(&self, share: f64) -> bool {
        let ends = |(low, high): (f64, f64), &b: &f64| (low.min(b), high.max(b));
        let (low, high) = self.b.iter().fold((f64::INFINITY, f64::NEG_INFINITY), ends);
        let range = if high > low { high - low } else { f64::INFINITY };
        self.residual.iter().zip(&self.terms).all(|(residual, &terms)| {
            residual.abs() <= share * terms.min(range) + ROUNDINGS * f64::EPSILON * terms
        })
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Product {
    Image,
    Correlation,
}

/// `|A|·y` or `|A|ᵀ·y` for the unit columns, where `y ≥ 0`.
fn times_sizes(columns: &UnitColumns<'_>, y: &[f64], product: Product) -> Vec<f64> {
    let (a, scales) = (columns.original(), columns.scales());
    let out = vec![0.0; if product == Product::Image { a.shape().0 } else { a.shape().1 }];
    let mut sums = Sums { out, y, scales, product };
    match a.layout() {
        Layout::Dense(matrix) => {
            let by_columns = !by_columns::is_by_rows(matrix);
            let stored = if by_columns { matrix } else { matrix.transpose() };
            for (outer, vector) in stored.col_iter().enumerate() {
                sums.add(by_columns, outer, vector.iter().copied().enumerate());
            }
        }
        Layout::Sparse(matrix) => {
            for (outer, vector) in matrix.vectors().enumerate() {
                sums.add(matrix.major() == Major::Columns, outer, vector.iter());
            }
        }
        _ => {
            // Random weights keep terms from cancelling. The result errs on the small side.
            let mut rng = random::seeded(0);
            for _ in 0..PROBES {
                let probe: Vec<f64> = y.iter().map(|y| y * random::normal(&mut rng)).collect();
                let seen = match product {
                    Product::Image => columns.image(&probe),
                    Product::Correlation => columns.correlate(&probe),
                };
                sums.out.iter_mut().zip(seen).for_each(|(out, seen)| *out = seen.abs().max(*out));
            }
        }
    }
    sums.out
}

/// A product of [`times_sizes`] in the making.
struct Sums<'s> {
    out: Vec<f64>,
    y: &'s [f64],
    scales: &'s [f64],
    product: Product,
}

impl Sums<'_> {
    /// Adds the share of the stored column or row `outer`.
    fn add(&mut self, is_column: bool, outer: usize, cells: impl Iterator<Item = (usize, f64)>) {
        let Self { out, y, scales, product } = self;
        let size = |inner, cell: f64| (cell * scales[if is_column { outer } else { inner }]).abs();
        if is_column != (*product == Product::Image) {
            out[outer] = cells.map(|(inner, cell)| size(inner, cell) * y[inner]).sum();
        } else if y[outer] != 0.0 {
            cells.for_each(|(inner, cell)| out[inner] += size(inner, cell) * y[outer]);
        }
    }
}
