//! Refusing a file helpfully: with its first rows in numbered columns, and commands that read it.

use super::offers::{Offer, offers};
use crate::{
    error::Error,
    escape::{printable, shell_word},
    trace::{
        input::Sample,
        options::{Column, Delimiter, ReadOptions},
        parse::BLANKS,
        table::{Columns, Probe, Table},
    },
};

const ROWS_SHOWN: usize = 3;
const COLUMNS_SHOWN: usize = 40;
const CELL_WIDTH: usize = 28;
const PAGE_WIDTH: usize = 100;

/// `columns` are those that `options` found, if they got so far.
pub(crate) fn refusal(
    cause: &str,
    columns: Option<Columns>,
    sample: &Sample,
    name: &str,
    options: &ReadOptions,
) -> Error {
    if sample.has_prompt_text() {
        return Error::input(format!("{cause}; no row is shown, since the rows seem to hold prompts"));
    }
    let (columns, splitting) = match columns {
        Some(columns) => {
            let &ReadOptions { format, delimiter, header, .. } = options;
            (columns, ReadOptions { format, delimiter, header, ..ReadOptions::default() })
        }
        None if sample.is_text => as_table(sample, options),
        None => return Error::input(cause),
    };
    let offers = offers(&columns, &splitting, sample);
    let mut text = format!("{cause}.\n\n{}", shown(&columns));
    if !offers.is_empty() {
        text += "\nThese commands read it, and --key-column takes any other column too.\nTo check a reading, put `stats --head 5` in place of `curve`.\n";
    }
    for Offer { about, options } in offers {
        text += &format!("  With {about}:\n    {}\n", command(name, &options));
    }
    if !sample.is_json_array()
        && sample.mostly(|line| !line.starts_with(b"{") && line.windows(4).any(|word| word == b"GET "))
    {
        text += "If it is a web log, it is better to give its layout with --log-format.";
    }
    Error::input(text.trim_end())
}

/// The columns that the column options would find, and the options that split them so.
fn as_table(sample: &Sample, options: &ReadOptions) -> (Columns, ReadOptions) {
    let mut splitting = ReadOptions {
        delimiter: options.delimiter,
        header: options.header,
        key_column: Some(Column::Number(1)),
        ..ReadOptions::default()
    };
    let probe = Probe::new(sample, &splitting);
    if let Some(columns) = probe
        .w3c()
        .map(|w3c| &w3c.columns)
        .or(probe.json().filter(|json| json.is_likely).map(|json| &json.columns))
    {
        return (columns.clone(), ReadOptions::default());
    }
    let has_brackets =
        sample.mostly(|line| line.starts_with(b"[") || line.windows(2).any(|pair| pair == b" ["));
    if has_brackets && (probe.table().delimiter == BLANKS || probe.table().columns.len() == 1) {
        splitting.delimiter = Some(Delimiter(b' '));
    }
    (Table::find(sample, &splitting).columns, splitting)
}

fn command(name: &str, options: &ReadOptions) -> String {
    let column = |column: &Column| match column {
        Column::Name(name) => name.clone(),
        Column::Number(number) => number.to_string(),
        Column::Ignored => "none".into(),
    };
    let delimiter = |Delimiter(byte): Delimiter| match byte {
        b' ' => "space".into(),
        b'\t' => "tab".into(),
        other => char::from(other).to_string(),
    };
    let flags = [
        ("--format", options.format.map(|format| format.to_string())),
        ("--delimiter", options.delimiter.map(delimiter)),
        ("--header", options.header.map(|has| if has { "yes" } else { "no" }.into())),
        ("--key-column", options.key_column.as_ref().map(column)),
        ("--size-column", options.size_column.as_ref().map(column)),
        ("--addresses", options.addresses.map(|addresses| addresses.to_string())),
    ];
    let path = if name.starts_with('-') && name != "-" { format!("./{name}") } else { name.to_owned() };
    let flags = flags
        .into_iter()
        .filter_map(|(flag, value)| Some(format!(" {flag} {}", shell_word(&printable(value?)))));
    let skipping = if options.skip_bad_rows { " --skip-bad-rows" } else { "" };
    format!("cachecurve curve {}{}{skipping}", shell_word(&path), flags.collect::<String>())
}

/// The first rows under the numbers and names of their columns. A table too wide for that is turned on its side.
fn shown(columns: &Columns) -> String {
    let cell = |text: &[u8]| {
        let text = printable(&text[..text.len().min(4 * CELL_WIDTH)]);
        if text.chars().count() > CELL_WIDTH {
            text.chars().take(CELL_WIDTH - 1).chain(['…']).collect()
        } else {
            text
        }
    };
    let width = columns.len().min(COLUMNS_SHOWN);
    let has_names = columns.names.iter().any(|name| !name.is_empty());
    let rows =
        Some(&columns.names).filter(|_| has_names).into_iter().chain(columns.rows.iter().take(ROWS_SHOWN));
    let mut grid = vec![(1..=width).map(|number| number.to_string()).collect::<Vec<_>>()];
    grid.extend(rows.map(|row| {
        (0..width).map(|position| row.get(position).map_or(String::new(), |text| cell(text))).collect()
    }));

    let widths = |grid: &[Vec<String>]| -> Vec<usize> {
        (0..grid[0].len())
            .map(|position| grid.iter().map(|row| row[position].chars().count() + 2).max().unwrap_or(0))
            .collect()
    };
    if widths(&grid).iter().sum::<usize>() > PAGE_WIDTH {
        grid = (0..width).map(|position| grid.iter().map(|row| row[position].clone()).collect()).collect();
    }
    let widths = widths(&grid);
    let line = |row: &Vec<String>| {
        row.iter().zip(&widths).map(|(text, &width)| format!("{text:width$}")).collect::<String>()
    };
    grid.iter().map(|row| format!("  {}\n", line(row).trim_end())).collect()
}
