//! A whole trace in a temporary file, for formats that must know the future or renumber the keys.

use crate::{
    error::Result,
    file::{self, scratch_error},
    memory::Budget,
    progress::Progress,
    trace::{
        event::{BATCH, Batch, DetailSet, Details, Key, Op},
        format::{Format, Out, Output, Plan},
        keys::{Interner, Names},
        read::Reader,
        source::{Content, Origin, Trace},
    },
    units,
};
use bytemuck::{Pod, Zeroable};
use std::{
    fs::File,
    io::{self, Read, Seek, SeekFrom, Write},
};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Record {
    id: u32,
    op: u32,
    size: u64,
    time: f64,
    ttl: f64,
    next_use: u64,
}

/// A spool that is being filled.
pub(crate) struct Spooler {
    file: File,
    interner: Interner,
    summary: Summary,
}

#[derive(Default)]
struct Summary {
    len: u64,
    /// The first size given for each object, or 0.
    sizes: Vec<u64>,
    /// Whether that size is only an error page's.
    is_stand_in: Vec<bool>,
    largest_size: u64,
    request_bytes: u64,
}

impl Spooler {
    pub fn new() -> Result<Self> {
        Ok(Self {
            file: file::scratch()?,
            interner: Interner::new(Budget::default(), 40)?,
            summary: Summary::default(),
        })
    }

    pub fn add(&mut self, batch: &Batch) -> Result<()> {
        let (mut ids, summary) = (Vec::new(), &mut self.summary);
        self.interner.intern(batch, 0..batch.len(), &mut ids)?;
        summary.sizes.resize(self.interner.len(), 0);
        summary.is_stand_in.resize(self.interner.len(), false);
        summary.len += ids.len() as u64;
        let record = |(index, &id): (usize, &u32)| {
            let Details { size, time, op, ttl, .. } = batch.details(index);
            let (known, is_stand_in) =
                (&mut summary.sizes[id as usize], &mut summary.is_stand_in[id as usize]);
            if size > 0 && (*known == 0 || (*is_stand_in && op != Op::FailedRead)) {
                (*known, *is_stand_in) = (size, op == Op::FailedRead);
            }
            summary.largest_size = summary.largest_size.max(size);
            summary.request_bytes = summary.request_bytes.saturating_add(size);
            Record { id, op: op as u32, size, time, ttl, next_use: 0 }
        };
        let records: Vec<Record> = ids.iter().enumerate().map(record).collect();
        self.file.write_all(bytemuck::cast_slice(&records)).map_err(scratch_error)
    }

    pub fn finish(self, progress: Progress) -> Spool {
        Spool {
            file: self.file,
            len: self.summary.len,
            names: self.interner.into_names(),
            summary: self.summary,
            progress,
        }
    }
}

pub(crate) struct Spool {
    file: File,
    len: u64,
    names: Names,
    summary: Summary,
    progress: Progress,
}

impl Trace<'static> {
    /// The requests that `fill` gives, as a trace that remembers how `reader` read those that they came from.
    pub(crate) fn derived(
        reader: Reader<'_>,
        fill: impl FnMut(&mut Batch) -> Result<()> + Send + 'static,
    ) -> Self {
        let mut trace =
            Trace::from_filler("misses", reader.has, reader.max_key, fill).with_name(&reader.name);
        if let Content::Part(part) = &mut trace.content
            && let Origin::Ready(_, opened) = &mut part.origin
        {
            opened.has_failed_reads = reader.has_failed_reads;
        }
        Trace { progress: reader.progress, history: Some((reader.readings, reader.warnings)), ..trace }
    }
}

impl Spool {
    /// The requests whose positions pass `keep`, as a trace that remembers how `reader` read them.
    pub fn into_trace(
        self,
        reader: Reader<'_>,
        keep: impl Fn(u64) -> bool + Send + 'static,
    ) -> Trace<'static> {
        let mut numbers = 0..self.len.div_ceil(BATCH as u64);
        let fill = move |batch: &mut Batch| {
            while !batch.is_full()
                && let Some(number) = numbers.next()
            {
                for (position, Record { id, op, size, time, ttl, .. }) in
                    (number * BATCH as u64..).zip(self.read(number)?)
                {
                    if keep(position) {
                        batch.add(
                            self.names.key(id),
                            Details { size, time, op: Op::ALL[op as usize], ttl, ..Details::NONE },
                        );
                    }
                }
            }
            Ok(())
        };
        Trace::derived(reader, fill)
    }

    fn seek(&self, batch: u64) -> io::Result<&File> {
        (&self.file).seek(SeekFrom::Start(batch * (BATCH * size_of::<Record>()) as u64)).map(|_| &self.file)
    }

    fn read(&self, batch: u64) -> Result<Vec<Record>> {
        let mut records =
            vec![Record::zeroed(); (self.len - batch * BATCH as u64).min(BATCH as u64) as usize];
        self.seek(batch)
            .and_then(|mut file| file.read_exact(bytemuck::cast_slice_mut(&mut records)))
            .map_err(scratch_error)?;
        self.progress.played(records.len())?;
        Ok(records)
    }

    fn link_next_uses(&self) -> Result<()> {
        self.progress.begin("looking ahead", Some(self.len));
        let (mut next_uses, mut position) = (vec![0; self.names.len()], self.len);
        for batch in (0..self.len.div_ceil(BATCH as u64)).rev() {
            let mut records = self.read(batch)?;
            for record in records.iter_mut().rev() {
                record.next_use = std::mem::replace(&mut next_uses[record.id as usize], position);
                position -= 1;
            }
            self.seek(batch)
                .and_then(|mut file| file.write_all(bytemuck::cast_slice(&records)))
                .map_err(scratch_error)?;
        }
        Ok(())
    }

    /// Returns the number of requests, and what could not be kept.
    pub(super) fn write(
        self,
        format: Format,
        output: Output,
        mut plan: Plan,
        out: Out<'_>,
    ) -> Result<(u64, Vec<String>)> {
        let is_too_wide = |key: Key<'_>, most: u64| !matches!(key, Key::Int(key) if key <= most);
        let misfit = output.max_key.and_then(|most| self.names.keys().find(|&key| is_too_wide(key, most)));
        // The formats with next uses are libCacheSim's, which has whole seconds and drops a size of 0.
        let for_libcachesim = output.needs_future && output.max_key.is_some();
        if for_libcachesim {
            self.link_next_uses()?;
        }
        let totals = &mut plan.totals;
        (totals.requests, totals.objects, totals.largest_size) =
            (self.len, self.names.len() as u64, self.summary.largest_size);
        totals.request_bytes = self.summary.request_bytes.max(self.len);
        totals.object_bytes =
            self.summary.sizes.iter().fold(0, |sum: u64, &size| sum.saturating_add(size.max(1)));
        totals.has_text_keys = self.names.keys().any(|key| matches!(key, Key::Text(_)));

        self.progress.begin("writing", Some(self.len));
        let (mut writer, mut batch) = ((output.start)(out, &plan)?, Batch::default());
        let (mut sizes_filled, mut sizes_dropped, mut times_cut) = (0, 0, false);
        for number in 0..self.len.div_ceil(BATCH as u64) {
            let records = self.read(number)?;
            batch.reset(DetailSet::ALL, BATCH);
            for &Record { id, op, mut size, time, ttl, .. } in &records {
                let is_error_page = Op::ALL[op as usize] == Op::FailedRead && size > 0;
                if is_error_page
                    && self.summary.sizes[id as usize] > 0
                    && !self.summary.is_stand_in[id as usize]
                {
                    (size, sizes_dropped) = (0, sizes_dropped + 1);
                }
                if for_libcachesim && size == 0 {
                    size = self.summary.sizes[id as usize].max(1);
                    sizes_filled += 1;
                }
                times_cut |= for_libcachesim && !time.is_nan() && f64::from(time as u32) != time;
                let key = if misfit.is_some() { Key::Int(u64::from(id) + 1) } else { self.names.key(id) };
                batch.add(key, Details { size, time, op: Op::ALL[op as usize], ttl, ..Details::NONE });
            }
            writer.write(&batch, &records.iter().map(|record| record.next_use).collect::<Vec<_>>())?;
        }

        let mut warnings = writer.finish()?;
        warnings.extend(misfit.map(|key| {
            let key = crate::escape::excerpt(key.to_string());
            format!("{format} cannot hold keys such as {key}, so all keys were numbered from 1 in order of appearance, which changes no count")
        }));
        if sizes_filled > 0 && plan.has.sizes {
            let requests = units::counted(sizes_filled, "request");
            warnings.push(format!("{requests} of unknown size got the object's size, or 1, since libCacheSim drops a record of size 0; curves in bytes may differ from the original's"));
        }
        if sizes_dropped > 0 && plan.has.sizes {
            let requests = units::counted(sizes_dropped, "request");
            warnings.push(format!(
                "{format} cannot mark an error reply, so {requests} lost the size of theirs, which would have passed for the object's; curves in bytes may differ slightly"
            ));
        }
        if times_cut {
            warnings.push(format!(
                "{format} cannot hold times other than whole seconds from 0 to 2³², so they were cut to that"
            ));
        }
        Ok((self.len, warnings))
    }
}
