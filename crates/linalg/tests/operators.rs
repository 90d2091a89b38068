//! Every kind of operator against the dense matrix that it stands for.

use illposed_core::Threads;
use illposed_linalg::faer::{ColRef, Mat};
use illposed_linalg::sprs::TriMat;
use illposed_linalg::{Entries, Factor, MatrixFree, Operator, SparsePlusLowRank, random, vector};

const SHAPE: (usize, usize) = (1100, 900);

fn assert_acts_as(operator: &dyn Operator, matrix: &Mat<f64>) {
    let ((rows, cols), mut rng) = (SHAPE, random::seeded(1));
    assert_eq!(operator.shape(), SHAPE);
    for threads in [1, 2, 3].map(Threads::new) {
        let (x, y) = (random::normals(cols, &mut rng), random::normals(rows, &mut rng));
        let (mut image, mut back) = (vec![f64::NAN; rows], vec![f64::NAN; cols]);
        operator.apply(&mut image, &x, threads);
        operator.apply_transpose(&mut back, &y, threads);
        assert!((ColRef::from_slice(&image) - matrix * ColRef::from_slice(&x)).norm_l2() < 1e-9);
        assert!(
            (vector::dot(&image, &y) - vector::dot(&x, &back)).abs() < 1e-9,
            "the adjoint test"
        );

        let (x, y) = (Factor::gaussian(cols, 10, &mut rng), Factor::gaussian(rows, 10, &mut rng));
        assert!(
            (operator.apply_block(&x, threads).as_mat() - matrix * x.as_mat()).norm_l2() < 1e-9
        );
        assert!(
            (operator.apply_transpose_block(&y, threads).as_mat()
                - matrix.transpose() * y.as_mat())
            .norm_l2()
                < 1e-9
        );
    }
}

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
fn dense_and_matrix_free() {
    let (_, matrix) = sparse_example();
    assert_acts_as(&matrix, &matrix);
    assert_acts_as(&matrix.transpose().to_owned().transpose(), &matrix);
    let free = MatrixFree::new(
        SHAPE,
        |out, x| matrix.apply(out, x, Threads::ONE),
        |out, y| matrix.apply_transpose(out, y, Threads::ONE),
    );
    assert_acts_as(&free, &matrix);
}

#[test]
fn sparse_by_rows_by_columns_and_sliced() {
    let (entries, matrix) = sparse_example();
    let mut triplets = TriMat::new((SHAPE.0 + 1, SHAPE.1));
    triplets.add_triplet(0, 0, 1.0);
    entries.iter().for_each(|(i, j, value)| triplets.add_triplet(i + 1, j, value));
    let padded = triplets.to_csr::<usize>();
    let view = padded.slice_outer(1..);
    assert_acts_as(&view, &matrix);
    assert_acts_as(&view.to_owned().to_csc(), &matrix);
}

#[test]
fn sparse_plus_low_rank() {
    let ((entries, sparse), mut rng) = (sparse_example(), random::seeded(2));
    let (left, right) =
        (Factor::gaussian(SHAPE.0, 3, &mut rng), Factor::gaussian(SHAPE.1, 3, &mut rng));
    let products = [(&left, &right)];
    let operator = SparsePlusLowRank::new(entries.pattern(), entries.values(), &products);
    assert_acts_as(&operator, &(sparse + left.as_mat() * right.as_mat().transpose()));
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
