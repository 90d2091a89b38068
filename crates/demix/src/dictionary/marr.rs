//! With `g(x) = exp(−x²/2σ²)` and `a(x) = (½ − x²/2σ²)·g(x)`, the wavelet is `a(x)·g(y) + g(x)·a(y)`,
//! so a convolution with it is four short ones along rows and columns.

use illposed_core::{Error, Threads, check};
use illposed_linalg::{Operator, vector};

/// Beyond this many σ a wavelet is below 10⁻⁹ of its peak, and is cut off.
const RADIUS: f64 = 7.0;

/// Marr wavelets `(1 − r²/2σ²)·exp(−r²/2σ²)`, which resemble the ring that a defect scatters.
///
/// Atom `s·pixels + p` has the `s`-th σ and is centred on pixel `p`. It is cut off at the edges of
/// the frame and then scaled to unit norm.
#[derive(Clone, Debug)]
pub struct Marr {
    width: usize,
    pixels: usize,
    wavelets: Vec<Wavelet>,
}

#[derive(Clone, Debug)]
struct Wavelet {
    /// `g` and `a`, from the centre outwards.
    bell: Vec<f64>,
    hat: Vec<f64>,
    inverse_norms: Vec<f64>,
}

impl Marr {
    /// The wavelets at every pixel, for each σ of `sigmas`, in pixels.
    pub fn new(height: usize, width: usize, sigmas: &[f64]) -> Result<Self, Error> {
        let pixels = crate::frame::pixels(height, width)?;
        check::at_least_one("the number of sigmas", sigmas.len())?;
        sigmas.iter().try_for_each(|&sigma| check::positive("sigma", sigma))?;
        let wavelets = sigmas.iter().map(|&sigma| Wavelet::new(height, width, sigma)).collect();
        Ok(Self { width, pixels, wavelets })
    }
}

impl Wavelet {
    fn new(height: usize, width: usize, sigma: f64) -> Self {
        let radius = ((RADIUS * sigma) as usize).min(height.max(width) - 1);
        let exponents = (0..=radius).map(|x| 0.5 * (x as f64 / sigma).powi(2));
        let (bell, hat): (Vec<_>, Vec<_>) =
            exponents.map(|e| ((-e).exp(), (0.5 - e) * (-e).exp())).unzip();
        // Σa², Σa·g and Σg² over what the frame holds of the wavelet at each position.
        let moments = |len: usize| {
            [(&hat, &hat), (&hat, &bell), (&bell, &bell)].map(|(first, second)| {
                let taps: Vec<_> = first.iter().zip(second).map(|(a, b)| a * b).collect();
                let mut sums = vec![0.0; len];
                add_filtered(&mut sums, &vec![1.0; len], &taps, 1);
                sums
            })
        };
        let (down, across) = (moments(height), moments(width));
        let inverse_norm = |pixel: usize| {
            let term = |i: usize| down[i][pixel / width] * across[2 - i][pixel % width];
            (term(0) + 2.0 * term(1) + term(2)).sqrt().recip()
        };
        Self { inverse_norms: (0..height * width).map(inverse_norm).collect(), bell, hat }
    }

    fn add_convolution(&self, out: &mut [f64], frame: &[f64], width: usize) {
        for (across, down) in [(&self.hat, &self.bell), (&self.bell, &self.hat)] {
            let mut rows = vec![0.0; frame.len()];
            for (filtered, row) in rows.chunks_mut(width).zip(frame.chunks(width)) {
                add_filtered(filtered, row, across, 1);
            }
            add_filtered(out, &rows, down, width);
        }
    }
}

/// Adds the convolution of `values` with symmetric `taps` that lie `stride` apart.
fn add_filtered(out: &mut [f64], values: &[f64], taps: &[f64], stride: usize) {
    let len = values.len();
    vector::add_scaled(out, taps[0], values);
    for (shift, &tap) in (0..len).step_by(stride).zip(taps).skip(1) {
        vector::add_scaled(&mut out[shift..], tap, &values[..len - shift]);
        vector::add_scaled(&mut out[..len - shift], tap, &values[shift..]);
    }
}

impl Operator for Marr {
    fn shape(&self) -> (usize, usize) {
        (self.pixels, self.pixels * self.wavelets.len())
    }

    fn apply(&self, out: &mut [f64], x: &[f64], _: Threads) {
        assert_eq!((out.len(), x.len()), self.shape());
        out.fill(0.0);
        for (wavelet, x) in self.wavelets.iter().zip(x.chunks(self.pixels)) {
            let scaled: Vec<_> = x.iter().zip(&wavelet.inverse_norms).map(|(x, s)| x * s).collect();
            wavelet.add_convolution(out, &scaled, self.width);
        }
    }

    fn apply_transpose(&self, out: &mut [f64], y: &[f64], _: Threads) {
        assert_eq!((y.len(), out.len()), self.shape());
        out.fill(0.0);
        for (wavelet, out) in self.wavelets.iter().zip(out.chunks_mut(self.pixels)) {
            wavelet.add_convolution(out, y, self.width);
            out.iter_mut().zip(&wavelet.inverse_norms).for_each(|(out, scale)| *out *= scale);
        }
    }
}
