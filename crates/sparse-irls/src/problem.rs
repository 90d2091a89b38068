use illposed_core::{Error, check};
use illposed_l1::Groups;
use illposed_linalg::Operator;
use illposed_linalg::complex::for_each_part;

/// Minimise `Σ wⱼ·|xⱼ|` subject to `‖Ax − b‖₂ ≤ σ`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Problem<'a> {
    /// The measurement matrix: dense, sparse or matrix-free. Its rows may be dependent.
    pub a: &'a dyn Operator,
    /// The measurements.
    pub b: &'a [f64],
    /// The noise bound σ. Default 0.
    pub sigma: f64,
    /// The weights, where 0 leaves a coefficient free. Default all 1.
    pub weights: Option<&'a [f64]>,
    /// A label for each column. Columns with equal labels enter or leave together: they are charged
    /// the Euclidean norm of their weighted coefficients.
    pub groups: Option<&'a [usize]>,
    /// Keeps the coefficients from being negative. No weight may then be 0.
    pub non_negative: bool,
    /// Whether `A`, `b` and `x` are [complex](crate::complex), so that `|xⱼ|` is a modulus. There is
    /// still one weight and one label for each complex column. Default false.
    pub complex: bool,
    /// How many right-hand sides `b` holds, one after the other. They share one support and one σ,
    /// and `x` holds their coefficients in the same order. Default 1.
    pub responses: usize,
}

illposed_core::setters!(<'a> Problem<'a> {
    sigma: f64,
    weights: Option<&'a [f64]>,
    groups: Option<&'a [usize]>,
    non_negative: bool,
    complex: bool,
    responses: usize,
});

impl<'a> Problem<'a> {
    /// Basis pursuit: minimise ‖x‖₁ subject to `Ax = b`.
    pub fn new(a: &'a dyn Operator, b: &'a [f64]) -> Self {
        Self {
            a,
            b,
            sigma: 0.0,
            weights: None,
            groups: None,
            non_negative: false,
            complex: false,
            responses: 1,
        }
    }

    /// Checks how the parts fit together. The engine checks their values.
    pub(crate) fn check(&self) -> Result<(), Error> {
        check::at_least_one("responses", self.responses)?;
        let (rows, cols) =
            (self.a.shape().0, illposed_l1::columns_of(self.a, self.complex, self.non_negative)?);
        let reference =
            if self.responses == 1 { "the rows of A" } else { "the rows of A times the responses" };
        check::length("b", self.b.len(), rows.saturating_mul(self.responses), reference)?;
        check::length(
            "weights",
            self.weights.map_or(cols, <[f64]>::len),
            cols,
            "the columns of A",
        )?;
        check::length(
            "groups",
            self.groups.map_or(cols, <[usize]>::len),
            cols,
            "the columns of A",
        )?;
        if self.non_negative && self.weights.is_some_and(|weights| weights.contains(&0.0)) {
            return Err(Error::invalid("weights", "must be above 0 for non-negative coefficients"));
        }
        Ok(())
    }

    /// The engine's groups and weights, over both parts of a complex number and all the responses.
    pub(crate) fn groups_and_weights(&self) -> (Option<Groups>, Option<Vec<f64>>) {
        let cols = self.a.shape().1 / (1 + usize::from(self.complex));
        let groups = (self.groups.is_some() || self.complex || self.responses > 1).then(|| {
            let labels = self.groups.map_or_else(|| Vec::from_iter(0..cols), <[usize]>::to_vec);
            Groups::from_labels(&for_each_part(&labels, self.complex)).repeated(self.responses)
        });
        (
            groups,
            self.weights.map(|weights| for_each_part(weights, self.complex).repeat(self.responses)),
        )
    }
}
