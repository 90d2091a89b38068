use illposed_linalg::{Operator, Threads, dct::SubsampledDct, vector};

fn main() -> Result<(), illposed_linalg::Error> {
    // Three rows of the orthonormal cosine transform of length 1024, applied by FFT.
    let a = SubsampledDct::new(1024, vec![0, 5, 700])?;
    let mut spectrum = [0.0; 3];
    a.apply(&mut spectrum, &[1.0; 1024], Threads::ONE);
    assert!(vector::distance(&spectrum, &[32.0, 0.0, 0.0]) < 1e-12);
    Ok(())
}
