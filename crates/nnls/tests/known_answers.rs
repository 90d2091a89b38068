//! Families whose answers are known by construction. All their numbers are small integers times
//! powers of two, so the data is exact and so is the answer.

use illposed_linalg::random::{self, Rng};
use illposed_nnls::faer::Mat;
use illposed_nnls::rivals::{admm, lawson_hanson, projected_gradient, tnt_nn};
use illposed_nnls::sprs::{CsMat, TriMat};
use illposed_nnls::{
    Limits, MatrixFree, Operator, Problem, Settings, Solution, Status, Threads, overparametrized,
    solve,
};
use rand::RngExt;

const SEEDS: u64 = 60;

/// A problem by rows, with its only solution.
struct Planted {
    rows: Vec<Vec<f64>>,
    b: Vec<f64>,
    x: Vec<f64>,
    /// The size of a typical coefficient of each column.
    units: Vec<f64>,
}

fn integer(range: std::ops::RangeInclusive<i32>, rng: &mut Rng) -> f64 {
    f64::from(rng.random_range(range))
}

impl Planted {
    /// Rows come in pairs with residuals `e` and `−e`. The two agree in the columns of the support,
    /// whose slopes therefore cancel, and differ in the others so that those slope uphill. The first
    /// column is an intercept, and the leading rows are fitted exactly and give full rank.
    fn new(cols: usize, is_noisy: bool, rng: &mut Rng) -> Self {
        let coefficient = |j| if j < 2 || rng.random_bool(0.5) { integer(1..=9, rng) } else { 0.0 };
        let x: Vec<f64> = (0..cols).map(coefficient).collect();
        let mut planted = Self { rows: vec![], b: vec![], x, units: vec![1.0; cols] };
        let draw = |rng: &mut Rng| -> Vec<f64> {
            (0..cols).map(|j| if j == 0 { 1.0 } else { integer(-9..=9, rng) }).collect()
        };
        let base = draw(rng);
        for j in 0..cols {
            let mut row = base.clone();
            row[j] += if j == 0 { 0.0 } else { 8.0 };
            planted.push(row, 0.0);
        }
        for _ in 0..cols {
            let (row, error) = (draw(rng), f64::from(is_noisy) * integer(1..=5, rng));
            let raise = |(cell, &x): (&f64, &f64)| cell + f64::from(x == 0.0) * integer(0..=2, rng);
            let twin = row.iter().zip(&planted.x).map(raise).collect();
            planted.push(row, error);
            planted.push(twin, -error);
        }
        planted
    }

    fn push(&mut self, row: Vec<f64>, residual: f64) {
        self.b.push(residual + row.iter().zip(&self.x).map(|(a, x)| a * x).sum::<f64>());
        self.rows.push(row);
    }

    /// Only for a row that is fitted exactly, or for both rows of a pair.
    fn scale_row(&mut self, i: usize, factor: f64) {
        self.rows[i].iter_mut().for_each(|cell| *cell *= factor);
        self.b[i] *= factor;
    }

    fn add_offset(&mut self, offset: f64) {
        self.b.iter_mut().for_each(|b| *b += offset);
        self.x[0] += offset;
    }

    fn append_column(&mut self, cell: impl Fn(&[f64]) -> f64) {
        self.rows.iter_mut().for_each(|row| row.push(cell(row)));
        self.x.push(0.0);
        self.units.push(1.0);
    }

    fn dense(&self) -> Mat<f64> {
        Mat::from_fn(self.rows.len(), self.x.len(), |i, j| self.rows[i][j])
    }

    fn sparse(&self) -> CsMat<f64> {
        let mut triplets = TriMat::new((self.rows.len(), self.x.len()));
        for (i, row) in self.rows.iter().enumerate() {
            let cells = row.iter().enumerate().filter(|(_, cell)| **cell != 0.0);
            cells.for_each(|(j, &cell)| triplets.add_triplet(i, j, cell));
        }
        triplets.to_csr()
    }

    /// The default solver's answers for each layout.
    fn solutions(&self) -> [(&'static str, Solution); 3] {
        let (dense, sparse) = (self.dense(), self.sparse());
        let free = MatrixFree::new(
            dense.shape(),
            |out, x| Operator::apply(&dense, out, x, Threads::ONE),
            |out, y| Operator::apply_transpose(&dense, out, y, Threads::ONE),
        );
        [("dense", &dense as &dyn Operator), ("sparse", &sparse), ("matrix-free", &free)].map(
            |(name, a)| (name, solve(&Problem::new(a, &self.b), &Settings::default()).unwrap()),
        )
    }

    /// The worst error of a coefficient, beside itself or a typical one.
    fn error(&self, x: &[f64]) -> f64 {
        let error = |j: usize| (x[j] - self.x[j]).abs() / self.x[j].max(self.units[j]);
        (0..x.len()).map(error).fold(0.0, f64::max)
    }
}

/// Each seed's problem after `change`, which is also given the generator.
fn family(change: impl Fn(&mut Planted, &mut Rng)) -> impl Iterator<Item = (u64, Planted)> {
    (0..SEEDS).map(move |seed| {
        let mut rng = random::seeded(seed);
        let mut planted = Planted::new(rng.random_range(3..20), seed % 3 > 0, &mut rng);
        change(&mut planted, &mut rng);
        (seed, planted)
    })
}

/// `fold` turns a solution into the planted one, where there are several.
#[track_caller]
fn assert_solved(change: impl Fn(&mut Planted, &mut Rng), fold: impl Fn(&mut [f64])) {
    for (seed, planted) in family(change) {
        for (layout, mut found) in planted.solutions() {
            fold(&mut found.x);
            let (error, case) = (planted.error(&found.x), (seed, layout, found.method));
            // Products alone carry the rounding of b, which an offset of 10⁹ raises to 10⁻⁷.
            let allowed = if found.method.starts_with("active-set") { 1e-9 } else { 1e-5 };
            assert_eq!(found.status, Status::Optimal, "{case:?}: off by {error:e}");
            assert!(error <= allowed, "{case:?}: off by {error:e}");
        }
    }
}

fn heavy_rows(exponent: i32) -> impl Fn(&mut Planted, &mut Rng) {
    move |planted, rng| {
        (0..rng.random_range(1..3)).for_each(|i| planted.scale_row(i, 2_f64.powi(exponent)));
    }
}

fn offset(planted: &mut Planted, _: &mut Rng) {
    planted.add_offset(1e9);
}

#[test]
fn a_few_rows_in_other_units() {
    [20, 33, 40].into_iter().for_each(|exponent| assert_solved(heavy_rows(exponent), |_| {}));
}

#[test]
fn a_large_offset_in_b() {
    assert_solved(offset, |_| {});
}

#[test]
fn every_row_and_column_in_its_own_unit() {
    let rescale = |planted: &mut Planted, rng: &mut Rng| {
        let cols = planted.x.len();
        (0..cols).for_each(|i| planted.scale_row(i, integer(-12..=12, rng).exp2()));
        for pair in (cols..3 * cols).step_by(2) {
            let factor = integer(-12..=12, rng).exp2();
            (pair..pair + 2).for_each(|i| planted.scale_row(i, factor));
        }
        for j in 0..cols {
            let factor = integer(-15..=15, rng).exp2();
            planted.rows.iter_mut().for_each(|row| row[j] *= factor);
            (planted.x[j], planted.units[j]) = (planted.x[j] / factor, factor.recip());
        }
    };
    assert_solved(rescale, |_| {});
}

#[test]
fn a_few_huge_residuals() {
    let contradict = |planted: &mut Planted, _: &mut Rng| {
        let row = planted.rows[1].clone();
        planted.push(row.clone(), 1e12);
        planted.push(row, -1e12);
    };
    assert_solved(contradict, |_| {});
}

#[test]
fn an_intercept_of_either_sign_and_a_timestamp() {
    for epoch in [1.7e9, 1.7e12] {
        let shift = |planted: &mut Planted, _: &mut Rng| {
            planted.rows.iter_mut().for_each(|row| row[1] += epoch);
            planted.append_column(|_| -1.0);
            let last = planted.x.len() - 1;
            planted.x[last] = epoch * planted.x[1] - std::mem::take(&mut planted.x[0]);
        };
        assert_solved(shift, |x| x[x.len() - 1] -= std::mem::take(&mut x[0]));
    }
}

#[test]
fn empty_and_repeated_rows_and_columns() {
    let pad = |planted: &mut Planted, _: &mut Rng| {
        planted.push(vec![0.0; planted.x.len()], 7.0);
        planted.push(planted.rows[0].clone(), 0.0);
        planted.append_column(|_| 0.0);
        planted.append_column(|row| row[1]);
    };
    let merge = |x: &mut [f64]| x[1] += std::mem::take(&mut x[x.len() - 1]);
    assert_solved(pad, merge);
    let with_offset = |planted: &mut Planted, rng: &mut Rng| {
        offset(planted, rng);
        pad(planted, rng);
    };
    assert_solved(with_offset, merge);
}

#[test]
fn wide_sparse_matrices_with_empty_columns_fit_exactly() {
    for seed in 0..SEEDS {
        let mut rng = random::seeded(seed);
        let (rows, cols) = (rng.random_range(20..100), rng.random_range(150..400));
        let mut triplets = TriMat::new((rows, cols));
        for _ in 0..2 * cols {
            let (i, j) = (rng.random_range(0..rows), rng.random_range(0..cols));
            triplets.add_triplet(i, j, integer(-20..=99, &mut rng));
        }
        let a: CsMat<f64> = triplets.to_csc();
        let image = |x: &[f64]| {
            let mut image = vec![0.0; rows];
            a.apply(&mut image, x, Threads::ONE);
            image
        };
        let b = image(&(0..cols).map(|_| integer(-9..=9, &mut rng).max(0.0)).collect::<Vec<_>>());
        let found = solve(&Problem::new(&a, &b), &Settings::default()).unwrap();
        assert_eq!(found.status, Status::Optimal, "seed {seed}");
        assert!(illposed_linalg::vector::distance(&image(&found.x), &b) < 1e-8, "seed {seed}");
        let is_sound = |(j, &x): (usize, &f64)| x == 0.0 || a.outer_view(j).unwrap().nnz() > 0;
        assert!(found.x.iter().enumerate().all(is_sound), "seed {seed}");
    }
}

#[test]
fn beyond_double_precision_a_run_is_right_or_unfinished() {
    for exponent in [47, 53, 66, 100, 400] {
        for (seed, planted) in family(heavy_rows(exponent)) {
            for (layout, found) in planted.solutions() {
                let error = planted.error(&found.x);
                let is_honest = !found.status.is_conclusive() || error <= 1e-6;
                assert!(is_honest, "2^{exponent}, seed {seed}, {layout}: off by {error:e}");
            }
        }
    }
}

#[test]
fn the_published_methods_are_right_or_unfinished() {
    let mut finished = 0;
    for (seed, planted) in family(heavy_rows(33)).chain(family(offset)) {
        let (a, limits) = (planted.dense(), Limits::default().iterations(2000));
        let problem = Problem::new(&a, &planted.b);
        macro_rules! run {
            ($($method:ident),*) => {
                [$($method::solve(&problem, &$method::Settings::default().limits(limits))),*]
            };
        }
        for found in run!(admm, lawson_hanson, projected_gradient, tnt_nn, overparametrized) {
            let found = found.unwrap();
            let (error, is_finished) = (planted.error(&found.x), found.status.is_conclusive());
            assert!(!is_finished || error <= 1e-2, "seed {seed}, {}: {error:e}", found.method);
            finished += u64::from(is_finished);
        }
    }
    assert!(finished >= SEEDS, "only {finished} runs finished");
}
