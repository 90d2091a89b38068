//! A sparse vector of coefficients, in the report and in a picture.

use illposed_plot::{Axis, Panel, Series};

use crate::report::Report;

/// `nonzeros` is the sum over so many right-hand `sides`.
pub fn nonzeros_line(report: &mut Report, nonzeros: usize, columns: usize, sides: usize) {
    let shown = match sides {
        1 => format!("{nonzeros} of {columns}"),
        _ => format!(
            "{:.1} of {columns} on average, for {sides} right-hand sides",
            nonzeros as f64 / sides as f64
        ),
    };
    report.line("nonzeros", shown);
}

/// Each nonzero on a stem, at its column's number.
pub fn stems(x: &[f64], label: &str) -> Panel {
    let nonzeros = (1..).zip(x).filter(|(_, value)| **value != 0.0);
    let points: Vec<_> = nonzeros.map(|(number, &value)| (f64::from(number), value)).collect();
    let stems: Vec<_> = points.iter().map(|&(_, y)| (y.min(0.0), y.max(0.0))).collect();
    Panel::new(Axis::linear("column").range(0.0, x.len() as f64 + 1.0), Axis::linear(label))
        .title("Nonzero coefficients")
        .horizontal_line(0.0, "")
        .series(Series::scatter("", points).error_bars(stems))
}
