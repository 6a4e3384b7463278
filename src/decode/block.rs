//! Decoding and checking one block, and a whole file in memory as a series of them.

use std::mem::take;

use crate::error::Result;
use crate::format::{Block, BlockKind, Body, Limits, Next, Observer, Parser};
use crate::kernel::{Kernel, MAX_WIDTH, OutputBuffer};
use crate::transform::planes;

/// Appends all that `input` holds to `output`. On an error, `output` is left as it was.
pub(crate) fn decode_all(
    kernel: Kernel,
    input: &[u8],
    limits: Limits,
    output: &mut Vec<u8>,
) -> Result<()> {
    let (mut parser, mut rest, original_len) = (Parser::new(limits), input, output.len());
    let mut decoder = BlockDecoder { kernel, scratch: Vec::new(), lists: Vec::new() };
    let mut decode = || {
        while let Next::Found(block) = parser.next_block(&mut rest, true)? {
            decoder.append(block.with_body(input, 0), output, &mut ())?;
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
    /// Holds the lists that a block of bitmaps is merged from.
    lists: Vec<u8>,
}

impl BlockDecoder {
    /// Appends a block's original bytes to `output`, unless they fail a check.
    pub fn append(
        &mut self,
        (block, body): (Block, Body),
        output: &mut Vec<u8>,
        observer: &mut impl Observer,
    ) -> Result<()> {
        OutputBuffer::append_to(output, block.header.len, |output| {
            self.decode(body, output, observer)?;
            block.verify(output.written(), observer)
        })
    }

    /// Decodes straight into `output`, which has the block's length. If that fails, `output` is
    /// zeroed, so that no unchecked byte is left in it.
    pub fn fill(&mut self, (block, body): (Block, Body), output: &mut [u8]) -> Result<()> {
        self.decode(body, &mut OutputBuffer::over(output), &mut ())
            .and_then(|()| block.verify(output, &mut ()))
            .inspect_err(|_| output.fill(0))
    }

    fn decode(
        &mut self,
        body: Body,
        output: &mut OutputBuffer,
        observer: &mut impl Observer,
    ) -> Result<()> {
        let kernel = self.kernel;
        match body.header.kind {
            BlockKind::Stored => output.extend_from_slice(body.read_bytes(observer)),
            BlockKind::Run => output.extend_repeated(body.read_bytes(observer)[0], body.header.len),
            BlockKind::Coded => {
                body.read_coded(observer, |tree, lanes| kernel.unpack(tree, lanes, output))?
            }
            BlockKind::Context => body.read_context(observer, |model, lanes| {
                kernel.unpack_by_context(&model.trees, &model.map, lanes, output)
            })?,
            BlockKind::Bitmaps => body.read_bitmaps(kernel, &mut self.lists, output, observer)?,
            BlockKind::Planes => self.decode_planes(body, output, observer)?,
        }
        Ok(())
    }

    fn decode_planes(
        &mut self,
        body: Body,
        output: &mut OutputBuffer,
        observer: &mut impl Observer,
    ) -> Result<()> {
        let (how, mut parts) = body.read_planes(observer)?;
        let (mut planes, mut scratch) = ([&[][..]; MAX_WIDTH], take(&mut self.scratch));
        scratch.clear();
        for (plane, len) in planes.iter_mut().zip(how.plane_lens(body.header.len)) {
            let mut left = len;
            while left > 0 {
                let part = parts.next(left, observer)?;
                // A plane that is stored whole is used where it lies.
                if part.header.kind == BlockKind::Stored && part.header.len == len {
                    *plane = part.read_bytes(observer);
                } else {
                    let decode = |output: &mut OutputBuffer| self.decode(part, output, observer);
                    OutputBuffer::append_to(&mut scratch, part.header.len, decode)?;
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
        planes::invert(self.kernel, how, &planes, output);
        self.scratch = scratch;
        Ok(())
    }
}
