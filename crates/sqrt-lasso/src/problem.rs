use illposed_core::{Error, check};
use illposed_l1::Groups;
use illposed_linalg::Operator;
use illposed_linalg::complex::for_each_part;

/// A regression of `b` on the columns of `A`, which may be dense, sparse or matrix-free.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Problem<'a> {
    /// The predictors, one in each column.
    pub a: &'a dyn Operator,
    /// The response.
    pub b: &'a [f64],
    /// Multiplies each coefficient's penalty; 0 leaves it unpenalised. Default all 1.
    pub weights: Option<&'a [f64]>,
    /// Fits an unpenalised constant, which is the same as centring `b` and the columns. A constant
    /// column then gets the coefficient 0. `A` is not copied. Default false.
    pub intercept: bool,
    /// Penalises as if each column had unit Euclidean norm, after centring if there is an
    /// intercept. λ and the objective then belong to that problem, while the coefficients stay in
    /// the caller's units. Measuring a matrix-free `A` takes min(rows, columns) products. Default false.
    pub standardize: bool,
    /// A label for each column. Columns with equal labels enter or leave together: they are charged
    /// the Euclidean norm of their weighted coefficients, times the root of their number.
    pub groups: Option<&'a [usize]>,
    /// Keeps the coefficients from being negative; the intercept stays free. No weight may then be 0.
    pub non_negative: bool,
    /// Multiplies each row's squared error, as if the row were there so many times.
    pub sample_weights: Option<&'a [f64]>,
    /// The elastic net's μ: adds `μ·‖x‖₂²` to the squared residual norm, over the penalised columns,
    /// and for the standardised coefficients if there is standardising. Default 0.
    pub ridge: f64,
    /// How many responses `b` holds, one after the other. They share one support, and `x` holds
    /// their coefficients in the same order. Default 1.
    pub responses: usize,
    /// Whether `A`, `b` and `x` are [complex](crate::complex), so that `|xⱼ|` is a modulus. Weights and
    /// labels are still one for each complex row or column. For an intercept, add a column of ones
    /// with the weight 0. Default false.
    pub complex: bool,
}

illposed_core::setters!(<'a> Problem<'a> {
    weights: Option<&'a [f64]>,
    intercept: bool,
    standardize: bool,
    groups: Option<&'a [usize]>,
    non_negative: bool,
    sample_weights: Option<&'a [f64]>,
    ridge: f64,
    responses: usize,
    complex: bool,
});

impl<'a> Problem<'a> {
    /// The data as given: no intercept, no standardising, and every weight 1.
    pub fn new(a: &'a dyn Operator, b: &'a [f64]) -> Self {
        Self {
            a,
            b,
            weights: None,
            intercept: false,
            standardize: false,
            groups: None,
            non_negative: false,
            sample_weights: None,
            ridge: 0.0,
            responses: 1,
            complex: false,
        }
    }

    /// Whether it is as [`new`](Self::new) makes it.
    pub fn is_plain(&self) -> bool {
        self.weights.is_none()
            && self.groups.is_none()
            && self.sample_weights.is_none()
            && !(self.intercept || self.standardize || self.non_negative || self.complex)
            && (self.ridge, self.responses) == (0.0, 1)
    }

    /// The real numbers in each number of the data.
    pub(crate) fn parts(&self) -> usize {
        1 + usize::from(self.complex)
    }

    /// Checks all but the entries of `A`, which are checked by whatever first reads them.
    pub(crate) fn check(&self) -> Result<(), Error> {
        let (rows, cols) =
            (self.a.shape().0, illposed_l1::columns_of(self.a, self.complex, self.non_negative)?);
        if self.complex && self.intercept {
            return Err(Error::invalid(
                "intercept",
                "needs real data; add a column of ones with the weight 0",
            ));
        }
        check::at_least_one("responses", self.responses)?;
        let reference =
            if self.responses == 1 { "the rows of A" } else { "the rows of A times the responses" };
        check::length("b", self.b.len(), rows.saturating_mul(self.responses), reference)?;
        check::finite("b", self.b)?;
        check::non_negative("ridge", self.ridge)?;
        self.groups.map_or(Ok(()), |labels| {
            check::length("groups", labels.len(), cols, "the columns of A")
        })?;
        let lists = [
            ("weights", self.weights, cols, "the columns of A"),
            ("sample_weights", self.sample_weights, rows / self.parts(), "the rows of A"),
        ];
        for (name, weights, len, reference) in lists {
            let Some(weights) = weights else { continue };
            check::length(name, weights.len(), len, reference)?;
            check::finite(name, weights)?;
            weights.iter().try_for_each(|&weight| check::non_negative(name, weight))?;
        }
        if self.sample_weights.is_some_and(|weights| weights.iter().all(|&weight| weight == 0.0)) {
            return Err(Error::invalid("sample_weights", "are all 0"));
        }
        if self.non_negative && self.weights.is_some_and(|weights| weights.contains(&0.0)) {
            return Err(Error::invalid("weights", "must be above 0 for non-negative coefficients"));
        }
        Ok(())
    }

    pub(crate) fn check_start(&self, start: Option<&[f64]>) -> Result<(), Error> {
        let Some(start) = start else { return Ok(()) };
        check::length(
            "start",
            start.len(),
            self.a.shape().1.saturating_mul(self.responses),
            "the columns of A",
        )?;
        check::finite("start", start)
    }

    /// The engine's groups, in which an intercept is alone, and each column's weight times the root
    /// of its group's size.
    pub(crate) fn groups_and_weights(&self) -> (Option<Groups>, Vec<f64>) {
        let cols = self.a.shape().1 / self.parts();
        let mut weights = self.weights.map_or_else(|| vec![1.0; cols], <[f64]>::to_vec);
        if self.groups.is_none() && self.responses == 1 && !self.complex {
            return (None, weights);
        }
        let label = |col: usize| Some(self.groups.map_or(col, |labels| labels[col]));
        let labels: Vec<_> = (0..cols).map(label).chain(self.intercept.then_some(None)).collect();
        let groups = Groups::from_labels(&labels);
        for members in
            (0..groups.count()).map(|group| groups.members(group).filter(|&col| col < cols))
        {
            let root = (members.clone().count() as f64).sqrt();
            members.for_each(|col| weights[col] *= root);
        }
        let groups = Groups::from_labels(&for_each_part(&labels, self.complex));
        (Some(groups.repeated(self.responses)), for_each_part(&weights, self.complex))
    }
}
