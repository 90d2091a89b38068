#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let path = illposed_fuzz::file("variables.mat", bytes);
    illposed_fuzz::read_arrays(&path);
    illposed_fuzz::read_arrays(&path.with_extension("mat:A"));
});
