//! Coding `.huff` streams and slices on several threads, with the same result as on one.
//!
//! `compress` and `decompress` cut the work into jobs, and `pipeline` runs them. An error travels in
//! its job to the writing stage. So everything before it is written, and the error that is reported is
//! the earliest in the file, however many threads there are.

mod compress;
mod decompress;
mod encoder;
mod pipeline;
mod queue;
mod scatter;
mod threads;

use std::io::{Read, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use crate::base::Base;
use crate::encode::{Effort, FileEncoder};
use crate::error::Result;
use crate::format::{BlockWriter, Limits};
use crate::io::Until;
pub(crate) use decompress::{decompress_blocks, decompress_slice};
use pipeline::{run, run_here};
pub(crate) use scatter::Scatter;
pub(crate) use threads::Threads;

/// Which way to code a stream, and against what base.
#[derive(Clone, Copy)]
pub(crate) enum Direction<'a> {
    Compress(Effort, &'a Base),
    Decompress(Limits, &'a Base),
}

impl Direction<'_> {
    /// Codes all of `input` to `output` on `threads`. Returns how many bytes were compressed against the base.
    pub fn run(
        self,
        threads: Threads,
        input: &mut (dyn Read + Send),
        output: &mut (dyn Write + Send),
    ) -> Result<u64> {
        let failed = &AtomicBool::new(false);
        // A read is not retried once the run has failed, so that no thread keeps waiting for input.
        let input = Until { input, stops: &|| failed.load(Ordering::Relaxed) };
        match self {
            Self::Compress(effort, base) => compress_file(effort, base, |file| {
                run(threads, failed, compress::stages(file, input, output, None))
            }),
            Self::Decompress(limits, base) => {
                run(threads, failed, decompress::stages(limits, base, input, output)).map(|()| 0)
            }
        }
    }

    /// As [`Direction::run`], on the calling thread.
    pub fn run_here(self, input: &mut dyn Read, output: &mut dyn Write) -> Result<u64> {
        match self {
            Self::Compress(effort, base) => compress_file(effort, base, |file| {
                run_here(compress::stages(file, input, output, None))
            }),
            Self::Decompress(limits, base) => {
                run_here(decompress::stages(limits, base, input, output)).map(|()| 0)
            }
        }
    }
}

/// Lets `run` encode a new file. Returns how many bytes were compressed against the base.
fn compress_file(
    effort: Effort,
    base: &Base,
    run: impl FnOnce(&mut FileEncoder) -> Result<()>,
) -> Result<u64> {
    let mut file = FileEncoder::new(effort, base, BlockWriter::default());
    run(&mut file).map(|()| file.chain.matched_len)
}
