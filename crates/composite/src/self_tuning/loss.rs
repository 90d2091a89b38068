//! The smoothed losses of the two stages, as weights for reweighted least squares.

use illposed_linalg::vector;

/// How a residual of u typical sizes is weighed.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stage {
    /// The problem's own loss, rounded off below u = ½. Every residual counts, which finds the basin.
    PseudoHuber,
    /// Cauchy's loss of scale √2. The influence of an outlier fades, which removes its bias.
    Cauchy,
}

impl Stage {
    fn weight(self, u_squared: f64) -> f64 {
        match self {
            Self::PseudoHuber => 1.0 / (1.0 + 4.0 * u_squared).sqrt(),
            Self::Cauchy => 1.0 / (1.0 + 0.5 * u_squared),
        }
    }
}

/// The loss of one iteration.
#[derive(Clone, Copy)]
pub(super) struct Smoothed {
    pub stage: Stage,
    /// The numbers in one measurement.
    pub group: usize,
    pub misfit: f64,
}

impl Smoothed {
    /// `out ←` the weight of each number in `scaled`, a residual over the misfit.
    pub fn weigh(self, scaled: &[f64], out: &mut Vec<f64>) {
        out.clear();
        if self.group == 1 {
            return out.extend(scaled.iter().map(|u| self.stage.weight(u * u)));
        }
        for group in scaled.chunks(self.group) {
            out.extend(std::iter::repeat_n(
                self.stage.weight(vector::dot(group, group)),
                group.len(),
            ));
        }
    }
}
