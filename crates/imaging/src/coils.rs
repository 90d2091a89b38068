//! The coils' maps, from the fully sampled centre of their spectra.

use std::f64::consts::PI;

use illposed_core::{Deadline, Error, Threads};

use crate::Problem;
use crate::transform::{Complex, Transform};

/// The least reach of the centre from frequency 0: 5 × 5 samples barely resolve a coil.
const LEAST_REACH: usize = 2;
/// Maps are smooth, so frequencies beyond this add only noise and anatomy.
const MOST_REACH: usize = 16;

/// How far down and across from frequency 0 every coil measured everything.
fn center(problem: &Problem<'_>) -> Option<[usize; 2]> {
    let [coils, height, width] = problem.shape;
    let is_measured =
        |coil, row, column| problem.cell((coil * height + row) * width + column).is_some();
    let is_live =
        |&coil: &usize| (0..height * width).any(|at| is_measured(coil, at / width, at % width));
    let live: Vec<_> = (0..coils).filter(is_live).collect();
    let is_full = |[down, across]: [usize; 2]| {
        (height / 2 - down..=height / 2 + down).all(|row| {
            (width / 2 - across..=width / 2 + across)
                .all(|column| live.iter().all(|&coil| is_measured(coil, row, column)))
        })
    };
    let most = [height, width].map(|side| ((side - 1) / 2).min(MOST_REACH));
    let mut reach = most.map(|most| most.min(LEAST_REACH));
    if !is_full(reach) {
        return None;
    }
    for axis in [0, 1].repeat(MOST_REACH) {
        let mut wider = reach;
        wider[axis] += 1;
        if wider[axis] <= most[axis] && is_full(wider) {
            reach = wider;
        }
    }
    Some(reach)
}

/// Each coil's low-resolution image over the root sum of squares of them all. `cell` gives the
/// measurements, scaled and without spikes.
pub(crate) fn estimate(
    problem: &Problem<'_>,
    cell: impl Fn(usize) -> Complex<f64>,
    threads: Threads,
    deadline: Deadline,
) -> Result<Vec<Complex<f64>>, Error> {
    let [coils, height, width] = problem.shape;
    let Some([down, across]) = center(problem) else {
        let side = 2 * LEAST_REACH + 1;
        let reason = format!(
            "has no fully sampled centre of {side} × {side} from which to estimate the maps of \
             its {coils} coils; give the maps"
        );
        return Err(Error::invalid("the spectrum", reason));
    };
    let window = |side: usize, reach: usize| -> Vec<f64> {
        let taper = |distance: usize| (PI / 2.0 * distance as f64 / (reach + 1) as f64).cos();
        let distances = (0..side).map(|at| at.abs_diff(side / 2));
        distances.map(|distance| if distance <= reach { taper(distance) } else { 0.0 }).collect()
    };
    let (rows, columns, pixels) = (window(height, down), window(width, across), height * width);
    let transform = Transform::new([height, width], threads);
    let (mut maps, mut squares) = (vec![Complex::default(); coils * pixels], vec![0.0; pixels]);
    for (coil, map) in maps.chunks_mut(pixels).enumerate() {
        if coil > 0 && deadline.has_passed() {
            break;
        }
        let windowed = |at| cell(coil * pixels + at) * (rows[at / width] * columns[at % width]);
        map.copy_from_slice(&transform.centered_image(windowed));
        squares.iter_mut().zip(map).for_each(|(sum, value)| *sum += value.norm_sqr());
    }
    for (value, &sum) in maps.iter_mut().zip(squares.iter().cycle()) {
        *value /= sum.sqrt().max(f64::MIN_POSITIVE);
    }
    Ok(maps)
}
