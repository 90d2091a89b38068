use illposed_core::{Error, Threads};

use crate::Problem;
use crate::transform::{Complex, Transform};

/// The real image that the data gives without a prior, with the problem's
/// [`image_shape`](Problem::image_shape).
///
/// For spectra it is the root sum of squares of the coils' zero-filled images. For pixels it is the
/// data, or its modulus if complex, with NaN in the gaps.
pub fn naive(problem: &Problem<'_>) -> Result<Vec<f64>, Error> {
    problem.check()?;
    let [planes, height, width] = problem.shape;
    let pixels = height * width;
    if !problem.fourier {
        let shown = |[re, im]: [f64; 2]| if problem.complex { re.hypot(im) } else { re };
        return Ok((0..planes * pixels)
            .map(|at| problem.cell(at).map_or(f64::NAN, shown))
            .collect());
    }
    let transform = Transform::new([height, width], Threads::ONE);
    let mut moduli = vec![0.0_f64; pixels];
    for coil in 0..planes {
        let image = transform.centered_image(|at| {
            let [re, im] = problem.cell(coil * pixels + at).unwrap_or_default();
            Complex::new(re, im)
        });
        moduli.iter_mut().zip(image).for_each(|(sum, pixel)| *sum = sum.hypot(pixel.norm()));
    }
    Ok(moduli)
}
