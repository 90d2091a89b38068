//! Leapfrog steps of `mass · w″ = force − K·w`.

use illposed_core::{Error, check};
use illposed_linalg::vector;
use pulp::{Arch, Simd, WithSimd};

use super::stiffness::{Stiffness, area_share};
use super::{Burst, Plate};

/// The time step's largest share of the stability limit.
const COURANT: f64 = 0.98;
const MOST_NODES: f64 = 1e8;
const MOST_STEPS: f64 = 1e9;

/// A plate in motion, on a square grid whose outer nodes lie on its edges.
///
/// The scheme is of second order in space and time. With ten nodes to a wavelength, frequencies
/// are up to 3% low.
#[derive(Clone, Debug)]
pub struct Simulation {
    shape: (usize, usize),
    spacing: f64,
    stiffness: Stiffness,
    /// The squared time step over each node's mass.
    mobility: Vec<f64>,
    time_step: f64,
    steps_per_frame: usize,
    steps: usize,
    current: Vec<f64>,
    previous: Vec<f64>,
    /// Each with its node and its first step.
    bursts: Vec<(Burst, usize, usize)>,
}

impl Simulation {
    /// The plate at rest, with its sides rounded to whole multiples of `spacing`. Frames are
    /// `interval` seconds apart, which is cut into as many time steps as stability needs.
    pub fn new(plate: &Plate, spacing: f64, interval: f64) -> Result<Self, Error> {
        plate.check()?;
        check::positive("interval", interval)?;
        let [rows, cols] = [plate.size.1, plate.size.0].map(|side| (side / spacing).round() + 1.0);
        let fits = rows.min(cols) >= 3.0 && rows * cols <= MOST_NODES;
        check::setting("spacing", spacing, fits, "such that there are 3 × 3 to 10⁸ nodes")?;
        let (shape, area) = ((rows as usize, cols as usize), spacing * spacing);
        let section = |node| {
            let (stiffness, mass) = plate.section(position(node, shape, spacing));
            (stiffness / area, mass * area * area_share(node, shape))
        };
        let (nodal, masses): (Vec<f64>, Vec<f64>) = (0..shape.0 * shape.1).map(section).unzip();
        let stiffness = Stiffness::new(shape, plate.poisson, &nodal);

        // Gershgorin's bound on the squared angular frequencies.
        let bounds = masses.iter().enumerate().map(|(node, mass)| stiffness.row_sum(node) / mass);
        let steps = (interval * bounds.fold(0.0, f64::max).sqrt() / (2.0 * COURANT)).ceil();
        let is_feasible = (1.0..=MOST_STEPS).contains(&steps);
        check::setting("the time steps in an interval", steps, is_feasible, "from 1 to 10⁹")?;
        let time_step = interval / steps;
        Ok(Self {
            shape,
            spacing,
            stiffness,
            mobility: masses.iter().map(|mass| time_step * time_step / mass).collect(),
            time_step,
            steps_per_frame: steps as usize,
            steps: 0,
            current: vec![0.0; masses.len()],
            previous: vec![0.0; masses.len()],
            bursts: Vec::new(),
        })
    }

    /// Starts a burst now.
    pub fn excite(&mut self, burst: Burst) -> Result<(), Error> {
        check::positive("frequency", burst.frequency)?;
        check::positive("cycles", burst.cycles)?;
        let nearest = |at: f64, len: usize| {
            let index = (at / self.spacing).round();
            let is_inside = (0.0..len as f64).contains(&index);
            check::setting("the burst's position", at, is_inside, "on the plate")
                .map(|()| index as usize)
        };
        let ((x, y), (rows, cols)) = (burst.position, self.shape);
        let node = nearest(y, rows)? * cols + nearest(x, cols)?;
        self.bursts.push((burst, node, self.steps));
        Ok(())
    }

    /// Releases the plate from rest in the shape `displacement(x, y)`.
    pub fn release(&mut self, displacement: impl Fn(f64, f64) -> f64) -> Result<(), Error> {
        let places = (0..self.current.len()).map(|node| position(node, self.shape, self.spacing));
        let shape: Vec<f64> = places.map(|(x, y)| displacement(x, y)).collect();
        check::finite("the displacement", &shape)?;
        self.stiffness.apply(&shape, |first, forces| {
            for (node, force) in (first..).zip(forces) {
                self.previous[node] = shape[node] - 0.5 * self.mobility[node] * force;
            }
        });
        self.current = shape;
        Ok(())
    }

    /// Lets `frames` intervals pass.
    pub fn advance(&mut self, frames: usize) {
        for _ in 0..frames.saturating_mul(self.steps_per_frame) {
            Arch::new().dispatch(Step(self));
        }
    }

    /// The displacements after each of the next `frames` intervals, as frames × rows × columns.
    /// A pixel shows the node at its centre, or the one just before.
    pub fn record(&mut self, (rows, cols): (usize, usize), frames: usize) -> Vec<f64> {
        let node =
            |pixel: usize, pixels: usize, len: usize| (2 * pixel + 1) * (len - 1) / (2 * pixels);
        let mut stack = Vec::new();
        for _ in 0..frames {
            self.advance(1);
            for i in 0..rows {
                let line = &self.current[node(i, rows, self.shape.0) * self.shape.1..];
                stack.extend((0..cols).map(|j| line[node(j, cols, self.shape.1)]));
            }
        }
        stack
    }

    /// The kinetic and bending energy in joules, half a step ago. While no burst acts, the scheme
    /// conserves it to rounding.
    pub fn energy(&self) -> f64 {
        let nodes = self.current.iter().zip(&self.previous).zip(&self.mobility);
        let mut twice: f64 =
            nodes.map(|((now, then), mobility)| (now - then).powi(2) / mobility).sum();
        self.stiffness.apply(&self.current, |first, forces| {
            twice += vector::dot(forces, &self.previous[first..][..forces.len()]);
        });
        0.5 * twice
    }

    #[inline(always)]
    fn step(&mut self) {
        let Self { stiffness, current, previous, mobility, .. } = self;
        stiffness.apply(
            current,
            #[inline(always)]
            |first, forces| {
                let nodes = previous[first..].iter_mut().zip(&current[first..]);
                for ((w, now), (force, mobility)) in
                    nodes.zip(forces.iter().zip(&mobility[first..]))
                {
                    *w = 2.0 * now - *w - mobility * force;
                }
            },
        );
        for &(burst, node, first) in &self.bursts {
            let time = (self.steps - first) as f64 * self.time_step;
            previous[node] += mobility[node] * burst.force(time);
        }
        std::mem::swap(current, previous);
        self.steps += 1;
    }
}

/// One time step. A closure would not be inlined, and so would miss the wide vector instructions.
struct Step<'a>(&'a mut Simulation);

impl WithSimd for Step<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        self.0.step();
    }
}

fn position(node: usize, (_, cols): (usize, usize), spacing: f64) -> (f64, f64) {
    ((node % cols) as f64 * spacing, (node / cols) as f64 * spacing)
}
