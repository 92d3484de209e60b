//! Every item's forward distance at one time: the order in which the optimum ranks them.

use super::sequence::{Paging, Sequence};
use crate::{
    error::{Error, Result},
    trace::{Reading, Trace},
};
use serde::Serialize;

/// What lies ahead just after one request.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ForwardDistances {
    /// The number of that request, or 0 for before the trace.
    pub time: u64,
    /// Every item of the trace, from the nearest. Those that never come again are last.
    pub items: Vec<ForwardDistance>,
    /// How each file was read.
    pub readings: Vec<Reading>,
    /// Doubts about the input.
    pub warnings: Vec<String>,
}

/// One item at that time.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ForwardDistance {
    /// Its key.
    pub key: String,
    /// The distinct keys requested after the time, up to and including its next request. `None` is infinite.
    pub forward: Option<u64>,
    /// The time of that request.
    pub next: Option<u64>,
    /// The time of its latest request so far, if it has had one.
    pub last: Option<u64>,
}

/// The forward distance of every item just after the request at `time`.
///
/// ```
/// let ahead = cachecurve::theory::forward_distances(cachecurve::Trace::from_text("a b c c b a"), 2)?;
/// let order: Vec<_> = ahead.items.iter().map(|item| (&*item.key, item.forward)).collect();
/// assert_eq!(order, [("c", Some(1)), ("b", Some(2)), ("a", Some(3))]);
/// # Ok::<(), cachecurve::Error>(())
/// ```
pub fn forward_distances(trace: Trace<'_>, time: u64) -> Result<ForwardDistances> {
    let sequence = Sequence::read(trace, &Paging::new(1), None)?;
    let requests = sequence.requests();
    if time > requests.len() as u64 {
        return Err(Error::usage(format!(
            "--at is past the end; the times run from 0 to {}",
            requests.len()
        )));
    }
    let unseen = |id| ForwardDistance { key: sequence.key(id), forward: None, next: None, last: None };
    let (mut items, mut distances): (Vec<_>, _) =
        ((0..sequence.held.objects as u32).map(unseen).collect(), 1..);
    for (at, &id) in (1..).zip(requests) {
        let item = &mut items[id as usize];
        if at <= time {
            item.last = Some(at);
        } else if item.next.is_none() {
            (item.next, item.forward) = (Some(at), distances.next());
        }
    }
    items.sort_by_key(|item| item.forward.unwrap_or(u64::MAX));
    Ok(ForwardDistances { time, items, readings: sequence.readings, warnings: sequence.warnings })
}
