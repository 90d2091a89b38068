//! The guard that keeps a label from running as a formula in a spreadsheet.

/// Whether a spreadsheet would run `label` as a formula, perhaps once it has trimmed it. A label
/// that looks guarded already counts too, so that reading takes off only the guard that we add.
pub fn is_formula(label: &str) -> bool {
    let label =
        label.trim_start_matches(|c: char| c == '\'' || c.is_whitespace() || c.is_control());
    let is_number = || label.parse().is_ok_and(f64::is_finite);
    label.starts_with(['=', '+', '-', '@']) && label.len() > 1 && !is_number()
}
