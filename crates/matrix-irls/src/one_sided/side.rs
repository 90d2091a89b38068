use illposed_linalg::faer::{MatMut, MatRef};

/// Where the weight multiplies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Left,
    Right,
}

impl Side {
    /// The view of `x` that this side weights from the left.
    pub fn orient(self, x: MatRef<'_, f64>) -> MatRef<'_, f64> {
        if self == Self::Left { x } else { x.transpose() }
    }

    pub(super) fn orient_mut(self, x: MatMut<'_, f64>) -> MatMut<'_, f64> {
        if self == Self::Left { x } else { x.transpose_mut() }
    }
}
