use anyhow::{Context, Result, ensure};
use illposed_plot::Series;
use polars::prelude::{BooleanChunked, Column, DataFrame};

use super::{Estimate, Rate, Row, Statistic, Value};

/// Columns of numbers or text: the rows of all trials, or a reduction of them.
#[derive(Clone, Debug)]
pub struct Table(DataFrame);

impl Table {
    /// Has a column for every name in any row; a row that lacks one gets an empty cell.
    pub fn from_rows(rows: &[Row]) -> Result<Self> {
        let mut columns: Vec<Column> = Vec::new();
        for (name, first) in rows.iter().flat_map(Row::cells) {
            if columns.iter().any(|column| column.name() == name) {
                continue;
            }
            let cells = rows.iter().map(|row| row.get(name));
            let column = match first {
                Value::Number(_) => {
                    let numbers: Vec<_> = cells.clone().map(|cell| cell?.as_number()).collect();
                    Column::new(name.into(), numbers)
                }
                Value::Text(_) => {
                    let texts: Vec<_> = cells.clone().map(|cell| cell?.as_text()).collect();
                    Column::new(name.into(), texts)
                }
            };
            let empty = cells.filter(Option::is_none).count();
            ensure!(column.null_count() == empty, "the column {name} mixes numbers and text");
            columns.push(column);
        }
        Ok(Self(DataFrame::new_infer_height(columns)?))
    }

    pub(super) fn names(&self) -> Vec<String> {
        self.0.get_column_names().iter().map(ToString::to_string).collect()
    }

    pub(super) fn values(&self, name: &str) -> Result<Vec<Option<Value>>> {
        let column = self.0.column(name)?;
        Ok(match column.f64() {
            Ok(numbers) => numbers.iter().map(|cell| cell.map(Value::from)).collect(),
            Err(_) => column.str()?.iter().map(|cell| cell.map(Value::from)).collect(),
        })
    }

    /// A column of numbers, with NaN for empty cells.
    pub fn numbers(&self, name: &str) -> Result<Vec<f64>> {
        let numbers = self.0.column(name)?.f64().with_context(|| format!("{name} holds text"))?;
        Ok(numbers.iter().map(|cell| cell.unwrap_or(f64::NAN)).collect())
    }

    /// The numbers in a column's cells that are not empty.
    pub fn present(&self, name: &str) -> Result<Vec<f64>> {
        Ok(self.values(name)?.iter().filter_map(|cell| cell.as_ref()?.as_number()).collect())
    }

    /// How many of a column's numbers are below `threshold`.
    pub fn rate_below(&self, name: &str, threshold: f64) -> Result<Rate> {
        Ok(Rate::of(self.present(name)?.into_iter().map(|value| value < threshold)))
    }

    /// How many of a column's truth values are true.
    pub fn rate(&self, name: &str) -> Result<Rate> {
        Ok(Rate::of(self.present(name)?.into_iter().map(|value| value == 1.0)))
    }

    /// The estimates in the columns `y`, `low` and `high`, each at its `x`.
    pub fn curve(&self, x: &str, y: &str) -> Result<Vec<(f64, Estimate)>> {
        let points = self.pairs(x, y)?.into_iter().zip(self.pairs("low", "high")?);
        Ok(points.map(|((x, value), (low, high))| (x, Estimate { value, low, high })).collect())
    }

    /// As [`Self::lines`], each shaded from the column `low` to the column `high`.
    pub fn bands(&self, by: &str, x: &str, y: &str) -> Result<Vec<Series>> {
        let lines = self.lines(by, x, y)?.into_iter().zip(self.groups(&[by])?);
        lines.map(|(line, group)| Ok(line.band(group.pairs("low", "high")?))).collect()
    }

    /// The number in a column's last row: a group's key, or the end of a trace.
    pub fn last(&self, name: &str) -> Result<f64> {
        self.numbers(name)?.pop().with_context(|| format!("{name} has no rows"))
    }

    /// The cell in a column's last row as text, to name a group.
    pub fn label(&self, name: &str) -> Result<String> {
        let cell = self.values(name)?.pop().with_context(|| format!("{name} has no rows"))?;
        Ok(cell.map(|value| value.to_string()).unwrap_or_default())
    }

    /// These columns, in this order.
    pub fn select(&self, names: &[&str]) -> Result<Self> {
        Ok(Self(self.0.select(names.iter().copied())?))
    }

    /// The rows whose cell in the column `name` is `value`.
    pub fn only(&self, name: &str, value: impl Into<Value>) -> Result<Self> {
        let wanted = Some(value.into());
        self.keep(self.values(name)?.iter().map(|cell| *cell == wanted))
    }

    /// The rows whose number in the column `name` passes `test`.
    pub fn filter(&self, name: &str, test: impl Fn(f64) -> bool) -> Result<Self> {
        self.keep(self.numbers(name)?.into_iter().map(test))
    }

    fn keep(&self, mask: impl Iterator<Item = bool>) -> Result<Self> {
        Ok(Self(self.0.filter(&mask.map(Some).collect::<BooleanChunked>())?))
    }

    /// A table for each combination of values of `keys`, in order of first appearance.
    pub fn groups(&self, keys: &[&str]) -> Result<Vec<Self>> {
        if keys.is_empty() {
            return Ok(vec![self.clone()]);
        }
        Ok(self.0.partition_by_stable(keys.iter().copied(), true)?.into_iter().map(Self).collect())
    }

    /// A row for each group: its keys, then its statistics.
    pub fn summarise(&self, keys: &[&str], statistics: &[Statistic]) -> Result<Self> {
        let groups = self.groups(keys)?;
        let mut columns = Vec::new();
        for &key in keys {
            let mut column = self.0.column(key)?.clear();
            for group in &groups {
                column.append(&group.0.column(key)?.head(Some(1)))?;
            }
            columns.push(column.rechunk());
        }
        for statistic in statistics {
            let values =
                groups.iter().map(|group| statistic.of(group.0.column(statistic.column)?.f64()?));
            columns.push(Column::new(statistic.name.into(), values.collect::<Result<Vec<_>>>()?));
        }
        Ok(Self(DataFrame::new_infer_height(columns)?))
    }

    /// Two columns side by side: the points of a series, or the bounds of a band.
    pub fn pairs(&self, first: &str, second: &str) -> Result<Vec<(f64, f64)>> {
        Ok(self.numbers(first)?.into_iter().zip(self.numbers(second)?).collect())
    }

    /// Three columns side by side: the cells of a heat map.
    pub fn cells(&self, x: &str, y: &str, value: &str) -> Result<Vec<(f64, f64, f64)>> {
        let cells = self.pairs(x, y)?.into_iter().zip(self.numbers(value)?);
        Ok(cells.map(|((x, y), value)| (x, y, value)).collect())
    }

    /// A line of `y` against `x` for each value of `by`: called by a text, or as "`by` = number".
    pub fn lines(&self, by: &str, x: &str, y: &str) -> Result<Vec<Series>> {
        let prefix =
            if self.0.column(by)?.f64().is_ok() { format!("{by} = ") } else { String::new() };
        // One legend should not mix 1e-4 with 0.001.
        let is_tiny = |value: &f64| *value != 0.0 && value.abs() < 1e-3;
        let is_scientific = self.numbers(by).is_ok_and(|values| values.iter().any(is_tiny));
        let line = |group: &Self| {
            let label =
                if is_scientific { format!("{:e}", group.last(by)?) } else { group.label(by)? };
            Ok(Series::line(prefix.clone() + &label, group.pairs(x, y)?))
        };
        self.groups(&[by])?.iter().map(line).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn groups_keep_their_order_and_count_nan_as_failure() {
        let runs = [("b", 1.0), ("a", 4.0), ("b", f64::NAN), ("a", 8.0), ("b", 3.0)];
        let mut rows =
            runs.map(|(name, e)| Row::new().with("method", name).with("error", e)).to_vec();
        rows.push(Row::new().with("method", "a"));
        let statistics = [
            Statistic::median("error"),
            Statistic::quantile("error", 0.25).named("low"),
            Statistic::rate_below("error", 5.0).named("rate"),
            Statistic::mean("error").named("mean"),
            Statistic::deviation("error").named("deviation"),
        ];
        let summary = Table::from_rows(&rows).unwrap().summarise(&["method"], &statistics).unwrap();
        assert_eq!(summary.pairs("error", "low").unwrap(), [(3.0, 2.0), (6.0, 5.0)]);
        assert_eq!(summary.numbers("rate").unwrap(), [2.0 / 3.0, 0.5]);
        let a = summary.only("method", "a").unwrap();
        assert_eq!(a.pairs("mean", "deviation").unwrap(), [(6.0, 8_f64.sqrt())]);
    }

    #[test]
    fn a_column_has_one_type() {
        let rows = [Row::new().with("rank", 1), Row::new().with("rank", "full")];
        let message = Table::from_rows(&rows).unwrap_err().to_string();
        assert_eq!(message, "the column rank mixes numbers and text");
    }
}
