//! What the report and the plot say about a split.

use illposed_composite::robust_pca::Solution;
use illposed_plot::{Image, Panel};
use serde_json::json;

use super::Data;
use crate::pictures::signed_image;
use crate::report::{Report, rounded};

/// The largest errors that the summary lists, and the doubtful lines that a warning names.
const LISTED: usize = 5;

pub fn describe(solution: &Solution, data: &Data<'_>, report: &mut Report) {
    let Solution { outliers, noise, estimate, sparse, rank, offsets, column_noise, .. } = solution;
    let (rank, cells) = (*rank, data.cells);
    // In the order of storage, which on a large matrix is many times faster.
    let stored = if cells.row_stride() == 1 { cells } else { cells.transpose() };
    let known = || stored.col_iter().flat_map(|line| line.iter()).filter(|it| !it.is_nan());
    let noise = (!solution.is_saturated).then_some(*noise);
    report.certificate = json!({
        "rank": rank,
        "outliers": outliers,
        "noise": noise,
        "relative_residual": solution.progress.residual,
        "doubtful_rows": solution.doubtful_rows.len(),
        "doubtful_columns": solution.doubtful_columns.len(),
    });
    report.result("rank", rank, rank.to_string());
    report.result("offsets", *offsets, if *offsets { "for columns" } else { "none" }.into());
    let percent = 100.0 * *outliers as f64 / known().count() as f64;
    report.result("outliers", *outliers, format!("{outliers} ({percent:.1}% of the known cells)"));
    let (least, most) =
        column_noise.iter().fold((f64::MAX, 0.0), |(a, b), &it| (it.min(a), it.max(b)));
    let level = match noise {
        None => "not known".to_owned(),
        Some(0.0) => "none: the other cells fit exactly".to_owned(),
        Some(_) if least < most => {
            format!("standard deviation from {least:.2e} to {most:.2e}, by column")
        }
        Some(noise) => format!("standard deviation about {noise:.2e}"),
    };
    report.result("noise", noise, level);
    report.field("column_noise", noise.map(|_| column_noise.clone()));

    // Each error counts in the noise of its own column.
    let size = |&(i, j): &(usize, usize)| {
        sparse[(i, j)].abs() / if column_noise[j] > 0.0 { column_noise[j] } else { 1.0 }
    };
    let (mut worst, listed) = (Vec::new(), LISTED.min(*outliers));
    let mut least_listed = if listed > 0 { -1.0 } else { f64::INFINITY };
    for cell in (0..cells.ncols()).flat_map(|j| (0..cells.nrows()).map(move |i| (i, j))) {
        if size(&cell) > least_listed {
            worst.insert(worst.partition_point(|other| size(other) >= size(&cell)), cell);
            worst.truncate(listed);
            least_listed = worst.get(listed - 1).map_or(least_listed, size);
        }
    }
    let [row_noun, column_noun] = data.nouns();
    if !worst.is_empty() {
        let heading = ["largest errors", column_noun, "given", "fitted"].map(String::from).to_vec();
        let line = |&(i, j): &(usize, usize)| {
            let row = format!("{row_noun} {}", data.describe_row(i));
            vec![
                row,
                data.describe_column(j),
                rounded(cells[(i, j)]),
                rounded(estimate.entry(i, j)),
            ]
        };
        report.table(&[heading].into_iter().chain(worst.iter().map(line)).collect::<Vec<_>>());
    }

    let describe: [&dyn Fn(usize) -> String; 2] =
        [&|i| data.describe_row(i), &|j| data.describe_column(j)];
    let doubtful = [&solution.doubtful_rows, &solution.doubtful_columns];
    for ((noun, lines), name) in data.nouns().into_iter().zip(doubtful).zip(describe) {
        let named: Vec<_> = lines.iter().take(LISTED).map(|&line| name(line)).collect();
        let more = if lines.len() > LISTED {
            format!(" and {} more", lines.len() - LISTED)
        } else {
            String::new()
        };
        let warning = format!(
            "these {noun}s have too few sound cells to trust their fit: {}{more}",
            named.join(", ")
        );
        report.warnings.extend((!lines.is_empty()).then_some(warning));
    }
    if solution.is_saturated {
        let warning =
            "the fit has nearly as many parameters as there are cells, so it would match any data";
        report.warnings.push(warning.into());
    } else if rank == 0 && !offsets && (noise != Some(0.0) || *outliers > 0) {
        let warning = "no low-rank structure stands out, so everything is in the rest";
        report.warnings.push(warning.into());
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
