//! The part of the input whose layout is known.

use crate::format::{Checkpoint, Parser, STRETCH_LEN};

/// Boundaries between blocks, from the start of the input up to a *frontier*. Each was reached by
/// decoding, or is listed in an index that has been tied to one that was.
///
/// They lie about a stretch apart, so they take 32 bytes for each 256 KiB.
#[derive(Clone)]
pub(crate) struct Checkpoints {
    /// In order. The first is the start of the input, and the last is the frontier.
    list: Vec<Checkpoint>,
    frontier: Parser,
    /// Where the file that holds the frontier starts.
    file_start: Checkpoint,
}

impl Checkpoints {
    pub fn new(start: Parser) -> Self {
        Self { list: vec![start.checkpoint()], file_start: start.checkpoint(), frontier: start }
    }

    pub fn frontier(&self) -> &Parser {
        &self.frontier
    }

    pub fn file_start(&self) -> Checkpoint {
        self.file_start
    }

    /// Moves the frontier on to `parser`, by way of the checkpoints in `passed`.
    pub fn advance(&mut self, passed: &[Checkpoint], parser: &Parser) {
        for &checkpoint in passed.iter().chain([&parser.checkpoint()]) {
            if let [.., before, latest] = self.list[..]
                && (latest.position - before.position).max(latest.offset - before.offset)
                    < STRETCH_LEN
            {
                self.list.pop();
            }
            self.list.push(checkpoint);
            if checkpoint.is_between_files() {
                self.file_start = checkpoint;
            }
        }
        self.frontier = parser.clone();
    }

    /// The latest checkpoint at or before `position`, and all those after it. There are none after it
    /// unless `position` lies before the frontier.
    pub fn around(&self, position: u64) -> (Checkpoint, &[Checkpoint]) {
        let next = self.list.partition_point(|it| it.position <= position);
        (self.list[next - 1], &self.list[next..])
    }
}
