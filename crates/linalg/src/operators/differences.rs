use illposed_core::{Error, Threads};

use crate::Operator;

/// The differences between neighbours: first those along the rows, then those down the columns. In
/// NumPy they are `diff(x, axis=1)` and `diff(x, axis=0)`. Their ℓ₁ norm is the total variation.
#[derive(Clone, Copy, Debug)]
pub struct Differences {
    height: usize,
    width: usize,
}

impl Differences {
    /// For images of this height and width.
    pub fn new((height, width): (usize, usize)) -> Result<Self, Error> {
        super::count("shape", (height, width)).map(|_| Self { height, width })
    }

    /// The two pixels of each difference.
    fn pairs(self) -> impl Iterator<Item = (usize, usize)> {
        let Self { height, width } = self;
        let along = (0..height).flat_map(move |row| row * width..(row + 1) * width - 1);
        along
            .map(|at| (at, at + 1))
            .chain((0..(height - 1) * width).map(move |at| (at, at + width)))
    }
}

impl Operator for Differences {
    fn shape(&self) -> (usize, usize) {
        let pixels = self.height * self.width;
        (2 * pixels - self.height - self.width, pixels)
    }

    fn apply(&self, out: &mut [f64], x: &[f64], _: Threads) {
        self.pairs().enumerate().for_each(|(at, (from, to))| out[at] = x[to] - x[from]);
    }

    fn apply_transpose(&self, out: &mut [f64], y: &[f64], _: Threads) {
        out.fill(0.0);
        self.pairs().enumerate().for_each(|(at, (from, to))| {
            out[to] += y[at];
            out[from] -= y[at];
        });
    }
}
