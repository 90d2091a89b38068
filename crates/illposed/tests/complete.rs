//! Tables with categories, truth values and text.

use illposed::matrix_irls::Settings;
use illposed::{Cells, Kind, Limits, Status, Table, complete};
use illposed_linalg::{random, vector};

const ROWS: usize = 300;
const SPECIES: [&str; 3] = ["owl", "wren", "gull"];

/// Birds whose mass follows from their species alone, and whose wing tells the species.
fn birds() -> (Table, Vec<f64>) {
    let mut rng = random::seeded(0);
    let mut column = |means: [f64; 3], noise: f64| -> Vec<f64> {
        (0..ROWS).map(|i| means[i % 3] + noise * random::normal(&mut rng)).collect()
    };
    let (mass, wing) = (column([400.0, 100.0, 900.0], 20.0), column([0.3, 0.1, 0.5], 0.01));
    let table = Table::default()
        .text("ring", (0..ROWS).map(|i| (i != 4).then(|| format!("R{i}"))))
        .text("species", (0..ROWS).map(|i| (i % 10 != 0).then_some(SPECIES[i % 3])))
        .numbers("mass", (0..ROWS).map(|i| if i % 10 == 1 { f64::NAN } else { mass[i] }))
        .numbers("wing", (0..ROWS).map(|i| if i % 10 == 1 { f64::NAN } else { wing[i] }))
        .numbers("age", column([3.0; 3], 1.0))
        .booleans("is_gull", (0..ROWS).map(|i| (i % 10 != 1 && i % 10 != 2).then_some(i % 3 == 2)))
        .text("seen", (0..ROWS).map(|i| (i != 5).then(|| format!("2024-05-0{}", 1 + i % 4))));
    (table, mass)
}

#[test]
fn categories_inform_the_numbers_and_get_their_likeliest_level() {
    let (table, mass) = birds();
    let done = complete(&table, &Settings::default()).unwrap();
    use Kind::{Boolean, Category, Number, Text};
    assert_eq!(done.kinds, [Text, Category, Number, Number, Number, Boolean, Text]);
    assert_eq!(
        (done.solution.status, done.solution.estimate.shape()),
        (Status::Converged, (ROWS, 4))
    );

    let filled = |place: usize| &done.table.columns[place].cells;
    let error = |i: usize| filled(2).number(i).unwrap() - mass[i];
    assert!(vector::rms(&(1..ROWS).step_by(10).map(error).collect::<Vec<_>>()) < 30.0);
    assert!((0..ROWS).all(|i| i % 10 == 1 || error(i) == 0.0));
    assert_eq!(filled(1), &Cells::Text((0..ROWS).map(|i| Some(SPECIES[i % 3].into())).collect()));
    assert_eq!(filled(5), &Cells::Booleans((0..ROWS).map(|i| Some(i % 3 == 2)).collect()));
    for place in [0, 4, 6] {
        assert_eq!(done.table.columns[place], table.columns[place]);
    }
}

#[test]
fn letter_case_and_a_full_stop_make_no_new_level() {
    let (table, mut typed) = (birds().0, birds().0);
    let Cells::Text(species) = &mut typed.columns[1].cells else { unreachable!() };
    (species[3], species[6]) = (Some("OWL".into()), Some("owl.".into()));
    let [plain, typed] =
        [table, typed].map(|it| complete(&it, &Settings::default()).unwrap().table);
    assert_eq!(typed.columns[2], plain.columns[2]);
    assert!(matches!(&typed.columns[1].cells, Cells::Text(it) if it[3].as_deref() == Some("OWL")));
}

#[test]
fn intervals_close_on_known_cells_and_hold_the_others() {
    let (table, mass) = birds();
    let done = complete(&table, &Settings::default()).unwrap();
    let ends = done.intervals(0.9).unwrap();
    let at = |i| ends.each_ref().map(|end| end.columns[2].cells.number(i).unwrap());
    assert_eq!(at(0), [mass[0]; 2]);
    let held = (1..ROWS).step_by(10).filter(|&i| at(i)[0] < mass[i] && mass[i] < at(i)[1]);
    assert!(held.count() >= 23 && at(1)[1] - at(1)[0] < 150.0, "{:?}", at(1));
    assert_eq!(ends[0].columns[1], done.table.columns[1]);
    assert!(done.intervals(1.0).is_err());
}

#[test]
fn a_given_rank_holds_for_the_numbers_and_categories_are_still_filled() {
    let done = complete(&birds().0, &Settings::default().rank(2)).unwrap();
    assert_eq!((done.solution.estimate.rank(), done.table.columns[1].cells.unknown()), (2, 0));
}

#[test]
fn the_iteration_limit_holds_over_both_fits() {
    let table = birds().0;
    let total = complete(&table, &Settings::default()).unwrap().solution.progress.iterations;
    for most in [0, total / 3, total - 1] {
        let done =
            complete(&table, &Settings::default().limits(Limits::default().iterations(most)))
                .unwrap();
        assert_eq!(
            (done.solution.status, done.solution.progress.iterations),
            (Status::IterationLimit, most)
        );
        assert_eq!(done.table.columns[1].cells.unknown(), 0);
    }
}

#[test]
fn bad_tables_are_errors() {
    let table = || Table::default().numbers("a", [1.0, 2.0]);
    let only_text = Table::default().text("a", [Some("x")]);
    for bad in [table().numbers("b", [1.0]), table().numbers("b", [1.0, f64::INFINITY]), only_text]
    {
        assert!(complete(&bad, &Settings::default()).is_err(), "{bad:?}");
    }
}
