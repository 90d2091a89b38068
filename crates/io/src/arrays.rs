use crate::{Matrix, Note};

/// A file that may have two axes or three.
#[derive(Clone, Debug)]
pub enum MatrixOrStack {
    /// One axis or two.
    Matrix(Matrix),
    /// Three.
    Stack(Stack),
}

/// An array of frames × height × width.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stack {
    /// Frames, height and width.
    pub shape: [usize; 3],
    /// Frame after frame and row after row. NaN and infinities are kept as they are.
    pub values: Vec<f64>,
    /// How the file was read.
    pub notes: Vec<Note>,
}

/// A real or complex array with any number of axes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DenseArray {
    /// The length of each axis.
    pub shape: Vec<usize>,
    /// The real parts, with the last index running fastest. NaN and infinities are kept as they are.
    pub values: Vec<f64>,
    /// The imaginary parts of a complex array, in the same order.
    pub imaginary: Option<Vec<f64>>,
    /// For a picture, the value of white: 255 or 65535. Its shape is height × width, and × 3 if it
    /// has colours. A pixel that is wholly transparent is NaN.
    pub white: Option<f64>,
    /// How the file was read.
    pub notes: Vec<Note>,
}
