//! R3MC: B. Mishra and R. Sepulchre, *R3MC: a Riemannian three-factor algorithm for low-rank matrix
//! completion* (2014).
//!
//! A point is `U·R·Vᵀ` up to rotations, and the metric weights moves of `U` and `V` by `R·Rᵀ` and
//! `Rᵀ·R`. Here each point is rotated to make `R` a diagonal `Σ`, which decouples the paper's
//! Lyapunov equations. A tangent's `left` and `right` are the moves of `U` and `V` times `Σ`.
//!
//! Directions follow Fletcher and Reeves, as in the runs behind Mayrink Verdun's figures, although
//! his text names Polak and Ribière.

use illposed_core::Threads;
use illposed_factor::{Factor, LowRank};
use illposed_linalg::dense;
use illposed_linalg::faer::Mat;

use super::descent::{ConjugateGradients, Conjugation, Geometry};
use super::growth::{Growth, Stage};
use super::tangent::Tangent;
use crate::completion::small::{product, thin_qr};
use crate::completion::step::{Recipe, Start};

pub(in crate::completion) const R3MC: Recipe = Recipe {
    start: Start::Spectral,
    ..Recipe::first_order("R3MC", |problem, start| {
        Box::new(ConjugateGradients::<Quotient>::new(problem, start))
    })
};

pub(in crate::completion) const RANK_UPDATE: Recipe = Recipe {
    start: Start::Spectral,
    ..Recipe::growing("R3MC rank update", |problem, start| {
        let stage = Stage { least_change: 5e-10, has_exact_update: false };
        Box::new(Growth::<Quotient>::new(problem, start, stage))
    })
};

struct Quotient {
    matrix: LowRank,
    /// The rotations of `U` and `V` that made `R` diagonal.
    rotations: [Mat<f64>; 2],
}

impl Quotient {
    /// Projects to the horizontal space, which is orthogonal to the rotations.
    fn project(&self, vector: &mut Tangent, threads: Threads) {
        let ((u, v), sigma, rank) = (self.matrix.bases(), self.matrix.s(), self.matrix.rank());
        // These become what must be taken away along `U` and `V`.
        let (mut a, mut b) = (u.inner(&vector.left, threads), v.inner(&vector.right, threads));
        for (i, j) in (0..rank).flat_map(|j| (0..j).map(move |i| (i, j))) {
            let (first, second) = (sigma[i], sigma[j]);
            let (squares, cross) = (first * first + second * second, first * second);
            let spin = |along: &Mat<f64>| along[(i, j)] * second - along[(j, i)] * first;
            let (spin_u, spin_v, core) = (spin(&a), spin(&b), &mut vector.core);
            let p = spin_u - second * core[(i, j)] + first * core[(j, i)];
            let q = spin_v + first * core[(i, j)] - second * core[(j, i)];
            let determinant = 2.0 * (squares * squares - cross * cross);
            let turn_u = (squares * p + cross * q) / determinant;
            let turn_v = (squares * q + cross * p) / determinant;
            core[(i, j)] -= first * turn_v - second * turn_u;
            core[(j, i)] -= first * turn_u - second * turn_v;
            for (along, spin, turn) in [(&mut a, spin_u, turn_u), (&mut b, spin_v, turn_v)] {
                let kept = spin / squares - turn;
                along[(i, j)] -= kept * second;
                along[(j, i)] += kept * first;
            }
        }
        vector.left.add_product(-1.0, u, a.as_ref(), threads);
        vector.right.add_product(-1.0, v, b.as_ref(), threads);
    }
}

impl Geometry for Quotient {
    const CONJUGATION: Conjugation = Conjugation::FletcherReeves;

    fn at(matrix: LowRank) -> Self {
        let identity = Mat::identity(matrix.rank(), matrix.rank());
        Self { matrix, rotations: [identity.clone(), identity] }
    }

    fn matrix(&self) -> &LowRank {
        &self.matrix
    }

    fn project_gradient(&self, vector: &mut Tangent, threads: Threads) {
        self.project(vector, threads);
    }

    fn retract(&self, direction: &Tangent, length: f64, threads: Threads) -> Option<Self> {
        let ((u, v), sigma, rank) = (self.matrix.bases(), self.matrix.s(), self.matrix.rank());
        let middle = Mat::from_fn(rank, rank, |i, j| {
            f64::from(i == j) * sigma[i] + length * direction.core[(i, j)]
        });
        let svd = dense::svd(middle.as_ref())?;
        let lengths: Vec<f64> = sigma.iter().map(|value| length / value).collect();
        let rotated_polar_factor = |basis: &Factor, change: &Factor, rotation: &Mat<f64>| {
            let mut moved = basis.clone();
            moved.add_scaled_columns(change, &lengths, threads);
            let (q, r) = thin_qr(&moved, threads);
            let polar = dense::svd(r.as_ref())?;
            let turn = product([polar.u.as_ref(), polar.v.transpose(), rotation.as_ref()]);
            Some(q.times(turn.as_ref(), threads))
        };
        let u = rotated_polar_factor(u, &direction.left, &svd.u)?;
        let v = rotated_polar_factor(v, &direction.right, &svd.v)?;
        Some(Self { matrix: LowRank::from_svd(u, svd.s, v), rotations: [svd.u, svd.v] })
    }

    fn transport(&self, origin: &Self, vector: &Tangent, threads: Threads) -> Tangent {
        let ([p, q], old, new) = (&self.rotations, origin.matrix.s(), self.matrix.s());
        let carry = |change: &Factor, rotation: &Mat<f64>| {
            let entry = |i: usize, j: usize| rotation[(i, j)] * new[j] / old[i];
            change.times(Mat::from_fn(old.len(), new.len(), entry).as_ref(), threads)
        };
        let core = product([p.transpose(), vector.core.as_ref(), q.as_ref()]);
        let mut carried =
            Tangent { left: carry(&vector.left, p), core, right: carry(&vector.right, q) };
        self.project(&mut carried, threads);
        carried
    }
}

#[cfg(test)]
mod tests {
    use illposed_linalg::random;

    use super::*;

    #[test]
    fn projections_meet_the_papers_conditions_for_horizontal_vectors() {
        let (mut rng, threads) = (random::seeded(0), Threads::ONE);
        let [a, b, left, right, core] =
            [9, 7, 9, 7, 3].map(|rows| Factor::gaussian(rows, 3, &mut rng));
        let point = Quotient::at(LowRank::from_product(&a, &b, threads).unwrap());
        let mut vector = Tangent { left, core: core.as_mat().to_owned(), right };
        let before = vector.clone();
        point.project(&mut vector, threads);

        let ((u, v), s, core) = (point.matrix.bases(), point.matrix.s(), &vector.core);
        let (a, b) = (u.inner(&vector.left, threads), v.inner(&vector.right, threads));
        for (along, core) in [(a, core.as_ref()), (b, core.transpose())] {
            for (i, j) in (0..9).map(|cell| (cell / 3, cell % 3)) {
                assert!((along[(i, j)] / s[j] + along[(j, i)] / s[i]).abs() < 1e-12);
                let moment = |i: usize, j: usize| (along[(i, j)] - core[(i, j)]) * s[j];
                assert!((moment(i, j) - moment(j, i)).abs() < 1e-12);
            }
        }
        let squared = vector.dot(&vector, threads);
        assert!(squared > 1.0 && (vector.dot(&before, threads) - squared).abs() < 1e-12);
    }
}
