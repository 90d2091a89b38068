//! Each operator against its transpose and against its definition.

use std::f64::consts::TAU;

use illposed_linalg::complex::{self, as_numbers, as_parts};
use illposed_linalg::faer::{Mat, MatRef, c64};
use illposed_linalg::operators::*;
use illposed_linalg::sparse_gram::{Factorization, SparseGram};
use illposed_linalg::{Operator, Threads, random, vector};

fn draws(len: usize, seed: u64) -> Vec<f64> {
    random::normals(len, &mut random::seeded(seed))
}

fn image(a: &dyn Operator, x: &[f64]) -> Vec<f64> {
    let mut out = vec![f64::NAN; a.shape().0];
    a.apply(&mut out, x, Threads::new(2));
    out
}

fn assert_near(found: &[f64], wanted: &[f64]) {
    assert!(
        vector::distance(found, wanted) <= 1e-12 * vector::norm(wanted),
        "{found:?} ≠ {wanted:?}"
    );
}

/// The adjoint test, and that any columns and block products agree with the plain products.
fn check(a: &dyn Operator) {
    let (rows, cols) = a.shape();
    let (x, y) = (draws(cols, 1), draws(rows, 2));
    let (forward, back) = (image(a, &x), image(&Transposed(a), &y));
    let size = vector::norm(&forward) * vector::norm(&y);
    assert!((vector::dot(&forward, &y) - vector::dot(&x, &back)).abs() <= 1e-13 * size, "{a:?}");
    let block = |values, len| MatRef::from_column_major_slice(values, len, 1);
    assert_near(a.apply_block(block(&x, cols), Threads::ONE).col_as_slice(0), &forward);
    assert_near(a.apply_transpose_block(block(&y, rows), Threads::ONE).col_as_slice(0), &back);
    let layout = a.layout();
    let Some(source) = layout.columns() else { return };
    let (norms, backwards) = (source.norms(Threads::ONE), Vec::from_iter((0..cols).rev()));
    let (mut listed, mut next_rows) = (Mat::zeros(rows, cols), vec![0; cols]);
    source.for_each_entry(&backwards, &mut |place, row, value| {
        assert!(row >= std::mem::replace(&mut next_rows[place], row + 1), "entries must ascend");
        listed[(row, backwards[place])] = value;
    });
    for (col, norm) in norms.into_iter().enumerate() {
        let (column, mut added) =
            (image(a, &vector::scatter(&[1.0], &[col], cols)), vec![0.0; rows]);
        source.add_column(&mut added, 1.0, col);
        assert_near(&added, &column);
        assert_near(listed.col_as_slice(col), &column);
        assert_near(&[norm], &[vector::norm(&column)]);
    }
}

#[test]
fn masked_fourier_transforms_are_the_orthonormal_sums() {
    for (height, width) in [(1, 1), (1, 13), (6, 1), (9, 20)] {
        let mask: Vec<bool> = (0..height * width).map(|at| at % 3 != 1).collect();
        let (a, x) = (Fourier::masked((height, width), &mask).unwrap(), draws(2 * mask.len(), 0));
        let turns = |at: usize, k: usize| {
            (at / width * (k / width)) as f64 / height as f64
                + (at % width * (k % width)) as f64 / width as f64
        };
        let sum = |k| {
            as_numbers(&x)
                .iter()
                .enumerate()
                .map(|(at, x)| x * c64::cis(-TAU * turns(at, k)))
                .sum::<c64>()
        };
        let kept =
            (0..mask.len()).filter(|&k| mask[k]).map(|k| sum(k) / (mask.len() as f64).sqrt());
        assert_near(&image(&a, &x), as_parts(&kept.collect::<Vec<_>>()));
        check(&a);
    }
    let (large, x) = (Fourier::new((301, 210)).unwrap(), draws(2 * 301 * 210, 0));
    assert_near(&image(&Transposed(&large), &image(&large, &x)), &x);
}

#[test]
fn convolutions_match_scipy_at_the_edges() {
    let x = [1.0, 2.0, 3.0, 4.0, 5.0];
    let of = |kernel: &[f64], boundary| {
        image(&Convolution::new((1, 5), kernel, (1, kernel.len()), boundary).unwrap(), &x)
    };
    assert_near(&of(&[1.0, 10.0, 100.0], Boundary::Zero), &[12.0, 123.0, 234.0, 345.0, 450.0]);
    assert_near(&of(&[1.0, 10.0], Boundary::Zero), &[1.0, 12.0, 23.0, 34.0, 45.0]);
    assert_near(&of(&[1.0, 10.0, 100.0], Boundary::Periodic), &[512.0, 123.0, 234.0, 345.0, 451.0]);
    for boundary in [Boundary::Zero, Boundary::Periodic] {
        for (shape, extent) in [((1, 31), (1, 8)), ((7, 9), (3, 4)), ((4, 5), (4, 5))] {
            check(
                &Convolution::new(shape, &draws(extent.0 * extent.1, 3), extent, boundary).unwrap(),
            );
        }
    }
}

#[test]
fn wavelets_are_orthogonal_at_any_size_and_ignore_polynomials() {
    for moments in 1..=4 {
        for shape in [(1, 1), (1, 101), (37, 64), (16, 5)] {
            let (a, x) = (Wavelet::new(shape, moments).unwrap(), draws(shape.0 * shape.1, 0));
            assert_near(&image(&Transposed(&a), &image(&a, &x)), &x);
            check(&a);
        }
        let polynomial: Vec<f64> =
            (0..64).map(|at| f64::from(at).powi(moments as i32 - 1)).collect();
        let details = image(&Wavelet::new((1, 64), moments).unwrap(), &polynomial);
        assert!(vector::norm_max(&details[32..60]) < 1e-14 * polynomial[63]);
    }
}

#[test]
fn differences_diagonals_and_restrictions_do_what_they_say() {
    let (x, differences) = ([1.0, 2.0, 4.0, 8.0, 16.0, 32.0], Differences::new((2, 3)).unwrap());
    let restriction = Restriction::new(6, vec![4, 0, 4]).unwrap();
    let (real, complex) = (Diagonal(vec![-2.0; 6]), Diagonal(vec![c64::I; 3]));
    assert_eq!(image(&differences, &x), [1.0, 2.0, 8.0, 16.0, 7.0, 14.0, 28.0]);
    assert_eq!(image(&complex, &x), [-2.0, 1.0, -8.0, 4.0, -32.0, 16.0]);
    let stack = Stack::new(Product::new(&restriction, &real).unwrap(), &restriction).unwrap();
    assert_eq!(image(&stack, &x), [-32.0, -2.0, -32.0, 16.0, 1.0, 16.0]);
    [&differences as &dyn Operator, &restriction, &real, &complex, &stack]
        .into_iter()
        .for_each(check);
}

#[test]
fn every_storage_of_a_complex_matrix_is_the_same_operator() {
    let (parts, x) = (draws(2 * 5 * 7, 0), draws(14, 1));
    let by_rows = MatRef::from_row_major_slice(as_numbers(&parts), 5, 7);
    let entries = (0..35).map(|at| (at / 7, at % 7, by_rows[(at / 7, at % 7)]));
    let row = |i| (0..7).map(|j| by_rows[(i, j)] * as_numbers(&x)[j]).sum::<c64>();
    let (owned, sparse) =
        (ComplexMatrix::from(by_rows.to_owned()), complex::sparse((5, 7), entries));
    for a in [&ComplexMatrix::from(by_rows) as &dyn Operator, &owned, &sparse] {
        assert_near(&image(a, &x), as_parts(&(0..5).map(row).collect::<Vec<_>>()));
        check(a);
        check(&Repeated::new(a, 3));
    }
    let real = Mat::from_fn(5, 7, |i, j| by_rows[(i, j)].re);
    let same = ComplexMatrix::from(Mat::from_fn(5, 7, |i, j| c64::new(real[(i, j)], 0.0)));
    assert_near(&image(&Complexified(&real), &x), &image(&same, &x));
    check(&Complexified(&real));
}

#[test]
fn sizes_that_do_not_fit_are_refused() {
    let (two, three) = (Diagonal(vec![1.0; 2]), Diagonal(vec![1.0; 3]));
    assert!(Product::new(&two, &three).is_err() && Stack::new(&two, &three).is_err());
    assert!(Restriction::new(2, vec![2]).is_err() && Wavelet::new((8, 8), 5).is_err());
    assert!(Fourier::new((0, 4)).is_err() && Fourier::masked((2, 2), &[true]).is_err());
    assert!(Differences::new((usize::MAX, 2)).is_err());
    let error = Convolution::new((1, 2), &[1.0; 3], (1, 3), Boundary::Zero).unwrap_err();
    assert_eq!(error.to_string(), "the kernel is 1 × 3, but the data only 1 × 2");
}

#[test]
fn a_sparse_normal_matrix_is_solved_in_a_band_and_out_of_one() {
    for stride in [1, 37] {
        let (values, x) = (draws(3 * 100, 0), draws(100, 1));
        let column = |j: usize| {
            (0..3)
                .map(move |k| (j * stride % 100 + k, 3 * j + k))
                .map(|(row, at)| (row, values[at]))
        };
        let mut a = Mat::zeros(102, 100);
        (0..100).for_each(|j| column(j).for_each(|(row, value)| a[(row, j)] = value));
        let gram = SparseGram::new((102, 100), column, |j| j, f64::INFINITY).unwrap();
        let (mut factor, mut solved) =
            (Factorization::new(&gram), image(&Transposed(&a), &image(&a, &x)));
        vector::add_scaled(&mut solved, 1.0, &x);
        assert!(factor.update(0.0, |i, j, product| product + f64::from(i == j)));
        factor.solve(&mut solved);
        assert_near(&solved, &x);
        assert!(SparseGram::new((102, 100), column, |j| j, 100.0).is_none());
    }
}
