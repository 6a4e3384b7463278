//! Decoding and checking one block, and a whole file in memory as a series of them.

use crate::error::Error;
use crate::format::{Block, BlockKind, Body, Limits, Next, Observer, Parser};
use crate::kernel::{Kernel, MAX_WIDTH, OutputBuffer};
use crate::transform::planes;

/// Appends all that `input` holds to `output`. On an error, `output` is left as it was.
pub(crate) fn decode_all(
    kernel: Kernel,
    input: &[u8],
    limits: Limits,
    output: &mut Vec<u8>,
) -> Result<(), Error> {
    let (mut parser, mut rest, original_len) = (Parser::new(limits), input, output.len());
    let mut decoder = BlockDecoder { kernel, scratch: Vec::new() };
    let mut decode = || {
        while let Next::Found(block) = parser.next_block(&mut rest, true)? {
            decoder.append(block, block.body(input, 0), output, &mut ())?;
        }
        Ok(())
    };
    decode().inspect_err(|_| output.truncate(original_len))
}

/// Decodes one block after another, and keeps the memory that they need.
#[derive(Default)]
pub(crate) struct BlockDecoder {
    kernel: Kernel,
    /// Holds a block's transformed bytes until the transform is inverted.
    scratch: Vec<u8>,
}

impl BlockDecoder {
    /// Appends a block's original bytes to `output`, unless they fail a check.
    pub fn append(
        &mut self,
        block: Block,
        body: Body,
        output: &mut Vec<u8>,
        observer: &mut impl Observer,
    ) -> Result<(), Error> {
        OutputBuffer::append_to(output, block.header.len, |output| {
            decode_body(self.kernel, body, &mut self.scratch, output, observer)?;
            block.verify(output.written(), observer)
        })
    }

    /// Decodes straight into `output`, which has the block's length. If that fails, `output` is
    /// zeroed, so that no unchecked byte is left in it.
    pub fn fill(&mut self, block: Block, body: Body, output: &mut [u8]) -> Result<(), Error> {
        decode_body(self.kernel, body, &mut self.scratch, &mut OutputBuffer::over(output), &mut ())
            .and_then(|()| block.verify(output, &mut ()))
            .inspect_err(|_| output.fill(0))
    }
}

fn decode_body(
    kernel: Kernel,
    body: Body,
    scratch: &mut Vec<u8>,
    output: &mut OutputBuffer,
    observer: &mut impl Observer,
) -> Result<(), Error> {
    match body.header.kind {
        BlockKind::Stored => output.extend_from_slice(body.read_bytes(observer)),
        BlockKind::Run => output.extend_repeated(body.read_bytes(observer)[0], body.header.len),
        BlockKind::Coded => {
            body.read_coded(observer, |tree, lanes| kernel.unpack(tree, lanes, output))?
        }
        BlockKind::Context => body.read_context(observer, |model, lanes| {
            kernel.unpack_by_context(&model.trees, &model.map, lanes, output)
        })?,
        BlockKind::Planes => decode_planes(kernel, body, scratch, output, observer)?,
    }
    Ok(())
}

fn decode_planes(
    kernel: Kernel,
    body: Body,
    scratch: &mut Vec<u8>,
    output: &mut OutputBuffer,
    observer: &mut impl Observer,
) -> Result<(), Error> {
    let (how, mut parts) = body.read_planes(observer)?;
    // A plane that is stored whole is used where it lies. The others are decoded into `scratch`.
    let mut planes: [&[u8]; MAX_WIDTH] = [&[]; _];
    scratch.clear();
    for (plane, len) in planes.iter_mut().zip(how.plane_lens(body.header.len)) {
        let mut left = len;
        while left > 0 {
            let part = parts.next(left, observer)?;
            if part.header.kind == BlockKind::Stored && part.header.len == len {
                *plane = part.read_bytes(observer);
            } else {
                // A part is never transformed itself, so it needs no scratch memory.
                OutputBuffer::append_to(scratch, part.header.len, |output| {
                    decode_body(kernel, part, &mut Vec::new(), output, observer)
                })?;
            }
            left -= part.header.len;
        }
    }
    parts.finish()?;
    let mut decoded = &scratch[..];
    for (plane, len) in planes.iter_mut().zip(how.plane_lens(body.header.len)) {
        if plane.is_empty() {
            (*plane, decoded) = decoded.split_at(len);
        }
    }
    planes::invert(kernel, how, &planes, output);
    Ok(())
}
