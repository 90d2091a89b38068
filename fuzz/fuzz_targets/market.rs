#![no_main]

use illposed_fuzz::{check, file, options};
use illposed_io::{read_matrix, read_positions, read_vector};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let path = file("matrix.mtx", bytes);
    if let Some(matrix) = check(read_matrix(&path, &options())) {
        drop(read_positions(&path, &matrix, &options()));
    }
    check(read_vector(&path, &options().for_operator()));
});
