//! Seismic traces and snapshots of an antenna array.

use std::f64::consts::PI;

use illposed_core::{Error, Threads, check};
use illposed_linalg::faer::{Mat, c64};
use illposed_linalg::operators::{Boundary, ComplexMatrix, Convolution, Repeated};
use illposed_linalg::{Operator, random, vector};
use rand::seq::index;

/// A Ricker wavelet is cut off at this many widths from its peak, where it is below 1e-4 of that.
const RICKER_WIDTHS: f64 = 5.0;

/// Measurements of a planted signal.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Signal<A> {
    /// The operator.
    pub a: A,
    /// What was planted: one vector, or one for each snapshot.
    pub truth: Vec<f64>,
    /// Its image, with the noise.
    pub b: Vec<f64>,
    /// The norm of that noise.
    pub sigma: f64,
}

impl<A: Operator> Signal<A> {
    /// Adds Gaussian noise whose norm is the share `noise` of the image's.
    pub fn new(a: A, truth: Vec<f64>, noise: f64, rng: &mut random::Rng) -> Result<Self, Error> {
        check::non_negative("noise", noise)?;
        let all = Repeated::new(&a, truth.len() / a.shape().1.max(1));
        check::length("the signal", truth.len(), all.shape().1, "the columns of A")?;
        let mut b = vec![0.0; all.shape().0];
        all.apply(&mut b, &truth, Threads::ONE);
        let (error, sigma) = (random::normals(b.len(), rng), noise * vector::norm(&b));
        vector::add_scaled(&mut b, sigma / vector::norm(&error), &error);
        Ok(Self { a, truth, b, sigma })
    }
}

/// Complex Gaussian entries, and as many such `nonzeros` at random places.
pub fn complex_gaussian(
    (rows, cols): (usize, usize),
    nonzeros: usize,
    noise: f64,
    seed: u64,
) -> Result<Signal<ComplexMatrix>, Error> {
    check::setting("nonzeros", nonzeros as f64, nonzeros <= cols, "at most the columns")?;
    let mut rng = random::seeded(seed);
    let a = Mat::from_fn(rows, cols, |_, _| {
        c64::new(random::normal(&mut rng), random::normal(&mut rng))
    });
    let places: Vec<usize> = index::sample(&mut rng, cols, nonzeros)
        .iter()
        .flat_map(|col| [2 * col, 2 * col + 1])
        .collect();
    let truth = vector::scatter(&random::normals(places.len(), &mut rng), &places, 2 * cols);
    Signal::new(a.into(), truth, noise, &mut rng)
}

/// The Ricker wavelet `(1 − t²)·exp(−t²/2)`, with `width` samples from its peak to its zero.
pub fn ricker(width: f64) -> Vec<f64> {
    let reach = (RICKER_WIDTHS * width) as i32;
    (-reach..=reach)
        .map(|at| (f64::from(at) / width).powi(2))
        .map(|t| (1.0 - t) * (-t / 2.0).exp())
        .collect()
}

/// A trace of so many `samples`, with Gaussian `reflectors` at random places, seen through a [`ricker`] wavelet.
pub fn trace(
    samples: usize,
    reflectors: usize,
    width: f64,
    noise: f64,
    seed: u64,
) -> Result<Signal<Convolution>, Error> {
    check::positive("width", width)?;
    check::setting("width", width, width < samples as f64, "below the number of samples")?;
    check::setting("reflectors", reflectors as f64, reflectors <= samples, "at most the samples")?;
    let (mut rng, kernel) = (random::seeded(seed), ricker(width));
    let a = Convolution::new((1, samples), &kernel, (1, kernel.len()), Boundary::Zero)?;
    let places = index::sample(&mut rng, samples, reflectors).into_vec();
    let truth = vector::scatter(&random::normals(reflectors, &mut rng), &places, samples);
    Signal::new(a, truth, noise, &mut rng)
}

/// The direction of one column of an [`array()`], in degrees from broadside. Their sines are evenly spaced.
pub fn bearing(column: usize, directions: usize) -> f64 {
    (2.0 * column as f64 / directions as f64 - 1.0).asin().to_degrees()
}

/// `snapshots` of a line of sensors half a wavelength apart, with a column for each direction. The
/// columns `sources` send independent complex Gaussian signals.
pub fn array(
    (sensors, directions): (usize, usize),
    sources: &[usize],
    snapshots: usize,
    noise: f64,
    seed: u64,
) -> Result<Signal<ComplexMatrix>, Error> {
    let last = sources.iter().copied().max().unwrap_or(0);
    check::setting("a source", last as f64, last < directions, "below the number of directions")?;
    let phase =
        |sensor: usize, column| PI * sensor as f64 * bearing(column, directions).to_radians().sin();
    let (a, mut rng) =
        (Mat::from_fn(sensors, directions, |i, j| c64::cis(phase(i, j))), random::seeded(seed));
    let entry = |at: usize| {
        if sources.contains(&(at / 2 % directions)) { random::normal(&mut rng) } else { 0.0 }
    };
    let truth = (0..2 * directions * snapshots).map(entry).collect();
    Signal::new(a.into(), truth, noise, &mut rng)
}
