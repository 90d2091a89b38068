use illposed_core::{Error, Threads, check};

use crate::{Operator, vector};

/// Daubechies's smoothing filters with one to four vanishing moments.
const FILTERS: [&[f64]; 4] = [
    &[std::f64::consts::FRAC_1_SQRT_2; 2],
    &[0.48296291314453416, 0.8365163037378079, 0.2241438680420134, -0.12940952255126037],
    &[
        0.33267055295008263,
        0.8068915093110925,
        0.45987750211849154,
        -0.13501102001025458,
        -0.08544127388202666,
        0.03522629188570953,
    ],
    &[
        0.2303778133088965,
        0.7148465705529157,
        0.6308807679298589,
        -0.027983769416859854,
        -0.18703481171909309,
        0.030841381835560764,
        0.0328830116668852,
        -0.010597401785069032,
    ],
];
/// A side is halved while it is at least this long.
const SHORTEST: usize = 16;

/// The orthogonal Daubechies wavelet transform of a real signal or image, with periodic edges. Its
/// transpose builds the image from the coefficients.
///
/// The coefficients have the shape of the image, with the coarsest at the top left. Any size will
/// do: the last sample of an odd side passes to the next level as it is.
#[derive(Clone, Debug)]
pub struct Wavelet {
    /// The part that each level transforms, the whole image first, and last what is left.
    levels: Vec<(usize, usize)>,
    smooth: &'static [f64],
    detail: Vec<f64>,
}

impl Wavelet {
    /// With 1 to 4 vanishing `moments`; 1 gives Haar's wavelet.
    pub fn new(shape: (usize, usize), moments: usize) -> Result<Self, Error> {
        super::count("shape", shape)?;
        check::setting(
            "moments",
            moments as f64,
            (1..=FILTERS.len()).contains(&moments),
            "from 1 to 4",
        )?;
        let halved = |side: usize| if side < SHORTEST { side } else { side.div_ceil(2) };
        let next = |&(height, width): &_| {
            Some((halved(height), halved(width))).filter(|&it| it != (height, width))
        };
        let smooth = FILTERS[moments - 1];
        let detail =
            smooth.iter().rev().zip([1.0, -1.0].iter().cycle()).map(|(tap, sign)| tap * sign);
        Ok(Self {
            levels: std::iter::successors(Some(shape), next).collect(),
            smooth,
            detail: detail.collect(),
        })
    }

    /// The height and width of the corner that holds the coarse image, in place of details.
    pub fn coarse(&self) -> (usize, usize) {
        self.levels[self.levels.len() - 1]
    }

    /// One level down the columns of `lines`, which has `width` of them, or its inverse.
    fn down_columns(&self, out: &mut [f64], lines: &[f64], width: usize, is_inverse: bool) {
        let (height, pairs) = (lines.len() / width, lines.len() / width / 2);
        if height < SHORTEST {
            return out.copy_from_slice(lines);
        }
        out.fill(0.0);
        let mut add = |coefficient: usize, sample: usize, weight: f64| {
            let (to, from) = if is_inverse { (sample, coefficient) } else { (coefficient, sample) };
            vector::add_scaled(
                &mut out[to * width..][..width],
                weight,
                &lines[from * width..][..width],
            );
        };
        for pair in 0..pairs {
            for (tap, (&smooth, &detail)) in self.smooth.iter().zip(&self.detail).enumerate() {
                let sample = (2 * pair + tap) % (2 * pairs);
                add(pair, sample, smooth);
                add(height - pairs + pair, sample, detail);
            }
        }
        if height % 2 == 1 {
            add(pairs, height - 1, 1.0);
        }
    }

    /// One level on the top left corner of `image`, or its inverse.
    fn level(&self, image: &mut [f64], (height, width): (usize, usize), is_inverse: bool) {
        let (stride, mut done) = (self.levels[0].1, vec![0.0; height * width]);
        let mut lines: Vec<f64> =
            image.chunks(stride).take(height).flat_map(|row| &row[..width]).copied().collect();
        self.down_columns(&mut done, &lines, width, is_inverse);
        for (i, row) in done.chunks(width).enumerate() {
            row.iter().enumerate().for_each(|(j, &value)| lines[j * height + i] = value);
        }
        self.down_columns(&mut done, &lines, height, is_inverse);
        for (i, row) in image.chunks_mut(stride).take(height).enumerate() {
            row[..width]
                .iter_mut()
                .enumerate()
                .for_each(|(j, value)| *value = done[j * height + i]);
        }
    }
}

impl Operator for Wavelet {
    fn shape(&self) -> (usize, usize) {
        let pixels = self.levels[0].0 * self.levels[0].1;
        (pixels, pixels)
    }

    fn apply(&self, out: &mut [f64], x: &[f64], _: Threads) {
        out.copy_from_slice(x);
        self.levels[..self.levels.len() - 1]
            .iter()
            .for_each(|&corner| self.level(out, corner, false));
    }

    fn apply_transpose(&self, out: &mut [f64], y: &[f64], _: Threads) {
        out.copy_from_slice(y);
        self.levels.iter().rev().skip(1).for_each(|&corner| self.level(out, corner, true));
    }
}
