//! `.npy` files, and the `.npz` archives of them.
#![no_main]

use illposed_fuzz::{archive, file, read_arrays};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    read_arrays(&match bytes {
        [0x93, ..] => file("array.npy", bytes),
        [b'P', b'K', ..] => file("array.npz", bytes),
        _ => file("array.npz", &archive(bytes)),
    });
});
