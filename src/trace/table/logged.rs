//! The columns that only the model of a real server reads.

use crate::trace::{
    event::{Logged, Outcome},
    parse::Cells,
};

pub(super) struct LoggedColumns {
    pub client: Option<usize>,
    pub outcome: Option<usize>,
    pub key_size: Option<usize>,
}

impl LoggedColumns {
    pub fn columns(&self) -> impl Iterator<Item = usize> {
        [self.client, self.outcome, self.key_size].into_iter().flatten()
    }

    pub fn read(&self, cells: &impl Cells) -> Logged {
        let key_size = self.key_size.and_then(|column| cells.whole(column));
        Logged {
            client: self.client.map_or(0, |column| Logged::client_named(cells.text(column))),
            outcome: self.outcome.map_or(Outcome::Unknown, |column| Outcome::of_word(cells.text(column))),
            key_size: key_size.map_or(0, |size| size.try_into().unwrap_or(u16::MAX)),
            ..Logged::NONE
        }
    }
}
