//! Whole streams to and from `.huff`, as jobs for the [`pipeline`].
//!
//! An error travels in its job to the writing stage. So all before it is written, and the error
//! reported is the earliest in the file, however many threads there are.

use std::io::{self, Read, Write};
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use super::encode::{Effort, Place, encode_window};
use super::parser::{Block, Next, Parser};
use super::pipeline::{self, Progress, Stages};
use super::threads::Threads;
use super::writer::BlockWriter;
use crate::error::Error;
use crate::kernel::Kernel;
use crate::limits::Limits;
use crate::stream::Buffer;

/// The first window is read in two steps, so that a small file gets only a small buffer to zero.
const FIRST_READ: usize = 32 << 10;

/// A decoding job takes the blocks that have arrived, up to this much output or [`JOB_BLOCKS`].
const JOB_OUTPUT: usize = 256 << 10;
const JOB_BLOCKS: usize = 256;

/// How much a decoding job asks to read, unless one block is more. It starts low for small files.
const JOB_INPUT: Range<u64> = 4 << 10..128 << 10;

/// Each read also asks for enough to hold the next header, which tells how much to read next.
const NEXT_HEADER: usize = 16;

/// Which way to code a stream.
#[derive(Clone, Copy)]
pub(crate) enum Coding {
    Compress(Effort),
    Decompress(Limits),
}

impl Coding {
    pub fn run(
        self,
        threads: Threads,
        input: &mut (dyn Read + Send),
        output: &mut (dyn Write + Send),
    ) -> Result<(), Error> {
        let failed = &AtomicBool::new(false);
        let input = UntilFailure { input, failed };
        match self {
            Self::Compress(effort) => {
                pipeline::run(threads, failed, compress_stages(effort, input, output))
            }
            Self::Decompress(limits) => {
                pipeline::run(threads, failed, decompress_stages(limits, input, output))
            }
        }
    }

    /// As [`Coding::run`], on the calling thread.
    pub fn run_here(self, input: &mut dyn Read, output: &mut dyn Write) -> Result<(), Error> {
        match self {
            Self::Compress(effort) => pipeline::run_here(compress_stages(effort, input, output)),
            Self::Decompress(limits) => {
                pipeline::run_here(decompress_stages(limits, input, output))
            }
        }
    }
}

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

/// What a job leaves to be written, and the error that ends the run, if any.
#[derive(Default)]
struct Output<T> {
    made: T,
    error: Option<Error>,
}

#[derive(Default)]
struct EncodeJob {
    window: Buffer,
    place: Place,
    planes: Vec<u8>,
    error: Option<Error>,
}

#[expect(clippy::type_complexity, reason = "an alias cannot name closures")]
fn compress_stages(
    effort: Effort,
    mut input: impl Read,
    mut output: impl Write,
) -> Stages<
    impl FnMut(&mut EncodeJob) -> Progress,
    impl Fn(&mut EncodeJob, &mut Output<BlockWriter>) -> usize,
    impl FnMut(&mut Output<BlockWriter>) -> Result<(), Error>,
> {
    let (mut bytes, mut checksum) = (0, 0);
    let read = move |job: &mut EncodeJob| {
        job.window.clear();
        let wanted = if bytes == 0 { FIRST_READ } else { effort.window() };
        let filled = job.window.fill_from(&mut input, wanted).and_then(|got| match got < wanted {
            true => Ok(0),
            false => job.window.fill_from(&mut input, effort.window() - got),
        });
        job.error = filled.err().map(Error::Read);
        job.place = Place { first: bytes == 0, last: job.window.len() < effort.window() };
        bytes += job.window.len() as u64;
        Progress { more: !job.place.last, bytes }
    };
    let work = move |job: &mut EncodeJob, Output { made, error }: &mut Output<BlockWriter>| {
        *error = job.error.take();
        made.bytes.clear();
        let window = job.window.as_slice();
        encode_window(Kernel::chosen(), effort, window, job.place, &mut job.planes, made);
        made.bytes.len()
    };
    let write = move |Output { made, error }: &mut Output<BlockWriter>| {
        error.take().map_or(Ok(()), Err)?;
        made.chain(&mut checksum);
        output.write_all(&made.bytes).map_err(Error::Write)
    };
    Stages { read, work, write }
}

#[derive(Default)]
struct DecodeJob {
    input: Buffer,
    /// Each block, and where in `input` its body is.
    blocks: Vec<(Block, Range<usize>)>,
    planes: Vec<u8>,
    error: Option<Error>,
}

/// Shares an input's blocks out among jobs.
struct JobReader<R> {
    input: R,
    parser: Parser,
    /// What has been read beyond the last job's blocks.
    carried: Buffer,
    ended: bool,
}

impl<R: Read> JobReader<R> {
    /// Fills `job`, and returns whether more may follow. It reads only while the job has no block,
    /// so a block that has arrived never waits for one that has not.
    fn read(&mut self, job: &mut DecodeJob) -> Result<bool, Error> {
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

#[expect(clippy::type_complexity, reason = "an alias cannot name closures")]
fn decompress_stages(
    limits: Limits,
    input: impl Read,
    mut output: impl Write,
) -> Stages<
    impl FnMut(&mut DecodeJob) -> Progress,
    impl Fn(&mut DecodeJob, &mut Output<Vec<u8>>) -> usize,
    impl FnMut(&mut Output<Vec<u8>>) -> Result<(), Error>,
> {
    let (parser, carried) = (Parser::new(limits), Buffer::default());
    let mut reader = JobReader { input, parser, carried, ended: false };
    let read = move |job: &mut DecodeJob| {
        let more = reader.read(job).unwrap_or_else(|error| {
            job.error = Some(error);
            false
        });
        Progress { more, bytes: reader.parser.original_len }
    };
    let work = |job: &mut DecodeJob, Output { made, error }: &mut Output<Vec<u8>>| {
        made.clear();
        let decoded = job.blocks.iter().try_for_each(|(block, body)| {
            let body = &job.input.as_slice()[body.clone()];
            block.decode(Kernel::chosen(), body, &mut job.planes, made)
        });
        // The reader's error lies after these blocks.
        *error = decoded.err().or(job.error.take());
        made.len()
    };
    let write = move |Output { made, error }: &mut Output<Vec<u8>>| {
        output.write_all(made).map_err(Error::Write)?;
        error.take().map_or(Ok(()), Err)
    };
    Stages { read, work, write }
}
