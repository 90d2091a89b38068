//! Real noiselets: R. Coifman, F. Geshwind and Y. Meyer, *Noiselets* (2001).
//!
//! Up to the order of its columns, the complex noiselet matrix is a Kronecker power of
//! `½·[1−i, 1+i; 1+i, 1−i]`. Its real part plus its imaginary part is symmetric and orthogonal.

use illposed_core::{Error, Threads, check};
use illposed_linalg::{Operator, random};
use rand::seq::index;

/// Random rows of the real noiselet transform of a randomly permuted vector, in O(n log n).
///
/// The entries have mean square 1. A length that is no power of two is padded with zeros; for one
/// that is, the rows are orthogonal.
#[derive(Clone, Debug)]
pub struct Noiselets {
    rows: Vec<usize>,
    columns: Vec<usize>,
}

impl Noiselets {
    /// `count` measurements of a vector of length `len`, drawn from `seed`.
    pub fn new(count: usize, len: usize, seed: u64) -> Result<Self, Error> {
        check::setting("len", len as f64, (1..=1 << 31).contains(&len), "between 1 and 2³¹")?;
        let range = format!("between 1 and the length {len}");
        check::setting("count", count as f64, (1..=len).contains(&count), &range)?;
        let mut rng = random::seeded(seed);
        let mut draw = |amount| index::sample(&mut rng, len.next_power_of_two(), amount).into_vec();
        Ok(Self { rows: draw(count), columns: draw(len) })
    }

    fn product(&self, out: &mut [f64], to: &[usize], input: &[f64], from: &[usize]) {
        assert_eq!((out.len(), input.len()), (to.len(), from.len()));
        let mut whole = vec![0.0; self.columns.len().next_power_of_two()];
        from.iter().zip(input).for_each(|(&at, &value)| whole[at] = value);
        transform(&mut whole);
        let gain = (whole.len() as f64).sqrt();
        out.iter_mut().zip(to).for_each(|(out, &at)| *out = gain * whole[at]);
    }
}

impl Operator for Noiselets {
    fn shape(&self) -> (usize, usize) {
        (self.rows.len(), self.columns.len())
    }

    fn apply(&self, out: &mut [f64], x: &[f64], _: Threads) {
        self.product(out, &self.rows, x, &self.columns);
    }

    fn apply_transpose(&self, out: &mut [f64], y: &[f64], _: Threads) {
        self.product(out, &self.columns, y, &self.rows);
    }
}

/// Conjugating the complex matrix reverses its columns. So the real one, `R`, maps the halves
/// `[x; y]` to `[R·(odd x + even y); R·(even x + odd y)]`, for the parts odd and even under reversal.
fn transform(values: &mut [f64]) {
    let mut len = values.len();
    while len >= 4 {
        for run in values.chunks_exact_mut(len) {
            let (x, y) = run.split_at_mut(len / 2);
            let ((a, b), (c, d)) = (x.split_at_mut(len / 4), y.split_at_mut(len / 4));
            let (fronts, backs) = (a.iter_mut().zip(c), b.iter_mut().zip(d).rev());
            for ((a, c), (b, d)) in fronts.zip(backs) {
                let (even_x, odd_x) = (0.5 * (*a + *b), 0.5 * (*a - *b));
                let (even_y, odd_y) = (0.5 * (*c + *d), 0.5 * (*c - *d));
                (*a, *b, *c, *d) = (even_y + odd_x, even_y - odd_x, even_x + odd_y, even_x - odd_y);
            }
        }
        len /= 2;
    }
    values.as_chunks_mut::<2>().0.iter_mut().for_each(|pair| pair.reverse());
}

#[cfg(test)]
mod tests {
    use illposed_linalg::faer::c64;

    #[test]
    fn the_transform_is_the_real_plus_the_imaginary_part_of_the_kronecker_power() {
        for (levels, column) in (0..6).flat_map(|m| (0..1_usize << m).map(move |j| (m, j))) {
            let mut values = vec![0.0; 1 << levels];
            values[column] = 1.0;
            super::transform(&mut values);
            for (row, value) in values.into_iter().enumerate() {
                let factor = |bit| c64::new(0.5, ((row ^ column) >> bit & 1_usize) as f64 - 0.5);
                let entry: c64 = (0..levels).map(factor).product();
                assert_eq!(value, entry.re + entry.im);
            }
        }
    }
}
