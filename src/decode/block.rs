//! Decoding and checking one block.

use std::mem::take;

use crate::base::Base;
use crate::error::{Error, Result};
use crate::format::{
    Block, BlockKind, Body, Field, MAX_NESTING, Observer, Parts, Reference, Step, TransformId,
    work_limit,
};
use crate::io::Buffer;
use crate::kernel::{Kernel, OutputBuffer};
use crate::transform::{PartDecoder, Reader, StreamLocation, TRANSFORMS};

/// The most memory that is kept for a nested transform's streams. The encoder's windows need less.
const KEPT_SCRATCH_LEN: usize = 640 << 10;

/// Decodes one block after another, and keeps the memory that they need.
#[derive(Default)]
pub(crate) struct BlockDecoder {
    kernel: Kernel,
    pub base: Base,
    /// Holds the bytes of the base that a block was coded against.
    base_bytes: Buffer,
    /// At each depth of nesting, holds a transform's streams until it is inverted.
    scratch: [Vec<u8>; MAX_NESTING],
    /// How many more bytes the streams of the current block may hold.
    work_left: usize,
}

impl BlockDecoder {
    pub fn new(kernel: Kernel, base: &Base) -> Self {
        Self { kernel, base: base.clone(), ..Self::default() }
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
            BlockKind::Run => {
                _ = output.extend_repeated(body.read_bytes(observer)[0], body.header.len)
            }
            BlockKind::Index => body.read_index(observer)?,
            BlockKind::Coded => {
                body.read_coded(observer, |tree, lanes| kernel.unpack(tree, lanes, output))?
            }
            BlockKind::Context => body.read_context(observer, |model, lanes| {
                kernel.unpack_by_context(&model.trees, &model.map, lanes, output)
            })?,
            BlockKind::Bitmaps => body.read_bitmaps(kernel, output, observer)?,
            BlockKind::Planes
            | BlockKind::Sparse
            | BlockKind::Differences
            | BlockKind::Transform => {
                self.decode_transform(body, Parts::of(body), &[], output, observer)?
            }
            BlockKind::Base => {
                let mut parts = Parts::of(body);
                let reference = Reference::read(&mut parts, observer)?;
                let (base, mut buffer) = (self.base.clone(), take(&mut self.base_bytes));
                let bytes = base.find(&reference, body.header.len, &mut buffer)?;
                self.decode_transform(body, parts, bytes, output, observer)?;
                self.base_bytes = buffer;
            }
        }
        Ok(())
    }

    /// Decodes the `parts` that are left of `body`. `base` has the bytes that it was coded against, if any.
    fn decode_transform<'a>(
        &mut self,
        body: Body,
        parts: Parts<'a>,
        base: &'a [u8],
        output: &mut OutputBuffer,
        observer: &mut impl Observer,
    ) -> Result<()> {
        if body.depth == 0 {
            self.work_left = work_limit(body.header.len);
        }
        let mut scratch = take(&mut self.scratch[body.depth]);
        let (kernel, decoder) = (self.kernel, &mut Observed { decoder: self, observer });
        let mut reader = Reader { kernel, parts, base, scratch: &mut scratch, decoder };

        let find = |id| TRANSFORMS.iter().find(|transform| transform.id == id);
        let id = if body.header.kind == BlockKind::Base {
            TransformId::WithBase
        } else {
            TransformId::Number
        };
        let numbered = |number: u64| find(id(number as u8));
        let transform = match find(TransformId::Kind(body.header.kind)) {
            Some(transform) => transform,
            None => {
                let name =
                    |number| numbered(number).map_or(number.to_string(), |it| it.name.into());
                let (offset, number) =
                    (reader.parts.offset(), reader.described("transform", 1, name)?);
                let unknown =
                    || Error::invalid(offset, "transform", "one that this release knows", number);
                numbered(number).ok_or_else(unknown)?
            }
        };
        (transform.invert)(&mut reader, output)?;
        reader.parts.finish()?;

        scratch.clear();
        if body.depth > 0 {
            scratch.shrink_to(KEPT_SCRATCH_LEN);
        }
        self.scratch[body.depth] = scratch;
        Ok(())
    }
}

/// What a transform's [`Reader`] decodes its streams with.
struct Observed<'a, O> {
    decoder: &'a mut BlockDecoder,
    observer: &'a mut O,
}

impl<'a, O: Observer> PartDecoder<'a> for Observed<'_, O> {
    fn stream(
        &mut self,
        parts: &mut Parts<'a>,
        len: usize,
        is_main: bool,
        scratch: &mut Vec<u8>,
    ) -> Result<StreamLocation<'a>> {
        let Self { decoder, observer } = self;
        let too_long =
            || parts.invalid("streams", "at most 16 times the block's length, and 6 MiB", "more");
        decoder.work_left = decoder.work_left.checked_sub(len).ok_or_else(too_long)?;
        observer.enter_stream(len, is_main);
        let (start, end) = (scratch.len(), scratch.len() + len);
        let mut location = StreamLocation::Decoded { start, end };
        while scratch.len() < end {
            let part = parts.next(end - scratch.len(), *observer)?;
            if part.header.kind == BlockKind::Stored && part.header.len == len {
                location = StreamLocation::Stored(part.read_bytes(*observer));
                break;
            }
            let decode = |output: &mut OutputBuffer| decoder.decode(part, output, *observer);
            OutputBuffer::append_to(scratch, part.header.len, decode)?;
        }
        observer.leave_stream();
        Ok(location)
    }

    fn report_field(&mut self, describe: &dyn Fn() -> Field) {
        self.observer.field(describe);
    }

    fn report_bytes(&mut self, offset: u64, name: &'static str, bytes: &[u8]) {
        self.observer.bytes(offset, name, bytes);
    }

    fn report_step(&mut self, describe: &dyn Fn() -> Step) {
        self.observer.step(describe);
    }
}
