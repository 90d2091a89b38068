/// Gives settings, or a problem with a lifetime, a chaining setter for each listed field.
///
/// A setter for an `Option<T>` field takes either a `T` or an `Option<T>`. One for an optional
/// reference takes the reference, so that a `&Vec` passes for a slice.
#[macro_export]
macro_rules! setters {
    (<$life:lifetime> $problem:ty { $($fields:tt)* }) => {
        impl<$life> $problem {
            $crate::setters!(@each $($fields)*);
        }
    };
    (@each) => {};
    (@each $field:ident: Option<&$life:lifetime $inner:ty> $(, $($rest:tt)*)?) => {
        #[doc = concat!("Sets [`", stringify!($field), "`](field@Self::", stringify!($field), ").")]
        #[must_use]
        pub fn $field(mut self, $field: &$life $inner) -> Self {
            self.$field = Some($field);
            self
        }
        $crate::setters!(@each $($($rest)*)?);
    };
    (@each $field:ident: Option<$inner:ty> $(, $($rest:tt)*)?) => {
        #[doc = concat!("Sets [`", stringify!($field), "`](field@Self::", stringify!($field), ").")]
        #[must_use]
        pub fn $field(mut self, $field: impl Into<Option<$inner>>) -> Self {
            self.$field = $field.into();
            self
        }
        $crate::setters!(@each $($($rest)*)?);
    };
    (@each $field:ident: $kind:ty $(, $($rest:tt)*)?) => {
        #[doc = concat!("Sets [`", stringify!($field), "`](field@Self::", stringify!($field), ").")]
        #[must_use]
        pub fn $field(mut self, $field: $kind) -> Self {
            self.$field = $field;
            self
        }
        $crate::setters!(@each $($($rest)*)?);
    };
    ($settings:ty { $($fields:tt)* }) => {
        impl $settings {
            $crate::setters!(@each $($fields)*);
        }
    };
}
