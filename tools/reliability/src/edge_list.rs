//! A user's list of directed links.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use manyhop_mobility::{FileError, read_text};

use crate::Network;

const MAX_LINKS: usize = 1_000_000;
const COLUMNS: [&str; 2] = ["from", "to"];

/// A CSV file with the columns `from` and `to`, whose values are any names.
#[derive(Clone, Debug, Default)]
pub struct EdgeList {
    /// Its links.
    pub network: Network,
    /// Each node's name, in the order of their first mention.
    pub names: Vec<String>,
    /// What in the file had no effect.
    pub warnings: Vec<String>,
}

impl EdgeList {
    /// Reads a file, in any of the forms that [`read_text`] knows.
    pub fn read(path: &Path) -> Result<Self, FileError> {
        Self::parse(&read_text(path)?, path)
    }

    /// The same, for text that stands for `path`.
    pub fn parse(text: &str, path: &Path) -> Result<Self, FileError> {
        let is_data = |(_, line): &(usize, &str)| {
            !line.trim_start().starts_with('#')
                && line.contains(|c: char| !c.is_whitespace() && !",;".contains(c))
        };
        let mut lines = (1..).zip(text.lines()).filter(is_data);
        let (first, header) = lines.next().ok_or(FileError::new(path, "is empty"))?;
        let delimiter =
            [b',', b';', b'\t'].into_iter().find(|&d| header.trim().contains(char::from(d)));
        let delimiter = delimiter.unwrap_or(b',');
        let header = cells(header, delimiter).map_err(|e| FileError::at(path, first, e))?;
        let column = |name: &str| {
            let mut places = (0..header.len()).filter(|&i| header[i].eq_ignore_ascii_case(name));
            let problem = "the first line must name the columns `from` and `to`, once each";
            places
                .next()
                .filter(|_| places.next().is_none())
                .ok_or(FileError::at(path, first, problem))
        };
        let columns = [column(COLUMNS[0])?, column(COLUMNS[1])?];

        let (mut list, mut numbers, mut links) = (Self::default(), HashMap::new(), BTreeSet::new());
        let mut repeats = Vec::new();
        for (number, line) in lines {
            let fault = |problem: String| FileError::at(path, number, problem);
            let row = cells(line, delimiter).map_err(|e| fault(e.into()))?;
            if row.iter().skip(header.len()).any(|cell| !cell.is_empty()) {
                return Err(fault(format!(
                    "has {} values, for {} columns",
                    row.len(),
                    header.len()
                )));
            }
            let mut ends = [0; 2];
            for ((end, column), title) in ends.iter_mut().zip(columns).zip(COLUMNS) {
                let name = row.get(column).filter(|name| !name.is_empty());
                let name = name.ok_or_else(|| fault(format!("has no `{title}`")))?;
                if name.contains(char::REPLACEMENT_CHARACTER) {
                    return Err(fault("has a name that is not UTF-8".into()));
                }
                *end = *numbers.entry(name.clone()).or_insert_with(|| {
                    list.names.push(name.clone());
                    list.names.len() as u32 - 1
                });
            }
            repeats.extend((!links.insert(ends)).then_some(number));
            if links.len() > MAX_LINKS {
                return Err(fault(format!("is past the limit of {MAX_LINKS} links")));
            }
        }
        if list.names.len() < 2 {
            return Err(FileError::new(path, "has no link between two nodes"));
        }
        list.network.links = vec![Vec::new(); list.names.len()];
        links.into_iter().for_each(|[from, to]| list.network.links[from as usize].push(to));

        let unused = (0..header.len()).filter(|i| !columns.contains(i) && !header[*i].is_empty());
        let ignored =
            |i: usize| format!("the column `{}` is ignored; all links fail alike", header[i]);
        list.warnings =
            unused.map(|i| FileError::at(path, first, ignored(i)).to_string()).collect();
        if let Some(&line) = repeats.first() {
            let note =
                format!("a link that is listed again counts once ({} lines in all)", repeats.len());
            list.warnings.push(FileError::at(path, line, note).to_string());
        }
        Ok(list)
    }
}

/// One line's values. No name spans lines, so an open quote cannot swallow the rest of the file.
fn cells(line: &str, delimiter: u8) -> Result<Vec<String>, &'static str> {
    if !line.contains('"') {
        return Ok(line.split(char::from(delimiter)).map(|cell| cell.trim().into()).collect());
    }
    let mut reader = csv::ReaderBuilder::new();
    let reader = reader.has_headers(false).delimiter(delimiter).buffer_capacity(line.len() + 1);
    let record = reader.from_reader(line.as_bytes()).into_records().next().and_then(Result::ok);
    let record = record.filter(|_| line.matches('"').count().is_multiple_of(2));
    // The reader takes a quote after a space for part of the name.
    let unquoted = |cell: &str| {
        let cell = cell.trim();
        cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(cell).trim().into()
    };
    Ok(record.ok_or("has a quote that is not closed")?.iter().map(unquoted).collect())
}
