//! Places in a frame.

use std::ops::Range;

/// A rectangle of pixels.
#[derive(Clone)]
pub struct Window {
    pub rows: Range<usize>,
    pub columns: Range<usize>,
}

impl Window {
    /// Its pixels, numbered row by row in a frame of this width.
    pub fn pixels(&self, width: usize) -> impl Iterator<Item = usize> + use<> {
        let columns = self.columns.clone();
        self.rows.clone().flat_map(move |row| columns.clone().map(move |at| row * width + at))
    }
}

/// The blocks of a frame, numbered row by row.
#[derive(Clone, Copy)]
pub struct Grid {
    /// The height and width of the frame.
    pub shape: (usize, usize),
    pub side: usize,
}

impl Grid {
    pub fn window(&self, block: usize) -> Window {
        let Self { shape: (height, width), side } = *self;
        let across = width.div_ceil(side);
        let (row, column) = (block / across * side, block % across * side);
        Window {
            rows: row..row + side.min(height - row),
            columns: column..column + side.min(width - column),
        }
    }

    /// The blocks in use that steps of `stride` pixels join to an edge, nearest first.
    pub fn joined_to_edge(&self, in_use: &[bool], stride: usize) -> Vec<usize> {
        let Self { shape: (height, width), side } = *self;
        let (down, across) = (height.div_ceil(side), width.div_ceil(side));
        let is_at_edge = |block: usize| {
            let Window { rows, columns } = self.window(block);
            rows.start.min(columns.start).min(height - rows.end).min(width - columns.end) < stride
        };
        let mut joined: Vec<_> =
            (0..in_use.len()).filter(|&block| in_use[block] && is_at_edge(block)).collect();
        let mut is_open = in_use.to_vec();
        joined.iter().for_each(|&block| is_open[block] = false);
        let blocks = stride.div_ceil(side);
        let near = |at: usize, len: usize| at.saturating_sub(blocks)..len.min(at + blocks + 1);
        let mut visited = 0;
        while let Some(&block) = joined.get(visited) {
            let (rows, columns) = (near(block / across, down), near(block % across, across));
            let neighbours = Window { rows, columns }.pixels(across);
            joined.extend(neighbours.filter(|&other| std::mem::take(&mut is_open[other])));
            visited += 1;
        }
        joined
    }
}

/// The `k`-th of a sequence of indices below `len` that spreads evenly, whatever the width of a frame.
pub fn scattered(k: usize, len: usize) -> usize {
    const GOLDEN_RATIO: f64 = 0.618_033_988_749_895;
    ((k as f64 * GOLDEN_RATIO).fract() * len as f64) as usize
}
