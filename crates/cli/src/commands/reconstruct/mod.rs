//! `illposed reconstruct`: an image from incomplete, blurred or noisy measurements.

mod pictures;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use illposed::imaging::{self, Prior, Settings};
use illposed::report::imaging::{Certificate, Findings};
use illposed::{Image, Scan, rounded};
use illposed_io::{DenseArray, Labels, Note, ReadOptions, read_array};

use self::pictures::Shades;
use crate::flags::{SharedFlags, positive};
use crate::input::InputFlags;
use crate::memory;
use crate::outputs::Outputs;
use crate::report::Report;
use crate::watch::Watch;

const EXAMPLES: &str = "Examples:
  illposed reconstruct spectrum.npy --fourier --out image.npy --plot both.png
  illposed reconstruct photo.png --blur kernel.csv --out sharp.png";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The measurements, real or complex: .npy, .npz:NAME, .mat:NAME, .png or a table. NaN and
    /// transparent pixels are unmeasured; - for standard input
    #[arg(value_name = "DATA")]
    data: PathBuf,
    /// DATA is a centred, orthonormal 2-D spectrum, or one for each coil; 0 is unmeasured too
    #[arg(long)]
    fourier: bool,
    /// The coils' sensitivities, shaped as DATA [default: estimated from the fully sampled centre]
    #[arg(long, value_name = "MAPS", requires = "fourier")]
    coils: Option<PathBuf>,
    /// The kernel that the image was convolved with; a .png is scaled to add up to 1
    #[arg(long, value_name = "KERNEL", conflicts_with = "fourier")]
    blur: Option<PathBuf>,
    /// What the image is sparse in: differences between neighbours, or wavelets
    #[arg(long, value_name = "NAME", default_value = "tv", value_parser = ["tv", "wavelet"])]
    prior: String,
    /// Weight of the prior, in the units of DATA [default: chosen on held-out measurements]
    #[arg(long, value_name = "L", value_parser = positive, allow_negative_numbers = true)]
    lambda: Option<f64>,
    /// The method to run
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = ["auto"])]
    method: String,
    #[command(flatten)]
    pub shared: SharedFlags,
    #[command(flatten)]
    input: InputFlags,
}

/// A file as it was read.
struct Input<'a> {
    path: &'a Path,
    image: Image<'static>,
    white: Option<f64>,
    notes: Vec<Note>,
}

impl<'a> Input<'a> {
    fn read(path: &'a Path, options: &ReadOptions) -> Result<Self> {
        let DenseArray { shape, values, imaginary, white, notes, .. } = read_array(path, options)?;
        let image = match imaginary {
            Some(parts) => Image::new(
                shape,
                values.into_iter().zip(parts).flat_map(<[f64; 2]>::from).collect::<Vec<_>>(),
                true,
            ),
            None => Image::new(shape, values, false),
        };
        Ok(Self { path, image, white, notes })
    }

    /// A picture's levels say nothing of a kernel's gain, so it gets none.
    fn with_unit_gain(mut self) -> Self {
        let sum: f64 = self.image.values.iter().filter(|level| !level.is_nan()).sum();
        if self.white.is_some() && sum > 0.0 {
            self.image.values.to_mut().iter_mut().for_each(|level| *level = level.max(0.0) / sum);
        }
        self
    }

    fn borrowed(&self) -> Image<'_> {
        Image::new(self.image.axes.clone(), &*self.image.values, self.image.is_complex)
    }

    /// `planes` says what a third axis holds.
    fn record(&self, is_gap: fn(&[f64]) -> bool, planes: &str, report: &mut Report) {
        let (shape, detail) = match self.image.axes[..] {
            [height, width, count] if self.image.has_planes_last() => {
                ((height, width), format!(", {count} {planes}"))
            }
            [count, height, width] => ((height, width), format!(", {count} {planes}")),
            [height, width] => ((height, width), String::new()),
            _ => ((1, self.image.axes.iter().product()), String::new()),
        };
        let cells = self.image.values.chunks(1 + usize::from(self.image.is_complex));
        let (all, known) = (cells.len(), cells.filter(|cell| !is_gap(cell)).count());
        let share = if known < all {
            format!(", {:.1}% measured", 100.0 * known as f64 / all as f64)
        } else {
            String::new()
        };
        report.record(self.path, shape, &self.notes, known, detail + &share);
        // Only a table has notes, and there an empty line may be meant as a separator.
        let is_table = !self.notes.is_empty() && self.white.is_none();
        let is_empty = |row: &[f64]| row.iter().all(|cell| cell.is_nan());
        if let Some(row) =
            self.image.values.chunks(shape.1.max(1)).position(is_empty).filter(|_| is_table)
        {
            report.warnings.push(format!(
                "{}: row {} is empty; empty rows count as unmeasured pixels, so delete any that only separate",
                self.path.display(),
                row + 1
            ));
        }
    }
}

pub fn run(arguments: &Arguments) -> Result<Report> {
    let Arguments { data: path, fourier, coils, blur, shared, .. } = arguments;
    let inputs: Vec<&Path> = coils.iter().chain(blur).chain([path]).map(AsRef::as_ref).collect();
    ensure!(
        inputs.iter().filter(|it| **it == Path::new("-")).count() < 2,
        "only one input can be standard input"
    );
    let (outputs, picture) = Outputs::check_for_images(shared, &inputs)?;
    let data = Input::read(path, &arguments.input.options(shared).keep_totals(true))?;
    let options = shared.read_options().keep_totals(true);
    let [maps, kernel] = [coils, blur]
        .map(|path| path.as_deref().map(|path| Input::read(path, &options)).transpose());
    let (maps, kernel) = (maps?, kernel?.map(Input::with_unit_gain));

    let about_input = || path.display().to_string();
    let scan = Scan::new(
        data.borrowed(),
        *fourier,
        maps.as_ref().map(Input::borrowed),
        kernel.as_ref().map(Input::borrowed),
    );
    let (scan, settings) = (scan.with_context(about_input)?, settings(arguments));
    let problem = scan.problem();
    let planes = problem.image_shape()[0];
    ensure!(
        picture.is_none() || matches!(planes, 1 | 3),
        "a .png holds 1 or 3 channels, but the image has {planes}; write .npy"
    );
    let held =
        [&data].into_iter().chain(&maps).map(|input| 2 * size_of_val(&*input.image.values)).sum();
    memory::require(&[held, imaging::memory(&problem, &settings)], shared.max_memory())
        .with_context(about_input)?;

    let mut watch = Watch::start(shared)?;
    let solution =
        imaging::solve_with(&problem, &settings, None, |_: &[f64], at: &_| watch.observe(at));
    let (solution, (seconds, _)) = (solution.with_context(about_input)?, watch.finish());

    let found = illposed::report::imaging::report(&scan, &settings, &solution);
    let mut report = Report::new(&found, seconds)?;
    let is_unknown = |cell: &[f64]| cell.iter().any(|part| part.is_nan());
    match fourier {
        true => data.record(
            |cell| cell.iter().any(|part| part.is_nan()) || cell.iter().all(|&part| part == 0.0),
            "coils",
            &mut report,
        ),
        false => data.record(is_unknown, "channels", &mut report),
    }
    maps.iter().chain(&kernel).for_each(|input| input.record(is_unknown, "coils", &mut report));
    describe(&found.findings, arguments.lambda.is_some(), &mut report);
    if let Some(out) = outputs.out {
        let Image { axes, values, is_complex, .. } = scan.image(&solution);
        report.files.push(out.write_array(&axes, &values, is_complex, &Labels::default())?);
    }
    if picture.is_some() || outputs.plot.is_some() {
        let shades = Shades::new(&solution, data.white.filter(|_| !fourier));
        picture.map_or(Ok(()), |file| shades.write(&file, &mut report))?;
        if let Some(plot) = outputs.plot {
            report.files.push(plot.write(&shades.beside_naive(&problem)?)?);
        }
    }
    Ok(report)
}

fn settings(arguments: &Arguments) -> Settings {
    let (shared, defaults) = (&arguments.shared, Settings::default());
    defaults
        .prior(if arguments.prior == "wavelet" { Prior::Wavelet } else { Prior::TotalVariation })
        .lambda(arguments.lambda)
        .tolerance(shared.tol.unwrap_or(defaults.tolerance))
        .limits(shared.limits())
        .threads(shared.threads())
        .seed(shared.seed)
}

fn describe(findings: &Findings, is_given: bool, report: &mut Report) {
    let Certificate { primal_residual, dual_residual, drift, .. } = findings.certificate;
    report.line(
        "prior",
        findings
            .variation
            .map_or_else(|| "wavelets".to_owned(), |form| format!("{form} total variation")),
    );
    let origin = match findings.held_out_error {
        Some(error) => format!("least error on held-out measurements, {error:.2e}"),
        None if is_given => "given".to_owned(),
        None => "no measurements were held out".to_owned(),
    };
    report.line("lambda", format!("{} ({origin})", rounded(findings.lambda)));
    report.line(
        "residuals",
        format!("primal {primal_residual:.1e}, dual {dual_residual:.1e}, drift {drift:.1e}"),
    );
    if findings.estimated_maps {
        report.line("coils", "maps estimated from the fully sampled centre".to_owned());
    }
}
