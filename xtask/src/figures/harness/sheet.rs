//! A table as text: what is written, read back and compared.

use std::path::Path;

use anyhow::Result;

use super::Table;
use super::row::rounded;

pub(super) struct Sheet {
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Sheet {
    pub fn of(table: &Table) -> Result<Self> {
        let header = table.names();
        let mut rows = Vec::new();
        for name in &header {
            let cells = table.values(name)?;
            rows.resize(cells.len(), Vec::new());
            for (row, cell) in rows.iter_mut().zip(cells) {
                row.push(cell.map(|value| value.to_string()).unwrap_or_default());
            }
        }
        Ok(Self { header, rows })
    }

    pub fn read(path: &Path) -> Result<Self> {
        let mut reader = csv::Reader::from_path(path)?;
        let header = reader.headers()?.iter().map(String::from).collect();
        let rows = reader.records().map(|row| Ok(row?.iter().map(String::from).collect()));
        Ok(Self { header, rows: rows.collect::<Result<_>>()? })
    }

    pub fn position(&self, name: &str) -> Option<usize> {
        self.header.iter().position(|known| known == name)
    }

    /// Rewrites the numbers outside the columns `keys`.
    pub fn map_numbers(mut self, keys: &[&str], format: impl Fn(f64) -> String) -> Self {
        for (name, cell) in self.rows.iter_mut().flat_map(|row| self.header.iter().zip(row)) {
            if let (false, Ok(number)) = (keys.contains(&name.as_str()), cell.parse()) {
                *cell = format(number);
            }
        }
        self
    }

    pub fn rounded(self, keys: &[&str], digits: usize) -> Self {
        self.map_numbers(keys, |number| rounded(number, digits))
    }

    pub fn to_csv(&self) -> Result<String> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        writer.write_record(&self.header)?;
        self.rows.iter().try_for_each(|row| writer.write_record(row))?;
        Ok(String::from_utf8(writer.into_inner()?)?)
    }

    pub fn to_markdown(&self) -> String {
        let line = |cells: &Vec<String>| {
            let cells: Vec<_> = cells.iter().map(|cell| cell.replace('|', "\\|")).collect();
            format!("| {} |\n", cells.join(" | "))
        };
        let body: String = self.rows.iter().map(line).collect();
        format!("{}|{}\n{body}", line(&self.header), "---|".repeat(self.header.len()))
    }
}
