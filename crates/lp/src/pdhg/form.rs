//! Rewriting a model in one of the thesis's two forms, and carrying points to and fro.

use crate::model::Model;
use crate::vectors::Vectors;

const POSITIVE: (f64, f64) = (0.0, f64::INFINITY);

/// How the problem is written for the iteration. A problem already in that form keeps its rows and
/// columns, in their order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form {
    /// min cᵀx subject to Ax ≥ b and l ≤ x ≤ u, (3.37). An upper bound on a row is negated, a range
    /// makes two rows, a free row none, and an equality has a free multiplier.
    #[default]
    General,
    /// min cᵀx subject to Ax = b and x ≥ 0, by shifts, split columns and slacks. Its y, as in (3.5),
    /// has the opposite sign to the general form's.
    Standard,
}

/// The original row or column and the sign with which it is copied; `None` for an added one.
type Source = Option<(usize, f64)>;

/// A model whose rows are each bounded below, or equalities.
#[derive(Clone, Debug)]
pub(super) struct Rewritten {
    pub model: Model,
    rows: Vec<Source>,
    columns: Vec<Source>,
    /// The original point that the form's origin stands for.
    origin: Vec<f64>,
    original_rows: usize,
}

impl Rewritten {
    pub fn new(original: &Model, form: Form) -> Self {
        match form {
            Form::General => Self::general(original),
            Form::Standard => Self::general(original).into_standard(),
        }
    }

    fn general(original: &Model) -> Self {
        let (mut rows, mut bounds) = (Vec::new(), Vec::new());
        for (i, &(lower, upper)) in original.row_bounds.iter().enumerate() {
            if lower.is_finite() {
                rows.push((i, 1.0));
                bounds.push((lower, if lower == upper { upper } else { f64::INFINITY }));
            }
            if upper.is_finite() && lower != upper {
                rows.push((i, -1.0));
                bounds.push((-upper, f64::INFINITY));
            }
        }
        let vectors = rows.iter().map(|&(i, sign)| signed(&original.rows, i, sign));
        let (original_rows, cols) = original.shape();
        let columns = Vectors::collect(vectors).transposed(cols);
        let (cost, column_bounds) = (original.cost.clone(), original.column_bounds.clone());
        Self {
            model: Model::from_columns(columns, cost, bounds, column_bounds),
            rows: rows.into_iter().map(Some).collect(),
            columns: (0..cols).map(|j| Some((j, 1.0))).collect(),
            origin: vec![0.0; cols],
            original_rows,
        }
    }

    /// Stores −A and −b, on which the general form's step is exactly (3.5).
    fn into_standard(self) -> Self {
        let Self { model, mut origin, original_rows, .. } = self;
        let mut rows: Vec<_> = self.rows.iter().map(|row| row.map(|(i, s)| (i, -s))).collect();
        let (mut columns, mut vectors, mut widths) = (Vec::new(), Vec::new(), Vec::new());
        for (j, &(lower, upper)) in model.column_bounds.iter().enumerate() {
            let signs: &[f64];
            (origin[j], signs) = match (lower.is_finite(), upper.is_finite()) {
                (true, _) => (lower, &[1.0][..]),
                (false, true) => (upper, &[-1.0][..]),
                (false, false) => (0.0, &[1.0, -1.0][..]),
            };
            for &sign in signs {
                let mut entries: Vec<_> = signed(&model.columns, j, -sign).collect();
                if lower.is_finite() && upper.is_finite() {
                    entries.push((rows.len(), -1.0));
                    rows.push(None);
                    widths.push(upper - lower);
                }
                vectors.push(entries);
                columns.push(Some((j, sign)));
            }
        }
        let inequalities = model.row_bounds.iter().enumerate().filter(|(_, (l, u))| l != u);
        vectors.extend(inequalities.map(|(i, _)| vec![(i, 1.0)]));
        vectors.extend((model.rows.count()..rows.len()).map(|i| vec![(i, -1.0)]));
        columns.resize(vectors.len(), None);

        let shifted = model.row_bounds.iter().zip(model.rows.times(&origin));
        let b = shifted.map(|(bounds, shift)| bounds.0 - shift).chain(widths);
        let model = Model::from_columns(
            Vectors::collect(vectors.into_iter().map(Vec::into_iter)),
            gather(&columns, &model.cost),
            b.map(|b| (-b, -b)).collect(),
            vec![POSITIVE; columns.len()],
        );
        Self { model, rows, columns, origin, original_rows }
    }

    /// The form's copy of an original point, which may still break its sign constraints.
    pub fn import(&self, x: &[f64], y: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let shifted: Vec<_> = x.iter().zip(&self.origin).map(|(x, origin)| x - origin).collect();
        let (mut x, model) = (gather(&self.columns, &shifted), &self.model);
        x.iter_mut().zip(&model.column_bounds).for_each(|(x, bounds)| *x = x.max(bounds.0));
        let mut y = gather(&self.rows, y);
        for slack in (0..x.len()).filter(|&j| self.columns[j].is_none()) {
            for (i, sign) in model.columns.vector(slack) {
                x[slack] = sign * (model.row_bounds[i].0 - model.rows.dot(i, &x));
                if self.rows[i].is_some() {
                    y[i] = y[i].min(0.0);
                } else if let Some((j, _)) = model.rows.vector(i).next() {
                    // The row that caps a column takes over its negative reduced cost.
                    y[i] = (model.columns.dot(j, &y) - model.cost[j]).max(0.0);
                }
            }
        }
        (x, y)
    }

    pub fn export_point(&self, x: &[f64], y: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let dual = scatter(&self.rows, y, vec![0.0; self.original_rows]);
        (scatter(&self.columns, x, self.origin.clone()), dual)
    }

    pub fn export_ray(&self, x: &[f64], y: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let dual = scatter(&self.rows, y, vec![0.0; self.original_rows]);
        (scatter(&self.columns, x, vec![0.0; self.origin.len()]), dual)
    }
}

fn signed(vectors: &Vectors, k: usize, sign: f64) -> impl Iterator<Item = (usize, f64)> {
    vectors.vector(k).map(move |(index, value)| (index, sign * value))
}

fn gather(sources: &[Source], original: &[f64]) -> Vec<f64> {
    sources.iter().map(|source| source.map_or(0.0, |(k, sign)| sign * original[k])).collect()
}

fn scatter(sources: &[Source], values: &[f64], mut original: Vec<f64>) -> Vec<f64> {
    for (source, value) in sources.iter().zip(values) {
        if let &Some((k, sign)) = source {
            original[k] += sign * value;
        }
    }
    original
}
