//! Tells anomalies from the blocks that only make up for the cosines.
//!
//! Cosines continue a frame as its mirror image. That puts a kink into any wave that crosses an edge, and
//! blocks fit a kink more cheaply than cosines do. Such a block continues its surroundings, while an
//! anomaly stands out from them.

use super::grid::Grid;
use super::predictor::{Comparison, MARGIN, Predictor};
use super::sweep::Sweeper;

/// Twice the log-likelihood ratio that drops a block. Whatever its size, a true anomaly reaches this
/// only if the prediction is five standard deviations off.
const DECISIVE: f64 = 25.0;
/// A block this many standard deviations from its prediction stays, even beneath a larger kink. Waves
/// that are stronger at the edge than where the predictor learnt come to about half of it.
const STRIKING: f64 = 20.0;

pub struct Screen {
    pub grid: Grid,
    /// In the unit of the sweeps.
    pub noise: f64,
}

impl Screen {
    /// Whether each block is an anomaly, or `None` if all blocks in use are. `sweeper` must have just
    /// fitted its smooth part.
    pub fn confirmed(&self, sweeper: &Sweeper<'_>) -> Option<Vec<bool>> {
        let (grid, labels) = (&self.grid, &sweeper.blocks.labels);
        let mut in_use = vec![false; sweeper.blocks.weights.len()];
        let mut is_anomalous = vec![false; labels.len()];
        for &at in &sweeper.pixels {
            (in_use[labels[at]], is_anomalous[at]) = (true, true);
        }
        // Others owe nothing to a kink, and may be soft anomalies that their own slopes would predict.
        let mut suspects = grid.joined_to_edge(&in_use, MARGIN);
        if suspects.is_empty() {
            return None;
        }
        let predictor = Predictor::learn(&sweeper.frames, grid, &is_anomalous, self.noise)?;
        // A dropped block helps to predict its neighbours, so those furthest from the edge go first.
        suspects.reverse();
        let at_first = suspects.len();
        loop {
            let before = suspects.len();
            suspects.retain(|&block| {
                let window = grid.window(block);
                let is_false = continues_surroundings(&predictor.compare(&window, &is_anomalous));
                if is_false {
                    in_use[block] = false;
                    window.pixels(grid.shape.1).for_each(|at| is_anomalous[at] = false);
                }
                !is_false
            });
            if suspects.len() == before {
                return (before < at_first).then_some(in_use);
            }
        }
    }
}

fn continues_surroundings(&Comparison { as_given, as_smooth, terms }: &Comparison) -> bool {
    as_smooth - as_given > DECISIVE && as_given < STRIKING.powi(2) * terms as f64
}
