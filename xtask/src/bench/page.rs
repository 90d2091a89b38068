//! The generated sections of `docs/performance.md`.

use std::fs;

use anyhow::{Context, Result};

use crate::workspace;

/// Markdown that is printed as it grows, and replaces the benchmark's section at the end.
pub struct Section {
    name: &'static str,
    text: String,
    missing: Option<String>,
}

impl Section {
    pub fn new(name: &'static str) -> Self {
        println!("## {name}");
        let mut section = Self { name, text: String::new(), missing: None };
        section.paragraph(&format!("`cargo xtask bench {name}` on {}.", processor()));
        section
    }

    pub fn paragraph(&mut self, text: &str) {
        self.line("");
        self.line(text);
    }

    /// Starts a table, whose first column is text and whose others are numbers.
    pub fn table(&mut self, headings: &[&str]) {
        self.paragraph(&format!("| {} |", headings.join(" | ")));
        self.line(&format!("|---|{}", "--:|".repeat(headings.len() - 1)));
    }

    pub fn row(&mut self, cells: &[String]) {
        self.line(&format!("| {} |", cells.join(" | ")));
    }

    /// Notes that an input is absent. A partial run does not replace the published one.
    pub fn missing(&mut self, what: &str) {
        eprintln!("skipped: {what} is absent");
        self.missing = Some(what.to_owned());
    }

    pub(super) fn publish(self) -> Result<()> {
        if let Some(what) = self.missing {
            println!("\ndocs/performance.md is unchanged, because {what} is absent.");
            return Ok(());
        }
        let path = workspace::root().join("docs/performance.md");
        let page =
            fs::read_to_string(&path).with_context(|| format!("cannot read {}", path.display()))?;
        workspace::write(&path, replace_section(&page, self.name, &self.text)?)
    }

    fn line(&mut self, line: &str) {
        println!("{line}");
        self.text.extend([line, "\n"]);
    }
}

fn replace_section(page: &str, name: &str, text: &str) -> Result<String> {
    let (open, close) = (format!("<!-- bench {name} -->\n"), "<!-- end -->");
    let around =
        page.split_once(&open).and_then(|(before, rest)| Some((before, rest.split_once(close)?.1)));
    let (before, after) =
        around.with_context(|| format!("docs/performance.md has no markers for {name}"))?;
    Ok(format!("{before}{open}{text}\n{close}{after}"))
}

fn processor() -> String {
    let info = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = info.lines().find_map(|line| line.strip_prefix("model name")?.split_once(": "));
    let vectors = if info.contains(" avx512f") { " with AVX-512" } else { "" };
    let cores = illposed_core::Threads::available().count();
    format!("{cores} cores of {}{vectors}", model.map_or(std::env::consts::ARCH, |(_, name)| name))
}

/// Three significant digits, or a dash for NaN.
fn significant(value: f64, unit: &str) -> String {
    if value.is_nan() {
        return "–".to_owned();
    }
    let decimals = (2.0 - value.log10().floor()).clamp(0.0, 3.0) as usize;
    format!("{value:.decimals$}{unit}")
}

pub fn time(seconds: f64) -> String {
    if seconds < 1.0 { significant(1e3 * seconds, " ms") } else { significant(seconds, " s") }
}

pub fn ratio(value: f64) -> String {
    significant(value, "×")
}

pub fn memory(bytes: usize) -> String {
    significant(bytes as f64 / 1e6, " MB")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_named_section_is_replaced() {
        let page =
            "a\n<!-- bench x -->\nold\n<!-- end -->\nb\n<!-- bench y -->\nkept\n<!-- end -->\n";
        assert_eq!(replace_section(page, "x", "new").unwrap(), page.replace("old", "new"));
        assert!(replace_section(page, "z", "new").is_err());
    }

    #[test]
    fn numbers_have_three_digits() {
        assert_eq!(
            [time(0.04567), time(123.4), ratio(1.5), ratio(f64::NAN)],
            ["45.7 ms", "123 s", "1.50×", "–"]
        );
    }
}
