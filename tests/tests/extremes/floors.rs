//! The least percentage of its cases that each test's solver must answer, and must conclude.
//!
//! Each test prints its line of the table, set just under its present rates. To list them all:
//!
//! ```sh
//! cargo test --release -p illposed-tests --test extremes -- --show-output | grep 'floor(' | sort
//! ```

pub struct Floor {
    pub test: &'static str,
    pub answered: usize,
    pub conclusive: usize,
}

const fn floor(test: &'static str, answered: usize, conclusive: usize) -> Floor {
    Floor { test, answered, conclusive }
}

pub const FLOORS: &[Floor] = &[floor("", 0, 0)];
