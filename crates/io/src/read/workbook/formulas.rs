//! Finds formulas that were never worked out. openpyxl stores no result for them, and XlsxWriter 0.

use std::collections::BTreeMap;

use calamine::Data;

use super::grid::Place;
use crate::error::Fault;

/// For each column with formulas that give numbers, its first one, as long as all give 0.
#[derive(Default)]
pub struct Formulas(BTreeMap<u32, Option<Place>>);

impl Formulas {
    pub fn take(&mut self, place: Place, result: &Data) -> Result<(), Fault> {
        let value = match result {
            Data::Empty => return Err(no_result(place)),
            Data::Float(value) => *value,
            Data::DateTime(date) => date.as_f64(),
            _ => return Ok(()),
        };
        self.0.entry(place.column).or_insert(Some(place)).take_if(|_| value != 0.0);
        Ok(())
    }

    /// In a workbook that awaits calculation, a column of zeros is one of placeholders.
    pub fn refuse_zeros(self) -> Result<(), Fault> {
        self.0.into_values().flatten().next().map_or(Ok(()), |place| Err(no_result(place)))
    }
}

fn no_result(place: Place) -> Fault {
    Fault::new(format!(
        "the formula in cell {place} was never worked out; open the workbook in a spreadsheet \
         program, force a full recalculation (Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in LibreOffice) \
         and save it, since saving alone may keep zeros"
    ))
}
