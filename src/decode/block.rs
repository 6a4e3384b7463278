//! Decoding and checking one block.

use std::mem::take;

use crate::error::Result;
use crate::format::{Block, BlockKind, Body, MAX_NESTING, Observer, Parts};
use crate::format_limits::MAX_WIDTH;
use crate::kernel::{Kernel, OutputBuffer};
use crate::transform::{differences, planes, sparse};

/// Decodes one block after another, and keeps the memory that they need.
#[derive(Default)]
pub(crate) struct BlockDecoder {
    kernel: Kernel,
    /// At each depth of nesting, holds a transform's streams until it is inverted.
    scratch: [Vec<u8>; MAX_NESTING],
    /// Holds the lists that a block of bitmaps is merged from.
    lists: Vec<u8>,
}

impl BlockDecoder {
    pub fn new(kernel: Kernel) -> Self {
        Self { kernel, ..Self::default() }
    }

    /// Appends a block's original bytes to `output`, unless they fail a check.
    pub fn append(
        &mut self,
        (block, body): (Block, Body),
        output: &mut Vec<u8>,
        observer: &mut impl Observer,
    ) -> Result<()> {
        OutputBuffer::append_to(output, block.header.len, |output| {
            self.decode(body, output, observer)?;
            block.verify(body, output.written(), observer)
        })
    }

    /// Decodes straight into the next bytes of `output`, which must have room, and moves it past them.
    /// If that fails they are zeroed, so that no unchecked byte is left.
    pub fn fill(&mut self, (block, body): (Block, Body), output: &mut OutputBuffer) -> Result<()> {
        let mut output = output.split_off(block.header.len).expect("the block fits");
        self.decode(body, &mut output, &mut ())
            .and_then(|()| block.verify(body, output.written(), &mut ()))
            .inspect_err(|_| output.zero())
    }

    fn decode(
        &mut self,
        body: Body,
        output: &mut OutputBuffer,
        observer: &mut impl Observer,
    ) -> Result<()> {
        let kernel = self.kernel;
        match body.header.kind {
            BlockKind::Stored => _ = output.extend_from_slice(body.read_bytes(observer)),
            BlockKind::Run => output.extend_repeated(body.read_bytes(observer)[0], body.header.len),
            BlockKind::Index => body.read_index(observer)?,
            BlockKind::Coded => {
                body.read_coded(observer, |tree, lanes| kernel.unpack(tree, lanes, output))?
            }
            BlockKind::Context => body.read_context(observer, |model, lanes| {
                kernel.unpack_by_context(&model.trees, &model.map, lanes, output)
            })?,
            BlockKind::Bitmaps => body.read_bitmaps(kernel, &mut self.lists, output, observer)?,
            kind @ (BlockKind::Planes | BlockKind::Sparse | BlockKind::Differences) => {
                let mut scratch = take(&mut self.scratch[body.depth]);
                scratch.clear();
                match kind {
                    BlockKind::Planes => self.decode_planes(body, &mut scratch, output, observer),
                    BlockKind::Sparse => self.decode_sparse(body, &mut scratch, output, observer),
                    _ => self.decode_differences(body, &mut scratch, output, observer),
                }?;
                self.scratch[body.depth] = scratch;
            }
        }
        Ok(())
    }

    fn decode_planes(
        &mut self,
        body: Body,
        scratch: &mut Vec<u8>,
        output: &mut OutputBuffer,
        observer: &mut impl Observer,
    ) -> Result<()> {
        let (how, mut parts) = body.read_planes(observer)?;
        let mut planes = [const { Stream::Stored(&[]) }; MAX_WIDTH];
        for (plane, len) in planes.iter_mut().zip(how.plane_lens(body.header.len)) {
            *plane = self.decode_stream(&mut parts, len, scratch, observer)?;
        }
        parts.finish()?;
        planes::invert(self.kernel, how, &planes.map(|plane| plane.bytes(scratch)), output);
        Ok(())
    }

    fn decode_sparse(
        &mut self,
        body: Body,
        scratch: &mut Vec<u8>,
        output: &mut OutputBuffer,
        observer: &mut impl Observer,
    ) -> Result<()> {
        let (how, edges, mut parts) = body.read_sparse(observer)?;
        let count = how.array.count(body.header.len);
        let bitmap = self.decode_stream(&mut parts, count.div_ceil(8), scratch, observer)?;
        let len = how.array.width * body.count_values(self.kernel, bitmap.bytes(scratch), count)?;
        let values = self.decode_stream(&mut parts, len, scratch, observer)?;
        parts.finish()?;
        let streams = [bitmap.bytes(scratch), values.bytes(scratch)];
        sparse::invert(self.kernel, (how, edges), count, streams, output);
        Ok(())
    }

    fn decode_differences(
        &mut self,
        body: Body,
        scratch: &mut Vec<u8>,
        output: &mut OutputBuffer,
        observer: &mut impl Observer,
    ) -> Result<()> {
        let (how, edges, mut parts) = body.read_differences(observer)?;
        let count = how.array.count(body.header.len);
        let classes = self.decode_stream(&mut parts, count, scratch, observer)?.bytes(scratch);
        parts.read_low_bits(observer, |low_bits| {
            differences::invert(self.kernel, (how, edges), [classes, low_bits], output)
        })
    }

    /// Decodes the parts of a stream of `len` bytes onto the end of `scratch`.
    fn decode_stream<'a>(
        &mut self,
        parts: &mut Parts<'a>,
        len: usize,
        scratch: &mut Vec<u8>,
        observer: &mut impl Observer,
    ) -> Result<Stream<'a>> {
        let (start, end) = (scratch.len(), scratch.len() + len);
        while scratch.len() < end {
            let part = parts.next(end - scratch.len(), observer)?;
            if part.header.kind == BlockKind::Stored && part.header.len == len {
                return Ok(Stream::Stored(part.read_bytes(observer)));
            }
            let decode = |output: &mut OutputBuffer| self.decode(part, output, observer);
            OutputBuffer::append_to(scratch, part.header.len, decode)?;
        }
        Ok(Stream::Decoded { start, end })
    }
}

/// Where the bytes of a stream are. One that is stored whole is used where it lies in the input.
#[derive(Clone, Copy)]
enum Stream<'a> {
    Stored(&'a [u8]),
    Decoded { start: usize, end: usize },
}

impl<'a> Stream<'a> {
    fn bytes(self, scratch: &'a [u8]) -> &'a [u8] {
        match self {
            Self::Stored(bytes) => bytes,
            Self::Decoded { start, end } => &scratch[start..end],
        }
    }
}
