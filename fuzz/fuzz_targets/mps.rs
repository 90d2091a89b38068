#![no_main]

use illposed_fuzz::{check_program, file, options};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    check_program(illposed_io::read_mps(&file("model.mps", bytes), &options()));
});
