use illposed_io::{Destination, MatrixFile, read_triplets};

use super::*;

#[test]
fn a_data_frame_keeps_its_index_and_its_types() {
    for file in ["frame.parquet", "frame-zstd.parquet", "frame-gzip.parquet"] {
        assert_eq!(read(file), FRAME, "{file}");
    }
    let options = ReadOptions::default().keep_text(true);
    let ratings = read_matrix(&fixture("ratings.parquet"), &options).unwrap();
    assert_eq!(ratings.text()[0].cells, ["ann", "bo", "ann"]);
    assert_eq!(
        show(read_triplets(&fixture("ratings.parquet"), &options)),
        "7,8 | ann,bo | 4.5 1 / . 2"
    );
    assert_says(read("lists.parquet"), "column \"a\" holds lists");
}

#[test]
fn what_is_written_reads_back() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("table.parquet");
    let file = MatrixFile::new(Destination::new(&path).unwrap()).unwrap();
    for (name, added) in [("openpyxl.xlsx", ""), ("big_fortran.npy", "0,1,2 | ")] {
        let table = read_matrix(&fixture(name), &Default::default()).unwrap();
        let grid = (table.shape(), |i: usize, j: usize| table.get(i, j).unwrap_or(f64::NAN));
        file.write_matrix(&grid, table.labels()).unwrap().commit().unwrap();
        assert_eq!(show(read_matrix(&path, &Default::default())), added.to_owned() + &read(name));
    }
}
