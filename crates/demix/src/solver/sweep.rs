//! The two halves of a sweep, and the duality gap that falls out between them.
//!
//! With `B₁` minimised out, a sweep is a proximal gradient step in `B₂`, so momentum applies to `B₂`.

use illposed_core::Threads;
use illposed_linalg::accelerated::Momentum;
use illposed_linalg::{parallel, vector};

use super::frames::Frames;
use crate::gap::{self, GapTerms};
use crate::{Groups, Lambdas};

/// A start this far above the norm of the stack would drown it in rounding, and counts as zero.
const LARGEST_START: f64 = 1e6;

/// What happens to a group above its threshold.
#[derive(Clone, Copy, PartialEq)]
pub enum Thresholding {
    Soft,
    Hard,
}

impl Thresholding {
    fn factor(self, energy: f64, threshold: f64) -> f64 {
        if self == Self::Hard { 1.0 } else { 1.0 - threshold / energy.sqrt() }
    }
}

pub struct Sweeper<'a> {
    pub frames: Frames<'a>,
    pub blocks: Groups,
    /// The support of `B₁`.
    pub frequencies: Vec<usize>,
    /// The support of `B₂`, in whole blocks.
    pub pixels: Vec<usize>,
    /// The values of `B₂` there, for each frame, extrapolated by momentum.
    pub extrapolated: Vec<Vec<f64>>,
    /// The same without momentum.
    iterate: Vec<Vec<f64>>,
    momentum: Momentum,
    /// `‖B₁,g‖` for each of `frequencies`.
    smooth_norms: Vec<f64>,
    /// The squared norm of each block of `Y − X₁B₁`.
    block_energy: Vec<f64>,
}

impl<'a> Sweeper<'a> {
    pub fn new(frames: Frames<'a>, blocks: Groups) -> Self {
        let none = vec![Vec::new(); frames.count()];
        Self {
            block_energy: blocks.sums(&frames.energy),
            frames,
            blocks,
            frequencies: Vec::new(),
            pixels: Vec::new(),
            extrapolated: none.clone(),
            iterate: none,
            momentum: Momentum::default(),
            smooth_norms: Vec::new(),
        }
    }

    /// The largest norm of a block of `Y − X₁B₁`, over the block's weight.
    pub fn largest_block(&self) -> f64 {
        largest_weighted(&self.block_energy, &self.blocks)
    }

    /// Sets `B₂` to a stack in the caller's units, or to zero.
    pub fn restart(&mut self, start: Option<&[f64]>) {
        let (pixels, unit, blocks) = (self.frames.pixels, self.frames.unit, &self.blocks);
        let largest = if self.frames.whole_norm > 0.0 { LARGEST_START } else { 0.0 };
        let norms = blocks.norms(start.unwrap_or_default());
        self.pixels = (0..pixels).filter(|&at| norms[blocks.labels[at]] > 0.0).collect();
        for (frame, values) in self.extrapolated.iter_mut().enumerate() {
            let given = |at: usize| start.map_or(0.0, |start| start[frame * pixels + at]);
            let value = |&at: &usize| given(at) * self.frames.stack.share(at) / unit;
            let usable = |value: f64| if value.abs() <= largest { value } else { 0.0 };
            *values = self.pixels.iter().map(value).map(usable).collect();
        }
        self.iterate.clone_from(&self.extrapolated);
        self.momentum = Momentum::default();
    }

    /// After [`Self::fit_smooth`], confines `B₂` to the `allowed` blocks from now on.
    pub fn confine(&mut self, allowed: &[bool], threshold: f64) {
        for (weight, _) in self.blocks.weights.iter_mut().zip(allowed).filter(|pair| !pair.1) {
            // Not infinity, whose product with an empty block would be NaN.
            *weight = f64::MAX;
        }
        self.fit_localized(threshold, Thresholding::Soft, false);
    }

    /// Leaves the energy of each frequency of `Y − B₂` in `frames`.
    pub fn analyse(&mut self) {
        self.frames.remove_localized(&self.pixels, &self.extrapolated);
    }

    /// After [`Self::analyse`], chooses `B₁` and forms `Y − X₁B₁`.
    pub fn fit_smooth(&mut self, threshold: f64, rule: Thresholding) {
        let energy = &self.frames.energy;
        self.frequencies.clear();
        self.frequencies.extend((0..energy.len()).filter(|&at| energy[at] > threshold * threshold));
        let energies = self.frequencies.iter().map(|&at| energy[at]);
        let factors: Vec<_> =
            energies.clone().map(|energy| rule.factor(energy, threshold)).collect();
        self.smooth_norms =
            energies.zip(&factors).map(|(energy, factor)| factor * energy.sqrt()).collect();
        self.frames.remove_smooth(&self.frequencies, &factors);
        self.block_energy = self.blocks.sums(&self.frames.energy);
    }

    /// After [`Self::fit_smooth`], chooses `B₂`.
    pub fn fit_localized(&mut self, threshold: f64, rule: Thresholding, accelerate: bool) {
        let factor = |(&energy, weight): (&f64, &f64)| match threshold * weight {
            least if energy > least * least => rule.factor(energy, least),
            _ => 0.0,
        };
        let factors: Vec<_> =
            self.block_energy.iter().zip(&self.blocks.weights).map(factor).collect();
        let labels = &self.blocks.labels;
        let pixels: Vec<_> = (0..labels.len()).filter(|&at| factors[labels[at]] > 0.0).collect();
        let factors: Vec<_> = pixels.iter().map(|&at| factors[labels[at]]).collect();
        let before = std::mem::replace(&mut self.pixels, pixels);
        let stepped = |frame: &[f64]| -> Vec<f64> {
            self.pixels.iter().zip(&factors).map(|(&at, factor)| factor * frame[at]).collect()
        };
        let frame = |index: usize| &self.frames.rest[index * self.frames.pixels..];
        let parts = self.parts();
        // Where each pixel was in the last support.
        let mut slots = Vec::new();
        let mut beta = 0.0;
        if accelerate {
            slots.extend(self.pixels.iter().map(|at| before.binary_search(at).ok()));
            let uphill = parallel::sum(self.extrapolated.len(), parts, |indices| {
                let mut uphill = 0.0;
                for index in indices {
                    let (extrapolated, iterate) = (&self.extrapolated[index], &self.iterate[index]);
                    for (next, slot) in stepped(frame(index)).into_iter().zip(&slots) {
                        let (extrapolated, iterate) =
                            slot.map_or((0.0, 0.0), |slot| (extrapolated[slot], iterate[slot]));
                        uphill += (extrapolated - next) * (next - iterate);
                    }
                }
                uphill
            });
            // The gradient restart of O'Donoghue and Candès.
            if uphill > 0.0 {
                self.momentum = Momentum::default();
            }
            beta = self.momentum.advance();
        } else {
            self.momentum = Momentum::default();
        }
        // Frame by frame, so that no third copy of B₂ is ever whole.
        let mut pairs: Vec<_> = self.extrapolated.iter_mut().zip(&mut self.iterate).collect();
        parallel::pieces(&mut pairs, parts, |indices, pairs| {
            for (index, (extrapolated, iterate)) in indices.zip(pairs) {
                let next = stepped(frame(index));
                extrapolated.clone_from(&next);
                for (value, slot) in extrapolated.iter_mut().zip(&slots) {
                    *value += beta * (*value - slot.map_or(0.0, |slot| iterate[slot]));
                }
                **iterate = next;
            }
        });
    }

    /// How many threads share a pass over `B₂`.
    fn parts(&self) -> usize {
        let threads = Threads::new(self.frames.parts());
        parallel::parts(threads, 4 * self.pixels.len() * self.extrapolated.len())
    }

    /// After [`Self::fit_smooth`] with [`Thresholding::Soft`], which meets the conditions on `B₁`
    /// exactly.
    pub fn gap_terms(&self, lambdas: Lambdas) -> GapTerms {
        // The last place collects the inner product of the residual with B₂.
        let mut squares = vec![0.0; self.pixels.len() + 1];
        parallel::accumulate(
            &mut squares,
            (self.extrapolated.len(), self.parts()),
            |indices, squares| {
                let mut inner_product = 0.0;
                for index in indices {
                    let (frame, values) = (
                        &self.frames.rest[index * self.frames.pixels..],
                        &self.extrapolated[index],
                    );
                    for ((square, &at), value) in squares.iter_mut().zip(&self.pixels).zip(values) {
                        let residual = frame[at] - value;
                        *square += residual * residual;
                        inner_product += residual * value;
                    }
                }
                squares[self.pixels.len()] = inner_product;
            },
        );
        let inner_product = squares[self.pixels.len()];
        let mut residuals = self.block_energy.clone();
        let blocks = self.pixels.iter().map(|&at| self.blocks.labels[at]);
        blocks.clone().for_each(|block| residuals[block] = 0.0);
        blocks.zip(squares).for_each(|(block, square)| residuals[block] += square);
        // Huge blocks were scaled down in the stack itself.
        let ceiling = gap::ceiling(&self.smooth_norms, lambdas.smooth);
        let penalty = |part: &dyn Fn(f64) -> f64| {
            lambdas.smooth * self.smooth_norms.iter().copied().map(part).sum::<f64>()
        };
        let smooth = penalty(&|norm| norm.min(ceiling));
        let localized = vector::dot(&self.strengths(), &self.blocks.weights);
        GapTerms {
            misfit: residuals.iter().sum(),
            penalty: smooth + lambdas.localized * localized,
            huge_penalty: penalty(&|norm| (norm - ceiling).max(0.0)),
            inner_product: smooth + inner_product,
            dual_norm: largest_weighted(&residuals, &self.blocks) / lambdas.localized,
        }
    }

    /// The norm of each block of `B₂`.
    pub fn strengths(&self) -> Vec<f64> {
        let mut squares = vec![0.0; self.pixels.len()];
        for values in &self.extrapolated {
            squares.iter_mut().zip(values).for_each(|(square, value)| *square += value * value);
        }
        let mut sums = vec![0.0; self.blocks.weights.len()];
        self.pixels
            .iter()
            .zip(squares)
            .for_each(|(&at, square)| sums[self.blocks.labels[at]] += square);
        sums.into_iter().map(f64::sqrt).collect()
    }
}

fn largest_weighted(energies: &[f64], blocks: &Groups) -> f64 {
    let ratios =
        energies.iter().zip(&blocks.weights).map(|(energy, weight)| energy / (weight * weight));
    vector::positive_max(&ratios.collect::<Vec<_>>()).sqrt()
}
