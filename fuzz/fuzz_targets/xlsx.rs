#![no_main]

use illposed_fuzz::{archive, check, file, options};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    check(illposed_io::read_matrix(&file("book.xlsx", &archive(bytes)), &options()));
});
