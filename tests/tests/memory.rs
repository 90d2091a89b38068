//! Each solver's stated need, beside the peak that it reaches on a demanding problem.
//!
//! This is one test in a program of its own, since the allocator counts all threads.

use illposed_composite::robust_pca;
use illposed_core::Size;
use illposed_factor::Entries;
use illposed_linalg::faer::Mat;
use illposed_linalg::sprs::{CsMat, TriMat};
use illposed_linalg::{Operator, random};
use illposed_sqrt_lasso::{Grid, Work};
use peak_alloc::PeakAlloc;

#[global_allocator]
static HEAP: PeakAlloc = PeakAlloc;

/// A need is stated for the worst case, which no one problem reaches in every part.
const MOST_EXCESS: f64 = 2.5;
/// The matrix product's own buffers, which it keeps from the first call on, are not counted.
const MOST_SHORTFALL: f64 = 1.1;

#[derive(Default)]
struct Ledger(Vec<(String, f64)>);

impl Ledger {
    fn record<T>(&mut self, case: String, stated: usize, solve: impl FnOnce() -> T) {
        let before = HEAP.current_usage();
        HEAP.reset_peak_usage();
        drop(solve());
        self.0.push((case, stated as f64 / (HEAP.peak_usage() - before) as f64));
    }
}

fn gaussian((rows, cols): (usize, usize), seed: u64) -> Mat<f64> {
    let mut rng = random::seeded(seed);
    Mat::from_fn(rows, cols, |_, _| random::normal(&mut rng))
}

/// Five positive entries in each column.
fn sparse((rows, cols): (usize, usize)) -> CsMat<f64> {
    let (mut entries, mut rng) = (TriMat::new((rows, cols)), random::seeded(0));
    for col in (0..5 * cols).map(|entry| entry / 5) {
        let row = (random::uniform(&mut rng) * rows as f64) as usize;
        entries.add_triplet(row, col, 1.0 + random::uniform(&mut rng));
    }
    entries.to_csc()
}

fn regressions(ledger: &mut Ledger, name: &str, a: &dyn Operator, size: Size) {
    let b = random::normals(size.rows, &mut random::seeded(1));
    ledger.record(format!("basis pursuit, {name}"), illposed_sparse_irls::memory(size), || {
        illposed_sparse_irls::solve(&illposed_sparse_irls::Problem::new(a, &b), &Default::default())
    });
    let (problem, grid) = (
        illposed_sqrt_lasso::Problem::new(a, &b).intercept(true),
        Grid::default().count(10).ratio(1e-12),
    );
    ledger.record(
        format!("path, {name}"),
        illposed_sqrt_lasso::memory(size, Work::Path(&grid)),
        || illposed_sqrt_lasso::path(&problem, &Default::default(), &grid),
    );
    // Listed values keep the folds from stopping early.
    let largest = illposed_sqrt_lasso::largest_lambda(&problem, &Default::default()).unwrap();
    let grid = Grid::default().lambdas(vec![0.1 * largest, 1e-12 * largest]);
    ledger.record(
        format!("folds, {name}"),
        illposed_sqrt_lasso::memory(size, Work::CrossValidation),
        || illposed_sqrt_lasso::cross_validate(&problem, &Default::default(), &grid, 5),
    );
}

fn non_negative(ledger: &mut Ledger, name: &str, a: &dyn Operator, size: Size) {
    let mut b = vec![0.0; size.rows];
    a.apply(&mut b, &vec![1.0; size.cols], Default::default());
    ledger.record(format!("nnls, {name}"), illposed_nnls::memory(size, 1), || {
        illposed_nnls::solve(&illposed_nnls::Problem::new(a, &b), &Default::default())
    });
}

fn low_rank(ledger: &mut Ledger, shape: (usize, usize), one_in: usize) {
    let mut rng = random::seeded(2);
    let matrix = gaussian((shape.0, 5), 0) * gaussian((5, shape.1), 1) + 0.1 * gaussian(shape, 3);
    let cells = (0..shape.0).flat_map(|i| (0..shape.1).map(move |j| (i, j)));
    let known = cells.filter(|_| random::uniform(&mut rng) * (one_in as f64) < 0.9);
    let entries =
        Entries::from_triplets(shape, known.map(|(i, j)| (i, j, matrix[(i, j)]))).unwrap();
    let (size, settings) = (Size::sparse(shape, entries.len()), Default::default());
    ledger.record(
        format!("completion, {shape:?}"),
        illposed_matrix_irls::memory(size, &settings),
        || illposed_matrix_irls::solve(&entries, &settings),
    );
    let settings = Default::default();
    ledger.record(
        format!("robust PCA, {shape:?}"),
        robust_pca::memory(Size::dense(shape), &settings),
        || robust_pca::solve(matrix.as_ref(), &settings),
    );
}

fn structured(ledger: &mut Ledger) {
    let (a, b) = (gaussian((200, 800), 0), random::normals(200, &mut random::seeded(1)));
    let problem = illposed_sparse_irls::Problem::new(&a, &b).complex(true);
    ledger.record(
        "groups".into(),
        illposed_sparse_irls::memory_of_joint(Size::dense(a.shape()), 1),
        || illposed_sparse_irls::solve(&problem, &Default::default()),
    );
    let settings = illposed_nnls::Settings::default().sum_to_one(true).ridge(1e3);
    let alike = Mat::from_fn(200, 300, |i, j| a[(i, 0)] + 1e-8 * a[(i, j)]);
    ledger.record(
        "bounded nnls".into(),
        illposed_nnls::memory_for(Size::dense(alike.shape()), 1, &settings),
        || illposed_nnls::solve(&illposed_nnls::Problem::new(&alike, &b), &settings),
    );
    let pixels = random::normals(128 * 128, &mut random::seeded(0));
    let problem = illposed_imaging::Problem::new(&pixels, [1, 128, 128]).blur(&[1.0; 9], [3, 3]);
    // So small a tolerance takes double precision.
    let settings = illposed_imaging::Settings::default()
        .tolerance(1e-9)
        .limits(illposed_core::Limits::default().iterations(600));
    ledger.record("imaging".into(), illposed_imaging::memory(&problem, &settings), || {
        illposed_imaging::solve(&problem, &settings)
    });
}

#[test]
fn each_stated_need_is_near_the_peak() {
    let mut ledger = Ledger::default();
    drop(gaussian((300, 300), 0) * gaussian((300, 300), 0));
    for shape in [(200, 800), (2000, 100)] {
        // Nearly equal columns are beyond the normal equations, and rows in other units are copied.
        let (noise, units) = (gaussian(shape, 0), gaussian((shape.0, 1), 1));
        let alike =
            Mat::from_fn(shape.0, shape.1, |i, j| units[(i, 0)] * (1.0 + 1e-8 * noise[(i, j)]));
        regressions(&mut ledger, &format!("{shape:?}"), &alike, Size::dense(shape));
        non_negative(&mut ledger, &format!("{shape:?}"), &alike, Size::dense(shape));
    }
    let a = sparse((300, 1200));
    let size = Size::sparse(a.shape(), a.nnz());
    regressions(&mut ledger, "sparse", &a, size);
    non_negative(&mut ledger, "sparse", &a, size);
    low_rank(&mut ledger, (600, 500), 10);
    low_rank(&mut ledger, (3000, 20), 1);

    let (costs, rows, columns) = (vec![1.0; 1200], [(1.0, f64::INFINITY); 300], [(0.0, 1.0); 1200]);
    let (problem, settings) =
        (illposed_lp::Problem::new(&a, &costs, &rows, &columns), Default::default());
    ledger.record("lp".into(), illposed_lp::memory(size, &settings), || {
        illposed_lp::solve(&problem, &settings)
    });
    let (shape, stack) = ([20, 100, 100], random::normals(200_000, &mut random::seeded(0)));
    ledger.record("demix".into(), illposed_demix::memory(shape), || {
        illposed_demix::solve(&illposed_demix::Problem::new(&stack, shape), &Default::default())
    });

    structured(&mut ledger);

    let is_near = |(_, ratio): &(String, f64)| (1.0 / MOST_SHORTFALL..=MOST_EXCESS).contains(ratio);
    assert!(ledger.0.iter().all(is_near), "stated over reached: {:.2?}", ledger.0);
}
