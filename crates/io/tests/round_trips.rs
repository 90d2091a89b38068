//! Every format that we write reads back the same, to the bit and to the letter.

use std::path::Path;

use illposed_io::*;
use proptest::collection::{btree_set, vec};
use proptest::num::f64::{NEGATIVE, NORMAL, POSITIVE, SUBNORMAL, ZERO};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

const NAMES: [&str; 3] = ["a.csv", "a.NPY", "a.mtx"];

/// Any finite double, with the edges and the numbers that a reader might take for something else.
fn numbers(count: usize) -> impl Strategy<Value = Vec<f64>> {
    let edges = vec![-0.0, 5e-324, f64::MIN_POSITIVE, f64::MAX, f64::MIN, 1e16, 1e23, 1.234, 0.1];
    let any = POSITIVE | NEGATIVE | NORMAL | SUBNORMAL | ZERO;
    vec(prop_oneof![3 => any, 1 => select(edges), 1 => (-9..9).prop_map(f64::from)], count)
}

/// Readers trim a label and unify its line ends, so it has neither outer spaces nor `\r`.
fn label() -> impl Strategy<Value = String> {
    let words = vec!["NA", "007", "-1", "-inf", "'=A1", "''@x,", "#N/A", "//", "1,5", "\"", "a 1"];
    let letters = "[-=+@'\"#%/,;| \t\n\u{1b}<&a1.é字]{1,6}".prop_map(|text| text.trim().to_owned());
    prop_oneof![4 => letters, 1 => select(words).prop_map(String::from)]
        .prop_filter("a label is not empty", |label| !label.is_empty())
}

fn labels(rows: usize, columns: usize) -> impl Strategy<Value = Labels> {
    (btree_set(label(), rows), btree_set(label(), columns), label()).prop_map(|names| {
        let mut labels = Labels::default();
        labels.rows = Some(Vec::from_iter(names.0));
        labels.columns = Some(Vec::from_iter(names.1));
        labels.corner = names.2;
        labels
    })
}

fn bits(values: impl IntoIterator<Item = f64>) -> Vec<u64> {
    values.into_iter().map(f64::to_bits).collect()
}

fn cells(matrix: &Matrix) -> Vec<u64> {
    bits(matrix.known().map(|(_, _, value)| value))
}

fn round_trip<T>(
    name: &str,
    write: impl FnOnce(MatrixFile) -> Result<Staged, Error>,
    read: impl FnOnce(&Path, &ReadOptions) -> Result<T, Error>,
) -> T {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    write(MatrixFile::new(Destination::new(&path).unwrap()).unwrap()).unwrap().commit().unwrap();
    read(&path, &ReadOptions::default()).unwrap()
}

/// In a few lines of labels such as `007` and `a|b|c`, the layout cannot be guessed.
fn told(options: &ReadOptions) -> ReadOptions {
    let mut options = options.clone();
    (options.header, options.labels) = (Some(true), Some(true));
    options.separator = Some(Separator::Char(','));
    options
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn matrices(rows in 1..5usize, columns in 1..5usize, values in numbers(16)) {
        let grid = ((rows, columns), |i: usize, j: usize| values[i * columns + j]);
        for name in NAMES {
            let back = round_trip(name, |to| to.write_matrix(&grid, &Labels::default()), read_matrix);
            prop_assert_eq!(back.shape(), (rows, columns));
            prop_assert_eq!(cells(&back), bits(values[..rows * columns].to_vec()));
        }
    }

    #[test]
    fn vectors(values in (1..9usize).prop_flat_map(numbers)) {
        for name in NAMES {
            let back = round_trip(name, |to| to.write_vector(&values, &Labels::default()), read_vector);
            prop_assert_eq!(cells(&back), bits(values.clone()));
        }
    }

    #[test]
    fn stacks(shape in [1..4usize, 1..4usize, 1..4usize], values in numbers(27)) {
        let write = |to: MatrixFile| to.write_stack(shape, |at| values[at]);
        let expected = bits(values[..shape.iter().product()].to_vec());
        let back = round_trip("a.npy", write, read_stack);
        prop_assert_eq!((back.shape, &bits(back.values)), (shape, &expected));
        for name in ["a.csv", "a.mtx"] {
            let back = round_trip(name, write, read_matrix);
            prop_assert_eq!(back.shape(), (shape[0] * shape[1], shape[2]));
            prop_assert_eq!(&cells(&back), &expected);
        }
    }

    #[test]
    fn labelled_tables(
        labels in (1..4usize, 1..4usize).prop_flat_map(|(rows, columns)| labels(rows, columns)),
        values in numbers(9),
    ) {
        let [rows, columns] = [&labels.rows, &labels.columns].map(|names| names.as_ref().unwrap().len());
        let grid = ((rows, columns), |i: usize, j: usize| values[i * columns + j]);
        let write = |to: MatrixFile| to.write_matrix(&grid, &labels);
        let back = round_trip("a.csv", write, |path, options| read_matrix(path, &told(options)));
        prop_assert_eq!(back.labels(), &labels);
        prop_assert_eq!(cells(&back), bits(values[..rows * columns].to_vec()));
    }

    #[test]
    fn entries(
        positions in btree_set((0..3usize, 0..3usize), 1..9),
        labels in labels(3, 3),
        values in numbers(9),
    ) {
        let (positions, value) = (Vec::from_iter(positions), |i: usize, j: usize| values[3 * i + j]);
        let write = |to: MatrixFile| to.write_entries(&((3, 3), value), &positions, &labels);
        let expected = bits(positions.iter().map(|&(i, j)| value(i, j)));
        prop_assert_eq!(&cells(&round_trip("a.npy", write, read_vector)), &expected);

        let back = round_trip("a.mtx", write, read_matrix);
        prop_assert_eq!(&Vec::from_iter(back.known().map(|(i, j, _)| (i, j))), &positions);
        prop_assert_eq!(&cells(&back), &expected);

        let back = round_trip("a.csv", write, |path, options| {
            let mut options = options.clone();
            options.separator = Some(Separator::Char(','));
            read_triplets(path, &options)
        });
        let named = |labels: &Labels, i, j, value: f64| {
            (labels.describe_row(i), labels.describe_column(j), value.to_bits())
        };
        let mut found = Vec::from_iter(back.known().map(|(i, j, x)| named(back.labels(), i, j, x)));
        let mut wanted = Vec::from_iter(positions.iter().map(|&(i, j)| named(&labels, i, j, value(i, j))));
        found.sort();
        wanted.sort();
        prop_assert_eq!(found, wanted);
    }
}
