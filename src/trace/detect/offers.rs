//! Ways to read a file that was refused. Each is tried on the start of the file before it is offered.

use super::{choice, key_check::KeyCheck, tabular};
use crate::trace::{
    event::{Batch, DetailSet, decimal},
    format::Format,
    input::{Input, Sample},
    options::{Addresses, Column, ReadOptions},
    parse::{Rules, Sink, Tally, split_keys, values},
    table::{Columns, Mapping, Probe, bind},
};
use std::{cmp::Reverse, collections::HashSet};

#[derive(Clone)]
pub(super) struct Offer {
    /// Completes "With …".
    pub about: String,
    pub options: ReadOptions,
}

impl Offer {
    fn of_format(about: impl Into<String>, name: &str) -> Self {
        Self {
            about: about.into(),
            options: ReadOptions { format: name.parse().ok(), ..ReadOptions::default() },
        }
    }

    fn with_addresses(&self, addresses: Addresses) -> Self {
        let kind = match addresses {
            Addresses::Hex => "hexadecimal addresses",
            Addresses::Decimal => "decimal addresses",
            Addresses::Sectors => "sectors",
        };
        Self {
            about: format!("{}, as {kind}", self.about),
            options: ReadOptions { addresses: Some(addresses), ..self.options.clone() },
        }
    }
}

/// The likeliest first. `splitting` is the options under which the file has these `columns`.
pub(super) fn offers(columns: &Columns, splitting: &ReadOptions, sample: &Sample) -> Vec<Offer> {
    let is_sound = |offer: &Offer| trial(sample, &offer.options).is_some_and(|keys| !keys.are_absurd());
    let mut offers: Vec<Offer> = format_offers(sample).into_iter().filter(is_sound).collect();
    let has_format = !offers.is_empty();
    let by_column =
        likely_keys(columns).into_iter().flat_map(|position| column_offers(columns, position, splitting));
    let by_column = by_column.filter_map(|offer| mended(offer, columns, sample));
    offers.extend(by_column.filter(|offer| !(has_format && offer.options.skip_bad_rows)));

    let is_json = Probe::new(sample, splitting).json().is_some_and(|json| json.is_likely);
    let whole_lines = Offer::of_format("each whole line as a key", "text");
    offers.extend(Some(whole_lines).filter(|offer| !is_json && trial(sample, &offer.options).is_some()));
    offers
}

fn format_offers(sample: &Sample) -> Vec<Offer> {
    let defaults = ReadOptions::default();
    let probe = Probe::new(sample, &defaults);
    let trials = Format::all().filter(|_| sample.is_text).filter_map(|format| {
        let trial = format.0.trial(&probe).filter(|trial| trial.fits() && trial.failed == 0)?;
        let layout = trial.column_list().replace('*', "");
        let (offer, addresses) = (
            Offer::of_format(format!("the rows as {format}, `{layout}`"), format.name()),
            trial.values(sample, "address"),
        );
        let are_digits = !addresses.is_empty() && addresses.iter().all(|address| decimal(address).is_some());
        let radixes = [Addresses::Decimal, Addresses::Hex].map(|addresses| offer.with_addresses(addresses));
        Some((layout, if are_digits { radixes.into() } else { vec![offer] }))
    });
    // A layout that accounts for every field says more than one that passes over some.
    let widths: HashSet<usize> = sample.lines().map(|line| split_keys(line).count()).collect();
    let is_exact = |(layout, _): &(String, _)| {
        !layout.ends_with("...") || widths.iter().all(|&width| width <= layout.split(' ').count())
    };
    let (exact, loose): (Vec<_>, Vec<_>) = trials.partition(is_exact);
    let mut offers: Vec<Offer> =
        if exact.is_empty() { loose } else { exact }.into_iter().flat_map(|(_, offers)| offers).collect();

    let words = split_keys(sample.text());
    let are_numbers = words.clone().all(|word| decimal(word).is_some());
    // Where only the start is at hand, the counts cannot be checked, but a first line of two is a sign.
    let starts_with_two =
        widths.len() > 1 && sample.lines().next().is_some_and(|first| split_keys(first).count() == 2);
    if are_numbers && (sample.is_whole || starts_with_two) {
        offers.push(Offer::of_format("two counts and then the keys", "contest"));
    }
    let has_clock = tabular::are_rising(sample.lines().filter_map(|line| split_keys(line).next()).collect());
    let are_words = words.clone().all(|word| word.iter().all(u8::is_ascii_alphanumeric));
    if !has_clock && (are_numbers || (are_words && widths.len() > 1)) {
        offers.push(Offer::of_format("every word as a key", "words"));
    }
    offers
}

/// The one or two columns that look most like keys: with many values, which come again and are no clock.
fn likely_keys(columns: &Columns) -> Vec<usize> {
    let signs = |position: usize| {
        let cells: Vec<&[u8]> = columns.values(position).collect();
        let (distinct, name) = (cells.iter().collect::<HashSet<_>>().len(), columns.simple(position));
        let is_clock = name.contains("time")
            || cells.iter().all(|cell| tabular::has_time_of_day(cell))
            || tabular::rise(&cells);
        let is_plausible = distinct > 1
            && 2 * cells.len() > columns.rows.len()
            && !is_clock
            && !tabular::are_operations(cells.clone());
        let has_paths = cells.iter().all(|cell| cell.contains(&b'/'));
        let has_fractions = cells.iter().any(|cell| cell.contains(&b'.') && values::real(cell).is_some());
        let (comes_again, is_long) =
            (10 * distinct <= 9 * cells.len(), cells.iter().all(|cell| cell.len() > 6));
        (is_plausible, has_paths, !has_fractions, comes_again && distinct > 16, is_long, distinct)
    };
    let mut positions: Vec<usize> =
        (0..columns.len().min(1000)).filter(|position| !columns.composite.contains(position)).collect();
    positions.sort_by_cached_key(|&position| Reverse(signs(position)));
    let plausible = positions.iter().take(2).filter(|&&position| signs(position).0).count();
    // With one column there is nothing to choose.
    positions.truncate(if columns.len() > 1 { plausible.max(1) } else { 0 });
    positions
}

fn column_offers(columns: &Columns, position: usize, splitting: &ReadOptions) -> Vec<Offer> {
    let name = String::from_utf8(columns.names[position].clone()).ok();
    let by_name =
        name.and_then(|name| name.parse().ok()).filter(|column| columns.chosen(column) == [position]);
    let options =
        ReadOptions { key_column: by_name.or(Some(Column::Number(position + 1))), ..splitting.clone() };
    let keys = Offer { about: format!("the keys in {}", columns.shown(position)), options };

    let cells = columns.values(position);
    let is_hex = |cell: &[u8]| {
        values::strip_0x(cell).is_some() || ((6..=16).contains(&cell.len()) && decimal(cell).is_none())
    };
    let numbers = cells
        .clone()
        .map(decimal)
        .collect::<Option<Vec<u64>>>()
        .filter(|numbers| numbers.iter().any(|&number| number >= 1 << 16));
    let are_multiples =
        |of: u64| numbers.as_ref().is_some_and(|numbers| numbers.iter().all(|number| number % of == 0));
    let kinds = [
        (
            cells.clone().any(is_hex) && cells.clone().all(|cell| values::hexadecimal(cell).is_some()),
            Addresses::Hex,
        ),
        (are_multiples(4), Addresses::Decimal),
        (are_multiples(8) && !are_multiples(64), Addresses::Sectors),
    ];
    let as_addresses =
        kinds.into_iter().filter(|(may_be, _)| *may_be).map(|(_, addresses)| keys.with_addresses(addresses));
    [keys.clone()].into_iter().chain(as_addresses).collect()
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
    mended.into_iter().find(|offer| {
        if sample.is_text { trial(sample, &offer.options).is_some() } else { fits_rows(&offer.options) }
    })
}

/// How the keys behave, if the options make requests of the sample's rows with no error.
fn trial(sample: &Sample, options: &ReadOptions) -> Option<KeyCheck> {
    let input = Input::open(Some(sample).filter(|sample| sample.is_text)?.whole_rows()).ok()?;
    let (mut opened, mut keys) =
        (choice::open(input, sample, options).ok()?.opened, KeyCheck::new(false).ok()?);
    let (mut batch, mut tally, mut requests) = (Batch::default(), Tally::default(), 0);
    let rules = Rules {
        ops: opened.default_ops,
        skip_bad_rows: options.skip_bad_rows,
        needs_known_ops: false,
        block_tokens: None,
        is_private: false,
        has_lines: false,
    };
    // Rows of large numbers may stand for millions of blocks each, and are then hardly this format.
    while let rows = tally.rows
        && requests < 1 << 22
    {
        batch.reset(DetailSet::NONE, 1 << 16);
        let outcome = opened.rows.read(&mut Sink::new(&mut batch, &mut tally, rules));
        requests += batch.len();
        keys.add(&batch).ok()?;
        if outcome.is_err() || tally.rows == rows {
            let is_sound =
                opened.ending.filter(|_| sample.is_whole).is_none_or(|ending| ending(&tally).is_ok());
            return ((outcome.is_ok() || sample.is_cut_array()) && is_sound && requests > 0).then_some(keys);
        }
    }
    (tally.rows > 1000).then_some(keys)
}
