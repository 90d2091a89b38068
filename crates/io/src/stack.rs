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
