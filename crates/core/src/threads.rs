use std::num::NonZeroUsize;

/// How many threads a solver may keep busy. Results repeat bit for bit at a given count.
///
/// The work runs on the caller's current rayon pool. The default is one thread.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Threads(NonZeroUsize);

impl Threads {
    /// Only the calling thread.
    pub const ONE: Self = Self(NonZeroUsize::MIN);

    /// Up to `count` threads; 0 stands for [`Threads::available`].
    pub fn new(count: usize) -> Self {
        NonZeroUsize::new(count).map_or_else(Self::available, Self)
    }

    /// As many threads as the machine offers this process.
    pub fn available() -> Self {
        std::thread::available_parallelism().map_or(Self::ONE, Self)
    }

    /// The count, at least 1.
    pub fn count(self) -> usize {
        self.0.get()
    }
}

impl Default for Threads {
    fn default() -> Self {
        Self::ONE
    }
}
