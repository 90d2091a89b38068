//! Straight lines through points at timestamps. The best passes through two of the points, or misses
//! three equally, so trying all of them in integers gives the exact optimum.

use illposed_linalg::random::Rng;

use crate::program::{Answer, FREE, INF, POSITIVE, Program, below, check_family, pick};

/// Minutes, seconds and milliseconds since 1970, and nanoseconds that come in whole seconds.
const CLOCKS: [(f64, f64); 5] =
    [(0.0, 1.0), (2.8e7, 1.0), (1.7e9, 1.0), (1.7e12, 1.0), (1.7e18, 1e9)];
/// Readings come in this part of a unit, so that they are exact.
const STEP: f64 = 1.0 / 1024.0;

struct Fit {
    /// Ticks of the clock, increasing, and readings in steps.
    points: Vec<(i64, i64)>,
    program: Program,
    /// The terms of the line at each point, and the reading there.
    lines: Vec<(Vec<(usize, f64)>, f64)>,
}

impl Fit {
    fn draw(seed: usize, rng: &mut Rng) -> Self {
        let ((epoch, tick), level) = (CLOCKS[seed % CLOCKS.len()], pick(&[0.0, 0.0, 1.7e9], rng));
        let (slope, noise) = (below(3000, rng) as i64 - 1000, pick(&[1, 20, 2000], rng));
        let (gap, mut t) = (pick(&[1, 3, 60], rng), 0);
        let points = (0..4 + below(30, rng)).map(|_| {
            t += 1 + below(gap, rng) as i64;
            (t, slope * t + below(noise, rng) as i64)
        });
        let points: Vec<_> = points.collect();

        // People write a free variable as such, as a difference, or within huge bounds.
        let mut program = Program::default();
        let style = below(3, rng);
        let [slope, intercept] = [(); 2].map(|()| match style {
            0 => vec![(program.column(0.0, FREE), 1.0)],
            1 => [1.0, -1.0].map(|sign| (program.column(0.0, POSITIVE), sign)).to_vec(),
            _ => vec![(program.column(0.0, (-1e18, 1e18)), 1.0)],
        });
        let line = |&(t, y): &(i64, i64)| {
            let timed = slope.iter().map(|&(j, sign)| (j, sign * (epoch + tick * t as f64)));
            (timed.chain(intercept.iter().copied()).collect(), level + STEP * y as f64)
        };
        Self { lines: points.iter().map(line).collect(), points, program }
    }
}

/// How far `point` lies above the line through `a` and `b`, times their distance in time.
fn excess(a: (i64, i64), b: (i64, i64), point: (i64, i64)) -> i64 {
    (point.1 - a.1) * (b.0 - a.0) - (b.1 - a.1) * (point.0 - a.0)
}

/// `measure` of the points between each two and of all, over the pair's distance in time.
fn for_each_pair(
    points: &[(i64, i64)],
    measure: impl Fn(&dyn Fn(&(i64, i64)) -> i64, &[(i64, i64)]) -> i64,
) -> Vec<f64> {
    let pairs = (0..points.len()).flat_map(|i| (i + 1..points.len()).map(move |k| (i, k)));
    let value = |(i, k): (usize, usize)| {
        let miss = |&point: &(i64, i64)| excess(points[i], points[k], point).abs();
        STEP * measure(&miss, &points[i..k]) as f64 / (points[k].0 - points[i].0) as f64
    };
    pairs.map(value).collect()
}

#[test]
fn least_absolute_deviations() {
    check_family(90, |seed, rng| {
        let Fit { points, mut program, lines } = Fit::draw(seed, rng);
        for (terms, reading) in lines {
            let errors = [1.0, -1.0].map(|sign| (program.column(1.0, POSITIVE), sign));
            program.row((reading, reading), terms.into_iter().chain(errors));
        }
        let totals = for_each_pair(&points, |miss, _| points.iter().map(miss).sum());
        (program, Answer::Optimum(totals.into_iter().fold(INF, f64::min)))
    });
}

#[test]
fn minimax() {
    check_family(90, |seed, rng| {
        let Fit { points, mut program, lines } = Fit::draw(seed, rng);
        let worst = program.column(1.0, pick(&[FREE, POSITIVE], rng));
        for (terms, reading) in lines {
            program.row((reading, INF), terms.iter().copied().chain([(worst, 1.0)]));
            program.row((-INF, reading), terms.into_iter().chain([(worst, -1.0)]));
        }
        let widths =
            for_each_pair(&points, |miss, between| between.iter().map(miss).max().unwrap());
        (program, Answer::Optimum(0.5 * widths.into_iter().fold(0.0, f64::max)))
    });
}

#[test]
fn a_line_through_every_point_exists_only_without_noise() {
    check_family(60, |seed, rng| {
        let Fit { points, mut program, lines } = Fit::draw(seed, rng);
        lines.into_iter().for_each(|(terms, reading)| program.row((reading, reading), terms));
        let is_line = points.iter().all(|&point| excess(points[0], points[1], point) == 0);
        (
            program,
            if is_line {
                Answer::Optimum(0.0)
            } else {
                Answer::None(illposed_lp::Status::Infeasible)
            },
        )
    });
}
