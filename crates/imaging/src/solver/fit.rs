//! The data's half of an iteration, and the linear step.
//!
//! The linear step must be diagonal in Fourier space. One coil's spectrum is so already. In every
//! other model ADMM keeps a copy of all that could have been measured, gaps included.

use bytemuck::{cast_slice, cast_slice_mut};
use illposed_core::{Deadline, Threads};

use super::rows::{add_shifted, sum_of};
use crate::measurements::{Measurements, Model};
use crate::real::{Real, vectorized};
use crate::transform::{Complex, Transform};

/// What one update does.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub relaxation: f64,
    /// The penalty parameter of the copy, and that of the prior.
    pub rho: f64,
    pub prior_rho: f64,
    /// The factor by which the weight has changed, and with it the multipliers.
    pub reweighted: f64,
    pub is_measured: bool,
}

/// Sums of squares, from an update that was measured.
#[derive(Clone, Copy, Default)]
pub(super) struct Sums {
    pub misfit: f64,
    /// The distance from the copy where there are measurements, and in the gaps.
    pub measured: f64,
    pub gaps: f64,
}

enum Operator<T> {
    Pixels,
    /// The spectra are those of pairs of planes: the image's after a solve, and its pull's after an update.
    Blur {
        response: Vec<Complex<T>>,
        spectra: Vec<Complex<T>>,
    },
    Spectrum,
    /// An unmeasured coil with the squared map `rest` brings the sum of squares to 1 everywhere.
    /// Its copy is that map times `lagged`.
    Coils {
        maps: Vec<T>,
        rest: Vec<T>,
        lagged: Vec<T>,
    },
}

/// The measurements, with the Douglas-Rachford variable `t` of their copy.
struct Samples<T> {
    values: Vec<T>,
    t: Vec<T>,
    rho: f64,
    /// The places of the held-out values, ascending, and what the image gives there.
    held: Vec<usize>,
    predicted: Vec<f64>,
    sums: Sums,
}

pub(super) struct Fit<T> {
    operator: Operator<T>,
    samples: Samples<T>,
    /// The eigenvalues of the prior's `DᵀD`.
    symbol: Vec<T>,
    transform: Transform<T>,
    spectrum: Vec<Complex<T>>,
    image: Vec<T>,
}

pub(super) fn narrowed<T: Real>(values: &[f64]) -> Vec<T> {
    values.iter().map(|&value| T::of(value)).collect()
}

impl<T: Real> Fit<T> {
    pub fn new(
        data: &Measurements,
        held: &[usize],
        symbol: Vec<T>,
        x: &[T],
        threads: Threads,
    ) -> Self {
        let (pixels, mut transform) = (data.pixels(), Transform::new(data.grid, threads));
        let operator = match &data.model {
            Model::Pixels => Operator::Pixels,
            Model::Spectrum => Operator::Spectrum,
            Model::Blur(response) => {
                let mut spectra = vec![Complex::default(); data.planes.div_ceil(2) * pixels];
                for (spectrum, pair) in spectra.chunks_mut(pixels).zip(x.chunks(2 * pixels)) {
                    transform.forward(spectrum, pair);
                }
                let response = response.iter().map(|it| Complex::new(T::of(it.re), T::of(it.im)));
                Operator::Blur { response: response.collect(), spectra }
            }
            Model::Coils(maps) => {
                let mut rest = vec![1.0; pixels];
                for plane in maps.chunks(pixels) {
                    rest.iter_mut().zip(plane).for_each(|(rest, part)| *rest -= part * part);
                }
                Operator::Coils { maps: narrowed(maps), rest: narrowed(&rest), lagged: x.to_vec() }
            }
        };
        let mut values: Vec<T> = narrowed(&data.values);
        held.iter().for_each(|&at| values[at] = T::nan());
        let t = match operator {
            Operator::Spectrum => Vec::new(),
            _ => {
                values.iter().map(|&value| if value.is_nan() { T::zero() } else { value }).collect()
            }
        };
        let (held, predicted) = (held.to_vec(), vec![0.0; held.len()]);
        Self {
            operator,
            samples: Samples { values, t, rho: 1.0, held, predicted, sums: Sums::default() },
            symbol,
            transform,
            spectrum: vec![Complex::default(); pixels],
            image: vec![T::zero(); data.planes.min(2) * pixels],
        }
    }

    /// What the image gave for the held-out values at the last measured update.
    pub fn predicted(&self) -> &[f64] {
        &self.samples.predicted
    }

    /// Takes the held-out values back in.
    pub fn restore(&mut self, data: &Measurements) {
        for at in std::mem::take(&mut self.samples.held) {
            self.samples.values[at] = T::of(data.values[at]);
            if let Some(t) = self.samples.t.get_mut(at) {
                *t = self.samples.values[at];
            }
        }
    }

    /// Moves `t` by the image `x`, and adds `Aᵀ` of its reflection to `pull`. Once the deadline has
    /// passed, it may leave both unfinished.
    pub fn update(&mut self, pull: &mut [T], x: &[T], step: Step, deadline: Deadline) -> Sums {
        let Self { samples, transform, spectrum, image, .. } = self;
        let (pixels, ratio) = (spectrum.len(), T::of(step.rho / step.prior_rho));
        samples.sums = Sums::default();
        match &mut self.operator {
            Operator::Spectrum if step.is_measured => {
                transform.forward(spectrum, x);
                samples.compare(0, cast_slice(spectrum));
            }
            Operator::Spectrum => {}
            Operator::Pixels => {
                for (plane, (pull, x)) in pull.chunks_mut(pixels).zip(x.chunks(pixels)).enumerate()
                {
                    let image = &mut image[..pixels];
                    image.copy_from_slice(x);
                    samples.reflect(plane * pixels, image, step);
                    vectorized!(add_shifted(pull, ratio, image, 0));
                }
            }
            Operator::Blur { response, spectra } => {
                for (pair, spectrum) in spectra.chunks_mut(pixels).enumerate() {
                    let first = 2 * pair * pixels;
                    let image = &mut image[..(x.len() - first).min(2 * pixels)];
                    vectorized!({
                        for (value, &gain) in spectrum.iter_mut().zip(&*response) {
                            *value *= gain;
                        }
                    });
                    transform.inverse(image, spectrum);
                    samples.reflect(first, image, step);
                    transform.forward(spectrum, image);
                }
            }
            Operator::Coils { maps, rest, lagged } => {
                for (coil, map) in
                    maps.chunks(2 * pixels).enumerate().take_while(|_| !deadline.has_passed())
                {
                    image.fill(T::zero());
                    add_product(image, map, x, [T::one(); 2]);
                    transform.forward(spectrum, image);
                    samples.reflect(2 * coil * pixels, cast_slice_mut(spectrum), step);
                    transform.inverse(image, spectrum);
                    add_product(pull, map, image, [ratio, -ratio]);
                }
                let planes = pull.chunks_mut(pixels).zip(lagged.chunks_mut(pixels));
                for ((pull, lagged), x) in planes.zip(x.chunks(pixels)) {
                    samples.sums.gaps +=
                        sum_of([x, lagged, rest], |[x, old, rest]| rest * (x - old).powi(2))
                            .max(0.0);
                    for (((pull, old), &x), &rest) in pull.iter_mut().zip(lagged).zip(x).zip(&*rest)
                    {
                        *old += T::of(step.relaxation) * (x - *old);
                        *pull += ratio * rest * *old;
                    }
                }
            }
        }
        samples.rho = step.rho;
        samples.sums
    }

    /// The linear step, for the `pull` of the last update. What nothing determines is set to zero.
    pub fn solve(&mut self, x: &mut [T], pull: &[T], prior_rho: f64) {
        let Self { samples, transform, spectrum, symbol, .. } = self;
        let (pixels, ratio) = (spectrum.len(), T::of(samples.rho / prior_rho));
        let inverse = |value: T| if value > T::zero() { value.recip() } else { T::zero() };
        for (pair, (x, pull)) in x.chunks_mut(2 * pixels).zip(pull.chunks(2 * pixels)).enumerate() {
            transform.forward(spectrum, pull);
            // Differences sum to zero, but for rounding, which a small ratio would magnify.
            if let Operator::Spectrum | Operator::Blur { .. } = self.operator {
                spectrum[0] = Complex::default();
            }
            let entries = spectrum.iter_mut().zip(&*symbol);
            vectorized!(match &mut self.operator {
                Operator::Pixels | Operator::Coils { .. } => {
                    for (value, &symbol) in entries {
                        *value *= inverse(symbol + ratio);
                    }
                }
                Operator::Spectrum => {
                    let weight = T::of(prior_rho.recip());
                    for ((value, &symbol), y) in
                        entries.zip(cast_slice::<T, Complex<T>>(&samples.values))
                    {
                        let known = |part: T| if part.is_nan() { T::zero() } else { part };
                        let weight = if y.re.is_nan() { T::zero() } else { weight };
                        *value = (*value + Complex::new(known(y.re), known(y.im)) * weight)
                            * inverse(symbol + weight);
                    }
                }
                Operator::Blur { response, spectra } => {
                    let kept = &mut spectra[pair * pixels..][..pixels];
                    for (((value, &symbol), kept), gain) in entries.zip(kept).zip(&*response) {
                        // The floor holds the mean where the kernel passes none of it.
                        let diagonal = symbol + ratio * (gain.norm_sqr() + T::epsilon().powi(2));
                        *value = (*value + gain.conj() * *kept * ratio) * inverse(diagonal);
                        *kept = *value;
                    }
                }
            });
            transform.inverse(x, spectrum);
        }
    }
}

/// Adds the product of two complex images to `out`, with the parts of `map` scaled by `scales`.
fn add_product<T: Real>(out: &mut [T], map: &[T], x: &[T], scales: [T; 2]) {
    let pixels = out.len() / 2;
    let ((re, im), (a, b), (c, d)) =
        (out.split_at_mut(pixels), map.split_at(pixels), x.split_at(pixels));
    vectorized!({
        for (((re, im), (&a, &b)), (&c, &d)) in
            re.iter_mut().zip(im).zip(a.iter().zip(b)).zip(c.iter().zip(d))
        {
            let (a, b) = (a * scales[0], b * scales[1]);
            *re += a * c - b * d;
            *im += a * d + b * c;
        }
    })
}

impl<T: Real> Samples<T> {
    /// Notes the misfit and the predictions of `outputs`, which are those from place `first` on.
    fn compare(&mut self, first: usize, outputs: &[T]) {
        let values = &self.values[first..][..outputs.len()];
        let square =
            |[output, y]: [T; 2]| if y.is_nan() { T::zero() } else { (output - y).powi(2) };
        self.sums.misfit += vectorized!(sum_of([outputs, values], square));
        let [from, to] =
            [first, first + outputs.len()].map(|end| self.held.partition_point(|&at| at < end));
        for (predicted, at) in self.predicted[from..to].iter_mut().zip(&self.held[from..to]) {
            *predicted = outputs[at - first].wide();
        }
    }

    /// Moves `t` by `outputs`, and replaces them by its reflection in the proximal map.
    fn reflect(&mut self, first: usize, outputs: &mut [T], step: Step) {
        if step.is_measured {
            self.compare(first, outputs);
        }
        let (values, t) =
            (&self.values[first..][..outputs.len()], &mut self.t[first..][..outputs.len()]);
        let [before, after] = [self.rho, step.rho].map(|rho| T::of(1.0 / (1.0 + rho)));
        let rescale = T::of(step.reweighted * (1.0 + step.rho.recip()) / (1.0 + self.rho.recip()));
        let (relaxation, zero) = (T::of(step.relaxation), T::zero());
        let excess = |t: T, y: T| if y.is_nan() { zero } else { t - y };
        vectorized!({
            if step.is_measured {
                let square = |d: T, t: T, y: T| (d - t + before * excess(t, y)).powi(2);
                let rows = [&*outputs, &*t, values];
                self.sums.measured +=
                    sum_of(rows, |[d, t, y]| if y.is_nan() { zero } else { square(d, t, y) });
                self.sums.gaps +=
                    sum_of(rows, |[d, t, y]| if y.is_nan() { (d - t).powi(2) } else { zero });
            }
            for ((output, t), &y) in outputs.iter_mut().zip(t).zip(values) {
                let old = excess(*t, y);
                *t += (rescale - T::one()) * old + relaxation * (*output - *t + before * old);
                *output = *t - (after + after) * excess(*t, y);
            }
        })
    }
}
