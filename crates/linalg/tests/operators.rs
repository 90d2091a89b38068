//! Every kind of operator against the dense matrix that it stands for.

use illposed_linalg::faer::sparse::{
    SparseColMat, SparseColMatRef, SymbolicSparseColMatRef, Triplet,
};
use illposed_linalg::faer::{ColRef, Mat};
use illposed_linalg::sprs::{CsMatI, TriMat};
use illposed_linalg::{
    Columns, Layout, Major, MatrixFree, Operator, Sparse, Threads, random, submatrix, vector,
};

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

        let mut block = |len| Mat::from_fn(len, 10, |_, _| random::normal(&mut rng));
        let (x, y) = (block(cols), block(rows));
        assert!((operator.apply_block(x.as_ref(), threads) - matrix * &x).norm_l2() < 1e-9);
        let back = operator.apply_transpose_block(y.as_ref(), threads);
        assert!((back - matrix.transpose() * &y).norm_l2() < 1e-9);

        let columns = Columns::new("A", operator, threads).unwrap();
        for (col, norm) in columns.norms().into_iter().flatten().enumerate() {
            assert!((norm - matrix.col(col).norm_l2()).abs() < 1e-11);
        }
        columns.copy(&mut image, 77);
        assert_eq!(image, matrix.col_as_slice(77));
        columns.apply(&mut image, &vector::scatter(&[2.0, -1.0], &[5, 800], cols));
        assert!(
            (ColRef::from_slice(&image) - 2.0 * matrix.col(5) + matrix.col(800)).norm_l2() < 1e-12
        );
    }
    let part = submatrix(operator, &[4, 9, 500], &[0, 5, 6, 899], Threads::ONE, Default::default())
        .unwrap();
    let mut sums = [0.0; 3];
    part.apply(&mut sums, &[1.0; 4], Threads::ONE);
    let expected = [4, 9, 500].map(|row| [0, 5, 6, 899].map(|col| matrix[(row, col)]).iter().sum());
    assert!(vector::distance(&sums, &expected) < 1e-12);
}

fn example() -> Mat<f64> {
    let mut rng = random::seeded(0);
    Mat::from_fn(SHAPE.0, SHAPE.1, |i, j| {
        if (i * 7 + j * j) % 5 < 2 && i > 3 { random::normal(&mut rng) } else { 0.0 }
    })
}

fn nonzeros(matrix: &Mat<f64>) -> impl Iterator<Item = (usize, usize, f64)> {
    let cells = (0..SHAPE.0).flat_map(|i| (0..SHAPE.1).map(move |j| (i, j)));
    cells.map(|(i, j)| (i, j, matrix[(i, j)])).filter(|cell| cell.2 != 0.0)
}

#[test]
fn dense_in_any_order_and_matrix_free() {
    let matrix = example();
    assert_acts_as(&matrix, &matrix);
    assert_acts_as(&matrix.transpose().to_owned().transpose(), &matrix);
    assert_acts_as(&matrix.reverse_rows().to_owned().reverse_rows(), &matrix);
    let free = MatrixFree::new(
        SHAPE,
        |out, x| matrix.apply(out, x, Threads::ONE),
        |out, y| matrix.apply_transpose(out, y, Threads::ONE),
    );
    assert_acts_as(&free, &matrix);
}

#[cfg(feature = "ndarray")]
#[test]
fn ndarrays_with_any_strides() {
    let matrix = example();
    assert_acts_as(&ndarray::Array2::from_shape_fn(SHAPE, |cell| matrix[cell]), &matrix);
    let spaced = |(i, j): (usize, usize)| matrix[(SHAPE.0 - 1 - i, j / 2)];
    let mut array = ndarray::Array2::from_shape_fn((SHAPE.0, 2 * SHAPE.1), spaced);
    array.invert_axis(ndarray::Axis(0));
    assert_acts_as(&array.slice_axis(ndarray::Axis(1), ndarray::Slice::new(0, None, 2)), &matrix);
}

#[test]
fn sprs_by_rows_by_columns_sliced_and_narrow() {
    let matrix = example();
    let mut triplets = TriMat::new((SHAPE.0 + 1, SHAPE.1));
    triplets.add_triplet(0, 0, 1.0);
    nonzeros(&matrix).for_each(|(i, j, value)| triplets.add_triplet(i + 1, j, value));
    let padded = triplets.to_csr::<usize>();
    let view = padded.slice_outer(1..);
    assert_acts_as(&view, &matrix);
    assert_acts_as(&view.to_owned().to_csc(), &matrix);
    let narrow: CsMatI<f64, i32> = view.to_csc().to_csr().to_other_types();
    assert_acts_as(&narrow, &matrix);
    let starts = narrow.proper_indptr();
    let raw = Sparse::new(SHAPE, Major::Rows, &starts, narrow.indices(), narrow.data()).unwrap();
    assert_acts_as(&raw, &matrix);
    assert!(std::ptr::eq(raw.vector(4).values.as_ptr(), narrow.data().as_ptr()), "a copy");
}

#[test]
fn faers_sparse_matrices() {
    let matrix = example();
    let triplets: Vec<_> =
        nonzeros(&matrix).map(|(i, j, value)| Triplet::new(i as u32, j as u32, value)).collect();
    let by_columns = SparseColMat::try_new_from_triplets(SHAPE.0, SHAPE.1, &triplets).unwrap();
    assert!(matches!(by_columns.layout(), Layout::Sparse(_)));
    assert_acts_as(&by_columns, &matrix);
    assert_acts_as(&by_columns.to_row_major().unwrap(), &matrix);

    let (structure, values) = by_columns.parts();
    let counts: Vec<u32> = structure.col_ptr().windows(2).map(|ends| ends[1] - ends[0]).collect();
    let roomy = SymbolicSparseColMatRef::new_checked(
        SHAPE.0,
        SHAPE.1,
        structure.col_ptr(),
        Some(&counts),
        structure.row_idx(),
    );
    assert_acts_as(&SparseColMatRef::new(roomy, values), &matrix);
}

#[test]
fn faulty_sparse_arrays_are_refused() {
    let refusal = |starts: &[i64], indices: &[i64]| {
        Sparse::new((2, 3), Major::Rows, starts, indices, &[1.0, 2.0]).unwrap_err().to_string()
    };
    assert!(refusal(&[0, 2], &[0, 1]).starts_with("starts has 2 entries"));
    assert!(refusal(&[0, 3, 2], &[0, 1]).starts_with("starts must rise"));
    for indices in [[1, 0], [1, 1], [0, 3], [-1, 0]] {
        assert!(refusal(&[0, 0, 2], &indices).contains("indices in row 1"), "{indices:?}");
    }
}
