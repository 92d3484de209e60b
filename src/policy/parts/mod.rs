//! Containers of dense object ids that policies are built from.

mod heap;
mod lists;
mod marks;
mod queue;
mod scores;
mod segments;
mod sketch;

pub(super) use {
    heap::Heap, lists::Lists, marks::Marking, queue::Queue, scores::scored, segments::Segments,
    sketch::Sketch,
};
