//! The recipes of `data/sensing.csv`, `data/readings.csv` and `data/houses.csv`.

use crate::sandbox::Sandbox;

/// The signal behind the readings, as (column from 0, value).
pub const SPIKES: [(usize, f64); 3] = [(6, 3.0), (22, -2.0), (40, 0.5)];

/// A source of whole numbers below a bound.
pub fn generator() -> impl FnMut(i64) -> i64 {
    let mut state = 1;
    move |bound| {
        state = state * 48271 % 2_147_483_647;
        state % bound
    }
}

#[test]
fn the_sensing_sample_follows_its_recipe() {
    let (sandbox, mut draw) = (Sandbox::with(&[]), generator());
    let signs: Vec<_> = (0..24 * 60).map(|_| (2 * draw(2) - 1) as f64).collect();
    let reading = |row: &[f64]| SPIKES.iter().map(|&(j, value)| row[j] * value).sum();
    assert_eq!(sandbox.numbers("sensing.csv"), signs);
    assert_eq!(
        sandbox.numbers("readings.csv"),
        signs.chunks(60).map(reading).collect::<Vec<f64>>()
    );
}

#[test]
fn the_houses_follow_their_recipe() {
    let ranges = [(40, 160), (1, 6), (0, 90), (5, 250), (0, 12), (0, 400), (3, 15), (230, 90)];
    let (mut expected, mut draw) = (Vec::new(), generator());
    for _ in 0..80 {
        let mut row = ranges.map(|(least, count)| (least + draw(count)) as f64);
        let price =
            1500.0 + 25.0 * row[0] - 12.0 * row[2] - 6.0 * row[3] + (draw(201) - 100) as f64;
        row[3] /= 10.0;
        expected.extend(row.into_iter().chain([price / 10.0]));
    }
    assert_eq!(Sandbox::with(&[]).numbers("houses.csv"), expected);
}
