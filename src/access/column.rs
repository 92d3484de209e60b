//! A long list that is kept in memory, or in a temporary file once it outgrows that.

use crate::{
    error::{Error, Result},
    file::{self, scratch_error},
};
use bytemuck::Pod;
use std::{
    borrow::Cow,
    fs::File,
    io::{Read, Seek, SeekFrom, Write},
    ops::Range,
    sync::{Mutex, PoisonError},
};

pub(crate) struct Column<T> {
    items: Vec<T>,
    file: Option<Mutex<File>>,
}

impl<T: Pod> Column<T> {
    pub fn of(items: Vec<T>) -> Self {
        Self { items, file: None }
    }

    pub fn is_empty(&self) -> bool {
        self.items.is_empty() && self.file.is_none()
    }

    pub fn extend(&mut self, items: &[T], fits_memory: bool) -> Result<()> {
        if items.is_empty()
            || (self.file.is_none() && fits_memory && self.items.try_reserve(items.len()).is_ok())
        {
            self.items.extend_from_slice(items);
            return Ok(());
        }
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(Mutex::new(file::scratch()?)),
        };
        let (file, earlier) =
            (file.get_mut().unwrap_or_else(PoisonError::into_inner), std::mem::take(&mut self.items));
        [&earlier[..], items]
            .into_iter()
            .try_for_each(|items| file.write_all(bytemuck::cast_slice(items)))
            .map_err(scratch_error)
    }

    /// Changes each item in turn.
    pub fn edit(&mut self, mut change: impl FnMut(&mut T)) -> Result<()> {
        const AT_ONCE: u64 = 1 << 16;
        self.items.iter_mut().for_each(&mut change);
        let Some(file) = &self.file else { return Ok(()) };
        let bytes =
            file.lock().unwrap_or_else(PoisonError::into_inner).metadata().map_err(scratch_error)?.len();
        let (len, mut edited) = (bytes / size_of::<T>() as u64, Self::of(Vec::new()));
        for start in (0..len).step_by(AT_ONCE as usize) {
            let mut items = self.get(start..len.min(start + AT_ONCE))?.into_owned();
            items.iter_mut().for_each(&mut change);
            edited.extend(&items, false)?;
        }
        *self = edited;
        Ok(())
    }

    /// Only a column on disk has to be copied.
    pub fn get(&self, range: Range<u64>) -> Result<Cow<'_, [T]>> {
        let Some(file) = &self.file else {
            return Ok(self.items.get(range.start as usize..range.end as usize).unwrap_or_default().into());
        };
        let (len, mut items) = ((range.end - range.start) as usize, Vec::new());
        items.try_reserve_exact(len).map_err(|_| Error::memory("the whole trace is needed at once"))?;
        items.resize(len, T::zeroed());
        let mut file = file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(range.start * size_of::<T>() as u64))
            .and_then(|_| file.read_exact(bytemuck::cast_slice_mut(&mut items)))
            .map_err(scratch_error)?;
        Ok(items.into())
    }
}
