use illposed_core::{Error, check};

/// The sensitivity of each coil at each pixel.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Coils<'a> {
    /// Complex numbers, each real part followed by its imaginary part.
    pub maps: &'a [f64],
    /// Coils, height and width.
    pub shape: [usize; 3],
}

/// A real point-spread function. Its entry `(k − 1) / 2` along a side of length k stays in place.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Kernel<'a> {
    /// The weights, row after row. They are used as given: twice the kernel gives half the image.
    pub values: &'a [f64],
    /// Height and width.
    pub shape: [usize; 2],
}

/// Measurements of an image. NaN is unmeasured.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Problem<'a> {
    /// The measurements, plane after plane and row after row, as NumPy stores them.
    pub data: &'a [f64],
    /// Planes, height and width. Planes are coils in a spectrum, and otherwise colour channels.
    pub shape: [usize; 3],
    /// Whether `data` holds complex numbers, each real part followed by its imaginary part.
    pub complex: bool,
    /// Whether each plane is a spectrum, `fftshift(fft2(ifftshift(x), norm="ortho"))`, in which 0
    /// is unmeasured too.
    pub fourier: bool,
    /// The coils' maps. Without them, those of several coils are estimated.
    pub coils: Option<Coils<'a>>,
    /// What the image was convolved with.
    pub blur: Option<Kernel<'a>>,
}

illposed_core::setters!(<'a> Problem<'a> { complex: bool, fourier: bool });

impl<'a> Problem<'a> {
    /// Real pixels with `shape` = `[planes, height, width]`. A signal has height 1.
    pub fn new(data: &'a [f64], shape: [usize; 3]) -> Self {
        Self { data, shape, complex: false, fourier: false, coils: None, blur: None }
    }

    /// Sets the complex maps of the coils, whose `shape` must be that of the data.
    #[must_use]
    pub fn coils(self, maps: &'a [f64], shape: [usize; 3]) -> Self {
        Self { coils: Some(Coils { maps, shape }), ..self }
    }

    /// Sets the kernel of the blur, with `shape` = `[height, width]`.
    #[must_use]
    pub fn blur(self, values: &'a [f64], shape: [usize; 2]) -> Self {
        Self { blur: Some(Kernel { values, shape }), ..self }
    }

    /// The planes, height and width of the image: all coils see the same one.
    pub fn image_shape(&self) -> [usize; 3] {
        let [planes, height, width] = self.shape;
        [if self.fourier { 1 } else { planes }, height, width]
    }

    /// Whether the image is complex, as that of a spectrum always is.
    pub fn image_is_complex(&self) -> bool {
        self.complex || self.fourier
    }

    /// The real and imaginary part of a cell, if it was measured.
    pub(crate) fn cell(&self, index: usize) -> Option<[f64; 2]> {
        let [re, im] = match self.complex {
            true => [self.data[2 * index], self.data[2 * index + 1]],
            false => [self.data[index], 0.0],
        };
        let is_gap = re.is_nan() || im.is_nan() || (self.fourier && re == 0.0 && im == 0.0);
        (!is_gap).then_some([re, im])
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        let [planes, height, width] = self.shape;
        check::at_least_one("the number of planes", planes)?;
        check::at_least_one("the height", height)?;
        check::at_least_one("the width", width)?;
        let cells = planes.saturating_mul(height).saturating_mul(width);
        let parts = 1 + usize::from(self.complex);
        check::length("the data", self.data.len(), cells.saturating_mul(parts), "its shape")?;
        if let Some(index) = self.data.iter().position(|value| value.is_infinite()) {
            let cell = index / parts;
            let (plane, row, column) = (cell / width / height, cell / width % height, cell % width);
            let position = format!("(plane {plane}, row {row}, column {column})");
            return Err(Error::NotFinite { name: "the data", position, value: self.data[index] });
        }
        let is_empty = |plane: usize| {
            (0..height * width).all(|pixel| self.cell(plane * height * width + pixel).is_none())
        };
        if (0..planes).all(is_empty) {
            let gap = if self.fourier { "0 or NaN" } else { "NaN" };
            let reason = format!("has nothing measured: every entry is {gap}");
            return Err(Error::invalid("the data", reason));
        }
        if let Some(plane) = (0..planes).find(|&plane| !self.fourier && is_empty(plane)) {
            let reason = format!("has nothing measured in channel {plane}");
            return Err(Error::invalid("the data", reason));
        }
        self.coils.map_or(Ok(()), |coils| self.check_coils(coils))?;
        self.blur.map_or(Ok(()), |kernel| self.check_kernel(kernel))
    }

    fn check_coils(&self, Coils { maps, shape }: Coils<'_>) -> Result<(), Error> {
        let name = "the coil maps";
        if !self.fourier {
            return Err(Error::invalid(name, "apply only to Fourier data"));
        }
        if shape != self.shape {
            let [found, needed] = [shape, self.shape].map(|[c, h, w]| format!("{c} × {h} × {w}"));
            return Err(Error::invalid(name, format!("are {found}, but the data is {needed}")));
        }
        let count = 2 * shape.iter().product::<usize>();
        check::length(
            "the array of coil maps",
            maps.len(),
            count,
            "its shape, in complex numbers",
        )?;
        check::finite(name, maps)?;
        if maps.iter().all(|&value| value == 0.0) {
            return Err(Error::invalid(name, "are zero everywhere"));
        }
        Ok(())
    }

    fn check_kernel(&self, Kernel { values, shape }: Kernel<'_>) -> Result<(), Error> {
        let (name, [rows, columns], [_, height, width]) = ("the kernel", shape, self.shape);
        if self.fourier {
            return Err(Error::invalid(name, "applies to pixels, not to Fourier data"));
        }
        check::length(name, values.len(), rows.saturating_mul(columns), "its shape")?;
        if rows > height || columns > width {
            let reason = format!("is {rows} × {columns}, but the data only {height} × {width}");
            return Err(Error::invalid(name, reason));
        }
        check::finite(name, values)?;
        if values.iter().all(|&value| value == 0.0) {
            return Err(Error::invalid(name, "has no entry other than zero"));
        }
        Ok(())
    }
}
