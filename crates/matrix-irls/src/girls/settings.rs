use illposed_core::{Error, Limits, Threads, check};

use super::Term;
use crate::Penalty;
use crate::measurements::DEFAULT_MEMORY;

/// The settings of GIRLS and GIRLS2.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The structures that `X` has, all at once.
    pub terms: Vec<Term>,
    /// The structure of `Φ(X) − y`, which selects GIRLS2. By default `Φ(X) = y` must hold.
    pub residual: Option<Term>,
    /// The rows and columns of the matrix whose stacked columns are the residual of linear
    /// measurements. By default it is one column. The residual of known entries takes no shape: it
    /// lies in their cells.
    pub residual_shape: Option<(usize, usize)>,
    /// Whether each proposed ε is divided by `n^(1/p)`, for n magnitudes, as in the text. That ruins
    /// recovery at small p. Default no.
    pub divided: bool,
    /// For GIRLS2: whether all terms take the largest ε that any proposes. Under the text's separate
    /// rules one ε tends to collapse first, and the fit then keeps the outliers. Default yes.
    pub coupled: bool,
    /// Default [`Penalty::Hyperbolic`].
    pub penalty: Penalty,
    /// The run has converged when the iterate and every ε change by less than this, relative to the
    /// data. Default 1e-10.
    pub tolerance: f64,
    /// By default 1000 iterations, and no time limit.
    pub limits: Limits,
    /// A problem that needs more bytes than this is refused. Default 2 GiB.
    pub max_memory: usize,
    /// Default one.
    pub threads: Threads,
}

illposed_core::setters!(Settings {
    residual: Option<Term>,
    residual_shape: Option<(usize, usize)>,
    divided: bool,
    coupled: bool,
    penalty: Penalty,
    tolerance: f64,
    limits: Limits,
    max_memory: usize,
    threads: Threads,
});

impl Settings {
    /// GIRLS, for a matrix with all of these structures.
    pub fn new(terms: impl IntoIterator<Item = Term>) -> Self {
        Self {
            terms: terms.into_iter().collect(),
            residual: None,
            residual_shape: None,
            divided: false,
            coupled: true,
            penalty: Penalty::Hyperbolic,
            tolerance: 1e-10,
            limits: Limits::default(),
            max_memory: DEFAULT_MEMORY,
            threads: Threads::ONE,
        }
    }

    pub(super) fn check(&self, shape: (usize, usize)) -> Result<(), Error> {
        check::at_least_one("the shorter side of the matrix", shape.0.min(shape.1))?;
        check::at_least_one("the number of terms", self.terms.len())?;
        self.terms.iter().try_for_each(|term| term.check(shape))?;
        if self.residual.is_none() && self.residual_shape.is_some() {
            return Err(Error::invalid("residual_shape", "needs a residual term"));
        }
        check::positive("tolerance", self.tolerance)
    }
}
