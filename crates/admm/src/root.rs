//! The zero of an increasing piecewise linear function.

/// Newton's method from `start`, with bisection where it leaves the bracket. `function` gives a
/// value and a slope. Steps below `resolution` end the search.
pub(crate) fn find(
    (mut low, mut high): (f64, f64),
    start: f64,
    resolution: f64,
    function: impl Fn(f64) -> (f64, f64),
) -> f64 {
    let mut at = start.max(low).min(high);
    for _ in 0..200 {
        let (value, slope) = function(at);
        *(if value < 0.0 { &mut low } else { &mut high }) = at;
        let (newton, close) = (at - value / slope, resolution + 1e-14 * at.abs());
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
