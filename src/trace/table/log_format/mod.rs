//! Web logs in a layout that the user gives: an nginx `log_format` or an Apache `LogFormat`.

mod directives;

use super::{
    bind::bind,
    columns::{Columns, OpenError, Opening},
    description::{Description, Layout, Web},
};
use crate::{
    error::{Error, Result},
    escape::excerpt,
    trace::{
        input::{Chunks, Input},
        options::ReadOptions,
        parse::{Fault, Line, Parsed, Sink, line_rows},
    },
};
use directives::Part;
use memchr::memmem;
use std::sync::Arc;

/// Apache's directives go by the names of nginx's variables.
static LOG: Description = Description {
    size: "body_bytes_sent|bytes_sent",
    time: "time_iso8601|time_local|time_custom|msec",
    fields: &[("client", "remote_addr")],
    ..Description::web(
        Layout::Named(""),
        Web {
            request: "request",
            method: "request_method",
            target: "request_uri",
            path: "uri|document_uri",
            query: "args|query_string",
            host: "host|http_host|server_name",
            status: "status",
        },
    )
};

#[derive(Clone)]
pub(crate) struct LogFormat(Arc<[Part]>);

impl LogFormat {
    pub fn parse(text: &str) -> Result<Self> {
        let parts = directives::parse(text).map_err(|cause| Error::usage(format!("--log-format {cause}")))?;
        let format = Self(parts.into());
        for (index, pair) in format.0.windows(2).enumerate() {
            if let [Part::Variable(first), Part::Variable(second)] = pair
                && opening(&second.name).is_none()
                && first.name != "is_args"
                && (format.is_read(index) || format.is_read(index + 1))
            {
                let (first, second) = (&first.name, &second.name);
                return Err(Error::usage(format!(
                    "--log-format has nothing between `{first}` and `{second}`, so they cannot be told apart"
                )));
            }
        }
        Ok(format)
    }

    /// Whether a part is a variable that requests are made from.
    fn is_read(&self, index: usize) -> bool {
        let names = "request request_method request_uri uri args query_string host http_host server_name status body_bytes_sent bytes_sent";
        matches!(&self.0[index], Part::Variable(variable) if names.split(' ').any(|name| name == variable.name))
    }

    pub fn open<'a>(self, input: Input<'a>, options: &ReadOptions) -> Opening<'a> {
        let names = self
            .0
            .iter()
            .filter_map(|part| if let Part::Variable(variable) = part { Some(&variable.name) } else { None });
        let columns = Columns::new(names);
        let has_target = columns.find("request|request_uri|uri|document_uri").is_some();
        if !has_target && options.key_column.is_none() {
            let advice = "it needs $request, $request_uri or $uri, or in Apache's terms %r or %U; or else name one with --key-column";
            return Err(Error::usage(format!(
                "--log-format has no field that says what was requested; {advice}"
            ))
            .into());
        }
        let binding =
            bind(&columns, Some(&LOG).filter(|_| has_target), options).map_err(|error| match error {
                OpenError::Unclear(cause, _) => Error::input(cause).into(),
                failed => failed,
            })?;
        let mapping = Arc::clone(&binding.mapping);
        let parse = move |line: &[u8], sink: &mut Sink<'_>| {
            mapping.request(&&self.split(line)?[..], sink).map(|()| Line::Row)
        };
        Ok(binding.open(line_rows(Chunks::new(input), 0, parse)))
    }

    fn split<'l>(&self, line: &'l [u8]) -> Parsed<Vec<&'l [u8]>> {
        let (mut fields, mut rest) = (Vec::with_capacity(self.0.len()), line);
        let mismatch = |expected: &[u8], rest: &[u8]| {
            Fault::new(format!(
                "--log-format expects {} next, but the line goes on {}",
                excerpt(expected),
                excerpt(rest)
            ))
        };
        for (index, part) in self.0.iter().enumerate() {
            let following = &self.0[index + 1..];
            rest = match part {
                Part::Text(text) => rest.strip_prefix(&text[..]).ok_or_else(|| mismatch(text, rest))?,
                Part::Variable(variable) => {
                    let closing = following
                        .iter()
                        .find_map(|part| if let Part::Text(text) = part { Some(&text[..]) } else { None });
                    let end = closing.map_or(Some(rest.len()), |closing| end_of(variable, rest, closing));
                    let mut value =
                        &rest[..end.ok_or_else(|| mismatch(closing.unwrap_or_default(), rest))?];
                    if variable.name == "is_args" {
                        value = &value[..usize::from(value.starts_with(b"?"))];
                    } else if let Some(Part::Variable(next)) = following.first() {
                        let next_start = opening(&next.name).and_then(|byte| memchr::memchr(byte, value));
                        value = &value[..next_start.unwrap_or(value.len())];
                    }
                    fields.push(value);
                    &rest[value.len()..]
                }
            };
        }
        match rest.trim_ascii() {
            [] => Ok(fields),
            extra => Err(Fault::new(format!(
                "the line goes on past the end of --log-format, with {}",
                excerpt(extra)
            ))),
        }
    }
}

/// The byte that a variable's value starts with, unless it is empty.
fn opening(name: &str) -> Option<u8> {
    match name {
        "request_uri" | "uri" | "document_uri" => Some(b'/'),
        "is_args" | "query_string" => Some(b'?'),
        _ => None,
    }
}

/// Where a value ends: at the first `closing` that cannot be a part of it.
fn end_of(variable: &directives::Variable, text: &[u8], closing: &[u8]) -> Option<usize> {
    let is_escaped = |at: usize| text[..at].iter().rev().take_while(|&&byte| byte == b'\\').count() % 2 == 1;
    // nginx joins the values for several upstreams with `, ` and ` : `.
    let is_in_list = |at: usize| {
        text[..at].ends_with(b",") || text[..at].ends_with(b" :") || text[at..].starts_with(b" : ")
    };
    let is_list = variable.name.starts_with("upstream_") || variable.name.ends_with("forwarded_for");
    let own_marks = variable.shape.iter().filter(|&&byte| byte == closing[0]).count();
    let start = match own_marks.checked_sub(1).filter(|_| !text.starts_with(b"- ")) {
        Some(last) => memchr::memchr_iter(closing[0], text).nth(last)? + 1,
        None => 0,
    };
    let mut ends = memmem::find_iter(&text[start..], closing).map(|at| start + at);
    ends.find(|&at| match closing[0] {
        b'"' => !is_escaped(at),
        b' ' => !(is_list && is_in_list(at)),
        _ => true,
    })
}
