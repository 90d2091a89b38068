/// Gives a settings struct a chaining setter for each listed field.
///
/// A setter for an `Option<T>` field takes either a `T` or an `Option<T>`.
#[doc(hidden)]
#[macro_export]
macro_rules! setters {
    ($settings:ty { $($fields:tt)* }) => {
        impl $settings {
            $crate::setters!(@each $($fields)*);
        }
    };
    (@each) => {};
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
}
