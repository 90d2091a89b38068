//! Keeps a reader within [`ReadOptions::max_memory`].

use std::cell::Cell;
use std::fmt;

use crate::error::Fault;
use crate::{Naming, ReadOptions, Setting};

/// The memory that reading one file may take.
///
/// A reader calls [`Self::check`] on what a header claims, before it allocates, and
/// [`Self::charge`] for what it keeps as data arrives. Saturating arithmetic suits both:
/// no budget allows `usize::MAX` bytes.
#[derive(Debug)]
pub(crate) struct Budget {
    limit: usize,
    spent: Cell<usize>,
    naming: Naming,
}

impl Budget {
    pub fn new(options: &ReadOptions) -> Self {
        let addressable = isize::MAX.unsigned_abs();
        let limit = options.max_memory.map_or(addressable, |limit| limit.min(addressable));
        Self { limit, spent: Cell::new(0), naming: options.naming }
    }

    /// The bytes that may still be charged.
    pub fn left(&self) -> usize {
        self.limit - self.spent.get()
    }

    /// Refuses `bytes` more if they would not fit, and charges nothing.
    /// `what` is a singular subject, such as "a 9 × 9 matrix".
    pub fn check(&self, bytes: usize, what: impl fmt::Display) -> Result<(), Fault> {
        if bytes <= self.left() { Ok(()) } else { Err(self.refusal(bytes, &what)) }
    }

    /// Counts `bytes` that the reader now keeps. Cheap enough to call for every cell.
    #[inline]
    pub fn charge(&self, bytes: usize) -> Result<(), Fault> {
        self.check(bytes, "reading it")?;
        self.spent.set(self.spent.get() + bytes);
        Ok(())
    }

    /// How to raise the limit.
    pub fn advice(&self) -> String {
        format!("{} sets the limit", self.naming.of(Setting::MaxMemory))
    }

    #[cold]
    fn refusal(&self, bytes: usize, what: &dyn fmt::Display) -> Fault {
        let (need, limit) =
            (ByteSize(self.spent.get().saturating_add(bytes)), ByteSize(self.limit));
        let (need, limit) = (need.to_string(), limit.to_string());
        let bound = if need == limit { "more than" } else { "at least" };
        Fault::new(format!(
            "{what} needs {bound} {need} of memory, and the limit is {limit}; {}",
            self.advice()
        ))
    }
}

/// An amount of memory, which displays to three digits in powers of 1000: `1.50 GB`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ByteSize(pub usize);

impl fmt::Display for ByteSize {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (mut amount, mut unit) = (self.0 as f64, "bytes");
        for larger in ["kB", "MB", "GB", "TB", "PB", "EB"] {
            if amount >= 999.5 {
                (amount, unit) = (amount / 1e3, larger);
            }
        }
        let decimals = match amount {
            _ if unit == "bytes" => 0,
            ..9.995 => 2,
            ..99.95 => 1,
            _ => 0,
        };
        write!(formatter, "{amount:.decimals$} {unit}")
    }
}
