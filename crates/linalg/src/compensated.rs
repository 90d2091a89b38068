//! Sums of products in twice the working precision (Ogita, Rump and Oishi, 2005).
//!
//! A residual of terms near 10⁹ keeps only seven digits in plain arithmetic. Here it keeps all.

/// A number held as a rounded value and the error of that rounding.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Sum {
    high: f64,
    low: f64,
}

impl Sum {
    /// The sum that starts at `value`.
    #[inline]
    pub fn new(value: f64) -> Self {
        Self { high: value, low: 0.0 }
    }

    /// Adds `term`.
    #[inline]
    pub fn add(&mut self, term: f64) {
        let sum = self.high + term;
        let absorbed = sum - self.high;
        self.low += (self.high - (sum - absorbed)) + (term - absorbed);
        self.high = sum;
    }

    /// Adds `a·b`.
    #[inline]
    pub fn add_product(&mut self, a: f64, b: f64) {
        let product = a * b;
        self.add(product);
        self.low += a.mul_add(b, -product);
    }

    /// Adds `factor` times another sum.
    #[inline]
    pub fn add_scaled(&mut self, factor: f64, other: Self) {
        self.add_product(factor, other.high);
        self.low += factor * other.low;
    }

    /// The nearest `f64`. After an overflow, it is that of the plain sum.
    #[inline]
    pub fn value(self) -> f64 {
        if self.low.is_finite() { self.high + self.low } else { self.high }
    }

    /// The sum less `other`, rounded only after the subtraction.
    #[inline]
    pub fn less(mut self, other: f64) -> f64 {
        self.add(-other);
        self.value()
    }
}

/// Independent sums in an inner product, so that it fills a vector register.
const LANES: usize = 8;

/// The inner product of `a` and `b`.
pub fn dot(a: &[f64], b: &[Sum]) -> Sum {
    assert_eq!(a.len(), b.len());
    pulp::Arch::new().dispatch(
        #[inline(always)]
        || {
            let ((a, a_tail), (b, b_tail)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
            let (mut lanes, mut total) = ([Sum::default(); LANES], Sum::default());
            for (a, b) in a.iter().zip(b) {
                for lane in 0..LANES {
                    lanes[lane].add_scaled(a[lane], b[lane]);
                }
            }
            for lane in lanes {
                total.add_scaled(1.0, lane);
            }
            for (&a, &b) in a_tail.iter().zip(b_tail) {
                total.add_scaled(a, b);
            }
            total
        },
    )
}

/// `out ← out + scale · x`.
pub fn add_scaled(out: &mut [Sum], scale: Sum, x: &[f64]) {
    assert_eq!(out.len(), x.len());
    pulp::Arch::new().dispatch(
        #[inline(always)]
        || {
            for (out, &x) in out.iter_mut().zip(x) {
                out.add_scaled(x, scale);
            }
        },
    );
}

#[cfg(test)]
mod tests {
    use super::Sum;

    #[test]
    fn vectors_keep_what_plain_arithmetic_rounds_away() {
        let (large, ones) = (1e20, [1.0; 20]);
        let steps: Vec<f64> = (0..20).map(f64::from).collect();
        let mut sums = [Sum::new(large); 20];
        super::add_scaled(&mut sums, Sum::new(0.5), &steps);
        assert_eq!(super::dot(&ones, &sums).less(20.0 * large), 95.0);
    }

    #[test]
    fn cancelling_products_leave_their_exact_difference() {
        let large = 1_700_000_001.0;
        let mut sum = Sum::new(0.25);
        sum.add_product(large, large);
        sum.add_product(large - 1.0, -(large + 1.0));
        assert_eq!(sum.value(), 1.25);
        assert_eq!(sum.less(1.0), 0.25);
    }

    #[test]
    fn an_overflow_stays_infinite() {
        let mut sum = Sum::new(1.0);
        sum.add_product(1e300, 1e300);
        assert_eq!(sum.value(), f64::INFINITY);
    }
}
