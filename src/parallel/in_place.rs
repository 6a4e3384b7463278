//! Decompressing straight into a slice. Each job fills its own part, so none has anything to write.

use std::io::Read;
use std::sync::atomic::AtomicBool;

use super::decompress::{JOB_BLOCKS, JOB_OUTPUT};
use super::pipeline::{self, Progress, Stages};
use super::threads::Threads;
use crate::decode::BlockDecoder;
use crate::error::{Error, Result};
use crate::format::{Block, BlockReader, Limits, Next, Parser};
use crate::io::Buffer;
use crate::kernel::OutputBuffer;

#[derive(Default)]
struct SliceJob<'a> {
    /// Each block, with the part of the output that it fills.
    blocks: Vec<(Block, OutputBuffer<'a>)>,
    decoder: BlockDecoder,
}

/// Decodes `input` straight into the start of `output`, and returns the length. An error from
/// `check`, which is called before each job, ends the run.
pub(crate) fn decompress_slice<'a>(
    limits: Limits,
    threads: Threads,
    check: &(dyn Fn() -> Result<()> + Sync),
    input: &[u8],
    mut output: OutputBuffer<'a>,
) -> Result<usize> {
    let (mut parser, mut rest, len) = (Parser::new(limits), input, output.room());
    let mut find_blocks = |parser: &mut Parser, blocks: &mut Vec<_>| {
        let enough = parser.original_len + JOB_OUTPUT;
        while parser.original_len < enough && blocks.len() < JOB_BLOCKS {
            let Next::Found(block) = parser.next_block(&mut rest, true)? else { return Ok(false) };
            let slice = output.split_off(block.header.len);
            blocks.push((block, slice.ok_or(Error::SliceTooShort { len })?));
        }
        Ok(true)
    };
    let read = |job: &mut SliceJob<'a>| {
        let more = check().and_then(|()| find_blocks(&mut parser, &mut job.blocks));
        Progress { more, bytes: parser.original_len }
    };
    let work = |SliceJob { blocks, decoder }: &mut SliceJob<'a>, _: &mut ()| {
        let decode = |(block, slice): (Block, _)| decoder.fill(block.with_body(input, 0), slice);
        blocks.drain(..).try_for_each(decode).map(|()| 0)
    };
    let stages = Stages { read, work, write: |_: &mut ()| Ok(()) };
    pipeline::run(threads, &AtomicBool::new(false), stages).map(|()| parser.original_len as usize)
}

#[derive(Default)]
struct BlockJob<'a> {
    /// The input from offset `origin` on, which holds the block.
    input: Buffer,
    origin: u64,
    /// The block, with the part of the output that it fills.
    block: Option<(Block, OutputBuffer<'a>)>,
    decoder: BlockDecoder,
}

/// Decodes as many of the next blocks of `reader` as fit in `output`, and returns their length. After
/// finding each block it shows the parser to `goes_on`, which may end the run there.
pub(crate) fn decompress_blocks<'a, R: Read + Send>(
    reader: &mut BlockReader<R>,
    threads: Threads,
    mut output: OutputBuffer<'a>,
    goes_on: &mut (dyn FnMut(&Parser) -> bool + Send),
) -> Result<usize> {
    let start = reader.parser.original_len;
    let mut next_block = |reader: &mut BlockReader<R>| {
        let header = reader.next_header(&mut ())?;
        let Some(slice) = header.and_then(|it| output.split_off(it.len)) else { return Ok(None) };
        Ok(reader.next_block()?.map(|block| (block, slice)))
    };
    let read = |job: &mut BlockJob<'a>| {
        reader.swap_buffer(&mut job.input);
        let more = next_block(reader).map(|block| {
            job.block = block;
            job.block.is_some() && goes_on(&reader.parser)
        });
        job.origin = reader.swap_buffer(&mut job.input);
        Progress { more, bytes: reader.parser.original_len - start }
    };
    let work = |BlockJob { input, origin, block, decoder }: &mut BlockJob<'a>, _: &mut ()| {
        let Some((block, slice)) = block.take() else { return Ok(0) };
        decoder.fill(block.with_body(input.as_slice(), *origin), slice).map(|()| 0)
    };
    let stages = Stages { read, work, write: |_: &mut ()| Ok(()) };
    pipeline::run(threads, &AtomicBool::new(false), stages)?;
    Ok((reader.parser.original_len - start) as usize)
}
