use illposed_core::{Error, Threads, check};
use illposed_l1::Regularizer;
use illposed_l1::penalty::Euclidean;

/// A partition of a dictionary's atoms. A group spans its atoms' coefficients in all frames.
#[derive(Clone, Debug, PartialEq)]
pub struct Groups {
    pub(crate) labels: Vec<usize>,
    /// What multiplies λ for each group.
    pub(crate) weights: Vec<f64>,
}

impl Groups {
    /// Each atom by itself.
    pub fn singletons(atoms: usize) -> Self {
        Self { labels: (0..atoms).collect(), weights: vec![1.0; atoms] }
    }

    /// Squares of pixels, numbered row by row. The penalty of one that an edge cuts short is
    /// multiplied by the square root of the share of its pixels that remain.
    pub fn blocks(height: usize, width: usize, side: usize) -> Result<Self, Error> {
        check::at_least_one("block", side)?;
        let mut labels = Vec::with_capacity(crate::frame::pixels(height, width)?);
        let across: Vec<_> = (0..width).map(|column| column / side).collect();
        for row in 0..height {
            let first = row / side * width.div_ceil(side);
            labels.extend(across.iter().map(|block| first + block));
        }
        let shares = |len: usize| -> Vec<f64> {
            let share = |first: usize| (side.min(len - first) as f64 / side as f64).sqrt();
            (0..len).step_by(side).map(share).collect()
        };
        let (down, across) = (shares(height), shares(width));
        let weights = down.iter().flat_map(|a| across.iter().map(move |b| a * b)).collect();
        Ok(Self { labels, weights })
    }

    /// Atom `j` is in group `labels[j]`. The labels must be below the number of atoms.
    pub fn from_labels(labels: Vec<usize>) -> Result<Self, Error> {
        let largest = labels.iter().max().copied();
        if let Some(label) = largest.filter(|&label| label >= labels.len()) {
            let reason =
                format!("must be below their number, {}, but include {label}", labels.len());
            return Err(Error::invalid("labels", reason));
        }
        Ok(Self { labels, weights: vec![1.0; largest.map_or(0, |label| label + 1)] })
    }

    /// The group of each atom.
    pub fn labels(&self) -> &[usize] {
        &self.labels
    }

    /// The sum over each group of `values`, which has a number for each atom.
    pub(crate) fn sums(&self, values: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.weights.len()];
        self.labels.iter().zip(values).for_each(|(&group, value)| sums[group] += value);
        sums
    }

    /// The norm of each group of `coefficients`, which are stored frame after frame.
    pub(crate) fn norms(&self, coefficients: &[f64]) -> Vec<f64> {
        let mut squares = vec![0.0; self.labels.len()];
        for frame in coefficients.chunks_exact(self.labels.len()) {
            squares.iter_mut().zip(frame).for_each(|(sum, value)| *sum += value * value);
        }
        self.sums(&squares).into_iter().map(f64::sqrt).collect()
    }

    /// The penalty `lambda · Σ weight·‖B_g‖` on the coefficients of so many frames.
    pub(crate) fn penalty(&self, lambda: f64, frames: usize) -> Regularizer<'static> {
        let groups = illposed_l1::Groups::from_labels(&self.labels);
        let label = |group| groups.members(group).next().map_or(0, |atom| self.labels[atom]);
        let weights =
            (0..groups.count()).map(|group| lambda * self.weights[label(group)]).collect();
        Regularizer::new(&Euclidean, Some(groups.repeated(frames)), weights, Threads::ONE)
    }

    /// Requires that these are groups of the atoms of `dictionary`, which are frames of `pixels`.
    pub(crate) fn check(
        &self,
        dictionary: &dyn crate::Operator,
        pixels: usize,
    ) -> Result<(), Error> {
        let (rows, atoms) = dictionary.shape();
        check::at_least_one("the number of a dictionary's atoms", atoms)?;
        check::at_least_one("the number of pixels", rows)?;
        check::length("an atom", rows, pixels, "the pixels of a frame")?;
        check::length("the list of groups", self.labels.len(), atoms, "the dictionary's atoms")?;
        illposed_linalg::check_operator("a dictionary", dictionary)
    }
}
