//! The plate simulator against the theory of thin plates.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use illposed_linalg::vector;
use illposed_problems::plate::{Burst, Patch, Plate, Simulation};

const THICKNESS: f64 = 0.005;

/// The bending stiffness, and the root of its ratio to the mass of a unit area.
fn constants(plate: &Plate) -> (f64, f64) {
    let stiffness = plate.modulus * THICKNESS.powi(3) / (12.0 * (1.0 - plate.poisson.powi(2)));
    (stiffness, (stiffness / (plate.density * THICKNESS)).sqrt())
}

/// The times, in frames, at which a signal that begins at frame 1 changes sign.
fn crossings(signal: &[f64]) -> Vec<f64> {
    let changes = signal.windows(2).zip(1..).filter(|(pair, _)| pair[0] * pair[1] < 0.0);
    changes.map(|(pair, frame)| f64::from(frame) + pair[0] / (pair[0] - pair[1])).collect()
}

/// The relative error in a standing wave's frequency, before the edges are felt at the centre.
fn frequency_error(plate: &Plate, expected: f64, wave: (f64, f64), spacing: f64) -> f64 {
    let interval = FRAC_PI_2 / expected / 50.0;
    let mut simulation = Simulation::new(plate, spacing, interval).unwrap();
    simulation.release(|x, y| (wave.0 * (x - 0.2) + wave.1 * (y - 0.2)).cos()).unwrap();
    50.0 / crossings(&simulation.record((1, 1), 60))[0] - 1.0
}

#[test]
fn waves_obey_the_dispersion_relation_to_second_order() {
    let plate = Plate::aluminium((0.4, 0.4), THICKNESS);
    for (wavelength, angle) in [(0.04, 0.0), (0.04, 0.7), (0.025, FRAC_PI_2), (0.025, 0.4)] {
        let number: f64 = TAU / wavelength;
        let wave = (number * f64::cos(angle), number * f64::sin(angle));
        let expected = constants(&plate).1 * number * number;
        let [coarse, fine] = [0.004, 0.002].map(|h| frequency_error(&plate, expected, wave, h));
        assert!(fine.abs() < 1.1 * (number * 0.002).powi(2) / 12.0, "{fine}");
        assert!((3.4..4.6).contains(&(coarse / fine)), "{coarse} against {fine}");
    }
}

#[test]
fn a_patch_has_the_dispersion_of_its_own_section() {
    let plate = Plate::aluminium((0.4, 0.4), THICKNESS);
    let patch = Patch::new((0.2, 0.2), (0.36, 0.36)).modulus(0.08).density(0.5).thickness(1.5);
    let number = TAU / 0.04;
    let expected = 1.5 * (0.08_f64 / 0.5).sqrt() * constants(&plate).1 * number * number;
    assert!(frequency_error(&plate.patch(patch), expected, (number, 0.0), 0.002).abs() < 0.015);
}

/// A. Leissa, *The free vibration of rectangular plates* (1973), gives 13.49 as an upper bound.
#[test]
fn a_free_square_twists_at_its_known_frequency() {
    let plate = Plate::aluminium((1.0, 1.0), THICKNESS).poisson(0.3);
    let (stiffness, root) = constants(&plate);
    let interval = PI / (13.47 * root) / 40.0;
    let mut simulation = Simulation::new(&plate, 1.0 / 24.0, interval).unwrap();
    simulation.release(|x, y| (x - 0.5) * (y - 0.5)).unwrap();
    assert!((simulation.energy() / (0.7 * stiffness) - 1.0).abs() < 1e-3);
    let corner: Vec<f64> = simulation.record((2, 2), 440).into_iter().step_by(4).collect();
    let times = crossings(&corner);
    assert!(((times[10] - times[0]) / 400.0 - 1.0).abs() < 0.005, "{times:?}");
}

fn damaged() -> Plate {
    Plate::aluminium((0.2, 0.1), THICKNESS)
        .patch(Patch::new((0.06, 0.03), (0.016, 0.016)).modulus(0.01).density(0.01))
        .patch(Patch::new((0.12, 0.05), (0.011, 1.0)).thickness(2.0))
        .patch(Patch::new((0.2, 0.1), (0.03, 0.03)).thickness(0.3))
}

#[test]
fn energy_is_conserved_among_defects_and_ribs() {
    for plate in [damaged(), Plate::aluminium((0.2, 0.1), THICKNESS)] {
        let mut simulation = Simulation::new(&plate, 0.0025, 1e-5).unwrap();
        simulation.excite(Burst::new((0.0, 0.05), 100e3)).unwrap();
        simulation.advance(6);
        let energy = simulation.energy();
        assert!(energy > 0.0);
        for _ in 0..5 {
            simulation.advance(10);
            assert!((simulation.energy() / energy - 1.0).abs() < 1e-10);
        }
    }
}

/// An infinite plate resists a point force like a dashpot of 8·√(D·mass).
#[test]
fn a_burst_does_the_work_that_the_point_impedance_predicts() {
    let plate = Plate::aluminium((0.4, 0.4), THICKNESS);
    let mut simulation = Simulation::new(&plate, 0.002, 1e-5).unwrap();
    simulation.excite(Burst::new((0.2, 0.2), 50e3).cycles(3.0)).unwrap();
    simulation.advance(7);
    let ((stiffness, root), squared_force) = (constants(&plate), 3.0 / 16.0 * 60e-6);
    let ratio = simulation.energy() * 8.0 * stiffness / root / squared_force;
    assert!((ratio - 1.0).abs() < 0.04, "{ratio}");
}

#[test]
fn source_and_receiver_can_change_places() {
    let heard = |source: (f64, f64), pixel: usize| -> Vec<f64> {
        let mut simulation = Simulation::new(&damaged(), 0.0025, 2e-6).unwrap();
        simulation.excite(Burst::new(source, 100e3)).unwrap();
        simulation.record((1, 2), 50).into_iter().skip(pixel).step_by(2).collect()
    };
    let (there, back) = (heard((0.05, 0.05), 1), heard((0.15, 0.05), 0));
    assert!(vector::distance(&there, &back) < 1e-9 * vector::norm(&there));
}

#[test]
fn bad_input_is_named() {
    let new = |plate: Plate, spacing| Simulation::new(&plate, spacing, 1e-6);
    let hole = Patch::new((0.1, 0.05), (0.01, 0.01)).thickness(0.0);
    let mut simulation = new(damaged(), 0.01).unwrap();
    for (error, cause) in [
        (new(damaged(), 0.5).err(), "spacing"),
        (new(damaged(), f64::NAN).err(), "spacing"),
        (new(damaged(), 1e-9).err(), "spacing"),
        (new(damaged().poisson(0.7), 0.01).err(), "poisson"),
        (new(damaged().patch(hole), 0.01).err(), "a patch's thickness"),
        (simulation.excite(Burst::new((0.3, 0.0), 1e5)).err(), "the burst's position"),
        (simulation.release(|_, _| f64::NAN).err(), "the displacement"),
    ] {
        assert!(error.expect(cause).to_string().starts_with(cause), "{cause}");
    }
}
