use illposed_core::{Error, Observer};
use illposed_factor::{Entries, LowRank};

use super::{Settings, Solution, solve_with};
use crate::Measurements;

/// [`solve_with`] for known entries, with the result in the form of [`crate::solve`], warnings
/// included.
pub fn complete(
    entries: &Entries,
    settings: &Settings,
    observer: impl Observer<LowRank>,
) -> Result<crate::Solution, Error> {
    let Solution { estimate, status, progress, .. } =
        solve_with(&Measurements::sampled(entries), settings, None, observer)?;
    Ok(crate::Solution::unpenalised(entries, estimate, "airls", status, progress))
}
