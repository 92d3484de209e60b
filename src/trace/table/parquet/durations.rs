//! The units of durations. Parquet has no such type, so Arrow's writers store plain integers, and
//! the unit in a copy of their own schema.
//!
//! That copy is a FlatBuffer. The `arrow-ipc` crate would read it, but would add several crates to the build
//! for the sake of five fields.

use crate::trace::table::description::Clock;
use base64::{Engine, engine::general_purpose::STANDARD};
use parquet::file::metadata::FileMetaData;

// The numbers of fields and types in Arrow's `Message.fbs` and `Schema.fbs`.
const MESSAGE_HEADER: usize = 2;
const SCHEMA_FIELDS: usize = 1;
const FIELD_NAME: usize = 0;
const FIELD_TYPE_TAG: usize = 2;
const FIELD_TYPE: usize = 3;
const DURATION_TAG: u8 = 18;
const DURATION_UNIT: usize = 0;

/// The name and unit of each outermost column that is a duration.
pub(super) fn units(metadata: &FileMetaData) -> Vec<(String, Clock)> {
    let entry = metadata.key_value_metadata().into_iter().flatten().find(|entry| entry.key == "ARROW:schema");
    let message = entry.and_then(|entry| STANDARD.decode(entry.value.as_ref()?).ok()).unwrap_or_default();
    // The message follows its length, and in all but old files a mark before that.
    let buffer =
        FlatBuffer(message.get(if message.starts_with(&[0xff; 4]) { 8 } else { 4 }..).unwrap_or_default());
    let fields = buffer
        .follow(0)
        .and_then(|message| buffer.child(buffer.child(message, MESSAGE_HEADER)?, SCHEMA_FIELDS));
    let Some((fields, count)) = fields.and_then(|fields| Some((fields, buffer.number(fields)?))) else {
        return Vec::new();
    };
    (1..=count)
        .map_while(|index| buffer.follow(fields + 4 * index))
        .filter_map(|field| buffer.duration(field))
        .collect()
}

struct FlatBuffer<'a>(&'a [u8]);

impl FlatBuffer<'_> {
    fn bytes<const N: usize>(&self, at: usize) -> Option<[u8; N]> {
        self.0.get(at..)?.first_chunk().copied()
    }

    fn number(&self, at: usize) -> Option<usize> {
        self.bytes(at).map(|bytes| u32::from_le_bytes(bytes) as usize)
    }

    fn short(&self, at: usize) -> Option<usize> {
        self.bytes(at).map(|bytes| u16::from_le_bytes(bytes).into())
    }

    fn follow(&self, at: usize) -> Option<usize> {
        at.checked_add(self.number(at)?)
    }

    /// Where a table's field is. `None` if it has its default value.
    fn field(&self, table: usize, index: usize) -> Option<usize> {
        let offsets = table.checked_add_signed(-(i32::from_le_bytes(self.bytes(table)?) as isize))?;
        let entry =
            Some(4 + 2 * index).filter(|&entry| self.short(offsets).is_some_and(|len| entry < len))?;
        self.short(offsets + entry).filter(|&offset| offset > 0).map(|offset| table + offset)
    }

    fn child(&self, table: usize, index: usize) -> Option<usize> {
        self.follow(self.field(table, index)?)
    }

    fn duration(&self, field: usize) -> Option<(String, Clock)> {
        self.bytes(self.field(field, FIELD_TYPE_TAG)?).filter(|&tag| tag == [DURATION_TAG])?;
        let unit =
            self.field(self.child(field, FIELD_TYPE)?, DURATION_UNIT).map_or(Some(1), |at| self.short(at))?;
        let name = self.child(field, FIELD_NAME)?;
        let name = self.0.get(name + 4..)?.get(..self.number(name)?)?;
        Some((String::from_utf8_lossy(name).into_owned(), Clock::PerSecond(*[1.0, 1e3, 1e6, 1e9].get(unit)?)))
    }
}
