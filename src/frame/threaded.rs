//! Whole streams to and from `.huff`, as jobs for the [`pipeline`].
//!
//! An error travels in its job to the writing stage. So all before it is written, and the error
//! reported is the earliest in the file, however many threads there are.

use std::io::{BufReader, Read, Write};

use super::encode::{Blocks, Effort};
use super::pipeline::{self, Threads};
use super::reader::{Block, BlockReader};
use crate::Error;
use crate::kernel::Kernel;
use crate::stream::Buffer;

/// A decoding job takes blocks until it has this much output, or [`JOB_BLOCKS`] of them.
const JOB_OUTPUT: usize = 256 << 10;
const JOB_BLOCKS: usize = 256;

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
    mut input: impl Read + Send,
    mut output: impl Write + Send,
) -> Result<(), Error> {
    let (mut first, mut checksum) = (true, 0);
    let read = |job: &mut EncodeJob| {
        job.first = std::mem::take(&mut first);
        job.window.clear();
        job.error = job.window.read_from(&mut input, effort.window()).err().map(Error::Read);
        job.window.as_slice().len() == effort.window()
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
    pipeline::run(threads, read, work, write)
}

#[derive(Default)]
struct DecodeJob {
    blocks: Vec<Block>,
    bodies: Buffer,
    decoded: Vec<u8>,
    error: Option<Error>,
}

pub(crate) fn decompress_stream(
    max_size: u64,
    threads: Threads,
    input: impl Read + Send,
    mut output: impl Write + Send,
) -> Result<(), Error> {
    let mut reader = BlockReader::new(BufReader::with_capacity(1 << 10, input), max_size);
    let read = |job: &mut DecodeJob| {
        job.blocks.clear();
        job.bodies.clear();
        let enough = reader.original_len + JOB_OUTPUT as u64;
        while reader.original_len < enough && job.blocks.len() < JOB_BLOCKS {
            match reader.next(|input, len| job.bodies.read_from(input, len)) {
                Ok(Some(block)) => job.blocks.push(block),
                end => {
                    job.error = end.err();
                    return false;
                }
            }
        }
        true
    };
    let work = |job: &mut DecodeJob| {
        job.decoded.clear();
        let mut bodies = job.bodies.as_slice();
        for block in &job.blocks {
            let body;
            (body, bodies) = bodies.split_at(block.header.body_len);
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
    pipeline::run(threads, read, work, write)
}
