//! Every solver on tiny, degenerate and extreme input.
//!
//! A solver must refuse a case or answer it, without a panic and within its iteration limit. The
//! point of any run, finished or not, is finite and fits as well as it is said to. Under a conclusive
//! status all its numbers are finite, and bear out what the status claims. The one exception is a
//! figure in squared units, such as `½‖r‖²` for data of 1e300, which may be infinite.
//!
//! The seed is fixed. Set `PROPTEST_CASES` for a longer run.

mod case;
mod evidence;
mod floors;
mod runner;
mod wide;

mod admm;
mod bundle;
mod composite;
mod demix;
mod imaging;
mod lowrank;
mod lp;
mod matrix_irls;
mod nnls;
mod sparse_irls;
mod sqrt_lasso;
