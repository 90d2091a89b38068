//! Each kernel against its scalar twin, on every instruction set of this processor and every width.

use illposed_linalg::faer::linalg::solvers::DenseSolveCore;
use illposed_linalg::faer::{Mat, MatRef};
use rand::RngExt;

use super::{blocks, sampled, thin};
use crate::{Entries, Factor, Pattern};
use illposed_linalg::random;
use illposed_linalg::simd::Isa;

const ROWS: usize = 70;
const COLS: usize = 45;

struct Case {
    isa: Isa,
    rank: usize,
    lines: usize,
    entries: Entries,
    u: Factor,
    v: Factor,
    b: Factor,
    ridge: Vec<f64>,
}

fn cases() -> impl Iterator<Item = Case> {
    let ranks = [1, 5, 7, 8, 9, 17, 32, 41];
    Isa::available().flat_map(move |isa| ranks.map(|rank| Case::new(isa, rank)))
}

impl Case {
    fn new(isa: Isa, rank: usize) -> Self {
        let mut rng = random::seeded(rank as u64);
        // Rows run from empty to full.
        let density = |row: usize| row as f64 / (ROWS - 1) as f64;
        let table = Mat::from_fn(ROWS, COLS, |row, _| {
            if rng.random_bool(density(row)) { random::normal(&mut rng) } else { f64::NAN }
        });
        let [u, v, b] = [ROWS, COLS, COLS].map(|len| Factor::gaussian(len, rank, &mut rng));
        let ridge = (0..rank).map(|k| 1.0 + k as f64).collect();
        Self {
            isa,
            rank,
            lines: u.lines(),
            entries: Entries::from_dense(table.as_ref()).unwrap(),
            u,
            v,
            b,
            ridge,
        }
    }

    fn pattern(&self) -> &Pattern {
        self.entries.pattern()
    }

    fn rows(&self) -> sampled::Rows<'_> {
        self.pattern().run(&(0..ROWS))
    }

    fn sparse(&self, values: &[f64]) -> Mat<f64> {
        let mut sparse = Mat::zeros(ROWS, COLS);
        self.pattern().iter().zip(values).for_each(|(cell, value)| sparse[cell] = *value);
        sparse
    }

    /// `values − left · rightᵀ` at the entries.
    fn subtract(&self, values: &[f64], left: MatRef<'_, f64>, right: &Factor) -> Vec<f64> {
        let product = plain_product(left, right.as_mat().transpose());
        self.pattern().iter().zip(values).map(|(cell, value)| value - product[cell]).collect()
    }

    fn inverse_block(&self, row: usize) -> Mat<f64> {
        let normal = |k: usize, l: usize| {
            let rows = self.pattern().columns(row).iter().map(|&col| self.v.row(col as usize));
            rows.map(|v| v[k] * v[l]).sum::<f64>() + if k == l { self.ridge[k] } else { 0.0 }
        };
        Mat::from_fn(self.rank, self.rank, normal).partial_piv_lu().inverse()
    }

    fn inverted(&self) -> Factor {
        let mut out = Factor::zeros(ROWS * self.rank, self.rank);
        blocks::invert(
            self.isa,
            self.lines,
            self.rows(),
            out.data_mut(),
            self.v.data(),
            &self.ridge,
        );
        out
    }

    fn times_inverse_blocks(&self, x: MatRef<'_, f64>) -> Mat<f64> {
        let rows: Vec<_> = (0..ROWS)
            .map(|i| plain_product(x.subrows(i, 1), self.inverse_block(i).as_ref()))
            .collect();
        Mat::from_fn(ROWS, self.rank, |i, k| rows[i][(0, k)])
    }

    fn transposed_times_u(&self, values: &[f64]) -> Mat<f64> {
        plain_product(self.sparse(values).transpose(), self.u.as_mat())
    }

    #[track_caller]
    fn assert_close(&self, found: &Factor, expected: MatRef<'_, f64>, tolerance: f64) {
        let error = (found.as_mat() - expected).norm_max() / expected.norm_max();
        assert!(error < tolerance, "{:?}, rank {}: off by {error:e}", self.isa, self.rank);
        assert_eq!(found, &Factor::from_mat(found.as_mat()), "the padding must stay zero");
    }
}

fn plain_product(left: MatRef<'_, f64>, right: MatRef<'_, f64>) -> Mat<f64> {
    Mat::from_fn(left.nrows(), right.ncols(), |i, j| {
        (0..left.ncols()).map(|k| left[(i, k)] * right[(k, j)]).sum()
    })
}

#[test]
fn sampled_kernels_equal_their_twins() {
    for case in cases() {
        let Case { isa, rank, lines, ref u, ref v, .. } = case;
        let values = case.entries.values();
        let mut samples = values.to_vec();
        sampled::add_samples(isa, lines, case.rows(), &mut samples, -1.0, u.data(), v.data());
        let expected = Factor::single_row(&case.subtract(values, u.as_mat(), v));
        case.assert_close(&Factor::single_row(&samples), expected.as_mat(), 1e-14);

        let mut out = u.clone();
        sampled::multiply(isa, lines, case.rows(), out.data_mut(), values, v.data());
        case.assert_close(
            &out,
            plain_product(case.sparse(values).as_ref(), v.as_mat()).as_ref(),
            1e-14,
        );

        let mut out = Factor::zeros(COLS, rank);
        let (first, rest) = out.data_mut().split_at_mut(17 * lines);
        for share in [(first, 0), (rest, 17)] {
            sampled::multiply_transpose(isa, lines, case.rows(), share, values, u.data());
        }
        case.assert_close(&out, case.transposed_times_u(values).as_ref(), 1e-14);
    }
}

#[test]
fn thin_kernels_equal_their_twins() {
    for case in cases() {
        let Case { isa, rank, ref u, .. } = case;
        let other = Factor::gaussian(ROWS, 11, &mut random::seeded(0));
        let mut inner = Factor::zeros(rank, 11);
        thin::add_inner(isa, inner.data_mut(), (u.data(), rank), (other.data(), 2));
        case.assert_close(
            &inner,
            plain_product(u.as_mat().transpose(), other.as_mat()).as_ref(),
            1e-14,
        );

        let mut out = other.clone();
        thin::add_product(isa, (out.data_mut(), 2), (u.data(), rank), inner.data());
        case.assert_close(
            &out,
            (other.as_mat() + plain_product(u.as_mat(), inner.as_mat())).as_ref(),
            1e-14,
        );

        let mut out = u.clone();
        thin::add_scaled_columns(
            isa,
            out.data_mut(),
            u.data(),
            Factor::single_row(&case.ridge).data(),
        );
        case.assert_close(
            &out,
            Mat::from_fn(ROWS, rank, |i, k| u.row(i)[k] * (1.0 + case.ridge[k])).as_ref(),
            1e-14,
        );
    }
}

#[test]
fn block_kernels_equal_their_twins() {
    for case in cases() {
        let mut out = case.u.clone();
        blocks::apply(
            case.isa,
            case.lines,
            out.data_mut(),
            case.inverted().data().chunks_exact(case.rank * case.lines),
            case.u.data(),
        );
        case.assert_close(&out, case.times_inverse_blocks(case.u.as_mat()).as_ref(), 1e-9);
    }
}

#[test]
fn the_row_solver_equals_its_twin() {
    for case in cases() {
        let Case { isa, rank, lines, ref u, ref v, .. } = case;
        let (ridges, mut out) =
            (Factor::from_fn(ROWS, rank, |_, k| case.ridge[k]), Factor::zeros(2 * ROWS, rank));
        blocks::solve(
            isa,
            lines,
            case.rows(),
            out.data_mut(),
            v.data(),
            blocks::Systems { rank, ridges: ridges.data(), rhs: u.data() },
        );
        let (solutions, inverses) = (
            case.times_inverse_blocks(u.as_mat()),
            (0..ROWS).map(|i| case.inverse_block(i)).collect::<Vec<_>>(),
        );
        let expected = Mat::from_fn(2 * ROWS, rank, |i, k| {
            if i % 2 == 0 { solutions[(i / 2, k)] } else { inverses[i / 2][(k, k)] }
        });
        case.assert_close(&out, expected.as_ref(), 1e-9);
    }
}

#[test]
fn the_tangent_kernel_equals_its_twin() {
    for case in cases() {
        let Case { isa, rank, lines, ref u, ref v, ref b, .. } = case;
        let (a, mut out) = (Factor::gaussian(ROWS, rank, &mut random::seeded(0)), u.clone());
        let without_a = case.subtract(&vec![0.0; case.entries.len()], (-u.as_mat()).as_ref(), b);
        let with_a = case.subtract(&without_a, (-a.as_mat()).as_ref(), v);
        for (a, samples) in [(&[][..], without_a), (a.data(), with_a)] {
            let tangent = sampled::Tangent { a, v: v.data(), u: u.data(), b: b.data() };
            sampled::multiply_tangent(isa, lines, case.rows(), out.data_mut(), tangent);
            case.assert_close(
                &out,
                plain_product(case.sparse(&samples).as_ref(), v.as_mat()).as_ref(),
                1e-14,
            );
        }
    }
}

#[test]
fn the_fused_kernel_equals_its_twin() {
    for case in cases() {
        let Case { isa, rank, lines, ref u, ref v, ref b, .. } = case;
        let a = Factor::gaussian(ROWS, rank, &mut random::seeded(0));
        let mut values = case.entries.values().to_vec();
        let halved: Vec<f64> = values.iter().map(|value| 0.5 * value).collect();
        let expected = case.subtract(&halved, (-u.as_mat()).as_ref(), b);
        let expected = case.subtract(&expected, (-a.as_mat()).as_ref(), v);

        let (mut by_rows, mut by_columns) = (u.clone(), v.clone());
        let tangent = sampled::Tangent { a: a.data(), v: v.data(), u: u.data(), b: b.data() };
        let out = (by_rows.data_mut(), by_columns.data_mut());
        sampled::sample_and_multiply(isa, lines, case.rows(), (&mut values, 0.5), out, tangent);
        let sparse = case.sparse(&expected);
        let found = Factor::from_mat(case.sparse(&values).as_ref());
        case.assert_close(&found, sparse.as_ref(), 1e-14);
        case.assert_close(&by_rows, plain_product(sparse.as_ref(), v.as_mat()).as_ref(), 1e-14);
        case.assert_close(&by_columns, case.transposed_times_u(&expected).as_ref(), 1e-14);
    }
}

#[test]
fn the_eliminated_hessian_equals_its_twin() {
    for case in cases() {
        let Case { isa, rank, lines, u: ref w, ref v, b: ref direction, .. } = case;
        let (residual, inverses) = (case.entries.values(), case.inverted());
        let errors = case.sparse(residual);
        let changes = case.subtract(&vec![0.0; residual.len()], (-w.as_mat()).as_ref(), direction);
        let rhs = plain_product(errors.as_ref(), direction.as_mat())
            - plain_product(case.sparse(&changes).as_ref(), v.as_mat());
        let response = case.times_inverse_blocks(rhs.as_ref());
        let changes = case.subtract(&changes, (-&response).as_ref(), v);
        let expected = case.transposed_times_u(&changes)
            - plain_product(errors.transpose(), response.as_ref());

        let (mut out, inverses) = (Factor::zeros(COLS, rank), inverses.data());
        let fit = blocks::Eliminated { rank, inverses, w: w.data(), v: v.data(), residual };
        blocks::eliminated_hessian(isa, lines, case.rows(), out.data_mut(), fit, direction.data());
        case.assert_close(&out, expected.as_ref(), 1e-8);
    }
}
