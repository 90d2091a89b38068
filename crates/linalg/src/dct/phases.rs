//! The cosine transform by real FFTs that can run side by side.
//!
//! With the even entries first and the odd ones reversed after them, each cosine coefficient is
//! the real part of one rotated Fourier coefficient. That in turn is a sum over the phases of the
//! reordered signal, such as its even and its odd places, each of which has a shorter FFT.

use std::f64::consts::PI;
use std::sync::{Arc, Mutex, PoisonError};

use realfft::num_complex::Complex64;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use crate::{memory, parallel};

/// `WIDTH / 2` phases, each of which takes two of every `WIDTH` entries. With more than one, `WIDTH`
/// must divide the length.
pub(super) struct Phases<const WIDTH: usize> {
    /// For each phase, its share of each row.
    terms: Vec<Vec<Term>>,
    forward: Arc<dyn RealToComplex<f64>>,
    inverse: Arc<dyn ComplexToReal<f64>>,
    /// Kept between products, since mapping fresh pages costs as much as a long transform.
    spare: Mutex<Vec<Buffers>>,
}

/// The real part of `rotation · spectrum[bin]`.
struct Term {
    bin: usize,
    rotation: Complex64,
}

struct Buffers {
    signal: Vec<f64>,
    spectrum: Vec<Complex64>,
    scratch: Vec<Complex64>,
}

impl<const WIDTH: usize> Phases<WIDTH> {
    const COUNT: usize = WIDTH / 2;

    pub fn new(len: usize, rows: &[usize]) -> Self {
        let (period, mut planner) = (len / Self::COUNT, RealFftPlanner::new());
        let term = |phase: usize, row: usize| {
            let scale = (if row == 0 { 1.0 } else { 2.0 } / len as f64).sqrt();
            let angle = -(0.5 + 2.0 * phase as f64) * PI * row as f64 / len as f64;
            let (bin, rotation) = (row % period, Complex64::from_polar(scale, angle));
            // The upper half of a real signal's spectrum mirrors the lower, and is not stored.
            match 2 * bin <= period {
                true => Term { bin, rotation },
                false => Term { bin: period - bin, rotation: rotation.conj() },
            }
        };
        let terms = |phase| rows.iter().map(|&row| term(phase, row)).collect();
        Self {
            terms: (0..Self::COUNT).map(terms).collect(),
            forward: planner.plan_fft_forward(period),
            inverse: planner.plan_fft_inverse(period),
            spare: Mutex::default(),
        }
    }

    pub fn len(&self) -> usize {
        Self::COUNT * self.forward.len()
    }

    pub fn apply(&self, out: &mut [f64], x: &[f64]) {
        parallel::accumulate(out, (Self::COUNT, Self::COUNT), |phases, out| {
            let (phase, mut buffers) = (phases.start, self.take_buffers());
            let Buffers { signal, spectrum, scratch } = &mut buffers;
            let (groups, rest) = x.as_chunks::<WIDTH>();
            let (evens, odds) = signal.split_at_mut(groups.len() + rest.len());
            evens[groups.len()..].copy_from_slice(rest);
            for ((even, odd), group) in evens.iter_mut().zip(odds.iter_mut().rev()).zip(groups) {
                (*even, *odd) = (group[2 * phase], group[WIDTH - 1 - 2 * phase]);
            }
            self.forward
                .process_with_scratch(signal, spectrum, scratch)
                .expect("the buffers fit the plan");
            for (out, term) in out.iter_mut().zip(&self.terms[phase]) {
                *out = (term.rotation * spectrum[term.bin]).re;
            }
            self.spare().push(buffers);
        });
    }

    pub fn apply_transpose(&self, out: &mut [f64], y: &[f64]) {
        let period = self.forward.len();
        let inverted = parallel::gather(self.terms.iter(), |terms| {
            let mut buffers = self.take_buffers();
            let Buffers { signal, spectrum, scratch } = &mut buffers;
            spectrum.fill(Complex64::ZERO);
            for (&Term { bin, rotation }, value) in terms.iter().zip(y) {
                // The inverse FFT counts a bin twice, unless it is its own mirror image.
                if bin == 0 || 2 * bin == period {
                    spectrum[bin].re += rotation.re * value;
                } else {
                    spectrum[bin] += rotation.conj() * (0.5 * value);
                }
            }
            self.inverse
                .process_with_scratch(spectrum, signal, scratch)
                .expect("the buffers fit the plan, and the end bins are real");
            buffers
        });
        let (groups, rest) = out.as_chunks_mut::<WIDTH>();
        rest.copy_from_slice(&inverted[0].signal[groups.len()..][..rest.len()]);
        parallel::pieces(groups, Self::COUNT, |at, groups| {
            for (phase, Buffers { signal, .. }) in (0..Self::COUNT).zip(&inverted) {
                let odds = signal[period - at.end..period - at.start].iter().rev();
                for ((even, odd), group) in signal[at.clone()].iter().zip(odds).zip(&mut *groups) {
                    (group[2 * phase], group[WIDTH - 1 - 2 * phase]) = (*even, *odd);
                }
            }
        });
        self.spare().extend(inverted);
    }

    fn spare(&self) -> impl std::ops::DerefMut<Target = Vec<Buffers>> {
        self.spare.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn take_buffers(&self) -> Buffers {
        let reused = self.spare().pop();
        let scratch = self.forward.get_scratch_len().max(self.inverse.get_scratch_len());
        reused.unwrap_or_else(|| Buffers {
            signal: memory::zeros(self.forward.len()),
            spectrum: self.forward.make_output_vec(),
            scratch: vec![Complex64::ZERO; scratch],
        })
    }
}
