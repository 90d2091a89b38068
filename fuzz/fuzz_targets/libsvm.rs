#![no_main]

use illposed_fuzz::{check, file, options};
use illposed_io::{read_matrix, read_regression};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let path = file("samples.libsvm", bytes);
    drop(read_regression(&path, None, &options()));
    check(read_matrix(&path, &options()));
});
