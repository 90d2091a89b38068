use faer::{Accum, Mat, MatMut, MatRef};
use illposed_core::Threads;

use crate::dots::{self, SIDE_BY_SIDE};
use crate::{Triangle, dense, memory, vector};

/// A projection that keeps less than this share of a column's length is repeated.
const REPROJECT_BELOW: f64 = 0.5;

/// The thin factorisation `Q·R` of a changing set of columns, with the least-squares fit of one
/// right-hand side kept up to date. Adding or removing a column costs O(rows × columns).
#[derive(Clone, Debug)]
pub struct UpdatableQr {
    rows: usize,
    /// By columns.
    q: Vec<f64>,
    r: Triangle,
    projection: Vec<f64>,
    /// `b − Q·projection`, to rounding level beside `b`.
    remainder: Vec<f64>,
    threads: Threads,
}

impl UpdatableQr {
    /// No columns yet, and the right-hand side `b`.
    pub fn new(b: &[f64], threads: Threads) -> Self {
        Self {
            rows: b.len(),
            q: Vec::new(),
            r: Triangle::default(),
            projection: Vec::new(),
            remainder: b.to_vec(),
            threads,
        }
    }

    /// The number of columns.
    pub fn len(&self) -> usize {
        self.r.len()
    }

    /// Whether there are no columns.
    pub fn is_empty(&self) -> bool {
        self.r.is_empty()
    }

    /// The orthonormal factor.
    pub fn q(&self) -> MatRef<'_, f64> {
        MatRef::from_column_major_slice(&self.q, self.rows, self.len())
    }

    /// The triangular factor.
    pub fn r(&self) -> &Triangle {
        &self.r
    }

    /// `Qᵀ·b`.
    pub fn projection(&self) -> &[f64] {
        &self.projection
    }

    /// The norm of the least-squares residual.
    pub fn residual_norm(&self) -> f64 {
        vector::norm(&self.remainder)
    }

    /// The least-squares residual, orthogonal to the columns to rounding level beside itself.
    pub fn residual(&mut self) -> &[f64] {
        let overlap = project_out(&self.q, &mut self.remainder);
        vector::add_scaled(&mut self.projection, 1.0, &overlap);
        &self.remainder
    }

    /// Appends each of `columns` whose distance from the span of those before it is more than
    /// `independence` times its length, and says which were.
    pub fn extend(&mut self, columns: &[&[f64]], independence: f64) -> Vec<bool> {
        let (rows, old, mut q) = (self.rows, self.len(), std::mem::take(&mut self.q));
        // The new columns are orthogonalised where they will stay.
        memory::reserve(&mut q, rows * columns.len());
        columns.iter().for_each(|column| q.extend_from_slice(column));
        let full: Vec<f64> = columns.iter().map(|column| vector::norm(column)).collect();
        let (basis, block) = q.split_at_mut(rows * old);
        let basis = MatRef::from_column_major_slice(basis, rows, old);
        let overlaps = project_block(basis, block, &full, self.threads);

        let accept = |(index, full): (usize, f64)| {
            let (held, place) = (rows * self.len(), rows * (old + index));
            if place > held {
                q.copy_within(place..place + rows, held);
            }
            let (basis, column) = q[..held + rows].split_at_mut(held);
            let (before, mut above) = (vector::norm(column), overlaps.col_as_slice(index).to_vec());
            above.extend(project_out(&basis[rows * old..], column));
            let mut length = vector::norm(column);
            if length < REPROJECT_BELOW * before && length > independence * full {
                vector::add_scaled(&mut above, 1.0, &project_out(basis, column));
                length = vector::norm(column);
            }
            let independent = length > independence * full && self.len() < rows;
            if independent {
                self.append(column, &above, length);
            }
            independent
        };
        let verdicts = full.into_iter().enumerate().map(accept).collect();
        q.truncate(rows * self.len());
        self.q = q;
        verdicts
    }

    /// Removes the column at `position`; those after it move up.
    pub fn remove(&mut self, position: usize) {
        let (rows, q) = (self.rows, &mut self.q);
        let lost = self.r.remove(position, &mut self.projection, |i, angle| {
            let (left, right) = q[i * rows..(i + 2) * rows].split_at_mut(rows);
            vector::rotate(left, right, angle);
        });
        vector::add_scaled(&mut self.remainder, lost, &q[self.r.len() * rows..]);
        q.truncate(self.r.len() * rows);
    }

    /// The weights with which the columns fit `b` best.
    pub fn solution(&self) -> Vec<f64> {
        let mut x = self.projection.clone();
        self.r.solve(&mut x);
        x
    }

    /// The weights with which the columns fit `target` best.
    pub fn fit(&self, target: &[f64]) -> Vec<f64> {
        let mut x = project_out(&self.q, &mut target.to_vec());
        self.r.solve(&mut x);
        x
    }

    fn append(&mut self, column: &mut [f64], above: &[f64], length: f64) {
        vector::scale(column, 1.0 / length);
        self.r.push(above, length);
        let along = vector::dot(column, &self.remainder);
        vector::add_scaled(&mut self.remainder, -along, column);
        self.projection.push(along);
    }
}

/// Takes from `x` its parts along the orthonormal columns of `basis`, and returns their sizes.
fn project_out(basis: &[f64], x: &mut [f64]) -> Vec<f64> {
    let (rows, mut sizes) = (x.len(), Vec::with_capacity(basis.len() / x.len().max(1)));
    for few in basis.chunks(SIDE_BY_SIDE * rows.max(1)) {
        let (done, column) = (sizes.len(), |at| &few[at * rows..][..rows]);
        dots::for_each::<1, false>((rows, few.len() / rows), column, [x], |_, found| {
            sizes.push(found.products[0]);
        });
        vector::add_combination(x, sizes[done..].iter().map(|size| -size).zip(few.chunks(rows)));
    }
    sizes
}

/// [`project_out`] for a `block` of columns with these `lengths`, twice if once is not enough.
fn project_block(
    basis: MatRef<'_, f64>,
    block: &mut [f64],
    lengths: &[f64],
    threads: Threads,
) -> Mat<f64> {
    let (rows, mut overlaps) = (basis.nrows(), Mat::zeros(basis.ncols(), lengths.len()));
    for _ in 0..2 {
        let view = MatMut::from_column_major_slice_mut(&mut *block, rows, lengths.len());
        let overlap = dense::product(basis.transpose(), view.as_ref(), threads);
        dense::multiply_into(view, Accum::Add, basis, overlap.as_ref(), -1.0, threads);
        overlaps += overlap;
        let is_kept =
            |(column, full): (&[f64], &f64)| vector::norm(column) >= REPROJECT_BELOW * full;
        if block.chunks(rows).zip(lengths).all(is_kept) {
            break;
        }
    }
    overlaps
}

#[cfg(test)]
mod tests {
    use faer::ColRef;
    use faer::linalg::solvers::SolveLstsq;

    use super::*;
    use crate::random;

    #[test]
    fn updates_agree_with_a_fresh_factorisation() {
        let mut rng = random::seeded(0);
        let (b, shared) = (random::normals(30, &mut rng), random::normals(30, &mut rng));
        let (mut qr, mut held) = (UpdatableQr::new(&b, Threads::ONE), Vec::new());
        for round in 0..12 {
            // Nearly parallel columns, with a repeat that must be refused.
            let [first, second, third] = [(); 3].map(|()| {
                let mut column = random::normals(30, &mut rng);
                vector::combine(&mut column, 1e-5, 1.0, &shared);
                column
            });
            assert_eq!(
                qr.extend(&[&first, &second, &first, &third], 1e-12),
                [true, true, false, true]
            );
            held.extend([first, second, third]);
            let position = round * 7 % held.len();
            qr.remove(position);
            held.remove(position);

            let matrix = Mat::from_fn(30, held.len(), |i, j| held[j][i]);
            let expected = matrix.qr().solve_lstsq(ColRef::from_slice(&b));
            let residual = ColRef::from_slice(&b) - &matrix * &expected;
            assert!((ColRef::from_slice(qr.residual()) - residual).norm_l2() < 1e-8);
            assert!(
                (ColRef::from_slice(&qr.solution()) - &expected).norm_l2()
                    < 1e-8 * expected.norm_l2()
            );
            assert!(
                (qr.q().transpose() * qr.q() - Mat::<f64>::identity(qr.len(), qr.len())).norm_max()
                    < 1e-14
            );
        }
    }
}
