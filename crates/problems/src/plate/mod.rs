//! Bending waves in a thin plate with free edges, by finite differences. Units are SI.
//!
//! The model is Kirchhoff's, with a stiffness and a mass that vary from place to place. It has no
//! shear deformation or rotary inertia, so waves shorter than about ten thicknesses run faster than
//! in a real plate. Positions are `(x, y)` from a corner; arrays have a row for each `y`.
//!
//! ```
//! use illposed_problems::plate::{Burst, Patch, Plate, Simulation};
//!
//! let plate = Plate::aluminium((0.2, 0.1), 0.005)
//!     .patch(Patch::new((0.12, 0.05), (0.015, 0.015)).modulus(0.1));
//! let mut simulation = Simulation::new(&plate, 0.0025, 2e-6)?;
//! simulation.excite(Burst::new((0.0, 0.05), 100e3))?;
//! simulation.advance(30);
//!
//! // The burst is over, so the energy stays as it is.
//! let energy = simulation.energy();
//! let frames = simulation.record((20, 40), 5);
//! assert_eq!(frames.len(), 5 * 20 * 40);
//! assert!((simulation.energy() / energy - 1.0).abs() < 1e-10);
//! # Ok::<(), illposed_problems::Error>(())
//! ```

mod simulation;
mod stiffness;

use std::f64::consts::{PI, TAU};

use illposed_core::{Error, check};

pub use self::simulation::Simulation;

/// A rectangular plate.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Plate {
    /// The lengths along x and y.
    pub size: (f64, f64),
    /// The thickness.
    pub thickness: f64,
    /// Young's modulus.
    pub modulus: f64,
    /// The mass of a unit volume.
    pub density: f64,
    /// Poisson's ratio, from 0 to ½.
    pub poisson: f64,
    /// Where the plate differs. Of patches that overlap, the last holds.
    pub patches: Vec<Patch>,
}

illposed_core::setters!(Plate { modulus: f64, density: f64, poisson: f64 });

impl Plate {
    /// A uniform plate of 70 GPa and 2700 kg/m³, with Poisson's ratio 0.33.
    pub fn aluminium(size: (f64, f64), thickness: f64) -> Self {
        Self { size, thickness, modulus: 70e9, density: 2700.0, poisson: 0.33, patches: Vec::new() }
    }

    /// Adds a patch.
    #[must_use]
    pub fn patch(mut self, patch: Patch) -> Self {
        self.patches.push(patch);
        self
    }

    /// The bending stiffness and the mass of a unit area.
    fn section(&self, at: (f64, f64)) -> (f64, f64) {
        let sound = Patch::new(at, self.size);
        let patch = self.patches.iter().rfind(|patch| patch.distance(at) == 0.0).unwrap_or(&sound);
        let (thickness, modulus) = (self.thickness * patch.thickness, self.modulus * patch.modulus);
        let stiffness = modulus * thickness.powi(3) / (12.0 * (1.0 - self.poisson.powi(2)));
        (stiffness, self.density * patch.density * thickness)
    }

    fn check(&self) -> Result<(), Error> {
        check::positive("the plate's length", self.size.0)?;
        check::positive("the plate's width", self.size.1)?;
        check::positive("thickness", self.thickness)?;
        check::positive("modulus", self.modulus)?;
        check::positive("density", self.density)?;
        check::setting("poisson", self.poisson, (0.0..=0.5).contains(&self.poisson), "in [0, ½]")?;
        self.patches.iter().try_for_each(|patch| {
            check::finite("a patch's centre", &<[f64; 2]>::from(patch.centre))?;
            check::positive("a patch's length", patch.size.0)?;
            check::positive("a patch's width", patch.size.1)?;
            check::positive("a patch's modulus", patch.modulus)?;
            check::positive("a patch's density", patch.density)?;
            check::positive("a patch's thickness", patch.thickness)
        })
    }
}

/// A rectangle of other material or thickness: an inclusion, a partial hole or a rib.
///
/// It changes the nodes that it covers, and is symmetric about the plate's middle plane.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Patch {
    /// Its centre.
    pub centre: (f64, f64),
    /// Its lengths along x and y.
    pub size: (f64, f64),
    /// Young's modulus over the plate's.
    pub modulus: f64,
    /// The density over the plate's.
    pub density: f64,
    /// The thickness over the plate's.
    pub thickness: f64,
}

illposed_core::setters!(Patch { modulus: f64, density: f64, thickness: f64 });

impl Patch {
    /// A patch whose three ratios are 1.
    pub fn new(centre: (f64, f64), size: (f64, f64)) -> Self {
        Self { centre, size, modulus: 1.0, density: 1.0, thickness: 1.0 }
    }

    /// How far a point lies outside: the larger of its distances along x and y, or 0 within.
    pub fn distance(&self, (x, y): (f64, f64)) -> f64 {
        let along_x = (x - self.centre.0).abs() - 0.5 * self.size.0;
        let along_y = (y - self.centre.1).abs() - 0.5 * self.size.1;
        along_x.max(along_y).max(0.0)
    }
}

/// A transverse point force: a sine wave of 1 N under a Hann window.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Burst {
    /// Where it acts; the nearest node takes it.
    pub position: (f64, f64),
    /// The carrier's frequency in hertz.
    pub frequency: f64,
    /// The periods in the window. Default 5.
    pub cycles: f64,
}

illposed_core::setters!(Burst { cycles: f64 });

impl Burst {
    /// A burst of five cycles.
    pub fn new(position: (f64, f64), frequency: f64) -> Self {
        Self { position, frequency, cycles: 5.0 }
    }

    fn force(&self, time: f64) -> f64 {
        let periods = time * self.frequency;
        if periods >= self.cycles {
            return 0.0;
        }
        (PI * periods / self.cycles).sin().powi(2) * (TAU * periods).sin()
    }
}
