//! Decompressing as jobs of a few blocks each. A block states its lengths first, so it can be handed
//! to a thread without being decoded. A job's output goes to a writer, or straight to its place in the
//! caller's memory.

use std::io::{Read, Write};
use std::ops::Range;
use std::sync::atomic::AtomicBool;

use super::pipeline::{self, Progress, Stages, stages_of};
use super::queue::charge;
use super::scatter::Scatter;
use super::threads::Threads;
use crate::base::Base;
use crate::decode::{BlockDecoder, GoesOn};
use crate::error::{Error, Result};
use crate::format::{Block, BlockReader, Limits, Next, Parser};
use crate::io::Buffer;
use crate::kernel::OutputBuffer;

/// A job takes blocks until it has this much output, or [`JOB_BLOCKS`] of them.
const JOB_OUTPUT: usize = 256 << 10;
const JOB_BLOCKS: usize = 256;

/// How much a job asks to read, unless one block is more. It starts low for small files.
const JOB_INPUT: Range<u64> = 4 << 10..128 << 10;

/// Each read also asks for enough to hold the next header, which tells how much to read next.
const NEXT_HEADER: usize = 16;

#[derive(Default)]
pub(super) struct Job<'a> {
    blocks: Vec<Block>,
    /// The whole input, if it is in memory.
    slice: Option<&'a [u8]>,
    /// Otherwise the input from offset `origin` on, which holds the blocks.
    buffer: Buffer,
    origin: u64,
    /// The part of the caller's memory that the blocks fill, unless they go to a writer.
    output: Option<Scatter<'a>>,
    decoder: BlockDecoder,
}

impl Job<'_> {
    /// Takes blocks that lie whole in `bytes`, of at most `room` original bytes in all. It needs more
    /// bytes only for the first. `Found` means that another job may follow.
    fn find(
        &mut self,
        (parser, bytes, ended): (&mut Parser, &mut &[u8], bool),
        room: usize,
        goes_on: GoesOn,
    ) -> Result<Next<()>> {
        let mut len = 0;
        while len < JOB_OUTPUT && self.blocks.len() < JOB_BLOCKS {
            let block = match parser.next_block_within(room - len, bytes, ended)? {
                Next::Found(block) => block,
                Next::Need(more) if self.blocks.is_empty() => return Ok(Next::Need(more)),
                Next::Need(_) => break,
                Next::End => return Ok(Next::End),
            };
            self.blocks.push(block);
            len += block.header.len;
            if !goes_on(parser) {
                return Ok(Next::End);
            }
        }
        Ok(Next::Found(()))
    }

    /// Waits for one block, and adds those that have arrived with it. Returns whether more may follow.
    fn read(
        &mut self,
        reader: &mut BlockReader<impl Read>,
        room: usize,
        goes_on: GoesOn,
    ) -> Result<bool> {
        // The reader borrows the job's buffer, so that the input lands in this core's cache.
        reader.swap_buffer(&mut self.buffer);
        let found = reader.parse_or_refill(|parser, bytes, ended| {
            self.find((parser, bytes, ended), room, goes_on)
        });
        self.origin = reader.swap_buffer(&mut self.buffer);
        Ok(found?.is_some())
    }

    /// Decodes the blocks to their place, or else to `decoded`. Returns the charge for `decoded`.
    fn decode(&mut self, base: &Base, decoded: &mut Vec<u8>) -> Result<usize> {
        self.decoder.base.clone_from(base);
        decoded.clear();
        for block in self.blocks.drain(..) {
            let block = block.with_body(self.slice.unwrap_or(self.buffer.as_slice()), self.origin);
            let (len, Some(output)) = (block.0.header.len, &mut self.output) else {
                self.decoder.append(block, decoded, &mut ())?;
                continue;
            };
            if len <= output.first().room() {
                self.decoder.fill(block, &mut output.split_off(len).first())?;
            } else {
                self.decoder.append(block, decoded, &mut ())?;
                output.write(decoded);
                decoded.clear();
            }
        }
        Ok(charge(decoded.len(), base))
    }
}

pub(super) fn stages(
    limits: Limits,
    base: &Base,
    input: impl Read,
    mut output: impl Write,
) -> stages_of!(Job<'static>, Vec<u8>) {
    let mut reader = BlockReader::new(input, limits, NEXT_HEADER);
    let read = move |job: &mut Job| {
        reader.min_buffered = reader.parser.offset.clamp(JOB_INPUT.start, JOB_INPUT.end) as usize;
        let more = job.read(&mut reader, usize::MAX, &mut |_| true);
        Progress { more, bytes: reader.parser.original_len }
    };
    let write = move |decoded: &mut Vec<u8>| output.write_all(decoded).map_err(Error::Write);
    Stages { read, work: |job: &mut Job, decoded: &mut Vec<u8>| job.decode(base, decoded), write }
}

/// Decodes `input` straight into the start of `output`, and returns the length. An error from
/// `check`, which is called before each job, ends the run.
pub(crate) fn decompress_slice<'a>(
    limits: Limits,
    threads: Threads,
    base: &Base,
    check: &(dyn Fn() -> Result<()> + Sync),
    input: &'a [u8],
    output: OutputBuffer<'a>,
) -> Result<usize> {
    let (mut parser, mut rest, len) = (Parser::new(limits), input, output.room());
    let written = run_in_place(threads, base, Scatter::new([output]), |job, room| {
        check()?;
        job.slice = Some(input);
        let found = job.find((&mut parser, &mut rest, true), room, &mut |_| true)?;
        Ok(matches!(found, Next::Found(())))
    })?;
    match parser.next_block(&mut rest, true)? {
        Next::Found(_) => Err(Error::SliceTooShort { len }),
        _ => Ok(written),
    }
}

/// As [`BlockDecoder::fill_from`], on `threads`.
pub(crate) fn decompress_blocks(
    threads: Threads,
    base: &Base,
    reader: &mut BlockReader<impl Read + Send>,
    output: Scatter,
    goes_on: GoesOn,
) -> Result<()> {
    run_in_place(threads, base, output, |job, room| job.read(reader, room, goes_on)).map(drop)
}

/// Runs jobs that fill `output` from its start, and returns how far. `find` gives a job its blocks,
/// which must fit in the room that is left, and returns whether more may follow.
fn run_in_place<'a>(
    threads: Threads,
    base: &Base,
    mut output: Scatter<'a>,
    mut find: impl FnMut(&mut Job<'a>, usize) -> Result<bool> + Send,
) -> Result<usize> {
    let len = output.room();
    let read = |job: &mut Job<'a>| {
        let more = find(job, output.room());
        job.output = Some(output.split_off(job.blocks.iter().map(|block| block.header.len).sum()));
        Progress { more, bytes: (len - output.room()) as u64 }
    };
    let work = |job: &mut Job<'a>, decoded: &mut Vec<u8>| job.decode(base, decoded);
    let stages = Stages { read, work, write: |_: &mut Vec<u8>| Ok(()) };
    pipeline::run(threads.for_len(len as u64), &AtomicBool::new(false), stages)
        .map(|()| len - output.room())
}
