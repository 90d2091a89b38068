/// How `|t|ᵖ/p`, or `log|t|` for p = 0, is smoothed near zero. This fixes the weights.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Penalty {
    /// A parabola within ±ε, so the weight is `max(|t|, ε)^(p − 2)`. For p = 1 this is Mayrink
    /// Verdun's j_ε.
    #[default]
    Huber,
    /// `√(t² + ε²)` stands for `|t|`, so the weight is `(t² + ε²)^(p/2 − 1)`, as in Sigl and Krämer.
    Hyperbolic,
}

impl Penalty {
    /// The smoothed penalty of one entry.
    pub fn value(self, t: f64, epsilon: f64, p: f64) -> f64 {
        let size = self.size(t, epsilon);
        let power = size.powf(p);
        let outside = if p == 0.0 { size.ln() } else { power / p };
        match self {
            Self::Huber if t.abs() < epsilon => {
                outside + 0.5 * power * ((t / epsilon).powi(2) - 1.0)
            }
            _ => outside,
        }
    }

    /// The weight `w` for which `value(t) + ½·w·(z² − t²)` lies above `value(z)` for every `z`.
    pub fn weight(self, t: f64, epsilon: f64, p: f64) -> f64 {
        self.size(t, epsilon).powf(p - 2.0)
    }

    /// The smoothed absolute value, which is ε at zero.
    pub fn size(self, t: f64, epsilon: f64) -> f64 {
        match self {
            Self::Huber => t.abs().max(epsilon),
            Self::Hyperbolic => t.hypot(epsilon),
        }
    }
}
