//! An image with a spectrum in each pixel, and its abundance maps.

use std::path::Path;

use anyhow::{Result, bail, ensure};
use illposed::faer::MatRef;
use illposed::nnls::Solution;
use illposed::report::nnls::{self, Findings};
use illposed::{Names, Rounding};
use illposed_io::{Labels, MatrixFile, Stack, Staged};
use illposed_linalg::vector;
use illposed_plot::Figure;

use crate::pictures::grey_image;
use crate::report::Report;
use crate::system::{Operand, names};

/// A picture shows the maps of this many columns at most, the most abundant, and that of the residual.
const MOST_MAPS: usize = 11;
const MAPS_ACROSS: usize = 4;

pub struct Cube {
    /// Height × width × bands.
    pub stack: Stack,
    /// The pixels that have every band. The others get NaN.
    pub pixels: Vec<usize>,
}

impl Cube {
    pub fn new(a: &Operand, stack: Stack) -> Result<Self> {
        let ([height, width, bands], rows) = (stack.shape, a.matrix.shape().0);
        if bands != rows {
            let hint = if height == rows {
                "; put the bands last, as NumPy's moveaxis(cube, 0, -1) does"
            } else {
                ""
            };
            bail!(
                "the cube is {height} × {width} × {bands}, but {} has {rows} bands{hint}",
                a.name()
            );
        }
        ensure!(
            !stack.values.iter().any(|value| value.is_infinite()),
            "the cube holds an infinite value"
        );
        let is_whole = |pixel: &usize| {
            !stack.values[pixel * bands..][..bands].iter().any(|value| value.is_nan())
        };
        let pixels: Vec<usize> = (0..height * width).filter(is_whole).collect();
        ensure!(
            !pixels.is_empty(),
            "every pixel has a band that is NaN; leave such bands out of the cube and of A"
        );
        Ok(Self { stack, pixels })
    }

    /// Those of the whole pixels, one after another.
    pub fn spectra(&self) -> Vec<f64> {
        let bands = self.stack.shape[2];
        self.pixels
            .iter()
            .flat_map(|pixel| &self.stack.values[pixel * bands..][..bands])
            .copied()
            .collect()
    }

    /// The report, with its lists over all the pixels.
    pub fn report(
        &self,
        b: MatRef<'_, f64>,
        solutions: &[Solution],
    ) -> Result<illposed::Report<Findings>> {
        let all = Names::Pixels(self.stack.shape[1]);
        let places: Vec<String> = self.pixels.iter().map(|&pixel| all.name(pixel)).collect();
        let mut found = nnls::report(b, solutions, Names::Labels(&places))?;
        for list in found.findings.ridges.iter_mut().chain([&mut found.findings.residual_norms]) {
            *list = self.spread(&list.chunks(1).collect::<Vec<_>>());
        }
        Ok(found)
    }

    pub fn record(&self, path: &Path, report: &mut Report) {
        let [height, width, bands] = self.stack.shape;
        let detail = match height * width - self.pixels.len() {
            0 => format!(" pixels, {bands} bands"),
            gaps => format!(" pixels, {bands} bands; {gaps} with a NaN are left out"),
        };
        report.record(path, (height, width), &self.stack.notes, self.pixels.len() * bands, detail);
    }

    /// Writes height × width × columns, which in a table has a row for each pixel.
    pub fn write(&self, file: &MatrixFile, a: &Operand, vectors: &[&[f64]]) -> Result<Staged> {
        let ([height, width, _], mut labels) = (self.stack.shape, Labels::default());
        labels.columns.clone_from(&a.matrix.labels().columns);
        Ok(file.write_array(
            &[height, width, vectors[0].len()],
            &self.spread(vectors),
            false,
            &labels,
        )?)
    }

    pub fn figure(&self, a: &Operand, solutions: &[Solution]) -> Figure {
        let (mut totals, [height, width, _]) = (vec![0.0; solutions[0].x.len()], self.stack.shape);
        solutions.iter().for_each(|found| vector::add_scaled(&mut totals, 1.0, &found.x));
        let mut columns = vector::support(&totals);
        columns.sort_by(|&i, &j| totals[j].total_cmp(&totals[i]));
        columns.truncate(MOST_MAPS);
        columns.sort_unstable();
        let map = |title: &str, value: &dyn Fn(&Solution) -> &f64| {
            let values = self.spread(
                &solutions
                    .iter()
                    .map(|found| std::slice::from_ref(value(found)))
                    .collect::<Vec<_>>(),
            );
            let white = vector::norm_max(&values);
            grey_image(
                &format!(
                    "{title} (0 to {})",
                    Rounding::default().digits(2).floor(0.0).format(white)
                ),
                [1, height, width],
                (0.0, white),
                &values,
            )
        };
        let [_, names] = names(a.matrix.labels());
        let title =
            |j: usize| names.label(j).map_or_else(|| format!("Column {}", j + 1), str::to_owned);
        let maps = columns.iter().map(|&j| map(&title(j), &|found| &found.x[j]));
        let residual = map("Residual", &|found| &found.progress.objective);
        Figure::grid(MAPS_ACROSS.min(columns.len() + 1), maps.chain([residual]))
            .panel_size(320, 320)
    }

    /// A vector for each pixel, from those of the whole ones.
    fn spread(&self, vectors: &[&[f64]]) -> Vec<f64> {
        let (len, [height, width, _]) = (vectors[0].len(), self.stack.shape);
        let mut all = vec![f64::NAN; height * width * len];
        self.pixels
            .iter()
            .zip(vectors)
            .for_each(|(pixel, vector)| all[pixel * len..][..len].copy_from_slice(vector));
        all
    }
}
