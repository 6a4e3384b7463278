//! Whole streams to and from `.huff`, as jobs for the [`pipeline`].
//!
//! An error travels in its job to the writing stage. So all before it is written, and the error
//! reported is the earliest in the file, however many threads there are.

use std::io::{self, Read, Write};
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use super::encode::{Blocks, Effort};
use super::parser::{Block, Next, Parser};
use super::pipeline::{self, Progress, Threads};
use crate::Error;
use crate::kernel::Kernel;
use crate::limits::Limits;
use crate::stream::Buffer;

/// A decoding job takes the blocks that have arrived, up to this much output or [`JOB_BLOCKS`].
const JOB_OUTPUT: usize = 256 << 10;
const JOB_BLOCKS: usize = 256;

/// How much a decoding job asks to read, unless one block is more. It starts low for small files.
const JOB_INPUT: Range<u64> = 4 << 10..128 << 10;

/// Each read also asks for enough to hold the next header, which tells how much to read next.
const NEXT_HEADER: usize = 16;

/// A reader that is not tried again once the run has failed, so that no thread waits in vain.
struct UntilFailure<'a, R> {
    input: R,
    failed: &'a AtomicBool,
}

impl<R: Read> Read for UntilFailure<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.failed.load(Ordering::Relaxed) {
            return Err(io::Error::other("an earlier job has failed"));
        }
        self.input.read(buffer)
    }
}

#[derive(Default)]
struct EncodeJob {
    window: Buffer,
    first: bool,
    blocks: Blocks,
    error: Option<Error>,
}

pub(crate) fn compress_stream(
    effort: Effort,
    threads: Threads,
    input: impl Read + Send,
    mut output: impl Write + Send,
) -> Result<(), Error> {
    let failed = &AtomicBool::new(false);
    let mut input = UntilFailure { input, failed };
    let (mut bytes, mut checksum) = (0, 0);
    let read = |job: &mut EncodeJob| {
        job.first = bytes == 0;
        job.window.clear();
        job.error = job.window.fill_from(&mut input, effort.window()).err().map(Error::Read);
        bytes += job.window.len() as u64;
        Progress { more: job.window.len() == effort.window(), bytes }
    };
    let work = |job: &mut EncodeJob| {
        job.blocks.bytes.clear();
        job.blocks.encode(Kernel::chosen(), effort, job.window.as_slice(), job.first);
    };
    let write = |job: &mut EncodeJob| {
        job.error.take().map_or(Ok(()), Err)?;
        job.blocks.chain(&mut checksum);
        output.write_all(&job.blocks.bytes).map_err(Error::Write)
    };
    pipeline::run(threads, failed, read, work, write)
}

#[derive(Default)]
struct DecodeJob {
    input: Buffer,
    /// Each block, and where in `input` its body is.
    blocks: Vec<(Block, Range<usize>)>,
    decoded: Vec<u8>,
    error: Option<Error>,
}

/// Deals an input's blocks out into jobs.
struct Dealer<R> {
    input: R,
    parser: Parser,
    /// What has been read beyond the last job's blocks.
    carried: Buffer,
    ended: bool,
}

impl<R: Read> Dealer<R> {
    /// Fills `job`, and returns whether more may follow. It reads only while the job has no block,
    /// so a block that has arrived never waits for one that has not.
    fn deal(&mut self, job: &mut DecodeJob) -> Result<bool, Error> {
        job.blocks.clear();
        job.input.clear();
        job.input.extend(self.carried.as_slice());
        let enough = self.parser.original_len + JOB_OUTPUT as u64;
        let mut parsed = 0;
        while self.parser.original_len < enough && job.blocks.len() < JOB_BLOCKS {
            let mut rest = &job.input.as_slice()[parsed..];
            let next = self.parser.next_block(&mut rest, self.ended)?;
            parsed = job.input.len() - rest.len();
            match next {
                Next::Found((block, body)) => {
                    let start = parsed - block.header.block_size() + block.header.size();
                    job.blocks.push((block, start..start + body.len()));
                }
                Next::Need(more) if job.blocks.is_empty() => {
                    job.input.discard(std::mem::take(&mut parsed));
                    let usual = self.parser.offset.clamp(JOB_INPUT.start, JOB_INPUT.end) as usize;
                    let len = usual.saturating_sub(job.input.len()).max(more + NEXT_HEADER);
                    let got = job.input.read_from(&mut self.input, len).map_err(Error::Read)?;
                    self.ended = got == 0;
                }
                Next::Need(_) => break,
                Next::End => return Ok(false),
            }
        }
        self.carried.clear();
        self.carried.extend(&job.input.as_slice()[parsed..]);
        Ok(true)
    }
}

pub(crate) fn decompress_stream(
    limits: Limits,
    threads: Threads,
    input: impl Read + Send,
    mut output: impl Write + Send,
) -> Result<(), Error> {
    let failed = &AtomicBool::new(false);
    let mut dealer = Dealer {
        input: UntilFailure { input, failed },
        parser: Parser::new(limits),
        carried: Buffer::default(),
        ended: false,
    };
    let read = |job: &mut DecodeJob| {
        let more = dealer.deal(job).unwrap_or_else(|error| {
            job.error = Some(error);
            false
        });
        Progress { more, bytes: dealer.parser.original_len }
    };
    let work = |job: &mut DecodeJob| {
        job.decoded.clear();
        for (block, body) in &job.blocks {
            let body = &job.input.as_slice()[body.clone()];
            if let Err(error) = block.decode(Kernel::chosen(), body, &mut job.decoded) {
                job.error = Some(error);
                break;
            }
        }
    };
    let write = |job: &mut DecodeJob| {
        output.write_all(&job.decoded).map_err(Error::Write)?;
        job.error.take().map_or(Ok(()), Err)
    };
    pipeline::run(threads, failed, read, work, write)
}
