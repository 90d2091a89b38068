//! The normal equations `A·(I ⊗ M)·Aᵀ + ridge·I`, for a fixed dense `A` and a small, changing `M`.
//!
//! They arise when a matrix is weighted from one side and measured through its stacked columns.
//! Nothing is allocated after [`Normal::new`], and leading zeros in the rows of `A` are skipped.

mod kernel;

use bytemuck::{cast_slice, cast_slice_mut};
use illposed_linalg::faer::MatRef;

use self::kernel::{Packed, Triangle};
use illposed_factor::Factor;
use illposed_linalg::simd::{Isa, LANES, Line};
use illposed_linalg::vector;

/// `A`, and the factors of its latest normal equations.
#[derive(Clone, Debug)]
pub struct Normal {
    isa: Isa,
    a: Packed,
    triangle: Triangle,
    /// `M`, in groups of eight rows.
    weight: Vec<Line>,
    panel: Vec<Line>,
    padded: Vec<Line>,
}

impl Normal {
    /// Copies `a`, whose rows are matrices with `side` rows, stacked by columns.
    pub fn new(a: MatRef<'_, f64>, side: usize) -> Self {
        let ((count, cells), zeros) = (a.shape(), |len| vec![Line::default(); len]);
        assert!(side > 0 && cells > 0 && cells.is_multiple_of(side));
        let groups = count.div_ceil(LANES);
        let mut lines = zeros(groups * cells);
        pack(&mut lines, a);
        let start = |group: &[Line]| group.iter().take_while(|&&l| l == Line::default()).count();
        let starts = lines.chunks_exact(cells).map(start).collect();
        Self {
            isa: Isa::best(),
            a: Packed { count, cells, side, lines, starts },
            triangle: Triangle {
                upper: zeros(groups * groups * LANES),
                inverse_pivots: vec![0.0; groups * LANES],
            },
            weight: zeros(side.div_ceil(LANES) * side),
            panel: zeros(cells.max(groups * LANES)),
            padded: zeros(groups),
        }
    }

    /// Factors the equations for a symmetric `weight`. `false` if they are not positive definite.
    pub fn factor(&mut self, weight: MatRef<'_, f64>, ridge: f64) -> bool {
        assert_eq!(weight.shape(), (self.a.side, self.a.side));
        pack(&mut self.weight, weight);
        kernel::factor(self.isa, &mut self.triangle, &self.a, &self.weight, ridge, &mut self.panel)
    }

    /// Replaces `rhs` by the solution of the equations last factored.
    pub fn solve(&mut self, rhs: &mut [f64]) {
        self.pad(rhs);
        kernel::solve(self.isa, &self.triangle, &mut self.padded);
        rhs.copy_from_slice(&cast_slice(&self.padded)[..self.a.count]);
    }

    /// `out ← A · x`.
    pub fn apply(&mut self, out: &mut [f64], x: &[f64]) {
        assert_eq!(x.len(), self.a.cells);
        kernel::apply(self.isa, &mut self.padded, &self.a, x);
        out.copy_from_slice(&cast_slice(&self.padded)[..self.a.count]);
    }

    /// `out ← Aᵀ · z`.
    pub fn apply_transpose(&mut self, out: &mut [f64], z: &[f64]) {
        assert_eq!(out.len(), self.a.cells);
        self.pad(z);
        kernel::apply_transpose(self.isa, out, &self.a, &self.padded, &mut self.panel);
    }

    fn pad(&mut self, values: &[f64]) {
        let (head, tail) = cast_slice_mut::<_, f64>(&mut self.padded).split_at_mut(self.a.count);
        head.copy_from_slice(values);
        tail.fill(0.0);
    }
}

fn pack(lines: &mut [Line], matrix: MatRef<'_, f64>) {
    for (j, column) in matrix.col_iter().enumerate() {
        for (i, &value) in column.iter().enumerate() {
            lines[i / LANES * matrix.ncols() + j].0[i % LANES] = value;
        }
    }
}

/// Reflects the rows among themselves until the k-th from the end starts with k zeros, which saves
/// [`Normal`] up to two thirds of its products.
pub fn staircase(rows: &mut Factor) {
    for (col, last) in (1..rows.nrows()).rev().enumerate().take(rows.ncols()) {
        let mut mirror: Vec<f64> = (0..=last).map(|i| rows.row(i)[col]).collect();
        let length = vector::norm(&mirror).copysign(mirror[last]);
        if length == 0.0 {
            continue;
        }
        mirror.iter_mut().for_each(|value| *value /= length);
        mirror[last] += 1.0;
        let mut sum = vec![0.0; rows.ncols() - col];
        for (i, &share) in mirror.iter().enumerate() {
            vector::add_scaled(&mut sum, share, &rows.row(i)[col..]);
        }
        for (i, &share) in mirror.iter().enumerate() {
            vector::add_scaled(&mut rows.row_mut(i)[col..], -share / mirror[last], &sum);
        }
        (0..last).for_each(|i| rows.row_mut(i)[col] = 0.0);
    }
}

#[cfg(test)]
mod tests {
    use illposed_core::Threads;
    use illposed_linalg::faer::Mat;

    use super::*;
    use illposed_linalg::{dense, random};

    #[test]
    fn every_instruction_set_solves_the_explicit_equations() {
        let mut rng = random::seeded(0);
        for (count, side, lines) in [(1, 1, 3), (72, 12, 12), (37, 5, 9), (50, 17, 4)] {
            let cells = side * lines;
            let mut a = Factor::gaussian(count, cells, &mut rng);
            let before = dense::gram(a.as_mat(), Threads::ONE);
            staircase(&mut a);
            assert!((dense::gram(a.as_mat(), Threads::ONE) - before).norm_max() < 1e-11);
            assert!(a.row(0)[..count - 1].iter().all(|&value| value == 0.0));

            let m = dense::gram(Factor::gaussian(30, side, &mut rng).as_mat(), Threads::ONE);
            let block = |i, j| if i / side == j / side { m[(i % side, j % side)] } else { 0.0 };
            let weight = Mat::from_fn(cells, cells, block);
            let rhs = random::normals(count, &mut rng);
            for isa in Isa::available() {
                let mut normal = Normal { isa, ..Normal::new(a.as_mat(), side) };
                assert!(!normal.factor(m.as_ref(), -1e9) && normal.factor(m.as_ref(), 0.5));
                let (mut z, mut x, mut back) = (rhs.clone(), vec![0.0; cells], rhs.clone());
                normal.solve(&mut z);
                normal.apply_transpose(&mut x, &z);
                let plain = a.as_mat().transpose() * illposed_linalg::faer::ColRef::from_slice(&z);
                assert!(x.iter().zip(plain.iter()).all(|(x, plain)| (x - plain).abs() < 1e-12));
                let weighted: Vec<f64> = (&weight * plain).iter().copied().collect();
                normal.apply(&mut back, &weighted);
                vector::add_scaled(&mut back, 0.5, &z);
                assert!(vector::distance(&back, &rhs) < 1e-11, "{isa:?}");
            }
        }
    }
}
