//! The tails of the beta distribution, from which those of F and of Student's t follow.

/// The continued fraction needs about the root of the larger parameter in terms.
const MOST_TERMS: usize = 20_000;

/// `ln C(n, k)`.
pub(crate) fn log_choose(n: usize, k: usize) -> f64 {
    let log_factorial = |count: usize| libm::lgamma(count as f64 + 1.0);
    log_factorial(n) - log_factorial(k) - log_factorial(n - k)
}

/// The logarithm of the chance that a Beta(a, b) variable is at most `x`.
pub(crate) fn log_beta_tail(a: f64, b: f64, x: f64) -> f64 {
    if x <= 0.0 || x >= 1.0 {
        return x.clamp(0.0, 1.0).ln();
    }
    // The fraction converges quickly only below the mean.
    if x > (a + 1.0) / (a + b + 2.0) {
        (-lower_tail(b, a, 1.0 - x).exp()).ln_1p()
    } else {
        lower_tail(a, b, x)
    }
}

/// The continued fraction of the incomplete beta function, evaluated from the front.
fn lower_tail(a: f64, b: f64, x: f64) -> f64 {
    let (mut fraction, mut numerators, mut denominators) = (1.0, 1.0, 0.0);
    for term in 1..MOST_TERMS {
        let m = (term / 2) as f64;
        let coefficient = match term % 2 {
            1 => -(a + m) * (a + b + m) * x / ((a + 2.0 * m) * (a + 2.0 * m + 1.0)),
            _ => m * (b - m) * x / ((a + 2.0 * m - 1.0) * (a + 2.0 * m)),
        };
        numerators = 1.0 + coefficient / numerators;
        denominators = (1.0 + coefficient * denominators).recip();
        fraction *= numerators * denominators;
        if (numerators * denominators - 1.0_f64).abs() < f64::EPSILON {
            break;
        }
    }
    let log_beta = libm::lgamma(a) + libm::lgamma(b) - libm::lgamma(a + b);
    a * x.ln() + b * (-x).ln_1p() - log_beta - (a * fraction).ln()
}

/// The chance that Student's t exceeds `t` in size.
pub(crate) fn two_sided(t: f64, freedom: f64) -> f64 {
    log_beta_tail(0.5 * freedom, 0.5, freedom / (freedom + t * t)).exp()
}

/// The size that Student's t stays within with probability `level`.
pub(crate) fn critical_value(level: f64, freedom: f64) -> f64 {
    // Positive numbers are ordered as their bits are.
    let (mut low, mut high) = (0, f64::MAX.to_bits());
    while high - low > 1 {
        let middle = low + (high - low) / 2;
        *(if two_sided(f64::from_bits(middle), freedom) > 1.0 - level {
            &mut low
        } else {
            &mut high
        }) = middle;
    }
    f64::from_bits(high)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tails_agree_with_closed_forms_and_tables() {
        // Beta(a, 1) has the distribution function xᵃ, and t with one degree of freedom is Cauchy's.
        assert!((log_beta_tail(500.0, 1.0, 0.01) - 500.0 * 0.01_f64.ln()).abs() < 1e-9);
        assert!((log_beta_tail(1.0, 3.0, 0.9).exp() - 0.999).abs() < 1e-13);
        assert!((two_sided(1.0, 1.0) - 0.5).abs() < 1e-13);
        for (freedom, tabled) in [(1.0, 12.7062), (10.0, 2.2281), (1e6, 1.9600)] {
            assert!((critical_value(0.95, freedom) - tabled).abs() < 1e-4);
        }
        assert!((log_choose(52, 5).exp() - 2_598_960.0).abs() < 1e-5);
    }
}
