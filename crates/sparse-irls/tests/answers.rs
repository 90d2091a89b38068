//! Basis pursuit on seeded families whose answers are known by construction. The tests judge the
//! answer and the status, and trust no certificate of the solver's.

use illposed_linalg::dct::SubsampledDct;
use illposed_linalg::random::{self, Rng};
use illposed_linalg::vector::{dot, norm, norm_l1, norm_max};
use illposed_sparse_irls::faer::Mat;
use illposed_sparse_irls::sprs::TriMat;
use illposed_sparse_irls::{
    MatrixFree, Operator, Problem, Settings, Solution, Status, Threads, irls, solve,
};
use rand::RngExt;

const SEEDS: u64 = 10;
const TIMESTAMP: f64 = 1.7e9;

/// A matrix and the answer for `b = A·x`.
struct Planted {
    a: Mat<f64>,
    x: Vec<f64>,
}

impl Planted {
    /// So few nonzeros that any such matrix recovers them, also if half its entries are zero.
    fn new(
        (rows, cols): (usize, usize),
        mut entry: impl FnMut(&mut Rng) -> f64,
        rng: &mut Rng,
    ) -> Self {
        let mut x = vec![0.0; cols];
        for index in rand::seq::index::sample(rng, cols, 4) {
            x[index] = f64::from(rng.random_range(1..9)).copysign(random::normal(rng));
        }
        Self { a: Mat::from_fn(rows, cols, |_, _| entry(rng)), x }
    }

    fn b(&self) -> Vec<f64> {
        times(&self.a, &self.x)
    }

    fn scale_row(&mut self, row: usize, factor: f64) {
        self.a.row_mut(row).iter_mut().for_each(|value| *value *= factor);
    }

    fn set_column(&mut self, col: usize, entry: impl Fn(usize) -> f64, coefficient: f64) {
        (0..self.a.nrows()).for_each(|row| self.a[(row, col)] = entry(row));
        self.x[col] = coefficient;
    }

    /// Requires `x`, to within a share of its largest entry, in every layout.
    #[track_caller]
    fn assert_near(&self, tolerance: f64, case: &str) {
        for (layout, found) in solve_in_each_layout(&self.a, &self.b()) {
            let (status, error) = (found.status, largest_error(&found.x, &self.x));
            let is_right = status == Status::Optimal && error <= tolerance;
            assert!(is_right, "{case}, {layout}: {status}, off by {error:e}");
        }
    }

    /// Requires `x`, with exact zeros, in every layout.
    #[track_caller]
    fn assert_recovered(&self, tolerance: f64, case: &str) {
        for (layout, found) in solve_in_each_layout(&self.a, &self.b()) {
            assert_answer(&found, &self.x, tolerance, &format!("{case}, {layout}"));
        }
    }
}

/// Small whole numbers, with which `A·x` has no rounding.
fn whole(rng: &mut Rng) -> f64 {
    f64::from(rng.random_range(-9..=9))
}

fn half_empty(rng: &mut Rng) -> f64 {
    if rng.random_bool(0.5) { random::normal(rng) } else { 0.0 }
}

const ENTRIES: [fn(&mut Rng) -> f64; 3] = [whole, random::normal, half_empty];

/// Wide and tall systems of each kind of entry, with a name for each.
fn each_system(mut check: impl FnMut(Planted, &mut Rng, &str)) {
    for seed in 0..SEEDS {
        for (kind, entry) in ENTRIES.into_iter().enumerate() {
            for shape in [(50, 90), (40, 12)] {
                let mut rng = random::seeded(seed);
                let planted = Planted::new(shape, entry, &mut rng);
                check(planted, &mut rng, &format!("seed {seed}, kind {kind}, {shape:?}"));
            }
        }
    }
}

fn times(a: &dyn Operator, x: &[f64]) -> Vec<f64> {
    let mut image = vec![0.0; a.shape().0];
    a.apply(&mut image, x, Threads::ONE);
    image
}

fn solved(a: &dyn Operator, b: &[f64]) -> Solution {
    solve(&Problem::new(a, b), &Settings::default()).unwrap()
}

fn solve_in_each_layout(a: &Mat<f64>, b: &[f64]) -> [(&'static str, Solution); 3] {
    let mut triplets = TriMat::new(a.shape());
    for (i, j) in (0..a.nrows()).flat_map(|i| (0..a.ncols()).map(move |j| (i, j))) {
        if a[(i, j)] != 0.0 {
            triplets.add_triplet(i, j, a[(i, j)]);
        }
    }
    let free = MatrixFree::new(
        a.shape(),
        |out, x| a.apply(out, x, Threads::ONE),
        |out, y| a.apply_transpose(out, y, Threads::ONE),
    );
    let sparse = triplets.to_csr::<usize>();
    [("dense", solved(a, b)), ("sparse", solved(&sparse, b)), ("matrix-free", solved(&free, b))]
}

/// Each coefficient must be right beside itself, so that a huge one hides no other.
#[track_caller]
fn assert_answer(found: &Solution, x: &[f64], tolerance: f64, case: &str) {
    assert_eq!(found.status, Status::Optimal, "{case}: {:?}", found.progress);
    for (found, planted) in found.x.iter().zip(x) {
        let is_right = (found - planted).abs() <= tolerance * planted.abs();
        assert!(is_right, "{case}: {found:e} for {planted:e}");
    }
}

fn largest_error(found: &[f64], x: &[f64]) -> f64 {
    found.iter().zip(x).map(|(found, x)| (found - x).abs()).fold(0.0, f64::max) / norm_max(x)
}

#[test]
fn equations_in_other_units_give_the_same_answer_and_the_callers_dual() {
    each_system(|mut planted, rng, case| {
        for factor in [1e10, 1e-10, 1e100, 1e-100] {
            planted.scale_row(rng.random_range(0..planted.a.nrows()), factor);
            planted.assert_recovered(1e-11, &format!("{case}, a row × {factor:e}"));
        }
        for row in 0..planted.a.nrows() {
            planted.scale_row(row, 10_f64.powf(rng.random_range(-12.0..12.0)));
        }
        planted.assert_recovered(1e-11, case);
        let (b, least) = (planted.b(), norm_l1(&planted.x));
        for (layout, found) in solve_in_each_layout(&planted.a, &b) {
            let steepest = norm_max(&times(&planted.a.transpose(), &found.dual));
            assert!(steepest <= 1.0 + 1e-12, "{case}, {layout}");
            assert!((dot(&b, &found.dual) - least).abs() <= 1e-8 * least, "{case}, {layout}");
            assert!(found.residual_norm <= 1e-12 * norm(&b), "{case}, {layout}");
        }
    });
}

#[test]
fn a_timestamp_column_hides_no_coefficient() {
    each_system(|mut planted, rng, case| {
        let is_whole = planted.a.col(1).iter().all(|entry| entry.fract() == 0.0);
        // Beside a timestamp, a b that is not whole is rounded at 1e-7.
        let check = |planted: &Planted, case: &str| match is_whole || planted.x[0] == 0.0 {
            true => planted.assert_recovered(1e-11, case),
            false => planted.assert_near(1e-6, case),
        };
        for coefficient in [0.0, 1.0, -3.0] {
            planted.set_column(0, |row| TIMESTAMP + row as f64, coefficient);
            check(&planted, &format!("{case}, × {coefficient}"));
            planted.set_column(0, |row| (row % 2) as f64 * (TIMESTAMP + row as f64), coefficient);
            check(&planted, &format!("{case}, in half the rows × {coefficient}"));
        }
        planted.set_column(0, |row| TIMESTAMP + row as f64, 1.0);
        planted.scale_row(rng.random_range(0..planted.a.nrows()), 1e10);
        planted.assert_near(1e-6, &format!("{case}, and a row"));
    });
}

#[test]
fn offsets_up_to_the_last_exact_digit_cancel() {
    for seed in 0..SEEDS {
        for offset in [1e6, TIMESTAMP, 1e3 * TIMESTAMP] {
            let mut rng = random::seeded(seed);
            let mut planted = Planted::new((50, 90), whole, &mut rng);
            let a = planted.a.clone();
            planted.set_column(0, |row| offset + a[(row, 0)], 2.0);
            planted.assert_recovered(1e-11, &format!("seed {seed}, {offset:e}"));
            planted.set_column(1, |row| offset + a[(row, 1)], -2.0);
            planted.assert_recovered(1e-11, &format!("seed {seed}, twice {offset:e}"));
        }
    }
}

#[test]
fn a_huge_coefficient_hides_no_other() {
    for seed in 0..SEEDS {
        for huge in [1e6, 1e9, 1e12] {
            let mut planted = Planted::new((50, 90), whole, &mut random::seeded(seed));
            planted.x[0] = huge;
            planted.assert_recovered(1e-8, &format!("seed {seed}, {huge:e}"));
        }
    }
}

#[test]
fn columns_in_other_units_give_the_answer_in_those_units() {
    each_system(|mut planted, rng, case| {
        let (b, mut units) = (planted.b(), vec![0.0; planted.x.len()]);
        for (col, unit) in units.iter_mut().enumerate() {
            *unit = 10_f64.powf(rng.random_range(-10.0..10.0));
            planted.a.col_mut(col).iter_mut().for_each(|value| *value *= *unit);
            planted.x[col] /= *unit;
        }
        let found = solve(&Problem::new(&planted.a, &b).weights(&units), &Settings::default());
        assert_answer(&found.unwrap(), &planted.x, 1e-11, case);
        // With full column rank there is one solution, whatever the weights.
        if planted.a.nrows() > planted.a.ncols() {
            planted.assert_recovered(1e-11, case);
        }
    });
}

#[test]
fn empty_and_repeated_rows_and_columns_change_nothing() {
    each_system(|mut planted, _, case| {
        let a = planted.a.clone();
        planted.set_column(0, |_| 0.0, 0.0);
        // A shorter copy of a column is dearer, and so is never used.
        planted.set_column(1, |row| 0.5 * a[(row, 2)], 0.0);
        planted.x[2] = 1.0;
        planted.scale_row(0, 0.0);
        (0..a.ncols()).for_each(|col| planted.a[(1, col)] = 1e10 * planted.a[(2, col)]);
        planted.assert_recovered(1e-11, case);
    });
}

#[test]
fn a_contradiction_is_found_in_any_units() {
    each_system(|mut planted, _, case| {
        planted.set_column(0, |row| TIMESTAMP + row as f64, 0.0);
        (0..planted.x.len()).for_each(|col| planted.a[(1, col)] = planted.a[(2, col)]);
        for (coefficient, factor) in [(0.0, 1.0), (0.0, 1e-10), (0.0, 1e10), (1.0, 1.0)] {
            let mut system = Planted { a: planted.a.clone(), x: planted.x.clone() };
            system.x[0] = coefficient;
            system.scale_row(1, factor);
            let mut b = system.b();
            b[1] += factor;
            for (layout, found) in solve_in_each_layout(&system.a, &b) {
                let case = format!("{case}, {coefficient}, {factor:e}, {layout}");
                assert_eq!(found.status, Status::Infeasible, "{case}");
                assert!(dot(&b, &found.dual) > 0.0, "{case}");
            }
        }
        planted.scale_row(0, 0.0);
        let mut b = planted.b();
        b[0] = 1e-10;
        assert_eq!(solved(&planted.a, &b).status, Status::Infeasible, "{case}, an empty row");
    });
}

#[test]
fn equations_that_agree_to_eleven_digits_are_solved() {
    each_system(|planted, rng, case| {
        let b: Vec<f64> = planted.b().iter().map(|b| b + 1e-11 * random::normal(rng)).collect();
        let a = Mat::from_fn(b.len(), planted.x.len(), |i, j| planted.a[(i, j)]);
        // An empty row beside any number is a contradiction.
        if a.row_iter().all(|row| row.norm_max() > 0.0) {
            let found = solved(&a, &b);
            assert_eq!(found.status, Status::Optimal, "{case}");
            assert!(largest_error(&found.x, &planted.x) < 1e-9, "{case}");
        }
    });
}

/// Square matrices that grow ill-conditioned with their size.
fn ill_conditioned(kind: &str, size: usize) -> Mat<f64> {
    Mat::from_fn(size, size, |i, j| match kind {
        "Vandermonde" => ((i + 1) as f64 / size as f64).powi(j as i32),
        "decay" => (-((i * (j + 1)) as f64) / (2.0 * size as f64)).exp(),
        _ => (-((i as f64 - j as f64) * 10.0 / size as f64).powi(2)).exp(),
    })
}

#[test]
fn ill_conditioned_systems_are_solved_or_left_unfinished() {
    for (kind, sizes) in [("Vandermonde", 4..30), ("decay", 3..20), ("blur", 20..50)] {
        for size in sizes {
            let a = ill_conditioned(kind, size);
            let singular = a.singular_values().unwrap();
            let condition = singular[0] / singular[size - 1];
            for seed in 0..6 {
                let mut rng = random::seeded(seed);
                let mut x = random::normals(size, &mut rng);
                if seed % 2 == 0 {
                    x.iter_mut().skip(1).for_each(|x| *x *= f64::from(rng.random_bool(0.2)));
                }
                let found = solved(&a, &times(&a, &x));
                let case = format!("{kind} of {size}, seed {seed}, condition {condition:.0e}");
                assert_ne!(found.status, Status::Infeasible, "{case}");
                assert!(found.status == Status::Optimal || condition > 1e12, "{case}");
                // The rounding of b moves the solution by up to the condition number times as much.
                if found.status == Status::Optimal && condition < 1e15 {
                    assert!(largest_error(&found.x, &x) < 1e-14 * condition, "{case}");
                }
            }
        }
    }
}

#[test]
fn vandermonde_systems_of_whole_numbers_are_solved_whatever_their_condition() {
    for seed in 0..SEEDS {
        for size in 3..=12 {
            let mut rng = random::seeded(seed);
            let a = Mat::from_fn(size, size, |i, j| ((i + 1) as f64).powi(j as i32));
            let x: Vec<f64> = (0..size).map(|_| whole(&mut rng)).collect();
            Planted { a, x }.assert_recovered(1e-8, &format!("seed {seed}, size {size}"));
        }
    }
}

#[test]
fn spikes_are_recovered_from_a_blur_that_has_no_inverse() {
    for seed in 0..SEEDS {
        let mut rng = random::seeded(seed);
        let a = Mat::from_fn(80, 160, |i, j| (-((2.0 * i as f64 - j as f64) / 8.0).powi(2)).exp());
        let mut x = vec![0.0; 160];
        for first in [25, 60, 95, 130] {
            x[first + rng.random_range(0..5)] = random::normal(&mut rng);
        }
        Planted { a, x }.assert_recovered(1e-9, &format!("seed {seed}"));
    }
}

#[test]
fn large_operators_are_judged_equation_by_equation_too() {
    let mut rng = random::seeded(0);
    let (rows, cols) = (3000, 8192);
    let mut x = vec![0.0; cols];
    rand::seq::index::sample(&mut rng, cols, 100).iter().for_each(|index| x[index] = 1.0);
    let dct = SubsampledDct::new(cols, rand::seq::index::sample(&mut rng, cols, rows).into_vec());
    let dct = dct.unwrap();
    for factor in [1e10, 1e-10] {
        let unit = |row: usize| if row.is_multiple_of(500) { factor } else { 1.0 };
        let scaled = |y: &[f64]| Vec::from_iter(y.iter().enumerate().map(|(i, y)| unit(i) * y));
        let free = MatrixFree::new(
            (rows, cols),
            |out, x| out.copy_from_slice(&scaled(&times(&dct, x))),
            |out, y| dct.apply_transpose(out, &scaled(y), Threads::ONE),
        );
        let mut triplets = TriMat::new((rows, cols));
        for entry in 0..12 * cols {
            let row = rng.random_range(0..rows);
            triplets.add_triplet(row, entry / 12, unit(row) * random::normal(&mut rng));
        }
        for a in [&free as &dyn Operator, &triplets.to_csc::<usize>()] {
            let found = solved(a, &times(a, &x));
            assert_answer(&found, &x, 1e-10, &format!("{factor:e}"));
            assert_ne!(found.method, "active-set");
        }
    }
}

#[test]
fn the_published_method_claims_only_right_answers() {
    for seed in 0..SEEDS {
        let mut planted = Planted::new((50, 90), random::normal, &mut random::seeded(seed));
        let run = |planted: &Planted| {
            let settings = irls::Settings::new(irls::Smoothing::Tail { sparsity: 8 });
            let found = irls::solve(&Problem::new(&planted.a, &planted.b()), &settings).unwrap();
            (found.status, largest_error(&found.x, &planted.x))
        };
        for factor in [1e10, 1e-10] {
            planted.scale_row(usize::from(factor < 1.0), factor);
            let (status, error) = run(&planted);
            assert!(status == Status::Optimal && error < 1e-6, "seed {seed}: {status}, {error:e}");
        }
        planted.set_column(0, |row| TIMESTAMP + row as f64, 1.0);
        let (status, error) = run(&planted);
        assert!(!status.is_conclusive() || error < 1e-5, "seed {seed}: {status}, {error:e}");
    }
}
