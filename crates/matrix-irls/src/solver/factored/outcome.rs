use super::variational::Posterior;

/// The kind of fit that the stages ended with.
pub(super) enum Outcome {
    Exact,
    Plain,
    Noisy(Box<Posterior>),
}
