//! Arrays as people store them, and the planes that the imaging solver takes.

use std::borrow::Cow;

use illposed_core::{Error, check};
use illposed_imaging::{Problem, Solution};

/// An array of one to three axes. The third, for coils or colours, may come first or last: it is
/// last if that is the shortest.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Image<'a> {
    /// The length of each axis.
    pub axes: Vec<usize>,
    /// In C order; if complex, each real part followed by its imaginary part.
    pub values: Cow<'a, [f64]>,
    /// Whether it is complex.
    pub is_complex: bool,
}

impl<'a> Image<'a> {
    /// An array of real or complex `values`.
    pub fn new(axes: Vec<usize>, values: impl Into<Cow<'a, [f64]>>, is_complex: bool) -> Self {
        Self { axes, values: values.into(), is_complex }
    }

    /// Whether the planes are the last axis.
    pub fn has_planes_last(&self) -> bool {
        matches!(self.axes[..], [first, second, last] if last < first.min(second))
    }

    fn parts(&self) -> usize {
        1 + usize::from(self.is_complex)
    }

    /// Its planes, height and width, with the values in that order.
    fn into_planes(self, name: &'static str) -> Result<([usize; 3], Cow<'a, [f64]>), Error> {
        let count = self.axes.iter().fold(self.parts(), |count, &side| count.saturating_mul(side));
        check::length(name, self.values.len(), count, "its shape")?;
        Ok(match self.axes[..] {
            [width] => ([1, 1, width], self.values),
            [height, width] => ([1, height, width], self.values),
            [height, width, planes] if self.has_planes_last() => {
                ([planes, height, width], transposed(&self.values, planes, self.parts()).into())
            }
            [planes, height, width] => ([planes, height, width], self.values),
            _ => {
                return Err(Error::invalid(
                    name,
                    format!("must have 1 to 3 axes, but has {}", self.axes.len()),
                ));
            }
        })
    }
}

/// The transpose of a matrix of this width, whose cells have so many `parts`.
fn transposed(values: &[f64], width: usize, parts: usize) -> Vec<f64> {
    (0..width)
        .flat_map(|column| values.chunks(parts).skip(column).step_by(width))
        .flatten()
        .copied()
        .collect()
}

/// Measurements of an image, with the coils' maps or the blur's kernel.
#[derive(Clone, Debug)]
pub struct Scan<'a> {
    /// The data's own axes, without its values.
    form: Image<'static>,
    data: ([usize; 3], Cow<'a, [f64]>),
    is_fourier: bool,
    maps: Option<([usize; 3], Cow<'a, [f64]>)>,
    kernel: Option<([usize; 2], Cow<'a, [f64]>)>,
}

impl<'a> Scan<'a> {
    /// Pixels, or if it `is_fourier` centred spectra. Maps may be real, and the kernel of a signal
    /// may run either way.
    pub fn new(
        data: Image<'a>,
        is_fourier: bool,
        maps: Option<Image<'a>>,
        kernel: Option<Image<'a>>,
    ) -> Result<Self, Error> {
        let form = Image::new(data.axes.clone(), Vec::new(), data.is_complex);
        let data = data.into_planes("the data")?;
        let as_complex = |maps: Image<'a>| match maps.is_complex {
            true => maps,
            false => Image::new(
                maps.axes,
                maps.values.iter().flat_map(|&value| [value, 0.0]).collect::<Vec<_>>(),
                true,
            ),
        };
        let maps =
            maps.map(|maps| as_complex(maps).into_planes("the array of coil maps")).transpose()?;
        let oriented = |kernel: Image<'a>| match (
            kernel.is_complex,
            kernel.into_planes("the kernel")?,
            data.0,
        ) {
            (false, ([1, 1, len] | [1, len, 1], values), [_, _, 1]) => Ok(([len, 1], values)),
            (false, ([1, len, 1], values), [_, 1, _]) => Ok(([1, len], values)),
            (false, ([1, height, width], values), _) => Ok(([height, width], values)),
            _ => Err(Error::invalid("the kernel", "must be real, with one axis or two")),
        };
        let kernel = kernel.map(oriented).transpose()?;
        Ok(Self { form, data, is_fourier, maps, kernel })
    }

    /// The solver's problem.
    pub fn problem(&self) -> Problem<'_> {
        let problem = Problem::new(&self.data.1, self.data.0)
            .complex(self.form.is_complex)
            .fourier(self.is_fourier);
        let problem =
            self.maps.iter().fold(problem, |problem, (shape, maps)| problem.coils(maps, *shape));
        self.kernel.iter().fold(problem, |problem, (shape, kernel)| problem.blur(kernel, *shape))
    }

    /// The image with the axes of the data, but for that of the coils.
    pub fn image<'s>(&self, solution: &'s Solution) -> Image<'s> {
        let (Solution { x, is_complex, .. }, [_, height, width]) = (solution, solution.shape);
        match self.form.axes.len() {
            3 if self.is_fourier => Image::new(vec![height, width], x, *is_complex),
            _ if self.form.has_planes_last() => Image::new(
                self.form.axes.clone(),
                transposed(x, height * width, self.form.parts()),
                *is_complex,
            ),
            _ => Image::new(self.form.axes.clone(), x, *is_complex),
        }
    }

    /// The index in the data's own axes of a cell at a plane, row and column.
    pub fn index(&self, [plane, row, column]: [usize; 3]) -> Vec<usize> {
        let all =
            if self.form.has_planes_last() { [row, column, plane] } else { [plane, row, column] };
        all[3 - self.form.axes.len()..].to_vec()
    }
}
