//! Giving requests their groups, where the rows do not.

use super::selector::unknown_field;
use crate::{
    error::{Error, Result},
    trace::{
        event::Batch,
        options::ReadOptions,
        parse::{Opened, Prompts, parts_of_key, prefix},
    },
};

pub(super) enum Grouper {
    /// By so many of the key's first parts.
    Key(usize),
    Op,
    File(String),
}

impl Grouper {
    /// `None` if there is nothing left to do. Fails on a field that the file does not have.
    pub fn new(
        options: &ReadOptions,
        opened: &Opened<'_>,
        name: &str,
        is_file: bool,
    ) -> Result<Option<Self>> {
        let Some(field) = options.by.as_deref().filter(|_| !opened.is_grouped) else { return Ok(None) };
        let grouper = match &*field.to_ascii_lowercase() {
            "group" if !is_file => return Ok(None),
            "file" => return Ok(Some(Self::File(name.into()))),
            "op" if opened.has.ops => Self::Op,
            _ => {
                Self::Key(parts_of_key(field).ok_or_else(|| unknown_field("--by", field, opened, &["file"]))?)
            }
        };
        if opened.prompts == Prompts::Read {
            return Err(Error::usage("a prompt is kept whole, so --by needs a member of its row, or file"));
        }
        Ok(Some(grouper))
    }

    pub fn label(&self, batch: &mut Batch) {
        let (mut groups, mut digits) = (std::mem::take(&mut batch.groups), itoa::Buffer::new());
        for (index, group) in groups.of_request.iter_mut().enumerate() {
            *group = groups.names.number(match self {
                Self::Key(parts) => prefix(batch.key(index).spell(&mut digits), *parts),
                Self::Op => batch.ops[index].name().as_bytes(),
                Self::File(name) => name.as_bytes(),
            });
        }
        batch.groups = groups;
    }
}
