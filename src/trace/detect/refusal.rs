//! Refusing a file helpfully: with its first rows in numbered columns, and commands that read it.
//!
//! Each command is tried on the start of the file before it is offered.

use super::{choice, tabular};
use crate::{
    Error,
    escape::{printable, shell_word},
    trace::{
        event::{Batch, DetailSet, decimal},
        format::Format,
        input::{Input, Sample},
        options::{Addresses, Column, Delimiter, ReadOptions},
        parse::{BLANKS, Rules, Sink, Tally, split_keys, values},
        table::{Columns, Mapping, Probe, Table, bind},
    },
};
use std::collections::HashSet;

const ROWS_SHOWN: usize = 3;
const COLUMNS_SHOWN: usize = 40;
const CELL_WIDTH: usize = 28;
const PAGE_WIDTH: usize = 100;

/// One way to read the file.
#[derive(Clone)]
struct Offer {
    about: String,
    options: ReadOptions,
}

/// `columns` are those that `options` found, if they got so far.
pub(crate) fn refusal(
    cause: &str,
    columns: Option<Columns>,
    sample: &Sample,
    name: &str,
    options: &ReadOptions,
) -> Error {
    let (columns, splitting) = match columns {
        Some(columns) => {
            let &ReadOptions { format, delimiter, header, .. } = options;
            (columns, ReadOptions { format, delimiter, header, ..ReadOptions::default() })
        }
        None if sample.is_text => as_table(sample, options),
        None => return Error::input(cause),
    };
    let by_column =
        column_offers(&columns, &splitting).into_iter().filter_map(|offer| mended(offer, &columns, sample));
    let whole_lines = ("each whole line as a key".to_owned(), "text");
    let as_format = |(about, name): (String, &str)| Offer {
        about,
        options: ReadOptions { format: name.parse().ok(), ..ReadOptions::default() },
    };
    let working = |offer: &Offer| works(sample, &offer.options);
    let formats = formats_that_may_fit(sample).into_iter().map(as_format).filter(working);
    let is_json = Probe::new(sample, &splitting).json().is_some_and(|json| json.is_likely);
    let last_resort = Some(as_format(whole_lines)).filter(|offer| !is_json && working(offer));

    let mut text = format!("{cause}.\n\n{}", shown(&columns));
    let mut offers: Vec<Offer> = formats.collect();
    let has_format = !offers.is_empty();
    offers.extend(by_column.filter(|offer| !(has_format && offer.options.skip_bad_rows)).chain(last_resort));
    if !offers.is_empty() {
        text += "\nThese commands read it. To check one, put `stats --head 5` in place of `curve`.\n";
    }
    for Offer { about, options } in offers {
        text += &format!("  With {about}:\n    {}\n", command(name, &options));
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

/// Each with what it takes the rows for.
fn formats_that_may_fit(sample: &Sample) -> Vec<(String, &'static str)> {
    let defaults = ReadOptions::default();
    let probe = Probe::new(sample, &defaults);
    let trials = Format::all().filter(|_| sample.is_text).filter_map(|format| {
        let trial = format.0.trial(&probe).filter(|trial| trial.fits() && trial.failed == 0)?;
        Some((format.name(), trial.column_list().replace('*', "")))
    });
    // A layout that accounts for every field says more than one that passes over some.
    let width = sample.lines().map(|line| split_keys(line).count()).max().unwrap_or(0);
    let is_exact =
        |(_, layout): &(&str, String)| !layout.ends_with("...") || layout.split(' ').count() >= width;
    let (exact, loose): (Vec<_>, Vec<_>) = trials.partition(is_exact);
    let described = |(name, layout)| (format!("the rows as {name}, `{layout}`"), name);
    let mut formats: Vec<_> =
        if exact.is_empty() { loose } else { exact }.into_iter().map(described).collect();
    let words = split_keys(sample.text());
    let widths: HashSet<usize> = sample.lines().map(|line| split_keys(line).count()).collect();
    let are_numbers = sample.is_text && words.clone().all(|word| decimal(word).is_some());
    // Where only the start is at hand, the counts cannot be checked, but a first line of two is a sign.
    if are_numbers
        && (sample.is_whole
            || (widths.len() > 1
                && sample.lines().next().is_some_and(|first| split_keys(first).count() == 2)))
    {
        formats.push(("two counts and then the keys".into(), "contest"));
    }
    let has_clock = tabular::are_rising(sample.lines().filter_map(|line| split_keys(line).next()).collect());
    let are_words = words.clone().all(|word| word.iter().all(u8::is_ascii_alphanumeric));
    if sample.is_text && !has_clock && (are_numbers || (are_words && widths.len() > 1)) {
        formats.push(("every word as a key".into(), "words"));
    }
    formats
}

/// Offers for the column that looks most like keys: many values, which come again and are no clock.
fn column_offers(columns: &Columns, splitting: &ReadOptions) -> Vec<Offer> {
    let score = |&position: &usize| {
        let cells: Vec<&[u8]> = columns.values(position).collect();
        let distinct = cells.iter().collect::<HashSet<_>>().len();
        let is_clock =
            cells.iter().all(|cell| tabular::has_time_of_day(cell)) || tabular::are_rising(cells.clone());
        let is_plausible = distinct > 1
            && 2 * cells.len() > columns.rows.len()
            && !is_clock
            && !tabular::are_operations(cells.clone());
        let has_paths = cells.iter().all(|cell| cell.contains(&b'/'));
        let has_fractions = cells.iter().any(|cell| cell.contains(&b'.') && values::real(cell).is_some());
        let is_long = cells.iter().all(|cell| cell.len() > 6);
        (is_plausible, has_paths, !has_fractions, is_long, distinct, std::cmp::Reverse(position))
    };
    let flat = (0..columns.len()).filter(|position| !columns.composite.contains(position));
    let Some(position) = flat.max_by_key(score) else { return Vec::new() };
    let name = String::from_utf8(columns.names[position].clone()).ok();
    let by_name =
        name.and_then(|name| name.parse().ok()).filter(|column| columns.chosen(column) == [position]);
    let keys =
        ReadOptions { key_column: by_name.or(Some(Column::Number(position + 1))), ..splitting.clone() };

    let cells = columns.values(position);
    let is_hex = |cell: &[u8]| {
        values::strip_0x(cell).is_some() || ((6..=16).contains(&cell.len()) && decimal(cell).is_none())
    };
    let addresses = match cells.clone().map(decimal).collect::<Option<Vec<u64>>>() {
        Some(numbers) => numbers
            .iter()
            .any(|&number| number >= 1 << 16)
            .then_some(Addresses::Decimal)
            .filter(|_| numbers.iter().all(|number| number % 4 == 0)),
        None => (cells.clone().any(is_hex) && cells.clone().all(|cell| values::hexadecimal(cell).is_some()))
            .then_some(Addresses::Hex),
    };
    let column = columns.shown(position);
    let as_addresses = addresses.map(|addresses| Offer {
        about: format!("{column} as addresses, in lines of 64 bytes"),
        options: ReadOptions { addresses: Some(addresses), ..keys.clone() },
    });
    [Offer { about: format!("the keys in {column}"), options: keys }]
        .into_iter()
        .chain(as_addresses)
        .collect()
}

/// The offer with whatever else it takes to work.
fn mended(offer: Offer, columns: &Columns, sample: &Sample) -> Option<Offer> {
    let mends: [fn(&mut ReadOptions); 5] = [
        |_| {},
        |options| options.size_column = Some(Column::Ignored),
        |options| options.format = "csv".parse().ok(),
        |options| options.skip_bad_rows = true,
        |options| (options.size_column, options.skip_bad_rows) = (Some(Column::Ignored), true),
    ];
    let mended = mends.into_iter().map(|mend| {
        let mut offer = offer.clone();
        mend(&mut offer.options);
        offer
    });
    // Parquet cannot be opened from its start alone.
    let fits_rows = |options: &ReadOptions| {
        let passes = |mapping: &Mapping, row: &Vec<Vec<u8>>| {
            Sink::trial(|sink| mapping.request(&&row[..], sink)).is_ok()
        };
        let passed = bind(columns, None, options)
            .map(|binding| columns.rows.iter().filter(|row| passes(&binding.mapping, row)).count());
        options.format.is_none_or(|format| !format.is_text())
            && passed
                .is_ok_and(|passed| passed == columns.rows.len() || (options.skip_bad_rows && passed > 0))
    };
    mended
        .into_iter()
        .find(|offer| if sample.is_text { works(sample, &offer.options) } else { fits_rows(&offer.options) })
}

/// Whether the options make requests of the sample's rows, with no error.
fn works(sample: &Sample, options: &ReadOptions) -> bool {
    let read = || {
        let mut opened = choice::open(Input::open(sample.whole_rows()).ok()?, sample, options).ok()?.opened;
        let (mut batch, mut tally, mut requests) = (Batch::default(), Tally::default(), 0);
        let rules = Rules { ops: opened.default_ops, skip_bad_rows: options.skip_bad_rows };
        // Rows of large numbers may stand for millions of blocks each, and are then hardly this format.
        while let rows = tally.rows
            && requests < 1 << 22
        {
            batch.reset(DetailSet::NONE, 1 << 16);
            let outcome = opened.rows.read(&mut Sink::new(&mut batch, &mut tally, rules));
            requests += batch.len();
            if outcome.is_err() || tally.rows == rows {
                let is_sound =
                    opened.ending.filter(|_| sample.is_whole).is_none_or(|ending| ending(&tally).is_ok());
                return Some((outcome.is_ok() || sample.is_cut_array()) && is_sound && requests > 0);
            }
        }
        Some(tally.rows > 1000)
    };
    sample.is_text && read() == Some(true)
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
