//! What the transforms of all frames share when the same entries are in use in each.

use std::ops::Range;

use illposed_linalg::faer::Mat;

use super::axis::{Axis, Direction};

#[derive(Debug)]
pub struct Plan {
    pub(super) direction: Direction,
    /// The input of each row that is transformed, in the order that `halves` needs.
    pub(super) rows: Vec<Range<usize>>,
    /// The column of each input value, unless the input is a whole frame.
    pub(super) columns: Option<Vec<usize>>,
    /// The vertical transforms of the first rows and of the others, unless it is left to FFTs.
    pub(super) halves: Option<[Mat<f64>; 2]>,
}

impl Plan {
    /// Even cosines are symmetric about the middle row and odd ones antisymmetric, which splits the
    /// vertical product into two of a quarter of its size. Empty rows are left out of both.
    pub(super) fn new(
        down: &Axis,
        direction: Direction,
        rows: Vec<Range<usize>>,
        columns: Option<Vec<usize>>,
    ) -> Self {
        let Some(table) = down.table(direction) else {
            return Self { direction, rows, columns, halves: None };
        };
        let (height, upper) = (down.len, down.len.div_ceil(2));
        let half = |inputs: &[usize], first: usize, step: usize, count: usize| {
            let mut half = Mat::zeros(count, inputs.len());
            for (slot, &input) in inputs.iter().enumerate() {
                let entries = table.col_as_slice(input)[first..].iter().step_by(step);
                half.col_as_slice_mut(slot)
                    .iter_mut()
                    .zip(entries)
                    .for_each(|(to, from)| *to = *from);
            }
            half
        };
        let in_use = |row: usize| !rows[row].is_empty();
        let (order, halves): (Vec<_>, _) = match direction {
            Direction::ToFrequencies => {
                let tops: Vec<_> =
                    (0..upper).filter(|&row| in_use(row) || in_use(height - 1 - row)).collect();
                let mirror = |&row: &usize| match height - 1 - row {
                    middle if middle == row => 0..0,
                    other => rows[other].clone(),
                };
                let order =
                    tops.iter().map(|&row| rows[row].clone()).chain(tops.iter().map(mirror));
                (order.collect(), [half(&tops, 0, 2, upper), half(&tops, 1, 2, height / 2)])
            }
            Direction::ToPixels => {
                let [even, odd]: [Vec<_>; 2] =
                    [0, 1].map(|first| (first..height).step_by(2).filter(|&k| in_use(k)).collect());
                let order = even.iter().chain(&odd).map(|&row| rows[row].clone());
                (order.collect(), [half(&even, 0, 1, upper), half(&odd, upper, 1, height / 2)])
            }
        };
        Self { direction, rows: order, columns, halves: Some(halves) }
    }
}
