use illposed_core::bytes_of;

use crate::measurements::grid;
use crate::{Prior, Problem, Settings};

/// The measurements, their copy in working precision, and ADMM's variable for them.
const COPIES_OF_DATA: f64 = 3.0;
/// The maps as estimated, as scaled, and in working precision.
const COPIES_OF_MAPS: f64 = 3.0;
/// The image with its start, its snapshot and its export, the right-hand side, and spectra.
const COPIES_OF_IMAGE: f64 = 8.0;
/// The transform's scratch, the kernel's response and the symbol of the linear step.
const FOR_EACH_PIXEL: f64 = 12.0;

/// The most bytes that [`solve`](crate::solve) takes beyond its input. It reads the shapes and not
/// the data, which may still be empty. Most problems run in single precision, in about half of this.
pub fn memory(problem: &Problem<'_>, settings: &Settings) -> usize {
    let [height, width] = grid(problem).map(|side| side as f64);
    let parts = if problem.image_is_complex() { 2.0 } else { 1.0 };
    let (data, image) = (parts * problem.shape[0] as f64, parts * problem.image_shape()[0] as f64);
    let has_maps = problem.fourier && (problem.shape[0] > 1 || problem.coils.is_some());
    let maps = if has_maps { COPIES_OF_MAPS * data } else { 0.0 };
    let prior = match settings.prior {
        Prior::TotalVariation => 2.0 * (image + 1.0),
        Prior::Wavelet => 9.0 * (image + 1.0) + 4.0 * image,
    };
    let planes = COPIES_OF_DATA * data + maps + COPIES_OF_IMAGE * image + prior + FOR_EACH_PIXEL;
    bytes_of(planes * height * width)
}
