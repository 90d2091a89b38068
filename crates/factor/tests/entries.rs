//! Known entries, and the operator that they make.

use illposed_factor::faer::Mat;
use illposed_factor::{BlockOperator, Entries, Factor, SparsePlusLowRank, Threads};
use illposed_linalg::random;

const SHAPE: (usize, usize) = (1100, 900);

fn sparse_example() -> (Entries, Mat<f64>) {
    let mut rng = random::seeded(0);
    let matrix = Mat::from_fn(SHAPE.0, SHAPE.1, |i, j| {
        if (i * 7 + j * j) % 5 < 2 && i > 3 { random::normal(&mut rng) } else { 0.0 }
    });
    let holes = Mat::from_fn(SHAPE.0, SHAPE.1, |i, j| {
        if matrix[(i, j)] == 0.0 { f64::NAN } else { matrix[(i, j)] }
    });
    (Entries::from_dense(holes.as_ref()).unwrap(), matrix)
}

#[test]
fn sparse_plus_low_rank() {
    let ((entries, sparse), mut rng) = (sparse_example(), random::seeded(2));
    let (left, right) =
        (Factor::gaussian(SHAPE.0, 3, &mut rng), Factor::gaussian(SHAPE.1, 3, &mut rng));
    let products = [(&left, &right)];
    let operator = SparsePlusLowRank::new(entries.pattern(), entries.values(), &products);
    let matrix = sparse + left.as_mat() * right.as_mat().transpose();
    let (x, y) = (Factor::gaussian(SHAPE.1, 10, &mut rng), Factor::gaussian(SHAPE.0, 10, &mut rng));
    for threads in [1, 2, 3].map(Threads::new) {
        assert!((operator.times(&x, threads).as_mat() - &matrix * x.as_mat()).norm_l2() < 1e-9);
        let back = operator.transpose_times(&y, threads);
        assert!((back.as_mat() - matrix.transpose() * y.as_mat()).norm_l2() < 1e-9);
    }
}

#[test]
fn a_pattern_transposes_alike_on_any_thread_count() {
    let (entries, _) = sparse_example();
    for threads in [1, 2, 3].map(Threads::new) {
        assert_eq!(&entries.pattern().transposed(threads), entries.transposed().pattern());
    }
}

#[test]
fn entries_are_sorted_and_checked() {
    let entries =
        Entries::from_triplets((2, 3), [(1, 0, 3.0), (0, 2, 0.0), (1, 0, 3.0), (0, 1, 1.0)])
            .unwrap();
    assert_eq!(entries.iter().collect::<Vec<_>>(), [(0, 1, 1.0), (0, 2, 0.0), (1, 0, 3.0)]);
    assert_eq!(
        entries.transposed().iter().collect::<Vec<_>>(),
        [(0, 1, 3.0), (1, 0, 1.0), (2, 0, 0.0)]
    );
    let refusal =
        |second| Entries::from_triplets((2, 3), [(0, 0, 1.0), second]).unwrap_err().to_string();
    assert_eq!(refusal((0, 0, 2.0)), "the entry at index (0, 0) is given twice, as 1 and as 2");
    assert_eq!(refusal((2, 0, 2.0)), "the entry at index (2, 0) lies outside the 2 × 3 matrix");
    assert_eq!(
        refusal((1, 1, f64::NAN)),
        "the matrix must be finite, but holds NaN at index (1, 1)"
    );
}
