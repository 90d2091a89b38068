//! The first byte chooses the flags and the reader; the rest is the file.
#![no_main]

use illposed_fuzz::{check, file, options};
use illposed_io::{read_matrix, read_positions_adding_ids, read_regression, read_triplets};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&choice, bytes)) = bytes.split_first() else { return };
    let (path, mut options) = (file("table.csv", bytes), options());
    let flag = |shift: u8| [None, None, Some(false), Some(true)][usize::from(choice >> shift & 3)];
    (options.header, options.labels) = (flag(2), flag(4));
    options.keep_empty_columns = choice >> 6 == 3;
    match choice & 3 {
        0 | 1 => drop(check(read_matrix(&path, &options))),
        2 => drop(read_regression(&path, Some("1"), &options)),
        _ => {
            let Some(mut matrix) = check(read_triplets(&path, &options)) else { return };
            let Ok(listed) =
                read_positions_adding_ids(&path, &mut matrix, &options, &mut Vec::new())
            else {
                return;
            };
            let (rows, columns) = matrix.shape();
            assert!(listed.iter().all(|&(i, j)| i < rows && j < columns));
        }
    }
});
