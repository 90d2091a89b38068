//! What the report and the plot say about a split.

use illposed::composite::robust_pca::Solution;
use illposed::report::robust_pca::Findings;
use illposed::rounded;
use illposed_plot::{Image, Panel};

use super::Data;
use crate::pictures::signed_image;
use crate::report::Report;

pub fn describe(findings: &Findings, solution: &Solution, data: &Data<'_>, report: &mut Report) {
    let (Findings { rank, offsets, outliers, noise, .. }, cells) = (findings, data.cells);
    // In the order of storage, which on a large matrix is many times faster.
    let stored = if cells.row_stride() == 1 { cells } else { cells.transpose() };
    let known = stored.col_iter().flat_map(|line| line.iter()).filter(|it| !it.is_nan()).count();
    report.line("rank", rank.to_string());
    report.line("offsets", if *offsets { "for columns" } else { "none" }.into());
    let percent = 100.0 * *outliers as f64 / known as f64;
    report.line("outliers", format!("{outliers} ({percent:.1}% of the known cells)"));
    let (least, most) =
        solution.column_noise.iter().fold((f64::MAX, 0.0), |(a, b), &it| (it.min(a), it.max(b)));
    let level = match noise {
        None => "not known".to_owned(),
        Some(0.0) => "none: the other cells fit exactly".to_owned(),
        Some(_) if least < most => {
            format!("standard deviation from {least:.2e} to {most:.2e}, by column")
        }
        Some(noise) => format!("standard deviation about {noise:.2e}"),
    };
    report.line("noise", level);

    let [rows, columns] = data.names();
    if !findings.largest_errors.is_empty() {
        let heading = ["largest errors", columns.noun("column"), "given", "fitted"]
            .map(String::from)
            .to_vec();
        let line = |&(i, j): &(usize, usize)| {
            let row = format!("{} {}", rows.noun("row"), rows.describe(i));
            vec![
                row,
                columns.describe(j),
                rounded(cells[(i, j)]),
                rounded(solution.estimate.entry(i, j)),
            ]
        };
        let lines = findings.largest_errors.iter().map(line);
        report.table(&[heading].into_iter().chain(lines).collect::<Vec<_>>());
    }
}

/// The matrix and its two parts.
pub fn matrix_panels(Solution { estimate, sparse, .. }: &Solution, data: &Data<'_>) -> Vec<Panel> {
    let shape = data.cells.shape();
    let reach = 3.0 * estimate.norm() / (shape.0 as f64 * shape.1 as f64).sqrt();
    let reach = if reach > 0.0 { reach } else { sparse.norm_max() };
    vec![
        signed_image("Data", shape, reach, |i, j| data.cells[(i, j)]),
        signed_image("Low-rank part", shape, reach, |i, j| estimate.entry(i, j)),
        signed_image("The rest", shape, reach, |i, j| sparse[(i, j)]),
    ]
}

/// The frame with the most foreground, its background and its foreground.
pub fn frame_panels(solution: &Solution, data: &Data<'_>, shape: (usize, usize)) -> Vec<Panel> {
    let Solution { estimate, sparse, .. } = solution;
    let amount = |&frame: &usize| sparse.col(frame).iter().map(|it| it.abs().sqrt()).sum::<f64>();
    let frame = (0..sparse.ncols()).max_by(|a, b| amount(a).total_cmp(&amount(b))).unwrap_or(0);
    let background: Vec<f64> =
        (0..sparse.nrows()).map(|pixel| estimate.entry(pixel, frame)).collect();
    let (dark, light) =
        background.iter().fold((f64::MAX, f64::MIN), |(a, b), &it| (it.min(a), it.max(b)));
    let range = if light > dark { light - dark } else { sparse.col(frame).norm_max() };
    let grey = |title: String, value: &dyn Fn(usize) -> f64| {
        Panel::image(Image::grey(shape, |y, x| (value(y * shape.1 + x) - dark) / range))
            .title(title)
    };
    vec![
        grey(format!("Frame {frame}"), &|pixel| data.cells[(pixel, frame)]),
        grey("Its background".to_owned(), &|pixel| background[pixel]),
        signed_image("Its foreground", shape, 0.5 * range, |y, x| sparse[(y * shape.1 + x, frame)]),
    ]
}
