//! The parts of an HTTP request, however a log spreads them over its columns.

use super::{columns::Columns, description::Web};
use crate::trace::parse::Cells;
use memchr::{memchr, memrchr};
use std::borrow::Cow;

/// The columns that every web log gains, in this order after its own.
const DERIVED: [&str; 5] = ["method", "url", "path", "host", "status"];
pub(super) const METHOD: usize = 0;
pub(super) const URL: usize = 1;
pub(super) const HOST: usize = 3;
pub(super) const STATUS: usize = 4;

pub(super) struct WebColumns {
    request: Option<usize>,
    method: Option<usize>,
    target: Option<usize>,
    query: Option<usize>,
    host: Option<usize>,
    status: Option<usize>,
    /// The position of the first derived column.
    pub derived: usize,
}

/// A row, with the derived columns after its own.
pub(super) struct WebRow<'a, C> {
    cells: &'a C,
    derived: usize,
    method: &'a [u8],
    url: Cow<'a, [u8]>,
    host: &'a [u8],
    status: &'a [u8],
}

impl WebColumns {
    /// Finds the log's columns, and adds the derived ones. `None` if nothing says what was asked for.
    pub fn new(web: &Web, columns: &mut Columns) -> Option<Self> {
        let [request, method, target, path, query, host, status] =
            [web.request, web.method, web.target, web.path, web.query, web.host, web.status]
                .map(|names| columns.find(names));
        request.or(target).or(path)?;
        let derived = columns.len();
        DERIVED.into_iter().for_each(|name| columns.add_derived(name));
        // A path may have been rewritten by the server, so it is the last resort.
        let (target, query) = if target.or(request).is_some() { (target, None) } else { (path, query) };
        Some(Self { request, method, target, query, host, status, derived })
    }

    pub fn sources(&self) -> impl Iterator<Item = usize> {
        [self.request, self.method, self.target, self.query, self.host, self.status].into_iter().flatten()
    }

    /// Whether any of the first rows names a host, or with no rows at hand whether a column may.
    pub fn has_host(&self, columns: &Columns) -> bool {
        let has_host = |row: &Vec<Vec<u8>>| self.row(&&row[..]).is_some_and(|row| !row.host.is_empty());
        if columns.rows.is_empty() { self.host.is_some() } else { columns.rows.iter().any(has_host) }
    }

    pub fn has_method(&self) -> bool {
        self.request.or(self.method).is_some()
    }

    /// `None` for a row that was no HTTP request, such as `-` or a TLS handshake.
    #[inline]
    pub fn row<'a, C: Cells>(&self, cells: &'a C) -> Option<WebRow<'a, C>> {
        let cell = |column: Option<usize>| {
            column.map(|column| cells.text(column)).filter(|&cell| !cell.is_empty() && cell != b"-")
        };
        let line = cell(self.request).and_then(request_line);
        let target = cell(self.target).or(line.map(|(_, target)| target))?;
        let method = cell(self.method).or(line.map(|(method, _)| method));
        let url = match cell(self.query) {
            Some(query) => [target, b"?", query.strip_prefix(b"?").unwrap_or(query)].concat().into(),
            None => target.into(),
        };
        // Squid puts its own verdict first, as in `TCP_MISS/200`.
        let status =
            cell(self.status).map(|status| &status[memrchr(b'/', status).map_or(0, |slash| slash + 1)..]);
        Some(WebRow {
            cells,
            derived: self.derived,
            method: method.unwrap_or(if self.has_method() { b"" } else { b"GET" }),
            url,
            host: split_absolute(target).map(|(host, _)| host).or(cell(self.host)).unwrap_or_default(),
            status: status.unwrap_or_default(),
        })
    }
}

/// The method and the target.
fn request_line(line: &[u8]) -> Option<(&[u8], &[u8])> {
    let (method, target) = line.split_at(memchr(b' ', line)?);
    let protocol = memrchr(b' ', target).filter(|&at| at > 0 && target[at..].starts_with(b" HTTP/"));
    let target = target[..protocol.unwrap_or(target.len())].trim_ascii();
    (!target.is_empty() && method != b"-").then_some((method, target))
}

/// The host of a URL that has one, and what follows it.
#[inline]
fn split_absolute(url: &[u8]) -> Option<(&[u8], &[u8])> {
    let scheme = url.iter().take_while(|byte| byte.is_ascii_alphabetic()).count();
    let rest = url[scheme..].strip_prefix(b"://")?;
    Some(rest.split_at(memchr::memchr2(b'/', b'?', rest).unwrap_or(rest.len())))
}

pub(super) fn is_absolute(url: &[u8]) -> bool {
    split_absolute(url).is_some()
}

impl<C: Cells> Cells for WebRow<'_, C> {
    #[inline]
    fn text(&self, column: usize) -> &[u8] {
        match column.checked_sub(self.derived) {
            None => self.cells.text(column),
            Some(METHOD) => self.method,
            Some(URL) => &self.url,
            Some(HOST) => self.host,
            Some(STATUS) => self.status,
            Some(_) => {
                let path = split_absolute(&self.url).map_or(&self.url[..], |(_, rest)| rest);
                &path[..memchr(b'?', path).unwrap_or(path.len())]
            }
        }
    }
}
