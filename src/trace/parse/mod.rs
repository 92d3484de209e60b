//! What every reader is built from: splitting lines, reading values, accounting for each row, and
//! parsing a file in pieces on several threads.

mod crew;
mod fault;
mod filter;
mod lines;
mod opened;
mod pieces;
mod prompt;
mod records;
mod sink;
mod split;
mod tally;
pub(super) mod values;

pub(crate) use {
    crew::Crew,
    fault::{Fault, MAX_REQUESTS_PER_ROW, Parsed, within_limit},
    filter::{Field, RowFilter, Test, parts_of_key, prefix},
    lines::{Line, LineParser, line_rows, numbered_rows},
    opened::{Opened, Rows},
    pieces::{Cutter, Piece, PieceRows},
    prompt::{Prompt, Prompts, USUAL_BLOCK_TOKENS},
    records::Records,
    sink::{Ahead, Preview, Rules, Sink},
    split::{BLANKS, Cells, LOGGED, Row, Splitter, logged_fields, quoted, split_keys},
    tally::{Oddity, Tally},
};
