use illposed_core::{Deadline, Threads};
use illposed_linalg::dense::Cholesky;
use illposed_linalg::faer::Mat;
use illposed_linalg::vector;

/// The factor `L` of a positive definite matrix that gains and loses rows and columns, each in
/// O(size²).
#[derive(Clone, Debug)]
pub struct UpdatableCholesky {
    len: usize,
    /// Has room to grow. Only the leading lower triangle has meaning.
    lower: Mat<f64>,
    work: Vec<f64>,
}

impl Default for UpdatableCholesky {
    fn default() -> Self {
        Self { len: 0, lower: Mat::new(), work: Vec::new() }
    }
}

impl UpdatableCholesky {
    /// The size of the matrix.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Factorises the lower triangle of `matrix` afresh, if every squared pivot then exceeds `least`.
    /// Otherwise, or if the deadline passes first, nothing changes.
    pub fn refactor(&mut self, matrix: Mat<f64>, least: f64, threads: Threads, deadline: Deadline) {
        let len = matrix.nrows();
        let is_sound = |factor: &Cholesky| (0..len).all(|i| factor.lower()[(i, i)].powi(2) > least);
        if let Ok(Some(factor)) = Cholesky::until(matrix, threads, deadline)
            && is_sound(&factor)
        {
            (self.lower, self.len) = (factor.into_lower(), len);
        }
    }

    /// Appends a row, given its entries left of the `diagonal`, if its squared pivot exceeds `least`.
    pub fn push(&mut self, row: impl Iterator<Item = f64>, diagonal: f64, least: f64) -> bool {
        let (len, mut solved) = (self.len, std::mem::take(&mut self.work));
        solved.clear();
        solved.extend(row);
        self.solve_lower(&mut solved);
        let pivot = diagonal - vector::dot(&solved, &solved);
        if pivot > least {
            if len == self.lower.nrows() {
                let capacity = len + (len / 4).max(24);
                self.lower.resize_with(capacity, capacity, |_, _| 0.0);
            }
            solved
                .iter()
                .chain([&pivot.sqrt()])
                .enumerate()
                .for_each(|(j, &value)| self.lower[(len, j)] = value);
            self.len += 1;
        }
        self.work = solved;
        pivot > least
    }

    /// Keeps the first `len` rows and columns.
    pub fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    /// Removes the row and column at `position`; those after it move up.
    pub fn remove(&mut self, position: usize) {
        let len = self.len;
        (0..len).for_each(|j| {
            self.lower
                .col_as_slice_mut(j)
                .copy_within(j.max(position + 1)..len, j.max(position + 1) - 1)
        });
        // Each later column now has one entry above the diagonal, which a rotation removes.
        for j in position..len - 1 {
            let (left, right) = self.lower.as_mut().two_cols_mut(j, j + 1);
            let [left, right] = [left, right].map(|column| {
                &mut column.try_as_col_major_mut().expect("a Mat").as_slice_mut()[j..len - 1]
            });
            let length = (left[0] * left[0] + right[0] * right[0]).sqrt();
            vector::rotate(left, right, (left[0] / length, right[0] / length));
        }
        self.len -= 1;
    }

    /// `x ← (L·Lᵀ)⁻¹·x`.
    pub fn solve(&self, x: &mut [f64]) {
        self.solve_lower(x);
        for j in (0..self.len).rev() {
            let column = &self.lower.col_as_slice(j)[j..self.len];
            x[j] = (x[j] - vector::dot(&column[1..], &x[j + 1..])) * (1.0 / column[0]);
        }
    }

    fn solve_lower(&self, x: &mut [f64]) {
        assert_eq!(x.len(), self.len);
        for j in 0..self.len {
            let column = &self.lower.col_as_slice(j)[j..self.len];
            // The reciprocal does not wait for the previous column, as a division would.
            let solved = x[j] * (1.0 / column[0]);
            x[j] = solved;
            vector::add_scaled(&mut x[j + 1..], -solved, &column[1..]);
        }
    }
}

#[cfg(test)]
mod tests {
    use illposed_linalg::faer::ColRef;

    use super::*;
    use illposed_linalg::{dense, random};

    #[test]
    fn updates_solve_the_current_matrix() {
        let mut rng = random::seeded(0);
        let gram = dense::gram(
            Mat::from_fn(90, 60, |_, _| random::normal(&mut rng)).as_ref(),
            Threads::ONE,
        );
        let (mut factor, mut held) = (UpdatableCholesky::default(), (0..10).collect::<Vec<_>>());
        factor.refactor(
            gram.submatrix(0, 0, 10, 10).to_owned(),
            0.0,
            Threads::ONE,
            Deadline::default(),
        );
        for j in 10..60 {
            assert!(factor.push(held.iter().map(|&i| gram[(i, j)]), gram[(j, j)], 1e-9));
            held.push(j);
            assert!(
                !factor.push(held.iter().map(|&i| gram[(i, j)]), gram[(j, j)], 1e-9),
                "a repeat is refused"
            );
            if j % 3 == 0 {
                factor.remove(7 * j % held.len());
                held.remove(7 * j % held.len());
            }
            let b = random::normals(held.len(), &mut rng);
            let mut x = b.clone();
            factor.solve(&mut x);
            let matrix = Mat::from_fn(held.len(), held.len(), |i, j| gram[(held[i], held[j])]);
            assert!((matrix * ColRef::from_slice(&x) - ColRef::from_slice(&b)).norm_l2() < 1e-12);
        }
    }
}
