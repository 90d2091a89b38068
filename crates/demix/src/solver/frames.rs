//! The passes over all frames. Threads take whole frames, and each frame is finished while in cache.

use illposed_core::{Deadline, Error};
use illposed_linalg::{memory, parallel, vector};

use super::reduced::Reduced;
use crate::transform::{Direction, Scratch, Transform, vectorized};
use crate::{Groups, Problem, Settings};

/// The reduced stack in both domains, divided by `unit`, and what one part leaves of it.
pub struct Frames<'a> {
    /// A power of two near the norm of the reduced stack.
    pub unit: f64,
    /// The norm of the stack as it was given, divided by `unit`.
    pub whole_norm: f64,
    pub pixels: usize,
    /// `X₁ᵀ(Y − B₂)` or `Y − X₁B₁`, whichever was formed last.
    pub rest: Vec<f64>,
    /// The squares of `rest`, summed over the frames.
    pub energy: Vec<f64>,
    pub stack: Reduced<'a>,
    spectrum: Vec<f64>,
    transform: Transform,
    workers: Vec<Worker>,
}

struct Worker {
    scratch: Scratch,
    values: Vec<f64>,
    /// Room for a reduced frame.
    buffer: Vec<f64>,
    energy: Vec<f64>,
}

impl<'a> Frames<'a> {
    /// Leaves the energy of the stack's pixels in `energy`. Once the deadline has passed, frames are
    /// skipped and the result is of no use.
    pub fn new(
        problem: &Problem<'a>,
        blocks: &Groups,
        settings: &Settings,
        deadline: Deadline,
    ) -> Result<Self, Error> {
        let (data, [count, height, width]) = (problem.values, problem.shape);
        let (transform, pixels) = (Transform::new(height, width)?, height * width);
        let worker = |_| Worker {
            scratch: transform.scratch(),
            values: Vec::new(),
            buffer: Vec::new(),
            energy: vec![0.0; pixels],
        };
        let parts = parallel::parts(settings.threads, data.len()).min(count);
        let mut workers: Vec<_> = (0..parts).map(worker).collect();
        let whole_norm = parallel::norm(data.len(), parts, |at| vector::norm(&data[at]));
        if !whole_norm.is_finite() {
            problem.check_values()?;
        }
        let stack = Reduced::new(problem, blocks, settings);
        let norm = if stack.is_whole() {
            whole_norm
        } else {
            let frame_norm = |index| vector::norm(stack.frame(index, &mut workers[0].buffer));
            vector::norm(&(0..count).map(frame_norm).collect::<Vec<_>>())
        };
        let (unit, plan) =
            (vector::magnitude(&[norm]), transform.plan_dense(Direction::ToFrequencies));
        let (mut spectrum, mut energy) = (memory::zeros(data.len()), vec![0.0; pixels]);
        each_frame(&mut workers, &mut spectrum, &mut energy, |index, frame, worker| {
            if deadline.has_passed() {
                return;
            }
            let Worker { scratch, values, buffer, energy } = worker;
            values.clear();
            values.resize(pixels, 0.0);
            subtract_from(values, stack.frame(index, buffer), unit.recip(), energy);
            transform.apply(&plan, frame, values, scratch);
        });
        let rest = memory::zeros(data.len());
        // The root mean square stays finite where the norm overflows.
        let whole_norm = match whole_norm.is_finite() {
            true => whole_norm / unit,
            false => vector::rms(data) / unit * (data.len() as f64).sqrt(),
        };
        Ok(Self { unit, whole_norm, pixels, rest, energy, stack, spectrum, transform, workers })
    }

    pub fn count(&self) -> usize {
        self.stack.count()
    }

    /// The distance of a pixel from the centre of its frame.
    pub fn centered(&self, index: usize, pixel: usize) -> f64 {
        self.stack.centered(index, pixel) / self.unit
    }

    /// How many threads share a pass over the frames.
    pub fn parts(&self) -> usize {
        self.workers.len()
    }

    /// Forms `X₁ᵀ(Y − B₂)`, for the `B₂` that has `values[frame]` at `positions`.
    pub fn remove_localized(&mut self, positions: &[usize], values: &[Vec<f64>]) {
        let Self { transform, spectrum, pixels, .. } = self;
        let plan = transform.plan_sparse(Direction::ToFrequencies, positions);
        each_frame(&mut self.workers, &mut self.rest, &mut self.energy, |index, frame, worker| {
            transform.apply(&plan, frame, &values[index], &mut worker.scratch);
            subtract_from(frame, &spectrum[index * *pixels..][..*pixels], 1.0, &mut worker.energy);
        });
    }

    /// Forms `Y − X₁B₁`, for the `B₁` that is `factors` times the present `rest` at `frequencies`.
    pub fn remove_smooth(&mut self, frequencies: &[usize], factors: &[f64]) {
        let Self { transform, stack, unit, .. } = self;
        let plan = transform.plan_sparse(Direction::ToPixels, frequencies);
        each_frame(&mut self.workers, &mut self.rest, &mut self.energy, |index, frame, worker| {
            let Worker { scratch, values, buffer, energy } = worker;
            values.clear();
            values.extend(frequencies.iter().zip(factors).map(|(&at, factor)| factor * frame[at]));
            transform.apply(&plan, frame, values, scratch);
            subtract_from(frame, stack.frame(index, buffer), unit.recip(), energy);
        });
    }

    /// The smooth and the localised part in the caller's units, after [`Self::remove_smooth`].
    pub fn into_parts(self, positions: &[usize], values: &[Vec<f64>]) -> (Vec<f64>, Vec<f64>) {
        let (mut smooth, mut localized) = (self.rest, self.spectrum);
        let (pixels, unit) = (self.pixels, self.unit);
        let mut frames: Vec<_> =
            smooth.chunks_exact_mut(pixels).zip(localized.chunks_exact_mut(pixels)).collect();
        parallel::pieces(&mut frames, self.workers.len(), |at, frames| {
            let mut buffer = Vec::new();
            for (index, (smooth, localized)) in at.zip(frames) {
                vector::combine(smooth, -unit, 1.0, self.stack.frame(index, &mut buffer));
                localized.fill(0.0);
                for (&at, value) in positions.iter().zip(&values[index]) {
                    localized[at] = unit * value;
                }
                self.stack.restore(index, smooth, localized);
            }
        });
        (smooth, localized)
    }
}

/// Runs `task` on each frame of `stack` with its number, and adds up the workers' energies.
fn each_frame(
    workers: &mut [Worker],
    stack: &mut [f64],
    energy: &mut Vec<f64>,
    task: impl Fn(usize, &mut [f64], &mut Worker) + Sync,
) {
    let pixels = energy.len();
    let ranges = parallel::even_ranges(stack.len() / pixels, workers.len());
    let shares = parallel::split(stack, ranges.clone().map(|frames| frames.len() * pixels));
    parallel::run(ranges.zip(shares).zip(&mut *workers), |((indices, frames), worker)| {
        worker.energy.fill(0.0);
        for (index, frame) in indices.zip(frames.chunks_exact_mut(pixels)) {
            task(index, frame, worker);
        }
    });
    std::mem::swap(energy, &mut workers[0].energy);
    workers[1..].iter().for_each(|worker| vector::add_scaled(energy, 1.0, &worker.energy));
}

/// `frame ← scale·data − frame`, whose squares are added to `energy`.
fn subtract_from(frame: &mut [f64], data: &[f64], scale: f64, energy: &mut [f64]) {
    vectorized(
        #[inline(always)]
        move || {
            for ((value, data), energy) in frame.iter_mut().zip(data).zip(energy) {
                *value = scale * data - *value;
                *energy += *value * *value;
            }
        },
    );
}
