//! The flags that override the guesses made in reading a table.

use clap::builder::{BoolishValueParser, PossibleValuesParser, TypedValueParser};
use illposed_io::{Decimal, ReadOptions, Separator};

use crate::flags::SharedFlags;

#[derive(clap::Args)]
#[command(next_help_heading = "Reading tables (guessed unless given)")]
pub struct InputFlags {
    /// Whether the first row names the columns
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new())]
    #[arg(hide_possible_values = true)]
    header: Option<bool>,
    /// Whether the first column names the rows
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new())]
    #[arg(hide_possible_values = true)]
    labels: Option<bool>,
    /// Whether lines that start with #, % or // are comments
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new())]
    #[arg(hide_possible_values = true)]
    comments: Option<bool>,
    /// comma, semicolon, tab, space, ::, none (one column), or any one character
    #[arg(long, value_name = "NAME", value_parser = separator)]
    separator: Option<Separator>,
    /// The decimal mark
    #[arg(long, value_name = "MARK", value_parser = decimal())]
    decimal: Option<Decimal>,
    /// The table starts after this many lines
    #[arg(long, value_name = "N")]
    skip_lines: Option<usize>,
    /// One more spelling of an unknown cell, such as -999; may be repeated
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    na: Vec<String>,
    /// Take empty columns at the right as unknown cells, not as trailing separators
    #[arg(long)]
    keep_empty_columns: bool,
    /// Take a row or column of totals as data
    #[arg(long)]
    keep_totals: bool,
}

impl InputFlags {
    pub fn options(&self, shared: &SharedFlags) -> ReadOptions {
        let mut options = shared.read_options();
        options.header = self.header;
        options.labels = self.labels;
        options.comments = self.comments;
        options.separator = self.separator;
        options.decimal = self.decimal;
        options.skip_lines = self.skip_lines;
        options.unknown.clone_from(&self.na);
        options.keep_empty_columns = self.keep_empty_columns;
        options.keep_totals = self.keep_totals;
        options
    }
}

fn separator(name: &str) -> Result<Separator, &'static str> {
    Ok(match name {
        "comma" => Separator::Char(','),
        "semicolon" => Separator::Char(';'),
        "tab" | "\\t" => Separator::Char('\t'),
        "space" | " " => Separator::Spaces,
        "::" => Separator::DoubleColon,
        "none" => Separator::Absent,
        _ => Separator::Char(
            name.parse()
                .or(Err("expected comma, semicolon, tab, space, ::, none or one character"))?,
        ),
    })
}

fn decimal() -> impl TypedValueParser<Value = Decimal> {
    PossibleValuesParser::new(["point", "comma"])
        .map(|name| if name == "comma" { Decimal::Comma } else { Decimal::Point })
}
