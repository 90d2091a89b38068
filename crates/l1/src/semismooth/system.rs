//! Newton's system: least squares on a face, `z = (AᵀA + S)⁻¹·Aᵀg`, by the cheapest factorisation.

use illposed_core::Deadline;
use illposed_linalg::dense::{self, Cholesky};
use illposed_linalg::faer::{ColRef, Mat, MatMut, MatRef};
use illposed_linalg::sparse_gram::{Factorization, SparseGram};

use super::dense_gram::DenseGram;
use super::face::{Bend, Face};
use super::working_set::WorkingSet;

/// With this many columns for each row, `A·S⁻¹·Aᵀ` is the cheaper matrix to factorise.
const WIDE: usize = 2;
/// A sparse pivot below this share of the ridge is rounding.
const LEAST_PIVOT: f64 = 0.01;

/// Where the normal matrices of a working set's faces come from.
pub(super) struct Normal<'n> {
    dense: &'n mut DenseGram,
    /// That of the last sparse face.
    sparse: Option<SparseGram>,
    /// The multiplications that a sparse factorisation may take, and whether one needed more.
    most_work: f64,
    pub is_too_costly: bool,
}

impl<'n> Normal<'n> {
    /// A sparse factorisation may take `effort` multiplications for each entry of the set.
    pub fn new(set: &WorkingSet, dense: &'n mut DenseGram, effort: f64) -> Self {
        Self {
            dense,
            sparse: None,
            most_work: effort * set.columns.entries().max(1) as f64,
            is_too_costly: false,
        }
    }
}

pub(super) struct System<'s> {
    set: &'s WorkingSet,
    pub face: &'s Face,
    factor: Factor<'s>,
}

enum Factor<'f> {
    /// Of `AᵀA + S`.
    Columns(Cholesky),
    Sparse(Factorization<'f>),
    /// Of `I + A·S⁻¹·Aᵀ`.
    Rows(Cholesky),
    /// All the copies share `K = AᵀA + S` but for the terms in `u`, one for each group. Woodbury's
    /// identity brings those in through the factor of its capacitance matrix.
    Shared {
        shared: Cholesky,
        capacitance: Cholesky,
    },
}

impl<'s> System<'s> {
    /// `None` if the matrix is singular to rounding, or the deadline passes.
    pub fn new(
        set: &'s WorkingSet,
        face: &'s Face,
        normal: &'s mut Normal<'_>,
        deadline: Deadline,
    ) -> Option<Self> {
        let factorize = |matrix| Cholesky::until(matrix, set.threads, deadline).ok().flatten();
        let factor = if set.is_sparse {
            Factor::Sparse(sparse_factor(set, face, normal)?)
        } else if set.copies == 1 && face.places.len() > WIDE * set.rows {
            Factor::Rows(factorize(row_matrix(set, face, deadline)?)?)
        } else {
            let mut matrix = normal.dense.of(set, &face.places, deadline).ok()?;
            (0..face.places.len()).for_each(|i| matrix[(i, i)] += face.ridge);
            for bend in &face.bends {
                for j in bend.span.clone() {
                    match set.copies {
                        1 => (j..bend.span.end)
                            .for_each(|i| matrix[(i, j)] += face.entry(bend, i, j)),
                        _ => matrix[(j, j)] += bend.curvature,
                    }
                }
            }
            match (factorize(matrix)?, set.copies) {
                (factor, 1) => Factor::Columns(factor),
                (shared, _) => Factor::Shared {
                    capacitance: factorize(capacitance(set, face, &shared))?,
                    shared,
                },
            }
        };
        Some(Self { set, face, factor })
    }

    /// Fits each of the `targets`, which have the length of b and are laid end to end. They become
    /// their residuals, and their coefficients are returned, side by side for each place.
    pub fn fit(&self, targets: &mut [f64]) -> Vec<f64> {
        let Self { set, face, .. } = *self;
        if face.places.is_empty() {
            return Vec::new();
        }
        let (count, place, width) =
            (face.places.len(), |k: usize| face.places[k], targets.len() / set.rows);
        if let Factor::Rows(factor) = &self.factor {
            targets.chunks_mut(set.rows).for_each(|target| factor.solve(target));
        }
        let mut values = set.correlate(count, place, targets);
        let mut block = MatMut::from_row_major_slice_mut(&mut values, count, width);
        match &self.factor {
            Factor::Rows(_) => {
                scale_by_power(block, face, -1.0);
                return values;
            }
            Factor::Columns(factor) => solve(factor, block),
            Factor::Sparse(factor) => {
                for mut column in block.col_iter_mut() {
                    let mut solved: Vec<f64> = column.as_ref().iter().copied().collect();
                    factor.solve(&mut solved);
                    column.copy_from(ColRef::from_slice(&solved));
                }
            }
            Factor::Shared { shared, capacitance } => {
                for first in (0..width).step_by(set.copies) {
                    self.solve_shared(
                        block.as_mut().subcols_mut(first, set.copies),
                        shared,
                        capacitance,
                    );
                }
            }
        }
        set.subtract(targets, place, &values);
        values
    }

    fn solve_shared(&self, mut values: MatMut<'_, f64>, shared: &Cholesky, capacitance: &Cholesky) {
        let Self { set, face, .. } = *self;
        let directions =
            MatRef::from_row_major_slice(&face.directions, face.places.len(), set.copies);
        let mut first = values.to_owned();
        solve(shared, first.as_mut());
        let cells = |bend: &Bend| {
            bend.span.clone().flat_map(|i| (0..set.copies).map(move |copy| (i, copy)))
        };
        let mut along: Vec<f64> = face
            .bends
            .iter()
            .map(|bend| cells(bend).map(|at| directions[at] * first[at]).sum())
            .collect();
        capacitance.solve(&mut along);
        for (bend, along) in face.bends.iter().zip(along) {
            cells(bend).for_each(|at| values[at] += along * directions[at]);
        }
        solve(shared, values);
    }
}

fn solve(factor: &Cholesky, mut block: MatMut<'_, f64>) {
    factor.solve_lower(block.as_mut());
    factor.solve_upper(block);
}

fn sparse_factor<'g>(
    set: &WorkingSet,
    face: &Face,
    normal: &'g mut Normal<'_>,
) -> Option<Factorization<'g>> {
    let mut bends = vec![None; face.places.len()];
    face.bends.iter().for_each(|bend| bends[bend.span.clone()].fill(Some(bend)));
    let column = |j: usize| set.columns.get(face.places[j]).entries();
    let linked = |j: usize| bends[j].map_or(j, |bend| bend.span.start);
    normal.sparse = SparseGram::new((set.rows, bends.len()), column, linked, normal.most_work);
    normal.is_too_costly |= normal.sparse.is_none();
    let entry = |i: usize, j: usize, product: f64| {
        let bend = bends[j].filter(|bend| bend.span.contains(&i));
        product + face.ridge * f64::from(i == j) + bend.map_or(0.0, |bend| face.entry(bend, i, j))
    };
    let mut factor = Factorization::new(normal.sparse.as_ref()?);
    factor.update(LEAST_PIVOT * face.ridge.min(1.0), entry).then_some(factor)
}

/// `block ← Sᵖᵒʷᵉʳ·block`, where there is one copy.
fn scale_by_power(block: MatMut<'_, f64>, face: &Face, power: f64) {
    let along = face.ridge.powf(power);
    let across: Vec<f64> =
        face.bends.iter().map(|bend| (1.0 + bend.curvature / face.ridge).powf(power)).collect();
    for mut column in block.col_iter_mut() {
        column.as_mut().iter_mut().for_each(|value| *value *= along);
        for (bend, across) in face.bends.iter().zip(&across) {
            let share: f64 = bend.span.clone().map(|i| face.directions[i] * column[i]).sum();
            bend.span.clone().for_each(|i| {
                column[i] = across * column[i] + (1.0 - across) * share * face.directions[i]
            });
        }
    }
}

fn row_matrix(set: &WorkingSet, face: &Face, deadline: Deadline) -> Option<Mat<f64>> {
    let mut root = Mat::from_fn(face.places.len(), set.rows, |k, row| {
        set.columns.get(face.places[k]).values()[row]
    });
    scale_by_power(root.as_mut(), face, -0.5);
    let mut matrix = dense::gram_until(root.as_ref(), set.threads, deadline).ok()?;
    (0..set.rows).for_each(|i| matrix[(i, i)] += 1.0);
    Some(matrix)
}

/// The lower triangle of `diag(1/curvature) − UᵀK⁻¹U`, where U has each group's `u` as a column.
fn capacitance(set: &WorkingSet, face: &Face, shared: &Cholesky) -> Mat<f64> {
    let mut root = Mat::identity(face.places.len(), face.places.len());
    shared.solve_lower(root.as_mut());
    let inverse = dense::gram(root.as_ref(), set.threads);
    let directions =
        MatRef::from_column_major_slice(&face.directions, set.copies, face.places.len());
    let cosines = dense::gram(directions, set.threads);
    Mat::from_fn(face.bends.len(), face.bends.len(), |g, h| {
        let (first, second) = (&face.bends[g], &face.bends[h]);
        let cells = second.span.clone().flat_map(|j| first.span.clone().map(move |i| (i, j)));
        f64::from(g == h) / first.curvature - cells.map(|at| inverse[at] * cosines[at]).sum::<f64>()
    })
}
