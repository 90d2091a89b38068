//! Clipping, thinning and dashing of paths, in pixels with y downwards.

pub(crate) type Point = (f64, f64);

#[derive(Clone, Copy, Debug)]
pub(crate) struct Rect {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
}

impl Rect {
    pub fn new((left, top): Point, (width, height): (f64, f64)) -> Self {
        Self { left, top, right: left + width, bottom: top + height }
    }

    pub fn width(self) -> f64 {
        self.right - self.left
    }

    pub fn height(self) -> f64 {
        self.bottom - self.top
    }

    pub fn centre(self) -> Point {
        (self.left.midpoint(self.right), self.top.midpoint(self.bottom))
    }

    pub fn corners(self) -> Vec<Point> {
        let Self { left, top, right, bottom } = self;
        vec![(left, top), (right, top), (right, bottom), (left, bottom)]
    }

    pub fn clamp(self, (x, y): Point) -> Point {
        (x.clamp(self.left, self.right), y.clamp(self.top, self.bottom))
    }

    pub fn contains(self, point: Point) -> bool {
        distance(point, self.clamp(point)) < 0.01
    }

    /// The part of a segment that lies inside, by Liang and Barsky's method.
    fn clip_segment(self, from: Point, to: Point) -> Option<(Point, Point)> {
        let (mut enter, mut leave) = (0.0_f64, 1.0_f64);
        for (start, step, low, high) in [
            (from.0, to.0 - from.0, self.left, self.right),
            (from.1, to.1 - from.1, self.top, self.bottom),
        ] {
            if step != 0.0 {
                let (a, b) = ((low - start) / step, (high - start) / step);
                (enter, leave) = (enter.max(a.min(b)), leave.min(a.max(b)));
            } else if start < low || start > high {
                return None;
            }
        }
        (enter <= leave).then(|| (between(from, to, enter), between(from, to, leave)))
    }

    /// The unbroken pieces of a path that lie inside; `None` is a gap.
    pub fn clip(self, path: &[Option<Point>]) -> Vec<Vec<Point>> {
        let mut pieces: Vec<Vec<Point>> = Vec::new();
        let mut joined = false;
        for pair in path.windows(2) {
            let segment = pair[0].zip(pair[1]).and_then(|(a, b)| self.clip_segment(a, b));
            match (segment, pieces.last_mut()) {
                (Some((_, to)), Some(piece)) if joined => piece.push(to),
                (Some((from, to)), _) => pieces.push(vec![from, to]),
                (None, _) => {}
            }
            joined = segment.is_some() && pair[1].is_some_and(|end| self.contains(end));
        }
        pieces
    }
}

pub(crate) fn distance(a: Point, b: Point) -> f64 {
    (a.0 - b.0).hypot(a.1 - b.1)
}

fn between(from: Point, to: Point, fraction: f64) -> Point {
    (from.0 + fraction * (to.0 - from.0), from.1 + fraction * (to.1 - from.1))
}

/// Drops the points that make no visible difference. Spikes survive.
pub(crate) fn thin(path: &[Point]) -> Vec<Point> {
    let mut extremes = Vec::new();
    for column in path.chunk_by(|a, b| a.0.floor() == b.0.floor()) {
        let by_height = |&a: &usize, &b: &usize| column[a].1.total_cmp(&column[b].1);
        let highest = (0..column.len()).min_by(by_height).unwrap_or(0);
        let lowest = (0..column.len()).max_by(by_height).unwrap_or(0);
        let kept = [0, highest.min(lowest), highest.max(lowest), column.len() - 1];
        extremes.extend(kept.map(|index| column[index]));
    }
    extremes.dedup();
    // Short runs bound the quadratic worst case of the simplification.
    extremes.chunks(512).flat_map(simplify).collect()
}

/// Douglas and Peucker's simplification, to a fifth of a pixel.
fn simplify(path: &[Point]) -> Vec<Point> {
    let &[from, _, .., to] = path else { return path.to_vec() };
    let (dx, dy) = (to.0 - from.0, to.1 - from.1);
    let offset = |point: Point| {
        let along =
            ((point.0 - from.0) * dx + (point.1 - from.1) * dy) / (dx * dx + dy * dy + 1e-12);
        distance(point, between(from, to, along.clamp(0.0, 1.0)))
    };
    let offsets = (1..path.len() - 1).map(|index| (index, offset(path[index])));
    match offsets.max_by(|a, b| a.1.total_cmp(&b.1)) {
        Some((split, offset)) if offset > 0.2 => {
            let mut kept = simplify(&path[..=split]);
            kept.pop();
            kept.extend(simplify(&path[split..]));
            kept
        }
        _ => vec![from, to],
    }
}

/// Cuts a path into dashes; `pattern` holds the lengths drawn and skipped in turn.
pub(crate) fn dashes(path: Vec<Point>, pattern: &[f64]) -> Vec<Vec<Point>> {
    // A path this long is a scribble: its dashes would be invisible, and thousands.
    let length: f64 = path.windows(2).map(|pair| distance(pair[0], pair[1])).sum();
    if pattern.is_empty() || path.is_empty() || length > 5000.0 {
        return vec![path];
    }
    let mut pieces = Vec::new();
    let mut piece = vec![path[0]];
    let mut remaining = pattern[0];
    for pair in path.windows(2) {
        let (mut from, to) = (pair[0], pair[1]);
        while distance(from, to) > remaining {
            from = between(from, to, remaining / distance(from, to));
            piece.push(from);
            pieces.push(std::mem::replace(&mut piece, vec![from]));
            remaining = pattern[pieces.len() % pattern.len()];
        }
        remaining -= distance(from, to);
        piece.push(to);
    }
    pieces.push(piece);
    pieces.into_iter().step_by(2).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_that_leaves_and_returns_is_cut_at_the_edge() {
        let path = [(0.0, 4.0), (4.0, 12.0), (8.0, 4.0)].map(Some);
        let pieces = Rect::new((0.0, 0.0), (8.0, 8.0)).clip(&path);
        assert_eq!(pieces, [[(0.0, 4.0), (2.0, 8.0)], [(6.0, 8.0), (8.0, 4.0)]]);
    }

    #[test]
    fn thinning_keeps_a_spike() {
        let mut path: Vec<_> = (0..100_000).map(|k| (f64::from(k) / 500.0, 1.0)).collect();
        path[31_415].1 = 90.0;
        let thinned = thin(&path);
        assert!(thinned.len() < 10 && thinned.contains(&path[31_415]), "{thinned:?}");
    }

    #[test]
    fn dashes_follow_corners() {
        let pieces = dashes(vec![(0.0, 0.0), (2.0, 0.0), (2.0, 8.0)], &[4.0, 3.0]);
        assert_eq!(
            pieces,
            [vec![(0.0, 0.0), (2.0, 0.0), (2.0, 2.0)], vec![(2.0, 5.0), (2.0, 8.0)]]
        );
    }
}
