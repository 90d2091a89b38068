use std::ops::Range;

use illposed_core::{Error, Threads, check};
use illposed_factor::{Factor, LowRank};
use illposed_linalg::faer::MatRef;
use illposed_linalg::{Columns, Operator, vector};

/// How the matrix is measured. The vectors pᵢ and qᵢ are the rows of dense, sparse or matrix-free
/// operators P and Q.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Map<'a> {
    /// bᵢ = ‖Xᵀpᵢ‖². At rank 1 this is real phase retrieval.
    Quadratic(&'a dyn Operator),
    /// bᵢ = ‖Xᵀpᵢ‖² − ‖Xᵀqᵢ‖².
    Symmetrized(&'a dyn Operator, &'a dyn Operator),
    /// bᵢ = pᵢᵀXYᵀqᵢ.
    Bilinear(&'a dyn Operator, &'a dyn Operator),
}

/// The loss (1/m)‖𝒜(M) − b‖₁ over the factors of M = XXᵀ or XYᵀ.
///
/// A point holds X column after column, followed by Y if the map is bilinear.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Problem<'a> {
    /// 𝒜.
    pub map: Map<'a>,
    /// The measurements.
    pub b: &'a [f64],
    /// The columns of each factor.
    pub rank: usize,
}

/// A matrix of measurement vectors, and the factor that it meets.
#[derive(Clone)]
pub(super) struct Side<'a> {
    pub operator: &'a dyn Operator,
    /// The factor's rows.
    pub rows: usize,
    /// The factor's place in a point.
    pub span: Range<usize>,
}

impl Side<'_> {
    pub fn factor<'x>(&self, x: &'x [f64]) -> MatRef<'x, f64> {
        let entries = &x[self.span.clone()];
        MatRef::from_column_major_slice(entries, self.rows, entries.len() / self.rows)
    }
}

impl<'a> Problem<'a> {
    /// The problem of finding a matrix of this `rank` that `map` takes to `b`.
    pub fn new(map: Map<'a>, b: &'a [f64], rank: usize) -> Self {
        Self { map, b, rank }
    }

    /// The matrix M that a point stands for.
    pub fn matrix(&self, x: &[f64]) -> Result<LowRank, Error> {
        self.check_shapes()?;
        check::length("the point", x.len(), self.unknowns(), "the problem's dimension")?;
        self.product_of_factors(x, Threads::ONE)
    }

    pub(super) fn product_of_factors(&self, x: &[f64], threads: Threads) -> Result<LowRank, Error> {
        let unit = vector::magnitude(x);
        let factor = |side: &Side| {
            let factor = side.factor(x);
            Factor::from_fn(side.rows, self.rank, |i, j| factor[(i, j)] / unit)
        };
        let sides = self.sides();
        let (left, right) = (factor(&sides[0]), factor(&sides[sides.len() - 1]));
        Ok(LowRank::from_product(&left, &right, threads)?.scaled(unit).scaled(unit))
    }

    /// That of P, and that of Q if there is one.
    pub(super) fn sides(&self) -> Vec<Side<'a>> {
        let side = |operator: &'a dyn Operator, first: usize| {
            let rows = operator.shape().1;
            Side {
                operator,
                rows,
                span: first..first.saturating_add(rows.saturating_mul(self.rank)),
            }
        };
        match self.map {
            Map::Quadratic(p) => vec![side(p, 0)],
            Map::Symmetrized(p, q) => vec![side(p, 0), side(q, 0)],
            Map::Bilinear(p, q) => vec![side(p, 0), side(q, side(p, 0).span.end)],
        }
    }

    pub(super) fn is_bilinear(&self) -> bool {
        matches!(self.map, Map::Bilinear(..))
    }

    /// X alone, or X and Y. They belong to the first sides.
    pub(super) fn factor_count(&self) -> usize {
        if self.is_bilinear() { 2 } else { 1 }
    }

    pub(super) fn unknowns(&self) -> usize {
        self.sides()[self.factor_count() - 1].span.end
    }

    /// The unknowns, less the changes to the factors that leave M alone.
    pub(super) fn freedom(&self) -> usize {
        let rank = self.rank;
        self.unknowns() - if self.is_bilinear() { rank * rank } else { rank * (rank - 1) / 2 }
    }

    /// Checks the problem, in the pass that measures the columns of each side's operator.
    pub(super) fn checked_columns(&self) -> Result<Vec<Columns<'a>>, Error> {
        check::finite("b", self.b)?;
        let columns =
            |(side, name): (&Side<'a>, _)| Columns::new(name, side.operator, Threads::ONE);
        let columns = self.sides().iter().zip(["P", "Q"]).map(columns).collect::<Result<_, _>>()?;
        self.check_shapes().map(|()| columns)
    }

    fn check_shapes(&self) -> Result<(), Error> {
        if let Map::Symmetrized(p, q) = self.map {
            check::length("a row of Q", q.shape().1, p.shape().1, "a row of P")?;
        }
        let names = [("P", "the rows of P"), ("Q", "the rows of Q")];
        for (side, (name, rows_of)) in self.sides().iter().zip(names) {
            check::length("b", self.b.len(), side.operator.shape().0, rows_of)?;
            let range = format!("between 1 and the {} columns of {name}", side.rows);
            check::setting("rank", self.rank as f64, (1..=side.rows).contains(&self.rank), &range)?;
        }
        Ok(())
    }
}
