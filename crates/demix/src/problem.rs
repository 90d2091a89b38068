use illposed_core::{Error, check};

/// A stack of frames to split.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Problem<'a> {
    /// The pixels, frame after frame and row after row, as NumPy stores them.
    pub values: &'a [f64],
    /// Frames, height and width.
    pub shape: [usize; 3],
}

impl<'a> Problem<'a> {
    /// The stack with `shape` = `[frames, height, width]`.
    pub fn new(values: &'a [f64], shape: [usize; 3]) -> Self {
        Self { values, shape }
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        let [frames, height, width] = self.shape;
        check::at_least_one("the number of frames", frames)?;
        check::at_least_one("the height", height)?;
        check::at_least_one("the width", width)?;
        let count = frames.saturating_mul(height).saturating_mul(width);
        check::length("the stack", self.values.len(), count, "frames × height × width")
    }

    /// Names the first value that is not finite.
    pub(crate) fn check_values(&self) -> Result<(), Error> {
        let [_, height, width] = self.shape;
        let Some(index) = self.values.iter().position(|value| !value.is_finite()) else {
            return Ok(());
        };
        let (frame, row, column) = (index / width / height, index / width % height, index % width);
        Err(Error::NotFinite {
            name: "the stack",
            position: format!("(frame {frame}, row {row}, column {column})"),
            value: self.values[index],
        })
    }
}
