//! Tables as people save them: any separator, decimal commas, title rows and empty rows.

use std::path::{Path, PathBuf};

use super::units::{Measure, in_unit};
use super::{parse_number, read_text};
use crate::error::{Error, Result, refuse};

#[derive(Clone)]
struct Row {
    line: u64,
    cells: Vec<String>,
}

pub struct Table {
    path: PathBuf,
    header: Row,
    rows: Vec<Row>,
    decimal_comma: bool,
}

/// A column, and the size of its unit in the program's own.
#[derive(Clone, Copy)]
pub struct Column {
    index: usize,
    pub unit: f64,
}

impl Table {
    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(path, &read_text(path)?)
    }

    pub fn parse(path: &Path, text: &str) -> Result<Self> {
        // The right separator gives the most rows that are as wide as their header.
        let fit = |(header, rows): &(Row, Vec<Row>)| {
            rows.iter().filter(|row| row.cells.len() == header.cells.len()).count()
        };
        let readings = b" ,|;\t".iter().filter_map(|&separator| header_and_rows(text, separator));
        let Some((header, rows)) = readings.max_by_key(fit) else {
            refuse!(
                "{}: found no table. It needs a row of column names, then rows of numbers, \
                 with commas, semicolons or tabs between them",
                path.display()
            );
        };
        let width = header.cells.len();
        let decimal_comma = rows
            .iter()
            .flat_map(|row| &row.cells)
            .any(|cell| cell.contains(',') && number(cell, true).is_some());
        let table = Self { path: path.into(), header, rows, decimal_comma };
        if let Some(row) = table.rows.iter().position(|row| row.cells.len() > width) {
            let cause = format!(
                "this row has more values than the {width} column names. \
                 With decimal commas, separate the columns by semicolons"
            );
            return Err(table.error(row, cause));
        }
        Ok(table)
    }

    pub fn row_count(&self) -> usize {
        self.rows.len()
    }

    pub fn names(&self) -> &[String] {
        &self.header.cells
    }

    /// Whether some header starts with this name.
    pub fn has(&self, name: &str) -> bool {
        self.names().iter().any(|header| after_name(header, name).is_some())
    }

    pub fn is_first(&self, column: Column) -> bool {
        column.index == 0
    }

    pub fn error(&self, row: usize, cause: impl std::fmt::Display) -> Error {
        Error::input(format!("{}, line {}: {cause}", self.path.display(), self.rows[row].line))
    }

    fn header_error(&self, cause: impl std::fmt::Display) -> Error {
        Error::input(format!("{}, line {}: {cause}", self.path.display(), self.header.line))
    }

    /// The column called `name`, whose header may go on with a unit: `time_ms`, `Time (s)`.
    /// `fallback` is the unit of a header that gives none.
    pub fn find(
        &self,
        name: &str,
        measure: Measure,
        fallback: Option<&str>,
    ) -> Result<Option<Column>> {
        let rests = self.names().iter().enumerate();
        let mut found: Vec<_> =
            rests.filter_map(|(i, h)| Some((i, after_name(h, name)?))).collect();
        let size_of = |unit: &str| match unit.replace("_per_", "/").replace('_', " ") {
            unit if unit.eq_ignore_ascii_case("mm hg") => measure.size_of("mmHg"),
            unit => measure.size_of(&unit),
        };
        let has_unit = |rest: &str| rest.is_empty() || size_of(rest).is_ok();
        if found.iter().any(|(_, rest)| has_unit(rest)) {
            found.retain(|(_, rest)| has_unit(rest));
        }
        let (index, rest) = match found[..] {
            [] => return Ok(None),
            [only] => only,
            _ => return Err(self.header_error(format!("two columns are `{name}`. Keep one"))),
        };
        let header = &self.names()[index];
        // A header with more words, or one given whole as the name, still has its unit at the end.
        let ends =
            header.match_indices(['_', '(', '[', ' ', '/']).map(|(at, _)| unwrapped(&header[at..]));
        let suffix = ends.into_iter().find(|unit| !unit.is_empty() && has_unit(unit));
        let unit = match suffix.or(Some(rest).filter(|rest| !rest.is_empty())).or(fallback) {
            Some(unit) => size_of(unit).map_err(|cause| self.header_error(cause))?,
            None if measure.unit.is_empty() => 1.0,
            None => {
                let cause = format!("`{header}` has no unit. Call it `{name}_{}`", measure.unit);
                return Err(self.header_error(cause));
            }
        };
        Ok(Some(Column { index, unit }))
    }

    /// As [`Self::find`], for a column that must be there.
    pub fn column(&self, name: &str, measure: Measure, fallback: Option<&str>) -> Result<Column> {
        self.find(name, measure, fallback)?.ok_or_else(|| {
            let names = self.names().join(", ");
            self.header_error(format!("no column is called `{name}`. The columns are: {names}"))
        })
    }

    pub fn text(&self, row: usize, column: Column) -> &str {
        self.rows[row].cells.get(column.index).map_or("", String::as_str)
    }

    /// Whether a cell says that nothing was measured.
    pub fn is_gap(&self, row: usize, column: Column) -> bool {
        let text = self.text(row, column);
        ["", "-", "na", "n/a", "#n/a", "nan"].iter().any(|gap| gap.eq_ignore_ascii_case(text))
    }

    pub fn value(&self, row: usize, column: Column) -> Result<f64> {
        let (text, name) = (self.text(row, column), &self.names()[column.index]);
        let value = number(text, self.decimal_comma).ok_or_else(|| {
            let cause = if text.is_empty() {
                format!("`{name}` is empty. Fill it in or remove the row")
            } else if self.decimal_comma && text.contains('.') {
                format!(
                    "\"{text}\" has a point, but other numbers have a comma. Use one of the two"
                )
            } else {
                format!("`{name}` is \"{text}\", not a number. Correct it or remove the row")
            };
            self.error(row, cause)
        })?;
        Ok(value * column.unit)
    }
}

fn number(text: &str, decimal_comma: bool) -> Option<f64> {
    match decimal_comma {
        true if text.contains('.') => None,
        true => parse_number(&text.replace(',', ".")),
        false => parse_number(text),
    }
}

fn unwrapped(unit: &str) -> &str {
    match unit.trim_matches([' ', '_', '(', ')', '[', ']', '/', ',']) {
        "-" => "",
        unit => unit,
    }
}

/// What follows `name` in a header, ignoring letter case, and spaces or hyphens for underscores.
fn after_name<'a>(header: &'a str, name: &str) -> Option<&'a str> {
    let plain = |text: &str| text.to_ascii_lowercase().replace([' ', '-'], "_");
    let (start, rest) = header.split_at_checked(name.len())?;
    let ends_word = !rest.starts_with(char::is_alphanumeric);
    (plain(start) == plain(name) && ends_word).then(|| unwrapped(rest))
}

/// Whether a row holds the units of the names above it.
fn has_units(names: &Row, row: &Row) -> bool {
    let is_unit = |unit: &str| in_unit(&format!("1 {unit}"), unit).is_ok();
    names.cells.len() >= row.cells.len() && row.cells.iter().all(|cell| is_unit(unwrapped(cell)))
}

/// The header is the last row of words before the first full row that holds a number.
fn header_and_rows(text: &str, separator: u8) -> Option<(Row, Vec<Row>)> {
    let mut reader = csv::ReaderBuilder::new();
    reader.delimiter(separator).has_headers(false).flexible(true);
    let mut rows = Vec::new();
    for record in reader.from_reader(text.as_bytes()).into_records() {
        let record = record.ok()?;
        // The reader counts skipped empty lines as the start of the next record.
        let position = record.position()?;
        let skipped = text[position.byte() as usize..].bytes().take_while(|&b| b == b'\n').count();
        let bare = |c: char| c.is_whitespace() || "\"'\u{200b}\u{feff}".contains(c);
        let cells = record.iter().map(|cell| cell.trim_matches(bare).to_string());
        let mut cells: Vec<_> = cells.filter(|c| separator != b' ' || !c.is_empty()).collect();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
        if !cells.is_empty() {
            rows.push(Row { line: position.line() + skipped as u64, cells });
        }
    }
    let has_number =
        |row: &Row| row.cells.iter().any(|c| number(c, false).or(number(c, true)).is_some());
    let is_comment = |row: &Row| row.cells[0].starts_with('#');
    let first = (1..rows.len()).find(|&i| {
        let (above, row) = (&rows[i - 1], &rows[i]);
        above.cells.len() > 1 && !has_number(above) && has_number(row) && !is_comment(row)
    })?;
    let mut header = rows[first - 1].clone();
    if let Some(names) =
        first.checked_sub(2).map(|above| &rows[above]).filter(|names| has_units(names, &header))
    {
        let units = header.cells.iter().map(|unit| unwrapped(unit)).chain(std::iter::repeat(""));
        let joined = names.cells.iter().zip(units).map(|(name, unit)| match unit {
            "" => name.clone(),
            unit => format!("{name} ({unit})"),
        });
        header = Row { line: names.line, cells: joined.collect() };
    }
    rows.drain(..first);
    rows.retain(|row| !is_comment(row) && row.cells != header.cells);
    header.cells[0] = header.cells[0].trim_start_matches(['#', ' ']).into();
    if separator == b' ' && header.cells[0].is_empty() {
        header.cells.remove(0);
    }
    Some((header, rows))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::units::{STRESS, TIME};

    fn read(text: &str) -> Result<Vec<[f64; 2]>> {
        let table = Table::parse(Path::new("p.csv"), text)?;
        let (time, pressure) =
            (table.column("time", TIME, None)?, table.column("pressure", STRESS, None)?);
        let row = |row| Ok([table.value(row, time)?, table.value(row, pressure)?]);
        (0..table.row_count()).map(row).collect()
    }

    #[test]
    fn every_dialect_gives_the_same_numbers() {
        let dialects = [
            "time_ms,pressure_kpa\n0,1.5\n250,2\n",
            "Run 3, left ventricle\n\nTime (s);Pressure [kPa];\n0;1,5;\n;;\n0,25;2;\n",
            "sep=;\npressure_Pa;note;time_ms\n1500;a, b;0\n2000;;250\n",
            "Time,Pressure\n[s],[kPa]\n0,1.5\n0.25,2\n",
            "time/s,pressure in LV (N/m^2)\n0,1500\n0.25,2000\n",
            "time_ms\tpressure_kpa\n0\t1,5\n250\t2\n\n\n",
            "# time_ms   pressure_kpa\n  0   1.5\n# late\n  250   2\n",
            "\"time_ms\",\"pressure_kpa\"\n\"0\",\"1,5\"\n\"250\",\"2\"",
        ];
        for text in dialects {
            assert_eq!(read(text).unwrap(), [[0.0, 1.5], [250.0, 2.0]], "{text}");
        }
    }

    #[test]
    fn doubtful_tables_are_refused_with_their_line() {
        let doubtful = [
            ("time_ms,pressure\n0,1\n", "line 1: `pressure` has no unit"),
            ("time_ms,pressure_kpa\n0,1\n\n5,n/a\n", "line 4: `pressure_kpa` is \"n/a\""),
            ("time_ms,pressure_kpa\n0,1\n5,1,5\n", "line 3: this row has more values"),
            ("time_ms;pressure_kpa\n0;1,5\n1.000;2\n", "line 3: \"1.000\" has a point"),
            ("0,1\n5,2\n", "found no table"),
        ];
        for (text, cause) in doubtful {
            let message = read(text).unwrap_err().message;
            assert!(message.contains(cause), "{message}");
        }
    }
}
