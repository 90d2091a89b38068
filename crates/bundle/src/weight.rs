//! The control of the proximal weight ρ, after Kiwiel (1990).

/// ρ, and how many steps of one kind have passed since it changed.
pub(crate) struct Weight {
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
        let descent = achieved >= 0.1;
        let factor = if achieved >= 0.5 {
            fitted.max(0.1)
        } else if descent && self.streak > 3 {
            0.5
        } else if achieved < -100.0 {
            // So wild an overshoot says more about the units than about a kink.
            fitted.sqrt().min(100.0)
        } else if !descent && error > 10.0 && self.streak < -3 {
            fitted.min(10.0)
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
