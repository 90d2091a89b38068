//! Vectorised operations on slices.

use pulp::{Arch, Simd, WithSimd};

/// Below this length, choosing an instruction set costs more than it saves.
const SHORT: usize = 16;

/// The inner product of `a` and `b`.
#[inline]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    struct Dot<'a>(&'a [f64], &'a [f64]);
    impl WithSimd for Dot<'_> {
        type Output = f64;
        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) -> f64 {
            let ((a, a_tail), (b, b_tail)) = (S::as_simd_f64s(self.0), S::as_simd_f64s(self.1));
            let ((a_fours, a), (b_fours, b)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
            let mut sums = [simd.splat_f64s(0.0); 4];
            for (a, b) in a_fours.iter().zip(b_fours) {
                for lane in 0..4 {
                    sums[lane] = simd.mul_add_e_f64s(a[lane], b[lane], sums[lane]);
                }
            }
            let mut sum =
                simd.add_f64s(simd.add_f64s(sums[0], sums[1]), simd.add_f64s(sums[2], sums[3]));
            for (a, b) in a.iter().zip(b) {
                sum = simd.mul_add_e_f64s(*a, *b, sum);
            }
            a_tail.iter().zip(b_tail).fold(simd.reduce_sum_f64s(sum), |sum, (a, b)| sum + a * b)
        }
    }
    assert_eq!(a.len(), b.len());
    if a.len() < SHORT {
        return a.iter().zip(b).fold(0.0, |sum, (a, b)| sum + a * b);
    }
    Arch::new().dispatch(Dot(a, b))
}

/// The Euclidean norm, free of overflow and underflow.
pub fn norm(values: &[f64]) -> f64 {
    safe_root(dot(values, values)).unwrap_or_else(|| {
        let scale = magnitude(values);
        scale * values.iter().map(|value| (value / scale).powi(2)).sum::<f64>().sqrt()
    })
}

/// The root of a sum of squares, unless overflow or underflow may have spoilt that sum.
#[inline]
pub fn safe_root(squares: f64) -> Option<f64> {
    ((1e-280..1e280).contains(&squares) || squares.is_nan()).then(|| squares.sqrt())
}

/// Adds the square of each of `values` to its place in `out`.
pub fn add_squares(out: &mut [f64], values: &[f64]) {
    Arch::new().dispatch(
        #[inline(always)]
        move || out.iter_mut().zip(values).for_each(|(out, value)| *out += value * value),
    );
}

/// The entries of `values` at `indices`.
pub fn gather(values: &[f64], indices: &[usize]) -> Vec<f64> {
    indices.iter().map(|&index| values[index]).collect()
}

/// The vector of length `len` that has `values` at `indices`, and zeros elsewhere.
pub fn scatter(values: &[f64], indices: &[usize], len: usize) -> Vec<f64> {
    let mut all = vec![0.0; len];
    indices.iter().zip(values).for_each(|(&index, &value)| all[index] = value);
    all
}

/// The indices of the entries that are not zero.
pub fn support(values: &[f64]) -> Vec<usize> {
    (0..values.len()).filter(|&index| values[index] != 0.0).collect()
}

/// The root mean square, or 0 for an empty slice. It is finite even where the norm overflows.
pub fn rms(values: &[f64]) -> f64 {
    let root = (values.len().max(1) as f64).sqrt();
    match norm(values) {
        f64::INFINITY => norm(&values.iter().map(|value| value / root).collect::<Vec<_>>()),
        length => length / root,
    }
}

/// The Euclidean distance between `a` and `b`.
pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    let squared = dot_of_differences([a, b, a, b]);
    if (1e-280..1e280).contains(&squared) {
        return squared.sqrt();
    }
    let mut difference = a.to_vec();
    add_scaled(&mut difference, -1.0, b);
    norm(&difference)
}

/// `⟨a − b, c − d⟩`.
pub(crate) fn dot_of_differences(vectors: [&[f64]; 4]) -> f64 {
    const LANES: usize = 16;
    assert!(vectors.iter().all(|values| values.len() == vectors[0].len()));
    let [(a, a_tail), (b, b_tail), (c, c_tail), (d, d_tail)] =
        vectors.map(<[f64]>::as_chunks::<LANES>);
    let tail = a_tail.iter().zip(b_tail).zip(c_tail.iter().zip(d_tail));
    let tail = tail.fold(0.0, |sum, ((a, b), (c, d))| sum + (a - b) * (c - d));
    if a.is_empty() {
        return tail;
    }
    Arch::new().dispatch(
        #[inline(always)]
        move || {
            let mut sums = [0.0; LANES];
            for ((a, b), (c, d)) in a.iter().zip(b).zip(c.iter().zip(d)) {
                for lane in 0..LANES {
                    sums[lane] += (a[lane] - b[lane]) * (c[lane] - d[lane]);
                }
            }
            sums.iter().sum::<f64>() + tail
        },
    )
}

/// The value below which this share of the values lies; `None` if there are none. Reorders them.
pub fn quantile(values: &mut [f64], share: f64) -> Option<f64> {
    let position = ((values.len() as f64 * share) as usize).min(values.len().checked_sub(1)?);
    Some(*values.select_nth_unstable_by(position, f64::total_cmp).1)
}

/// The middle value, or the lower of the middle two; `None` if there are none. Reorders them.
pub fn lower_median(values: &mut [f64]) -> Option<f64> {
    let middle = values.len().checked_sub(1)? / 2;
    Some(*values.select_nth_unstable_by(middle, f64::total_cmp).1)
}

/// The sum of the absolute values.
pub fn norm_l1(values: &[f64]) -> f64 {
    sum_of(values, values, |value, _| value.abs())
}

/// The sum of `term` over the pairs of `a` and `b`. It is vectorised if `term` has no branch.
#[inline]
pub fn sum_of(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    fold_pairs(a, b, term, |sum, term| sum + term)
}

/// [`sum_of`], for the largest term, or 0 if none is positive. NaN is passed over.
#[inline]
pub fn largest_of(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    fold_pairs(a, b, term, |most, term| if term > most { term } else { most })
}

#[inline(always)]
fn fold_pairs(
    a: &[f64],
    b: &[f64],
    term: impl Fn(f64, f64) -> f64,
    join: impl Fn(f64, f64) -> f64 + Copy,
) -> f64 {
    assert_eq!(a.len(), b.len());
    let ((a, a_tail), (b, b_tail)) = (a.as_chunks::<SHORT>(), b.as_chunks::<SHORT>());
    let tail = a_tail.iter().zip(b_tail).map(|(&a, &b)| term(a, b)).fold(0.0, join);
    if a.is_empty() {
        return tail;
    }
    let lanes = Arch::new().dispatch(
        #[inline(always)]
        move || {
            let mut lanes = [0.0; SHORT];
            for (a, b) in a.iter().zip(b) {
                for lane in 0..SHORT {
                    lanes[lane] = join(lanes[lane], term(a[lane], b[lane]));
                }
            }
            lanes
        },
    );
    lanes.into_iter().fold(tail, join)
}

/// `map` of the triples of three vectors. It is vectorised if `map` has no branch.
#[inline]
pub fn map_triples([a, b, c]: [&[f64]; 3], map: impl Fn(f64, f64, f64) -> f64) -> Vec<f64> {
    let mut out = a.to_vec();
    let triples = out.iter_mut().zip(b.iter().zip(c));
    Arch::new().dispatch(
        #[inline(always)]
        move || triples.for_each(|(a, (&b, &c))| *a = map(*a, b, c)),
    );
    out
}

/// The places of the `count` highest scores, in no particular order. NaN is passed over.
pub fn highest(scores: &[f64], count: usize) -> Vec<usize> {
    let (mut kept, mut bar) = (Vec::with_capacity(2 * count.min(scores.len())), f64::NEG_INFINITY);
    let cut = |kept: &mut Vec<(f64, usize)>| {
        let bar = kept.select_nth_unstable_by(count, |a, b| b.0.total_cmp(&a.0)).1.0;
        kept.truncate(count);
        bar
    };
    for (run, scores) in scores.chunks(u64::BITS as usize).enumerate() {
        // A mask of the few that pass costs less than a branch on each.
        let mut above = Arch::new().dispatch(
            #[inline(always)]
            || (0..scores.len()).fold(0, |mask, at| mask | u64::from(scores[at] > bar) << at),
        );
        while above != 0 {
            let at = above.trailing_zeros() as usize;
            kept.push((scores[at], run * u64::BITS as usize + at));
            above &= above - 1;
        }
        if kept.len() > 2 * count {
            bar = cut(&mut kept);
        }
    }
    if kept.len() > count {
        cut(&mut kept);
    }
    kept.into_iter().map(|(_, place)| place).collect()
}

/// The largest absolute value, or 0 for an empty slice. NaN is passed over.
pub fn norm_max(values: &[f64]) -> f64 {
    // The bits of non-negative numbers order as the numbers do, and integer maxima vectorise.
    let size = |value: &f64| if value.is_nan() { 0 } else { value.abs().to_bits() };
    f64::from_bits(Arch::new().dispatch(
        #[inline(always)]
        || values.iter().map(size).fold(0, u64::max),
    ))
}

/// The largest value, or 0 if none is positive.
pub fn positive_max(values: &[f64]) -> f64 {
    // As signed integers, the bits of negative numbers are negative.
    let largest = Arch::new().dispatch(
        #[inline(always)]
        || values.iter().map(|value| value.to_bits().cast_signed()).fold(0, i64::max),
    );
    f64::from_bits(largest.cast_unsigned())
}

/// All values but the `count` largest in magnitude, in no particular order.
pub fn tail(values: &[f64], count: usize) -> Vec<f64> {
    if count >= values.len() {
        return Vec::new();
    }
    let mut values = values.to_vec();
    values.select_nth_unstable_by(count, |a, b| b.abs().total_cmp(&a.abs()));
    values.split_off(count)
}

/// A power of two near the largest absolute value, or 1 if all are zero.
///
/// Dividing by it frees data of its units without rounding.
pub fn magnitude(values: &[f64]) -> f64 {
    match norm_max(values) {
        0.0 => 1.0,
        largest => largest.log2().floor().clamp(-1022.0, 1022.0).exp2(),
    }
}

/// `values ← factor · values`.
pub fn scale(values: &mut [f64], factor: f64) {
    values.iter_mut().for_each(|value| *value *= factor);
}

/// `out ← out + scale · x`.
#[inline]
pub fn add_scaled(out: &mut [f64], scale: f64, x: &[f64]) {
    if out.len() == x.len() && x.len() < SHORT {
        return out.iter_mut().zip(x).for_each(|(out, x)| *out += scale * x);
    }
    combine(out, 1.0, scale, x);
}

/// `out ← out + Σ weight · x`, four terms to a pass over `out`.
pub fn add_combination<'a>(out: &mut [f64], mut terms: impl Iterator<Item = (f64, &'a [f64])>) {
    while let Some(first) = terms.next() {
        let [second, third, fourth] = [(); 3].map(|()| terms.next().unwrap_or((0.0, first.1)));
        add_four(out, [first, second, third, fourth]);
    }
}

fn add_four(out: &mut [f64], terms: [(f64, &[f64]); 4]) {
    Arch::new().dispatch(
        #[inline(always)]
        move || {
            let [(a, xa), (b, xb), (c, xc), (d, xd)] = terms;
            for ((out, (xa, xb)), (xc, xd)) in
                out.iter_mut().zip(xa.iter().zip(xb)).zip(xc.iter().zip(xd))
            {
                *out += (a * xa + b * xb) + (c * xc + d * xd);
            }
        },
    );
}

/// `out ← keep · out + scale · x`.
pub fn combine(out: &mut [f64], keep: f64, scale: f64, x: &[f64]) {
    assert_eq!(out.len(), x.len());
    Arch::new().dispatch(
        #[inline(always)]
        move || out.iter_mut().zip(x).for_each(|(out, x)| *out = keep * *out + scale * x),
    );
}

/// The plane rotation `(a, b) ← (cos·a + sin·b, cos·b − sin·a)`.
pub fn rotate(a: &mut [f64], b: &mut [f64], (cos, sin): (f64, f64)) {
    Arch::new().dispatch(
        #[inline(always)]
        move || {
            a.iter_mut()
                .zip(b)
                .for_each(|(a, b)| (*a, *b) = (cos * *a + sin * *b, cos * *b - sin * *a))
        },
    );
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random;

    #[test]
    fn dot_equals_the_plain_sum_at_every_length() {
        let mut rng = random::seeded(0);
        for len in 0..80 {
            let (a, b) = (random::normals(len, &mut rng), random::normals(len, &mut rng));
            let plain: f64 = a.iter().zip(&b).map(|(a, b)| a * b).sum();
            assert!((dot(&a, &b) - plain).abs() < 1e-13);
        }
    }

    #[test]
    fn folds_and_selections_equal_the_plain_ones() {
        let mut rng = random::seeded(0);
        for len in 0..80 {
            let (a, b) = (random::normals(len, &mut rng), random::normals(len, &mut rng));
            let differences = || a.iter().zip(&b).map(|(a, b)| a - b);
            assert!((sum_of(&a, &b, |a, b| a - b) - differences().sum::<f64>()).abs() < 1e-13);
            assert_eq!(largest_of(&a, &b, |a, b| a - b), differences().fold(0.0, f64::max));
            let mut found = highest(&a, 7);
            found.sort_unstable();
            let is_high = |&at: &usize| a.iter().filter(|&&other| other > a[at]).count() < 7;
            assert_eq!(found, Vec::from_iter((0..len).filter(is_high)));
        }
    }

    #[test]
    fn norms_hold_at_extreme_scales() {
        for scale in [1e-300, 1.0, 1e300] {
            let values = [3.0 * scale, -4.0 * scale];
            assert!((norm(&values) / scale - 5.0).abs() < 1e-14);
            assert_eq!(norm_max(&values), 4.0 * scale);
        }
        assert_eq!((norm(&[0.0]), magnitude(&[0.0]), magnitude(&[-5.0])), (0.0, 1.0, 4.0));
    }
}
