//! Decompressing as jobs of a few blocks each. A block states its lengths first, so it can be handed
//! to a thread without being decoded.

use std::io::{Read, Write};
use std::ops::Range;

use super::pipeline::{Progress, Stages, stages_of};
use crate::decode::BlockDecoder;
use crate::error::{Error, Result};
use crate::format::{Block, BlockReader, Limits};
use crate::io::Buffer;

/// A job takes blocks until it has this much output, or [`JOB_BLOCKS`] of them.
pub(super) const JOB_OUTPUT: u64 = 256 << 10;
pub(super) const JOB_BLOCKS: usize = 256;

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
