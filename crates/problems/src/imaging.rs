//! The Shepp-Logan phantom, and the spectra that a scanner would measure of an image.

use illposed_core::{Error, Threads, check};
use illposed_linalg::faer::c64;
use illposed_linalg::fft::Fft2;
use illposed_linalg::random;

/// Each ellipse's intensity, half axes, centre and tilt in degrees, with the usual raised contrast.
const ELLIPSES: [[f64; 6]; 10] = [
    [1.0, 0.69, 0.92, 0.0, 0.0, 0.0],
    [-0.8, 0.6624, 0.874, 0.0, -0.0184, 0.0],
    [-0.2, 0.11, 0.31, 0.22, 0.0, -18.0],
    [-0.2, 0.16, 0.41, -0.22, 0.0, 18.0],
    [0.1, 0.21, 0.25, 0.0, 0.35, 0.0],
    [0.1, 0.046, 0.046, 0.0, 0.1, 0.0],
    [0.1, 0.046, 0.046, 0.0, -0.1, 0.0],
    [0.1, 0.046, 0.023, -0.08, -0.605, 0.0],
    [0.1, 0.023, 0.023, 0.0, -0.606, 0.0],
    [0.1, 0.023, 0.046, 0.06, -0.605, 0.0],
];
/// The chance of a line falls to a quarter at this share of the height from the centre.
const FALLOFF: f64 = 1.0 / 16.0;

/// The Shepp-Logan head phantom, from 0 to 1, row after row.
pub fn phantom([height, width]: [usize; 2]) -> Vec<f64> {
    let coordinate = |at: usize, len: usize| (2 * at + 1) as f64 / len as f64 - 1.0;
    let pixel = |at: usize| {
        let (x, y) = (coordinate(at % width, width), -coordinate(at / width, height));
        let share = |&[intensity, a, b, x0, y0, tilt]: &[f64; 6]| {
            let ((sin, cos), x, y) = (tilt.to_radians().sin_cos(), x - x0, y - y0);
            let radius = ((x * cos + y * sin) / a).hypot((y * cos - x * sin) / b);
            if radius <= 1.0 { intensity } else { 0.0 }
        };
        ELLIPSES.iter().map(share).sum::<f64>().max(0.0)
    };
    (0..height * width).map(pixel).collect()
}

/// The peak signal-to-noise ratio, in dB, of a `complex` image beside the real `truth`, whose peak is 1.
pub fn peak_ratio(complex: &[f64], truth: &[f64]) -> f64 {
    let squares = complex
        .chunks_exact(2)
        .zip(truth)
        .map(|(parts, truth)| (parts[0] - truth).powi(2) + parts[1].powi(2));
    -10.0 * (squares.sum::<f64>() / truth.len() as f64).log10()
}

/// A scan of whole rows of the centred orthonormal spectrum: all those near the centre, and others
/// at random, with a density that falls with the square of the frequency.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Scan {
    /// The height and width of the image.
    pub shape: [usize; 2],
    /// The share of the rows that is measured: a third.
    pub lines: f64,
    /// The share of the rows in the fully sampled centre: a tenth.
    pub center: f64,
    /// The root mean square of the complex noise in one measurement: 0.
    pub noise: f64,
}

illposed_core::setters!(Scan { lines: f64, center: f64, noise: f64 });

impl Scan {
    /// A scan of images with `shape` = `[height, width]`.
    pub fn new(shape: [usize; 2]) -> Self {
        Self { shape, lines: 1.0 / 3.0, center: 0.1, noise: 0.0 }
    }

    /// The spectrum of a real `image`, row after row, with each real part followed by its imaginary
    /// part, and 0 where nothing was measured. The seed alone decides which rows are measured.
    pub fn measure(&self, image: &[f64], seed: u64) -> Result<Vec<f64>, Error> {
        let [height, width] = self.shape;
        check::at_least_one("the number of pixels", image.len())?;
        check::length("the image", image.len(), height.saturating_mul(width), "its shape")?;
        check::finite("the image", image)?;
        check::non_negative("noise", self.noise)?;
        check::setting(
            "lines",
            self.lines,
            self.lines > 0.0 && self.lines <= 1.0,
            "above 0 and at most 1",
        )?;
        check::setting(
            "center",
            self.center,
            (0.0..=self.lines).contains(&self.center),
            "from 0 to lines",
        )?;

        let uncentered = |row: usize, column: usize| {
            ((row + height.div_ceil(2)) % height, (column + width.div_ceil(2)) % width)
        };
        let [mut shifted, mut spectrum] = [(); 2].map(|()| vec![c64::ZERO; image.len()]);
        for (at, &value) in image.iter().enumerate() {
            let (row, column) = uncentered(at / width, at % width);
            shifted[row * width + column].re = value / (image.len() as f64).sqrt();
        }
        let fft = Fft2::new((height, width));
        fft.forward(&mut spectrum, &mut shifted, Threads::ONE);

        let (mut rng, mut data) = (random::seeded(seed), vec![0.0; 2 * image.len()]);
        for row in self.rows(&mut rng) {
            for (column, out) in data[2 * row * width..][..2 * width].chunks_mut(2).enumerate() {
                let value = spectrum[fft.place(uncentered(row, column))];
                for (out, part) in out.iter_mut().zip([value.re, value.im]) {
                    *out = part + self.noise * 0.5_f64.sqrt() * random::normal(&mut rng);
                }
            }
        }
        Ok(data)
    }

    /// Weighted sampling without replacement: the rows whose exponential clocks ring first.
    fn rows(&self, rng: &mut random::Rng) -> Vec<usize> {
        let height = self.shape[0];
        let clock = |row: usize| {
            let distance = row.abs_diff(height / 2) as f64 / height as f64;
            let wait = -(1.0 - random::uniform(rng)).ln() * (1.0 + distance / FALLOFF).powi(2);
            (if distance <= self.center / 2.0 { distance - 1.0 } else { wait }, row)
        };
        let mut clocks: Vec<_> = (0..height).map(clock).collect();
        clocks.sort_by(|a, b| a.0.total_cmp(&b.0));
        let count = ((self.lines * height as f64).round() as usize).max(1);
        clocks.into_iter().take(count).map(|(_, row)| row).collect()
    }
}
