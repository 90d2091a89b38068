//! The settings and entry points that every rival has.

/// Declares `Settings`, with the listed fields after the shared ones, `solve` and `solve_with`.
///
/// The module supplies `minimize`, which gives its last point and why it stopped early, if it did.
macro_rules! interface {
    (
        method: $method:literal, tolerance: $tolerance:literal, iterations: $iterations:literal,
        $($(#[$doc:meta])* $field:ident: $kind:ty = $default:expr,)*
    ) => {
        /// The method's settings.
        #[derive(Clone, Debug, PartialEq)]
        #[non_exhaustive]
        pub struct Settings {
            /// The largest [KKT residual](crate::Solution::kkt_residual) that counts as optimal.
            #[doc = concat!("Default ", stringify!($tolerance), ".")]
            pub tolerance: f64,
            #[doc = concat!("By default ", stringify!($iterations), " iterations, and any time.")]
            pub limits: crate::Limits,
            /// Default one.
            pub threads: crate::Threads,
            /// Seeds the probes that measure the operator. Default 0.
            pub seed: u64,
            $($(#[$doc])* pub $field: $kind,)*
        }

        illposed_core::setters!(Settings {
            tolerance: f64,
            limits: crate::Limits,
            threads: crate::Threads,
            seed: u64,
            $($field: $kind),*
        });

        impl Default for Settings {
            fn default() -> Self {
                Self {
                    tolerance: $tolerance,
                    limits: crate::Limits::default(),
                    threads: crate::Threads::ONE,
                    seed: 0,
                    $($field: $default,)*
                }
            }
        }

        /// Solves the problem. `Err` means invalid input; an unfinished run returns a feasible point.
        pub fn solve(
            problem: &crate::Problem<'_>,
            settings: &Settings,
        ) -> Result<crate::Solution, crate::Error> {
            solve_with(problem, settings, None, illposed_core::unobserved)
        }

        /// [`solve`], from a warm start, with an observer that sees each iterate.
        pub fn solve_with(
            problem: &crate::Problem<'_>,
            settings: &Settings,
            start: Option<&[f64]>,
            mut observer: impl crate::Observer<[f64]>,
        ) -> Result<crate::Solution, crate::Error> {
            let monitor = illposed_core::Monitor::start(settings.limits, $iterations, &mut observer);
            illposed_linalg::unless_failed([problem.a], || {
                let Settings { seed, threads, tolerance, .. } = *settings;
                let data = crate::certifier::Certifier::new(problem, seed, threads)?;
                let mut run = super::run::Run::new(problem, &data, monitor, tolerance, start)?;
                let (x, stop) = minimize(&mut run, settings)?;
                run.finish(x, stop, $method).within_range()
            })
        }
    };
}

pub(super) use interface;
