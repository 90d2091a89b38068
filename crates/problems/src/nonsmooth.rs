//! The classic convex nonsmooth test functions, with their usual starts and known optima, as
//! collected by Lukšan and Vlček (2000).

use std::f64::consts::SQRT_2;

use illposed_linalg::vector::dot;

/// A convex function with a known least value.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Problem {
    /// Its name in the literature.
    pub name: &'static str,
    /// Its least value. Those of CB2 and MAXQUAD are rounded to seven decimals.
    pub optimum: f64,
    start: fn() -> Vec<f64>,
    function: fn(&[f64]) -> Piece,
}

impl Problem {
    /// The usual starting point.
    pub fn start(&self) -> Vec<f64> {
        (self.start)()
    }

    /// Writes a subgradient at `x` and returns the value there.
    ///
    /// # Panics
    /// May panic unless both slices are as long as [`Self::start`].
    pub fn evaluate(&self, x: &[f64], subgradient: &mut [f64]) -> f64 {
        let (value, slope) = (self.function)(x);
        subgradient.copy_from_slice(&slope);
        value
    }
}

/// Thirteen problems, of 2 to 50 unknowns.
pub const CLASSIC: [Problem; 13] = [
    problem("CB2", 1.952_224_5, || vec![1.0, -0.1], |x| charalambous_bandler(x, 2, 4)),
    problem("CB3", 2.0, || vec![2.0, 2.0], |x| charalambous_bandler(x, 4, 2)),
    problem("DEM", -3.0, || vec![1.0, 1.0], dem),
    problem("QL", 7.2, || vec![-1.0, 5.0], ql),
    problem("LQ", -SQRT_2, || vec![-0.5, -0.5], lq),
    problem("Mifflin 1", -1.0, || vec![0.8, 0.6], mifflin),
    problem("Rosen–Suzuki", -44.0, || vec![0.0; 4], rosen_suzuki),
    problem("MAXQUAD", -0.841_408_3, || vec![1.0; 10], maxquad),
    problem("MAXQ", 0.0, signed_ramp, |x| largest_entry(x, |t| (t * t, 2.0 * t))),
    problem("MAXL", 0.0, signed_ramp, |x| largest_entry(x, |t| (t.abs(), t.signum()))),
    problem("Goffin", 0.0, || (1..=50).map(|i| f64::from(i) - 25.5).collect(), goffin),
    problem("MXHILB", 0.0, || vec![1.0; 50], |x| largest(hilbert_rows(x))),
    problem("L1HILB", 0.0, || vec![1.0; 50], |x| hilbert_rows(x).reduce(sum).unwrap_or_default()),
];

/// A value and a slope.
type Piece = (f64, Vec<f64>);

const fn problem(
    name: &'static str,
    optimum: f64,
    start: fn() -> Vec<f64>,
    function: fn(&[f64]) -> Piece,
) -> Problem {
    Problem { name, optimum, start, function }
}

fn largest(pieces: impl IntoIterator<Item = Piece>) -> Piece {
    pieces.into_iter().reduce(|a, b| if b.0 > a.0 { b } else { a }).unwrap_or_default()
}

fn sum(a: Piece, b: Piece) -> Piece {
    (a.0 + b.0, a.1.iter().zip(b.1).map(|(a, b)| a + b).collect())
}

/// Σ squaresᵢ·xᵢ² + ⟨linear, x⟩ + constant
fn quadratic<const N: usize>(
    x: &[f64],
    squares: [i32; N],
    linear: [i32; N],
    constant: i32,
) -> Piece {
    let (squares, linear) = (squares.map(f64::from), linear.map(f64::from));
    let value: f64 = (0..N).map(|i| (squares[i] * x[i] + linear[i]) * x[i]).sum();
    (value + f64::from(constant), (0..N).map(|i| 2.0 * squares[i] * x[i] + linear[i]).collect())
}

fn charalambous_bandler(x: &[f64], p: i32, q: i32) -> Piece {
    let slope = vec![f64::from(p) * x[0].powi(p - 1), f64::from(q) * x[1].powi(q - 1)];
    let growth = 2.0 * (x[1] - x[0]).exp();
    largest([
        (x[0].powi(p) + x[1].powi(q), slope),
        quadratic(x, [1, 1], [-4, -4], 8),
        (growth, vec![-growth, growth]),
    ])
}

fn dem(x: &[f64]) -> Piece {
    let pieces = [([0, 0], [5, 1]), ([0, 0], [-5, 1]), ([1, 1], [0, 4])];
    largest(pieces.map(|(squares, linear)| quadratic(x, squares, linear, 0)))
}

fn ql(x: &[f64]) -> Piece {
    let pieces = [([0, 0], 0), ([-40, -10], 40), ([-10, -20], 60)];
    largest(pieces.map(|(linear, constant)| quadratic(x, [1, 1], linear, constant)))
}

fn lq(x: &[f64]) -> Piece {
    largest([quadratic(x, [0, 0], [-1, -1], 0), quadratic(x, [1, 1], [-1, -1], -1)])
}

fn mifflin(x: &[f64]) -> Piece {
    largest([quadratic(x, [0, 0], [-1, 0], 0), quadratic(x, [20, 20], [-1, 0], -20)])
}

fn rosen_suzuki(x: &[f64]) -> Piece {
    let penalty = largest([
        (0.0, vec![0.0; 4]),
        quadratic(x, [10, 10, 10, 10], [10, -10, 10, -10], -80),
        quadratic(x, [10, 20, 10, 20], [-10, 0, 0, -10], -100),
        quadratic(x, [10, 10, 10, 0], [20, -10, 0, -10], -50),
    ]);
    sum(quadratic(x, [1, 1, 2, 1], [-5, -5, -21, 7], 0), penalty)
}

/// The largest of five xᵀAx − bᵀx, each A diagonally dominant.
fn maxquad(x: &[f64]) -> Piece {
    largest([1.0, 2.0, 3.0, 4.0, 5.0].map(|k: f64| {
        let (mut value, mut slope) = (0.0, Vec::new());
        for (i, xi) in (1..).map(f64::from).zip(x) {
            let mut product = i / 10.0 * k.sin().abs() * xi;
            for (j, xj) in (1..).map(f64::from).zip(x).filter(|&(j, _)| j != i) {
                let entry = (i.min(j) / i.max(j)).exp() * (i * j).cos() * k.sin();
                product += entry * xj + entry.abs() * xi;
            }
            let b = (i / k).exp() * (i * k).sin();
            value += (product - b) * xi;
            slope.push(2.0 * product - b);
        }
        (value, slope)
    }))
}

fn signed_ramp() -> Vec<f64> {
    (1..=20).map(|i| f64::from(if i <= 10 { i } else { -i })).collect()
}

/// The largest of φ(xᵢ), where `phi` also gives the derivative.
fn largest_entry(x: &[f64], phi: fn(f64) -> (f64, f64)) -> Piece {
    let top = (0..x.len()).max_by(|&i, &j| phi(x[i]).0.total_cmp(&phi(x[j]).0)).unwrap_or(0);
    let ((value, derivative), mut slope) = (phi(x[top]), vec![0.0; x.len()]);
    slope[top] = derivative;
    (value, slope)
}

fn goffin(x: &[f64]) -> Piece {
    sum(largest_entry(x, |t| (50.0 * t, 50.0)), (-x.iter().sum::<f64>(), vec![-1.0; x.len()]))
}

/// |⟨row, x⟩| for each row of the Hilbert matrix.
fn hilbert_rows(x: &[f64]) -> impl Iterator<Item = Piece> {
    (1..=x.len()).map(move |i| {
        let row: Vec<_> = (0..x.len()).map(|j| 1.0 / (i + j) as f64).collect();
        let product = dot(&row, x);
        (product.abs(), row.iter().map(|entry| entry * product.signum()).collect())
    })
}

#[cfg(test)]
mod tests {
    use illposed_linalg::random;

    use super::*;

    #[test]
    fn the_starts_have_their_published_values() {
        let values =
            [5.41, 20.0, 6.0, 56.0, 1.0, -0.8, 0.0, 5337.0, 400.0, 20.0, 1225.0, 4.499, 68.82];
        for (problem, published) in CLASSIC.iter().zip(values) {
            let value = problem.evaluate(&problem.start(), &mut problem.start());
            assert!((value - published).abs() <= 1e-4 * value.abs(), "{}: {value}", problem.name);
        }
    }

    #[test]
    fn subgradients_match_finite_differences() {
        let rng = &mut random::seeded(0);
        for problem in CLASSIC.iter().cycle().take(20 * CLASSIC.len()) {
            let mut slope = problem.start();
            let [x, direction] = [(); 2].map(|()| random::normals(slope.len(), rng));
            let mut along = |step: f64| {
                let y: Vec<_> = x.iter().zip(&direction).map(|(x, d)| 2.0 * x + step * d).collect();
                problem.evaluate(&y, &mut slope)
            };
            let rate = (along(1e-7) - along(-1e-7)) / 2e-7;
            assert!((rate - dot(&slope, &direction)).abs() < 1e-4 * (1.0 + rate.abs()));
        }
    }
}
