//! Containers of dense object ids that policies are built from.

mod experts;
mod heap;
mod lists;
mod marks;
mod pool;
mod queue;
mod scores;
mod segments;
mod sketch;
mod tiny_lfu;

pub(super) use {
    experts::Experts, heap::Heap, lists::Lists, marks::Marking, pool::Pool, queue::Queue, scores::scored,
    segments::Segments, tiny_lfu::TinyLfu,
};
