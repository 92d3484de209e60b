//! A file that several threads read at their own offsets. The crate's own reader of a `File` shares one.

use crate::{
    error::{Error, Result},
    file::{self, scratch_error},
    trace::input::Input,
};
use bytes::Bytes;
use parquet::{
    errors::{ParquetError, Result as ParquetResult},
    file::reader::{ChunkReader, Length},
};
use std::{
    fs::File,
    io::{self, BufReader, Read, Seek, SeekFrom, Write},
    sync::{Arc, Mutex, PoisonError},
};

#[derive(Clone)]
pub(super) struct SharedFile {
    file: Arc<Mutex<File>>,
    len: u64,
    offset: u64,
}

impl SharedFile {
    /// The index of a Parquet file is at its end, so a pipe must first be copied to a file.
    pub fn new(mut input: Input<'_>) -> Result<Self> {
        let mut file = match input.file.take().filter(|_| input.compression.is_none()) {
            Some(file) => file,
            None => {
                let (mut copy, mut buffer) = (file::scratch()?, vec![0; 1 << 20]);
                while let len @ 1.. = input.fill(&mut buffer)? {
                    copy.write_all(&buffer[..len]).map_err(scratch_error)?;
                }
                copy
            }
        };
        let len =
            file.seek(SeekFrom::End(0)).map_err(|cause| Error::io("find the end of the file", cause))?;
        Ok(Self { file: Arc::new(Mutex::new(file)), len, offset: 0 })
    }
}

impl Read for SharedFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(self.offset))?;
        file.read(buffer).inspect(|&len| self.offset += len as u64)
    }
}

impl Length for SharedFile {
    fn len(&self) -> u64 {
        self.len
    }
}

impl ChunkReader for SharedFile {
    type T = BufReader<Self>;

    fn get_read(&self, offset: u64) -> ParquetResult<Self::T> {
        Ok(BufReader::new(Self { offset, ..self.clone() }))
    }

    fn get_bytes(&self, offset: u64, len: usize) -> ParquetResult<Bytes> {
        if offset.saturating_add(len as u64) > self.len {
            return Err(ParquetError::EOF("a page runs past the end of the file".into()));
        }
        let mut bytes = vec![0; len];
        Self { offset, ..self.clone() }.read_exact(&mut bytes)?;
        Ok(bytes.into())
    }
}
