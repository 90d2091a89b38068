//! The passes over all frames. Threads take whole frames, and each frame is finished while in cache.

use illposed_core::{Error, Threads};
use illposed_linalg::vector;
use rayon::prelude::*;

use crate::Problem;
use crate::transform::{Direction, Scratch, Transform, vectorized};

/// The values below which waking a thread costs more than it saves.
const GRAIN: usize = 30_000;

/// The stack in both domains, divided by `unit`, and what one part leaves of it.
pub struct Frames<'a> {
    /// A power of two near the norm of the stack.
    pub unit: f64,
    pub pixels: usize,
    /// `X₁ᵀ(Y − B₂)` or `Y − X₁B₁`, whichever was formed last.
    pub rest: Vec<f64>,
    /// The squares of `rest`, summed over the frames.
    pub energy: Vec<f64>,
    data: &'a [f64],
    spectrum: Vec<f64>,
    transform: Transform,
    workers: Vec<Worker>,
}

struct Worker {
    scratch: Scratch,
    values: Vec<f64>,
    energy: Vec<f64>,
}

impl<'a> Frames<'a> {
    /// Leaves the energy of the stack's pixels in `energy`.
    pub fn new(problem: &Problem<'a>, threads: Threads) -> Result<Self, Error> {
        let (data, [count, height, width]) = (problem.values, problem.shape);
        let (transform, pixels) = (Transform::new(height, width)?, height * width);
        let worker = |_| Worker {
            scratch: transform.scratch(),
            values: Vec::new(),
            energy: vec![0.0; pixels],
        };
        let parts = (data.len() / GRAIN).clamp(1, threads.count().min(count));
        let mut workers: Vec<_> = (0..parts).map(worker).collect();
        let (unit, plan) = (
            vector::magnitude(&[vector::norm(data)]),
            transform.plan_dense(Direction::ToFrequencies),
        );
        let (mut spectrum, mut energy) = (vec![0.0; data.len()], vec![0.0; pixels]);
        each_frame(&mut workers, &mut spectrum, &mut energy, |index, frame, worker| {
            let Worker { scratch, values, energy } = worker;
            values.clear();
            values.resize(pixels, 0.0);
            subtract_from(values, &data[index * pixels..][..pixels], unit.recip(), energy);
            transform.apply(&plan, frame, values, scratch);
        });
        let rest = vec![0.0; data.len()];
        Ok(Self { unit, pixels, rest, energy, data, spectrum, transform, workers })
    }

    pub fn count(&self) -> usize {
        self.data.len() / self.pixels
    }

    /// Forms `X₁ᵀ(Y − B₂)`, for the `B₂` that has `values[frame]` at `positions`.
    pub fn remove_localised(&mut self, positions: &[usize], values: &[Vec<f64>]) {
        let Self { transform, spectrum, pixels, .. } = self;
        let plan = transform.plan_sparse(Direction::ToFrequencies, positions);
        each_frame(&mut self.workers, &mut self.rest, &mut self.energy, |index, frame, worker| {
            transform.apply(&plan, frame, &values[index], &mut worker.scratch);
            subtract_from(frame, &spectrum[index * *pixels..][..*pixels], 1.0, &mut worker.energy);
        });
    }

    /// Forms `Y − X₁B₁`, for the `B₁` that is `factors` times the present `rest` at `frequencies`.
    pub fn remove_smooth(&mut self, frequencies: &[usize], factors: &[f64]) {
        let Self { transform, data, pixels, unit, .. } = self;
        let plan = transform.plan_sparse(Direction::ToPixels, frequencies);
        each_frame(&mut self.workers, &mut self.rest, &mut self.energy, |index, frame, worker| {
            let Worker { scratch, values, energy } = worker;
            values.clear();
            values.extend(frequencies.iter().zip(factors).map(|(&at, factor)| factor * frame[at]));
            transform.apply(&plan, frame, values, scratch);
            subtract_from(frame, &data[index * *pixels..][..*pixels], unit.recip(), energy);
        });
    }

    /// The smooth and the localised part in the caller's units, after [`Self::remove_smooth`].
    pub fn into_parts(self, positions: &[usize], values: &[Vec<f64>]) -> (Vec<f64>, Vec<f64>) {
        let (mut smooth, mut localised) = (self.rest, self.spectrum);
        vector::combine(&mut smooth, -self.unit, 1.0, self.data);
        for (frame, values) in localised.chunks_exact_mut(self.pixels).zip(values) {
            frame.fill(0.0);
            positions.iter().zip(values).for_each(|(&at, value)| frame[at] = self.unit * value);
        }
        (smooth, localised)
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
    let share = (stack.len() / pixels).div_ceil(workers.len());
    let run = |(part, (frames, worker)): (usize, (&mut [f64], &mut Worker))| {
        for (index, frame) in frames.chunks_exact_mut(pixels).enumerate() {
            task(part * share + index, frame, worker);
        }
    };
    workers.iter_mut().for_each(|worker| worker.energy.fill(0.0));
    match &mut *workers {
        [only] => run((0, (stack, only))),
        several => stack.par_chunks_mut(share * pixels).zip(several).enumerate().for_each(run),
    }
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
