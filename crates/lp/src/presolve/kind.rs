use crate::real::Real;

/// A ray knows no constants, be they costs, right sides or shifts.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Point,
    Ray,
}

impl Kind {
    pub fn constant<T: Real>(self, value: impl Real) -> T {
        if self == Self::Point { T::from_extended(value.extended()) } else { T::ZERO }
    }
}
