//! Fills in a survey of heights, weights and incomes, in which one height is in centimetres.

use illposed::matrix_irls::Settings;
use illposed::{Error, Table, complete};
use illposed_linalg::random;

fn main() -> Result<(), Error> {
    let mut rng = random::seeded(0);
    let [build, fat, luck] = [(); 3].map(|()| random::normals(200, &mut rng));
    let column = |gap: usize, value: &dyn Fn(usize) -> f64| {
        (0..200).map(|i| if i % 7 == gap { f64::NAN } else { value(i) }).collect::<Vec<_>>()
    };
    let unit = |i| if i == 30 { 100.0 } else { 1.0 };
    let size = |i: usize| (i % 7 != 3).then_some(if build[i] > 0.0 { "large" } else { "small" });
    let table = Table::default()
        .numbers("height", column(0, &|i| unit(i) * (1.72 + 0.09 * build[i])))
        .numbers("weight", column(1, &|i| 74.0 + 10.0 * build[i] + 4.0 * fat[i]))
        .numbers("income", column(2, &|i| 4e4 * (0.6 * luck[i]).exp()))
        .text("shirt", (0..200).map(size));

    let completion = complete(&table, &Settings::default())?;
    let [lower, upper] = completion.intervals(0.9)?;
    for (place, column) in completion.table.columns.iter().enumerate().take(3) {
        let cell = |table: &Table| table.columns[place].cells.number(place).unwrap_or(f64::NAN);
        let (value, name) = (cell(&completion.table), &column.name);
        println!(
            "{name} in row {place}: {value:.2}, from {:.2} to {:.2}",
            cell(&lower),
            cell(&upper)
        );
    }
    for outlier in &completion.solution.outliers {
        println!("row {} has {:.2} where {:.2} fits", outlier.row, outlier.value, outlier.estimate);
    }
    Ok(())
}
