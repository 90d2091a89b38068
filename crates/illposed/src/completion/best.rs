//! Recommendations: the unknown cells with the largest estimates.

/// The `count` best unknown cells of each row as (row, column), the best first, and the leftmost
/// first among equals. `estimate` gives `None` for a known cell. It should not be clipped, since
/// that would tie the best cells.
pub fn best_unknown(
    (rows, columns): (usize, usize),
    count: usize,
    estimate: impl Fn(usize, usize) -> Option<f64>,
) -> Vec<(usize, usize)> {
    let better = |a: &(usize, f64), b: &(usize, f64)| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0));
    let (mut best, mut unknown) = (Vec::new(), Vec::new());
    for row in 0..rows {
        unknown.extend((0..columns).filter_map(|column| Some((column, estimate(row, column)?))));
        if count < unknown.len() {
            unknown.select_nth_unstable_by(count, better);
            unknown.truncate(count);
        }
        unknown.sort_unstable_by(better);
        best.extend(unknown.drain(..).map(|(column, _)| (row, column)));
    }
    best
}
