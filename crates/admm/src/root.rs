//! The zero of an increasing piecewise linear function.

/// Bisection alone exhausts double precision in fewer steps.
const MOST_STEPS: usize = 200;
/// A step below this share of the point is rounding.
const ROUNDING: f64 = 1e-14;

/// Newton's method from `start`, with bisection where it leaves the bracket. `function` gives a
/// value and a slope. Steps below `resolution` end the search.
pub(crate) fn find(
    (mut low, mut high): (f64, f64),
    start: f64,
    resolution: f64,
    function: impl Fn(f64) -> (f64, f64),
) -> f64 {
    let mut at = start.max(low).min(high);
    for _ in 0..MOST_STEPS {
        let (value, slope) = function(at);
        *(if value < 0.0 { &mut low } else { &mut high }) = at;
        let (newton, close) = (at - value / slope, resolution + ROUNDING * at.abs());
        if (newton - at).abs() <= close {
            return newton;
        }
        if value == 0.0 || high - low <= close {
            break;
        }
        at = if low < newton && newton < high { newton } else { 0.5 * (low + high) };
    }
    at
}
