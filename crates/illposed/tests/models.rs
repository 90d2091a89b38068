//! Saved models on rows that they have not seen.

use illposed::composite::robust_pca;
use illposed::faer::Mat;
use illposed::{Cells, Model, Names, Regression, Table, Warning, complete, sqrt_lasso};
use illposed_linalg::{random, vector};

const NAMES: [&str; 12] = ["a", "b", "c", "d", "e", "f", "g", "h", "i", "j", "k", "l"];

fn unit(column: usize) -> f64 {
    10_f64.powi(column as i32 % 4 * 2 - 3)
}

/// Rows of rank 2 with `noise`, in units of their own and far from 0.
fn rows(count: usize, noise: f64, seed: u64) -> Mat<f64> {
    let (mut rng, mut same) = (random::seeded(seed), random::seeded(99));
    let loadings = Mat::from_fn(2, 12, |_, _| random::normal(&mut same));
    let plain = Mat::from_fn(count, 2, |_, _| random::normal(&mut rng)) * loadings;
    Mat::from_fn(count, 12, |i, j| {
        unit(j) * (100.0 + plain[(i, j)] + noise * (1 + j % 3) as f64 * random::normal(&mut rng))
    })
}

fn table(cells: &Mat<f64>, change: impl Fn(usize, usize, f64) -> f64) -> Table {
    let add = |table: Table, j: usize| {
        table.numbers(NAMES[j], (0..cells.nrows()).map(|i| change(i, j, cells[(i, j)])))
    };
    (0..cells.ncols()).fold(Table::default(), add)
}

/// Over the cells that `counts`, each in its column's unit.
fn error(found: &Table, truth: &Mat<f64>, counts: impl Fn(usize, usize) -> bool) -> f64 {
    let cells = (0..truth.nrows())
        .flat_map(|i| (0..12).map(move |j| (i, j)))
        .filter(|&(i, j)| counts(i, j));
    let column = |j: usize| found.columns.iter().find(|it| it.name == NAMES[j]).unwrap();
    vector::rms(
        &cells
            .map(|(i, j)| (column(j).cells.number(i).unwrap() - truth[(i, j)]) / unit(j))
            .collect::<Vec<_>>(),
    )
}

fn saved(model: &Model) -> Model {
    let read = Model::from_json(model.to_json().as_bytes()).unwrap();
    assert_eq!(&read, model);
    read
}

fn is_gap(i: usize, j: usize) -> bool {
    (i * i + 3 * i + j * 7).is_multiple_of(5)
}

#[test]
fn new_rows_are_filled_as_well_as_the_old_ones() {
    let with_gaps =
        |cells: &Mat<f64>| table(cells, |i, j, value| if is_gap(i, j) { f64::NAN } else { value });
    for noise in [0.0, 0.1] {
        let (old, new) = (rows(300, noise, 0), rows(300, noise, 1));
        let completion = complete(&with_gaps(&old), &Default::default()).unwrap();
        let mut reordered = with_gaps(&new).text("remark", vec![Some("new"); 300]);
        reordered.columns.reverse();
        let filled = saved(&completion.model().unwrap()).apply(&reordered).unwrap().table;
        assert_eq!(filled.columns[0], reordered.columns[0]);
        assert_eq!(error(&filled, &new, |i, j| !is_gap(i, j)), 0.0);
        let (before, after) =
            (error(&completion.table, &old, is_gap), error(&filled, &new, is_gap));
        assert!(after < 1.15 * before + 1e-6, "{after} after {before}");
    }
}

#[test]
fn a_category_informs_new_rows_and_is_filled_in_them() {
    let of = |seed, kinds: Vec<Option<&str>>, size: &dyn Fn(usize) -> f64| {
        let noise = random::normals(kinds.len(), &mut random::seeded(seed));
        Table::default()
            .numbers("size", noise.iter().enumerate().map(|(row, noise)| size(row) + 0.3 * noise))
            .numbers("other", noise.iter().rev().copied())
            .text("kind", kinds)
    };
    let old = of(0, (0..90).map(|row| Some(["cat", "dog", "cat"][row % 3])).collect(), &|row| {
        if row == 4 { f64::NAN } else { [4.0, 20.0, 4.0][row % 3] }
    });
    let model = saved(&complete(&old, &Default::default()).unwrap().model().unwrap());
    let filled = model
        .apply(&of(1, vec![Some("Dog"), None, None], &|row| [f64::NAN, 20.0, 4.0][row]))
        .unwrap()
        .table;
    assert!((filled.columns[0].cells.number(0).unwrap() - 20.0).abs() < 0.5);
    assert_eq!(
        filled.columns[2].cells,
        Cells::Text(["Dog", "dog", "cat"].map(|it| Some(it.to_owned())).into())
    );
}

#[test]
fn new_rows_are_cleaned_of_gross_errors() {
    let is_wrong = |i: usize, j: usize| j == i * 5 % 12;
    let spoil = |i, j, value: f64| {
        if is_wrong(i, j) { value + unit(j) * (30 + i % 50) as f64 } else { value }
    };
    for noise in [0.0, 0.01] {
        let (old, new) = (rows(300, noise, 0), rows(100, noise, 1));
        let solution = robust_pca::solve(
            Mat::from_fn(300, 12, |i, j| spoil(i, j, old[(i, j)])).as_ref(),
            &Default::default(),
        )
        .unwrap();
        let model =
            Model::of_robust_pca(&solution, Names::Labels(&NAMES.map(String::from))).unwrap();
        let cleaned = saved(&model).apply(&table(&new, spoil)).unwrap().table;
        let found = error(&cleaned, &new, is_wrong);
        assert!(found < 4.0 * noise + 1e-5, "{found} at noise {noise}");
    }
}

fn shelves() -> Model {
    let level = |row: usize| [0, 0, 1, 2][row % 4];
    let x = random::normals(80, &mut random::seeded(0));
    let y = (0..80).map(|row| 1.0 + 2.0 * x[row] + [0.0, 8.0, 4.0][level(row)]).collect::<Vec<_>>();
    let table = Table::default()
        .numbers("x", x)
        .text("shelf", (0..80).map(|row| Some(["low", "top", "mid"][level(row)])))
        .numbers("y", y);
    let regression = Regression::of_table(&table, "y", &[]).unwrap();
    saved(
        &regression.model(
            &sqrt_lasso::solve(&regression.problem(), &sqrt_lasso::Settings::default().refit(true))
                .unwrap(),
        ),
    )
}

#[test]
fn an_unseen_level_gets_the_average_and_an_unknown_cell_no_prediction() {
    let new =
        Table::default().text("Shelf", [Some("top"), Some("floor"), None]).numbers("x", [1.0; 3]);
    let applied = shelves().apply(&new).unwrap();
    let Cells::Numbers(predicted) = &applied.table.columns[0].cells else { panic!() };
    assert!(vector::distance(&predicted[..2], &[11.0, 6.0]) < 1e-9 && predicted[2].is_nan());
    assert!(matches!(
        applied.warnings[..],
        [Warning::UnseenLevels { .. }, Warning::Unpredicted(1)]
    ));
    let lacking = shelves().apply(&Table::default().numbers("x", [1.0])).unwrap_err();
    assert_eq!(lacking.to_string(), "the table lacks the model's column \"shelf\"");
}

#[test]
fn without_a_header_new_rows_may_leave_out_the_target() {
    let x = random::normals(30, &mut random::seeded(0));
    let old = Table::default()
        .numbers("1", x.iter().map(|x| 3.0 * x))
        .numbers("2", x.iter().map(|x| x * x))
        .numbers("3", x.clone());
    let regression = Regression::of_table(&old, "1", &[]).unwrap();
    let model = regression.model(
        &sqrt_lasso::solve(&regression.problem(), &sqrt_lasso::Settings::default().refit(true))
            .unwrap(),
    );
    let predict = |cells: &[f64]| {
        let new = cells.iter().zip(1..).fold(Table::default(), |table, (&cell, number)| {
            table.numbers(format!("{number}"), [cell])
        });
        model.apply(&new).map(|applied| applied.table.columns[0].cells.number(0).unwrap().round())
    };
    assert_eq!((predict(&[0.0, 4.0, 2.0]), predict(&[4.0, 2.0])), (Ok(6.0), Ok(6.0)));
    assert!(predict(&[2.0]).is_err());
}

#[test]
fn a_newer_or_damaged_file_is_refused() {
    let text = shelves().to_json();
    let refusal = |from: &str, to: &str| {
        Model::from_json(text.replace(from, to).as_bytes()).unwrap_err().to_string()
    };
    assert!(refusal("\"version\":1", "\"version\":2").contains("format version 2"));
    assert!(refusal("\"width\":2", "\"width\":9").contains("damaged"));
    assert!(refusal("\"coefficients\":[", "\"coefficients\":[1,").contains("damaged"));
    assert!(refusal("{", "[").contains("not a saved model"));
}
