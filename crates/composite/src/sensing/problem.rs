//! The three kinds of measurement, as composite problems.

use std::ops::Range;

use illposed_core::{Error, Threads, check};
use illposed_factor::{Factor, LowRank};
use illposed_linalg::faer::MatRef;
use illposed_linalg::{Columns, Operator, vector};

use super::model::Model;
use crate::{Composite, Linearization, Loss};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Quadratic,
    Symmetrized,
    Bilinear,
}

/// A matrix of measurement vectors, and the factor that it meets.
#[derive(Clone)]
pub(super) struct Side<'a> {
    pub operator: &'a dyn Operator,
    /// The factor's place in a point.
    pub span: Range<usize>,
    /// The units of the factor's rows: the norms of the operator's columns where known, else 1.
    pub units: Vec<f64>,
}

/// The loss (1/m)‖𝒜(M) − b‖₁ over the factors of M = XXᵀ or XYᵀ.
///
/// A point holds X column after column, followed by Y if the problem is bilinear. The measurement
/// vectors are the rows of dense, sparse or matrix-free operators.
#[derive(Clone)]
pub struct Problem<'a> {
    pub(super) kind: Kind,
    pub(super) sides: Vec<Side<'a>>,
    pub(super) b: &'a [f64],
    pub(super) rank: usize,
    pub(super) threads: Threads,
}

impl<'a> Problem<'a> {
    /// bᵢ = ‖Xᵀpᵢ‖². At rank 1 this is real phase retrieval.
    pub fn quadratic(p: &'a dyn Operator, b: &'a [f64], rank: usize) -> Result<Self, Error> {
        Self::new(Kind::Quadratic, &[("P", p)], b, rank)
    }

    /// bᵢ = ‖Xᵀpᵢ‖² − ‖Xᵀqᵢ‖².
    pub fn symmetrized(
        p: &'a dyn Operator,
        q: &'a dyn Operator,
        b: &'a [f64],
        rank: usize,
    ) -> Result<Self, Error> {
        check::length("a row of Q", q.shape().1, p.shape().1, "a row of P")?;
        Self::new(Kind::Symmetrized, &[("P", p), ("Q", q)], b, rank)
    }

    /// bᵢ = pᵢᵀXYᵀqᵢ.
    pub fn bilinear(
        p: &'a dyn Operator,
        q: &'a dyn Operator,
        b: &'a [f64],
        rank: usize,
    ) -> Result<Self, Error> {
        Self::new(Kind::Bilinear, &[("P", p), ("Q", q)], b, rank)
    }

    fn new(
        kind: Kind,
        operators: &[(&'static str, &'a dyn Operator)],
        b: &'a [f64],
        rank: usize,
    ) -> Result<Self, Error> {
        check::finite("b", b)?;
        let (mut sides, mut first) = (Vec::new(), 0);
        for (&(name, operator), rows_of) in operators.iter().zip(["the rows of P", "the rows of Q"])
        {
            let (columns, (rows, cols)) =
                (Columns::new(name, operator, Threads::ONE)?, operator.shape());
            check::length("b", b.len(), rows, rows_of)?;
            let range = format!("between 1 and the {cols} columns of {name}");
            check::setting("rank", rank as f64, (1..=cols).contains(&rank), &range)?;
            let unit = |&norm: &f64| if norm > 0.0 { norm } else { 1.0 };
            let units =
                columns.norms().map_or(vec![1.0; cols], |norms| norms.iter().map(unit).collect());
            sides.push(Side { operator, span: first..first + cols * rank, units });
            first += if kind == Kind::Bilinear { cols * rank } else { 0 };
        }
        if kind == Kind::Symmetrized {
            // Both operators meet the same factor.
            sides[1].units = sides[0].units.clone();
        }
        Ok(Self { kind, sides, b, rank, threads: Threads::ONE })
    }

    /// Sets the threads for the products of the published methods. Default one.
    #[must_use]
    pub fn threads(self, threads: Threads) -> Self {
        Self { threads, ..self }
    }

    /// The matrix M that a point stands for.
    pub fn matrix(&self, x: &[f64]) -> Result<LowRank, Error> {
        check::length("the point", x.len(), self.dimension(), "the problem's dimension")?;
        let unit = vector::magnitude(x);
        let factor = |side: &Side| {
            let factor = self.factor(side, x);
            Factor::from_fn(factor.nrows(), self.rank, |i, j| factor[(i, j)] / unit)
        };
        let (left, right) = (factor(&self.sides[0]), factor(self.last_side()));
        Ok(LowRank::from_product(&left, &right, self.threads)?.scaled(unit).scaled(unit))
    }

    pub(super) fn factor<'x>(&self, side: &Side, x: &'x [f64]) -> MatRef<'x, f64> {
        MatRef::from_column_major_slice(&x[side.span.clone()], side.units.len(), self.rank)
    }

    /// A side for each factor.
    pub(super) fn factor_sides(&self) -> &[Side<'a>] {
        &self.sides[..if self.kind == Kind::Bilinear { 2 } else { 1 }]
    }

    pub(super) fn last_side(&self) -> &Side<'a> {
        &self.sides[self.sides.len() - 1]
    }

    /// The dimension, less that of the changes to the factors that leave M alone.
    pub(super) fn freedom(&self) -> usize {
        let rank = self.rank;
        self.dimension()
            - if self.kind == Kind::Bilinear { rank * rank } else { rank * (rank - 1) / 2 }
    }
}

impl Composite for Problem<'_> {
    fn dimension(&self) -> usize {
        self.last_side().span.end
    }

    fn loss(&self) -> Loss {
        Loss::MeanL1
    }

    fn linearize<'a>(&'a self, x: &'a [f64]) -> Box<dyn Linearization + 'a> {
        Box::new(Model::new(self, x))
    }

    fn blocks(&self) -> Vec<Range<usize>> {
        self.factor_sides().iter().map(|side| side.span.clone()).collect()
    }

    fn products_per_pass(&self) -> usize {
        self.sides.len() * self.rank
    }
}
