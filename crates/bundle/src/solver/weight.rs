//! The control of the proximal weight ρ, after Kiwiel (1990).

/// A step that achieves this share of the predicted decrease is a descent step.
const DESCENT: f64 = 0.1;
/// From this share on, the model is good enough for a longer step.
const GOOD_DESCENT: f64 = 0.5;
/// Interpolation changes ρ by at most this factor, since f is no parabola.
const LARGEST_FACTOR: f64 = 10.0;
/// More steps of one kind in a row than this show that ρ is off.
const LONG_STREAK: i32 = 3;
/// A rise by this many predicted decreases says more about the units than about a kink. It may
/// also multiply ρ by as much.
const WILD_OVERSHOOT: f64 = 100.0;
/// A cut whose error is this many predicted decreases comes from too far away to help.
const DISTANT_CUT: f64 = 10.0;

/// ρ, and how many steps of one kind have passed since it changed.
pub(super) struct Weight {
    pub rho: f64,
    /// Positive for descent steps, negative for null steps.
    streak: i32,
}

impl Weight {
    pub fn new(rho: f64) -> Self {
        Self { rho, streak: 0 }
    }

    /// `achieved` is the decrease and `error` the new cut's linearisation error at the old centre,
    /// both as shares of the predicted decrease.
    pub fn update(&mut self, achieved: f64, error: f64) {
        // The factor that would have put the step at the bottom of an interpolating parabola.
        let fitted = 2.0 * (1.0 - achieved);
        let descent = achieved >= DESCENT;
        let factor = if achieved >= GOOD_DESCENT {
            fitted.max(LARGEST_FACTOR.recip())
        } else if descent && self.streak > LONG_STREAK {
            0.5
        } else if achieved < -WILD_OVERSHOOT {
            fitted.sqrt().min(WILD_OVERSHOOT)
        } else if !descent && error > DISTANT_CUT && self.streak < -LONG_STREAK {
            fitted.min(LARGEST_FACTOR)
        } else {
            1.0
        };
        let sign = if descent { 1 } else { -1 };
        let continued = factor == 1.0 && self.streak.signum() == sign;
        self.streak = if continued { self.streak.saturating_add(sign) } else { sign };
        self.scale(factor);
    }

    pub fn scale(&mut self, factor: f64) {
        self.rho = (self.rho * factor).clamp(f64::MIN_POSITIVE, f64::MAX);
    }
}
