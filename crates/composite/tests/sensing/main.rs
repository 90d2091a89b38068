//! The sensing problems, the methods that run on them, and their default solver.

mod default;
mod methods;
mod model;

use illposed_composite::sensing::{Map, Problem};
use illposed_linalg::random;
use illposed_problems::sensing::{Instance, Kind};

const KINDS: [Kind; 3] = [Kind::Quadratic, Kind::Symmetrized, Kind::Bilinear];

/// A problem of rank 2 with 8 measurements for each unknown, and a start near its truth.
fn planted(kind: Kind, outliers: f64, size: f64) -> (Instance, Vec<f64>) {
    let rng = &mut random::seeded(1);
    let unknowns = if kind == Kind::Bilinear { 2 * 21 } else { 2 * 12 };
    let mut data = Instance::gaussian(kind, (12, 9), 2, 8 * unknowns, rng);
    data.corrupt(outliers, size, rng);
    let start = data.start(0.3, rng);
    (data, start)
}

fn problem(data: &Instance) -> Problem<'_> {
    with_rank(data, data.rank)
}

fn with_rank(data: &Instance, rank: usize) -> Problem<'_> {
    match data.kind {
        Kind::Quadratic => Problem::new(Map::Quadratic(&data.p), &data.b, rank),
        Kind::Symmetrized => Problem::new(Map::Symmetrized(&data.p, &data.q), &data.b, rank),
        _ => Problem::new(Map::Bilinear(&data.p, &data.q), &data.b, rank),
    }
}
