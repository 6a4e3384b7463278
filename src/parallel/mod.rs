//! Coding `.huff` streams and slices on several threads, with the same result as on one.
//!
//! `compress` and `decompress` cut the work into jobs, and `pipeline` runs them. An error travels in
//! its job to the writing stage. So everything before it is written, and the error that is reported is
//! the earliest in the file, however many threads there are.

mod compress;
mod decompress;
mod pipeline;
mod queue;
mod threads;

use std::io::{Read, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use crate::encode::Effort;
use crate::error::Result;
use crate::format::Limits;
use crate::io::Until;
pub(crate) use decompress::{decompress_blocks, decompress_slice};
use pipeline::{run, run_here};
pub(crate) use threads::Threads;

/// Which way to code a stream.
#[derive(Clone, Copy)]
pub(crate) enum Direction {
    Compress(Effort),
    Decompress(Limits),
}

impl Direction {
    /// Codes all of `input` to `output` on `threads`.
    pub fn run(
        self,
        threads: Threads,
        input: &mut (dyn Read + Send),
        output: &mut (dyn Write + Send),
    ) -> Result<()> {
        let failed = &AtomicBool::new(false);
        // A read is not retried once the run has failed, so that no thread keeps waiting for input.
        let input = Until { input, stops: &|| failed.load(Ordering::Relaxed) };
        match self {
            Self::Compress(effort) => run(threads, failed, compress::stages(effort, input, output)),
            Self::Decompress(it) => run(threads, failed, decompress::stages(it, input, output)),
        }
    }

    /// As [`Direction::run`], on the calling thread.
    pub fn run_here(self, input: &mut dyn Read, output: &mut dyn Write) -> Result<()> {
        match self {
            Self::Compress(effort) => run_here(compress::stages(effort, input, output)),
            Self::Decompress(limits) => run_here(decompress::stages(limits, input, output)),
        }
    }
}
