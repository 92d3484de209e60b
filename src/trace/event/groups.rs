//! The group of each request in a batch.

use indexmap::IndexSet;

/// Names, numbered in the order that they first come.
#[derive(Debug, Default)]
pub(crate) struct GroupNames(IndexSet<Box<[u8]>, foldhash::fast::RandomState>);

impl GroupNames {
    #[inline]
    pub fn number(&mut self, name: &[u8]) -> u32 {
        self.0.get_index_of(name).unwrap_or_else(|| self.0.insert_full(name.into()).0) as u32
    }

    pub fn name(&self, number: u32) -> &[u8] {
        self.0.get_index(number as usize).map_or(&[], |name| name)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }
}

/// Each batch numbers its own names, so that batches can be parsed side by side.
#[derive(Debug, Default)]
pub(crate) struct Groups {
    pub names: GroupNames,
    pub of_request: Vec<u32>,
    /// That of the requests that are added next.
    pub current: u32,
}

impl Groups {
    pub fn forget_names(&mut self) {
        self.names.0.clear();
        self.current = self.names.number(b"");
    }
}
