//! Simulating five frames of a plate, and demixing them.

use anyhow::Result;
use illposed_demix::{Lambdas, Problem, Settings, Solution, solve};
use illposed_linalg::vector;
use illposed_problems::plate::{Burst, Patch, Plate, Simulation};

/// λ₁ and λ₂ over the frames' root mean square. Of 25 pairs, with λ₁ from 0.03 to 2 and λ₂ from 1.5 to
/// 6 times that, these succeeded most often on 40 plates like those of figure 2.2b, from other seeds.
pub const WEIGHTS: (f64, f64) = (0.03, 0.12);
pub const FRAMES: usize = 5;
/// The side of the thesis's soft inclusions, in metres.
pub const DEFECT: f64 = 0.015;
/// The width of the ignored rim, in pixels.
pub const RIM: f64 = 4.0;
const NODES_PER_PIXEL: f64 = 3.0;

/// A plate, its source, and how it is watched.
pub struct Scene {
    pub plate: Plate,
    pub burst: Burst,
    /// The side of a pixel, in metres.
    pub pixel: f64,
    /// The frames that pass before the first one kept. Five frames make a period of the burst.
    pub wait: usize,
}

/// A block of the localised part.
pub struct Detection {
    pub centre: (f64, f64),
    pub strength: f64,
}

impl Scene {
    /// The thesis's aluminium plate, which is twice as long as wide, with its burst and pixels.
    pub fn strip(length: f64, wait: usize) -> Self {
        let plate = Plate::aluminium((length, length / 2.0), 0.005);
        Self { plate, burst: Burst::new((0.0, length / 4.0), 100e3), pixel: 1.0 / 160.0, wait }
    }

    /// The rows and columns of a frame.
    pub fn shape(&self) -> (usize, usize) {
        let pixels = |side: f64| (side / self.pixel).round() as usize;
        (pixels(self.plate.size.1), pixels(self.plate.size.0))
    }

    /// The frames, scaled to a root mean square of 1.
    pub fn frames(&self) -> Result<Vec<f64>> {
        let (spacing, interval) = (self.pixel / NODES_PER_PIXEL, 0.2 / self.burst.frequency);
        let mut simulation = Simulation::new(&self.plate, spacing, interval)?;
        simulation.excite(self.burst)?;
        simulation.advance(self.wait);
        let mut frames = simulation.record(self.shape(), FRAMES);
        let factor = (frames.len() as f64).sqrt() / vector::norm(&frames);
        vector::scale(&mut frames, factor);
        Ok(frames)
    }

    /// The two parts, and the blocks inside the rim, strongest first.
    pub fn demix(&self, frames: &[f64]) -> Result<(Solution, Vec<Detection>)> {
        let (rows, cols) = self.shape();
        let settings = Settings::default().lambdas(Lambdas::new(WEIGHTS.0, WEIGHTS.1));
        let solution =
            solve(&Problem::new(frames, [FRAMES, rows, cols]), &settings.tolerance(1e-4))?;
        let middle = |first: usize, len: usize| (first as f64 + 0.5 * len as f64) * self.pixel;
        let blocks = solution.anomalies.iter().map(|block| Detection {
            centre: (middle(block.column, block.width), middle(block.row, block.height)),
            strength: block.strength,
        });
        let inside = blocks.filter(|block| self.is_inside_rim(block.centre)).collect();
        Ok((solution, inside))
    }

    pub fn is_inside_rim(&self, (x, y): (f64, f64)) -> bool {
        x.min(y).min(self.plate.size.0 - x).min(self.plate.size.1 - y) > RIM * self.pixel
    }

    /// Whether the block overlaps the patch.
    pub fn hits(&self, block: &Detection, patch: &Patch) -> bool {
        patch.distance(block.centre) < self.pixel
    }

    /// Whether the block is further than one block from every patch.
    pub fn is_stray(&self, block: &Detection) -> bool {
        self.plate.patches.iter().all(|patch| patch.distance(block.centre) > 3.0 * self.pixel)
    }
}
