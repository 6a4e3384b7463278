//! Decompressing as jobs of a few blocks each. A block states its lengths first, so it can be handed
//! to a thread without being decoded.

use std::io::{Read, Write};
use std::ops::Range;
use std::sync::atomic::AtomicBool;

use super::pipeline::{self, Progress, Stages, stages_of};
use super::threads::Threads;
use crate::decode::BlockDecoder;
use crate::error::{Error, Result};
use crate::format::{Block, BlockReader, Limits, Next, Parser};
use crate::io::Buffer;

/// A job takes blocks until it has this much output, or [`JOB_BLOCKS`] of them.
const JOB_OUTPUT: u64 = 256 << 10;
const JOB_BLOCKS: usize = 256;

/// How much a job asks to read, unless one block is more. It starts low for small files.
const JOB_INPUT: Range<u64> = 4 << 10..128 << 10;

/// Each read also asks for enough to hold the next header, which tells how much to read next.
const NEXT_HEADER: usize = 16;

#[derive(Default)]
pub(super) struct Job {
    /// The input from offset `origin` on, which holds the blocks.
    input: Buffer,
    origin: u64,
    blocks: Vec<Block>,
    decoder: BlockDecoder,
}

pub(super) fn stages(
    limits: Limits,
    input: impl Read,
    mut output: impl Write,
) -> stages_of!(Job, Vec<u8>) {
    let mut reader = BlockReader::new(input, limits, NEXT_HEADER);
    let read = move |job: &mut Job| {
        // The reader borrows the job's buffer, so that the input lands in this core's cache.
        reader.swap_buffer(&mut job.input);
        let more = read_blocks(&mut reader, &mut job.blocks).map(|()| !job.blocks.is_empty());
        job.origin = reader.swap_buffer(&mut job.input);
        Progress { more, bytes: reader.parser.original_len }
    };
    let work = |Job { input, origin, blocks, decoder }: &mut Job, decoded: &mut Vec<u8>| {
        decoded.clear();
        for block in blocks {
            decoder.append(block.with_body(input.as_slice(), *origin), decoded, &mut ())?;
        }
        Ok(decoded.len())
    };
    let write = move |decoded: &mut Vec<u8>| output.write_all(decoded).map_err(Error::Write);
    Stages { read, work, write }
}

/// Waits for one block, and adds those that have arrived with it.
fn read_blocks(reader: &mut BlockReader<impl Read>, blocks: &mut Vec<Block>) -> Result<()> {
    reader.min_buffered = reader.parser.offset.clamp(JOB_INPUT.start, JOB_INPUT.end) as usize;
    let enough = reader.parser.original_len + JOB_OUTPUT;
    blocks.clear();
    blocks.extend(reader.next_block()?);
    while reader.parser.original_len < enough && blocks.len() < JOB_BLOCKS {
        let Some(block) = reader.buffered_block()? else { break };
        blocks.push(block);
    }
    Ok(())
}

#[derive(Default)]
struct SliceJob<'a> {
    /// Each block, with the part of the output that it fills.
    blocks: Vec<(Block, &'a mut [u8])>,
    decoder: BlockDecoder,
}

/// Decodes `input` straight into the start of `output`, and returns the length.
pub(crate) fn decompress_slice<'a>(
    limits: Limits,
    threads: Threads,
    input: &[u8],
    mut output: &'a mut [u8],
) -> Result<usize> {
    let (mut parser, mut rest, len) = (Parser::new(limits), input, output.len());
    let mut find_blocks = |parser: &mut Parser, blocks: &mut Vec<_>| {
        let enough = parser.original_len + JOB_OUTPUT;
        while parser.original_len < enough && blocks.len() < JOB_BLOCKS {
            let Next::Found(block) = parser.next_block(&mut rest, true)? else { return Ok(false) };
            let slice = output.split_off_mut(..block.header.len);
            blocks.push((block, slice.ok_or(Error::SliceTooShort { len })?));
        }
        Ok(true)
    };
    let read = |job: &mut SliceJob<'a>| {
        let more = find_blocks(&mut parser, &mut job.blocks);
        Progress { more, bytes: parser.original_len }
    };
    let work = |SliceJob { blocks, decoder }: &mut SliceJob<'a>, _: &mut ()| {
        let decode = |(block, slice): (Block, _)| decoder.fill(block.with_body(input, 0), slice);
        blocks.drain(..).try_for_each(decode).map(|()| 0)
    };
    let stages = Stages { read, work, write: |_: &mut ()| Ok(()) };
    pipeline::run(threads, &AtomicBool::new(false), stages).map(|()| parser.original_len as usize)
}
