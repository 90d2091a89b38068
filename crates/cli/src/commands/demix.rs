//! `illposed demix`: the smooth and the localised part of a stack of frames.

use std::path::PathBuf;

use anyhow::{Context, Result};
use illposed::demix::{Problem, Progress, Settings, Solution, solve_with};
use illposed::report::demix::{self, Block, Findings};
use illposed::rounded;
use illposed_factor::robust::Location;
use illposed_io::{Stack, read_stack};
use illposed_linalg::vector;
use illposed_plot::{Figure, Image, Panel};

use crate::flags::{OUTPUT, SharedFlags, non_negative};
use crate::memory;
use crate::outputs::Outputs;
use crate::pictures::signed_image;
use crate::report::Report;
use crate::watch::Watch;

/// The anomalous blocks that the summary lists.
const LISTED: usize = 10;
/// A frame this many standard deviations from zero has one sign, and is drawn about its median.
const FAR_ORIGIN: f64 = 4.0;
/// The colours span at most this many times the smooth part, which then is still plain to see.
const WIDEST_COLOURS: f64 = 2.0;

const EXAMPLES: &str = "Examples:
  illposed demix wavefield.npy --plot parts.png
  illposed demix wavefield.npy --block 4 --out smooth.npy --localized-out defects.npy";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// An array of frames × height × width: .npy, .npz:NAME or .mat:NAME; - for standard input
    #[arg(value_name = "STACK")]
    stack: PathBuf,
    /// Standard deviation of the noise; more gives fewer anomalies [default: estimated]
    #[arg(long, value_name = "SIGMA", value_parser = non_negative, allow_negative_numbers = true)]
    noise: Option<f64>,
    /// Side of the square blocks, in pixels
    #[arg(long, value_name = "N", default_value_t = Settings::default().block)]
    block: usize,
    /// The method to run
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = ["auto"])]
    method: String,
    #[command(flatten)]
    pub shared: SharedFlags,
    /// Write the rest, STACK less the smooth part of --out: the localised part and the noise
    #[arg(long, value_name = "FILE", help_heading = OUTPUT)]
    sparse_out: Option<PathBuf>,
    /// Write the localised part alone, which is 0 outside the anomalous blocks
    #[arg(long, value_name = "FILE", help_heading = OUTPUT)]
    localized_out: Option<PathBuf>,
}

pub fn run(arguments: &Arguments) -> Result<Report> {
    let Arguments { stack: path, shared, .. } = arguments;
    let mut outputs = Outputs::check(shared, &[path])?;
    let sparse_out = outputs.further("--sparse-out", arguments.sparse_out.as_deref())?;
    let localized_out = outputs.further("--localized-out", arguments.localized_out.as_deref())?;
    let settings = Settings::default();
    let settings = settings
        .block(arguments.block)
        .noise(arguments.noise)
        .tolerance(shared.tol.unwrap_or(settings.tolerance))
        .limits(shared.limits())
        .threads(shared.threads());

    let stack = read_stack(path, &shared.read_options())?;
    memory::require(
        &[size_of_val(&stack.values[..]), illposed::demix::memory(stack.shape)],
        shared.max_memory(),
    )
    .with_context(|| path.display().to_string())?;
    let problem = Problem::new(&stack.values, stack.shape);
    let mut watch = Watch::start(shared)?;
    let solution =
        solve_with(&problem, &settings, None, |_: &[usize], at: &Progress| watch.observe(at));
    let (seconds, history) = watch.finish();
    let solution = solution.with_context(|| path.display().to_string())?;

    let found = demix::report(&problem, &solution);
    let mut report = Report::new(&found, seconds)?;
    report.stack(path, &stack);
    describe(&found.findings, &stack, arguments.noise, &mut report);
    let Solution { smooth, localized, .. } = &solution;
    if let Some(out) = outputs.out {
        report.described_file(out.write_stack(stack.shape, |at| smooth[at])?, "the smooth part");
    }
    if let Some(out) = sparse_out {
        let file = out.write_stack(stack.shape, |at| stack.values[at] - smooth[at])?;
        report.described_file(file, "the rest");
    }
    if let Some(out) = localized_out {
        let file = out.write_stack(stack.shape, |at| localized[at])?;
        report.described_file(file, "the localised part");
    }
    if let Some(plot) = outputs.plot {
        let panels = pictures(&solution, &stack).into_iter().chain([history.gap_panel()]);
        report.files.push(plot.write(&Figure::grid(2, panels))?);
    }
    Ok(report)
}

fn describe(findings: &Findings, stack: &Stack, given: Option<f64>, report: &mut Report) {
    let Findings { certificate, anomalies, frequencies, anomalous_pixels: covered, .. } = findings;
    report.objective_line(certificate.gap);
    let noise = findings.noise.unwrap_or_default();
    let origin = match given {
        None => "estimated",
        Some(given) if given < noise => "the least that rounding allows",
        Some(_) => "given",
    };
    let level = findings.noise.map(|noise| format!("standard deviation {noise:.2e} ({origin})"));
    report.line("noise", level.unwrap_or_else(|| "not known".to_owned()));
    let pixels = stack.shape[1] * stack.shape[2];
    report.line("frequencies", format!("{frequencies} of {pixels} in the smooth part"));
    let shown = match anomalies.len() {
        0 => "none".to_owned(),
        1 => format!("1 block, with {covered} of the {pixels} pixels"),
        count => format!("{count} blocks, with {covered} of the {pixels} pixels"),
    };
    report.line("anomalies", shown);
    if !anomalies.is_empty() {
        let line = |block: &Block| {
            let Block { row, column, height, width, .. } = block;
            let slice = format!("[:, {row}:{}, {column}:{}]", row + height, column + width);
            vec![slice, rounded(block.strength)]
        };
        let heading = vec!["strongest blocks".to_owned(), "strength".to_owned()];
        let lines = anomalies.iter().take(LISTED).map(line);
        report.table(&[heading].into_iter().chain(lines).collect::<Vec<_>>());
    }
}

/// The frame in which the localised part is strongest, its smooth part, and the anomalous blocks.
fn pictures(solution: &Solution, stack: &Stack) -> [Panel; 3] {
    let [frames, height, width] = stack.shape;
    let (shape, pixels) = ((height, width), height * width);
    let norms: Vec<_> = solution.localized.chunks(pixels).map(vector::norm).collect();
    let chosen = (0..frames).max_by(|&a, &b| norms[a].total_cmp(&norms[b])).unwrap_or(0);
    let [data, smooth] =
        [&stack.values, &solution.smooth].map(|all| &all[chosen * pixels..][..pixels]);
    // Colours follow the smooth part, so that neither an offset nor a huge pixel washes them out.
    let Location { center, spread, .. } = Location::of(&mut smooth.to_vec());
    let origin = if center.abs() > FAR_ORIGIN * spread { center } else { 0.0 };
    let widest = |values: &[f64]| values.iter().fold(0.0, |most, x| (x - origin).abs().max(most));
    let reach = match widest(smooth) {
        0.0 => widest(data),
        wave => widest(data).min(WIDEST_COLOURS * wave),
    };
    let less = if origin == 0.0 { String::new() } else { format!(" less {}", rounded(origin)) };

    let strongest = solution.anomalies.first().map_or(0.0, |block| block.strength);
    let mut paleness = vec![1.0; pixels];
    for block in &solution.anomalies {
        for row in paleness.chunks_mut(width).skip(block.row).take(block.height) {
            row[block.column..][..block.width].fill(0.7 * (1.0 - block.strength / strongest));
        }
    }
    let colour = |i: usize, j: usize| match paleness[i * width + j] {
        1.0 => [0.93; 3],
        pale => [0.85, pale, pale],
    };
    [
        signed_image(&format!("Frame {chosen}{less}"), shape, reach, |i, j| {
            data[i * width + j] - origin
        }),
        signed_image("Its smooth part", shape, reach, |i, j| smooth[i * width + j] - origin),
        Panel::image(Image::rgb(shape, colour)).title("Anomalous blocks, by strength"),
    ]
}
