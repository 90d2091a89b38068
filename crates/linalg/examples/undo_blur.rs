//! Undoes a blur that is never stored, by conjugate gradients.

use illposed_linalg::{MatrixFree, Operator, Threads, cg, vector};

const SIZE: usize = 100_000;

fn main() {
    let blur = |out: &mut [f64], x: &[f64]| {
        for (i, out) in out.iter_mut().enumerate() {
            *out = 0.6 * x[i] + 0.2 * (x[(i + 1) % SIZE] + x[(i + SIZE - 1) % SIZE]);
        }
    };
    let a = MatrixFree::new((SIZE, SIZE), blur, blur);
    let signal: Vec<f64> = (0..SIZE).map(|i| f64::from(i % 7 == 0)).collect();
    let (mut blurred, mut x) = (vec![0.0; SIZE], vec![0.0; SIZE]);
    a.apply(&mut blurred, &signal, Threads::ONE);

    let apply = |out: &mut Vec<f64>, x: &Vec<f64>| a.apply(out, x, Threads::ONE);
    let outcome =
        cg::solve(&mut x, &mut blurred, apply, Vec::clone_from, cg::Settings::new(1e-12, 100));
    println!("{} steps leave an error of {:.0e}", outcome.steps, vector::distance(&x, &signal));
}
