//! What the sheets of a workbook share: their names, their strings and their formats.

use std::collections::HashMap;

use super::dates;
use super::xml::{Content, Node, walk};
use crate::budget::Budget;
use crate::error::Fault;
use crate::read::archive::Archive;

pub const PART: &str = "xl/workbook.xml";
const RELATIONS: &str = "xl/_rels/workbook.xml.rels";
/// The memory of an item in a list or a map, beside its text.
const OVERHEAD: usize = 64;

#[derive(Default)]
pub struct Book {
    pub tabs: Vec<Tab>,
    pub strings: Vec<String>,
    /// For each style, whether it shows a date or a time.
    pub date_styles: Vec<bool>,
    pub dates_from_1904: bool,
    /// Whether the writer left it to the next spreadsheet program to work out the formulas.
    pub awaits_calculation: bool,
}

/// A sheet of cells, as opposed to a chart.
pub struct Tab {
    pub name: String,
    pub part: String,
    pub is_hidden: bool,
}

impl Book {
    pub fn read(archive: &mut Archive, budget: &Budget) -> Result<Self, Fault> {
        let (mut sheets, mut strings, mut styles) = (HashMap::new(), None, None);
        walk(archive, RELATIONS, |node| {
            let Node::Open("Relationship", tag) = node else { return Ok(()) };
            let [id, kind, target] =
                ["Id", "Type", "Target"].map(|key| tag.get(key).unwrap_or_default());
            budget.charge(OVERHEAD + id.len() + target.len())?;
            let part = target.strip_prefix('/').map_or_else(|| format!("xl/{target}"), Into::into);
            match kind.rsplit('/').next() {
                Some("worksheet") => _ = sheets.insert(id, part),
                Some("sharedStrings") => strings = Some(part),
                Some("styles") => styles = Some(part),
                _ => {}
            }
            Ok(())
        })?;
        let mut book = Self::default();
        book.read_tabs(archive, sheets, budget)?;
        if let Some(part) = strings.filter(|part| archive.holds(part)) {
            book.read_strings(archive, &part, budget)?;
        }
        if let Some(part) = styles {
            book.read_styles(archive, &part, budget)?;
        }
        Ok(book)
    }

    fn read_tabs(
        &mut self,
        archive: &mut Archive,
        mut parts: HashMap<String, String>,
        budget: &Budget,
    ) -> Result<(), Fault> {
        walk(archive, PART, |node| {
            match node {
                Node::Open("workbookPr", tag) => self.dates_from_1904 |= tag.is_true("date1904"),
                Node::Open("calcPr", tag) => {
                    self.awaits_calculation = tag.is_true("fullCalcOnLoad");
                }
                Node::Open("sheet", tag) => {
                    if let Some(part) = tag.get("id").and_then(|id| parts.remove(&id)) {
                        let name = tag.get("name").unwrap_or_default();
                        budget.charge(OVERHEAD + name.len())?;
                        let is_hidden = tag.get("state").is_some_and(|state| state != "visible");
                        self.tabs.push(Tab { name, part, is_hidden });
                    }
                }
                _ => {}
            }
            Ok(())
        })
    }

    fn read_strings(
        &mut self,
        archive: &mut Archive,
        part: &str,
        budget: &Budget,
    ) -> Result<(), Fault> {
        let mut content = Content::default();
        walk(archive, part, |node| {
            if let Node::Close("si") = node {
                budget.charge(OVERHEAD + content.text.len())?;
                self.strings.push(content.text.clone());
            }
            content.take(&node)
        })
    }

    fn read_styles(
        &mut self,
        archive: &mut Archive,
        part: &str,
        budget: &Budget,
    ) -> Result<(), Fault> {
        // Other lists have formats and styles too, which cells do not refer to.
        let (mut defined, mut in_formats, mut in_styles) = (HashMap::new(), false, false);
        walk(archive, part, |node| {
            match node {
                Node::Open("numFmts", _) => in_formats = true,
                Node::Open("cellXfs", _) => in_styles = true,
                Node::Close("numFmts" | "cellXfs") => (in_formats, in_styles) = (false, false),
                Node::Open(name @ ("numFmt" | "xf"), tag) => {
                    budget.charge(OVERHEAD)?;
                    let number = tag.get("numFmtId").and_then(|id| id.parse().ok()).unwrap_or(0);
                    if name == "numFmt" && in_formats {
                        let code = tag.get("formatCode").unwrap_or_default();
                        defined.insert(number, dates::is_format(&code));
                    } else if name == "xf" && in_styles {
                        let is_date = defined.get(&number).copied();
                        self.date_styles.push(is_date.unwrap_or(dates::is_built_in(number)));
                    }
                }
                _ => {}
            }
            Ok(())
        })
    }
}
