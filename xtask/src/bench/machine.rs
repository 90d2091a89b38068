//! What the machine can do at best, to judge the solvers and their two-thread gains by.

use anyhow::Result;
use illposed_core::Threads;
use illposed_linalg::faer::Mat;
use illposed_linalg::{Operator, dense};

use super::measure::measure;
use super::page::{Section, ratio};

pub fn run(section: &mut Section) -> Result<()> {
    section.table(&["Limit", "One thread", "Two threads", "Gain"]);
    let filled = |rows, cols| Mat::from_fn(rows, cols, |i, j| ((i + 3 * j) % 7) as f64);
    let (wide, square) = (filled(1000, 50_000), filled(2000, 2000));
    let mut row = |name: &str, amount: f64, unit: &str, work: &dyn Fn(Threads)| {
        let rate = |threads| {
            let run = measure(|| {
                work(threads);
                anyhow::Ok(())
            });
            run.map(|run| 1e-9 * amount / run.seconds)
        };
        let (one, two) = (rate(Threads::ONE)?, rate(Threads::new(2))?);
        section.row(&[
            name.into(),
            format!("{one:.1} {unit}"),
            format!("{two:.1} {unit}"),
            ratio(two / one),
        ]);
        anyhow::Ok(())
    };
    row("Reading 400 MB, as a matrix times a vector", 4e8, "GB/s", &|threads| {
        wide.apply_transpose(&mut vec![0.0; wide.ncols()], &vec![1.0; wide.nrows()], threads);
    })?;
    row("Multiplying 2000 × 2000 matrices", 16e9, "GFlop/s", &|threads| {
        std::hint::black_box(dense::product(square.as_ref(), square.as_ref(), threads));
    })
}
