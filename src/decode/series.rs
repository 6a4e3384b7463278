//! Decoding a series of blocks on the calling thread, from memory or from a stream.

use std::io::Read;

use super::block::BlockDecoder;
use crate::base::Base;
use crate::error::Result;
use crate::format::{BlockReader, Limits, Next, Parser};
use crate::kernel::{Kernel, OutputBuffer};

/// Appends all that `input` holds to `output`. On an error, `output` is left as it was.
pub(crate) fn decode_all(
    kernel: Kernel,
    input: &[u8],
    limits: Limits,
    base: &Base,
    output: &mut Vec<u8>,
) -> Result<()> {
    let (mut parser, mut rest, original_len) = (Parser::new(limits), input, output.len());
    let mut decoder = BlockDecoder::new(kernel, base);
    let mut decode = || {
        while let Next::Found(block) = parser.next_block(&mut rest, true)? {
            if !block.header.last && output.capacity() - output.len() < block.header.len {
                // Growing once spares copies. It may fail, since a damaged file can state any length.
                _ = output
                    .try_reserve(block.header.len.saturating_add(stated_len(parser.clone(), rest)));
            }
            decoder.append(block.with_body(input, 0), output, &mut ())?;
        }
        Ok(())
    };
    decode().inspect_err(|_| output.truncate(original_len))
}

/// The sum of the original lengths in the `rest` of the input, as far as its blocks can be found.
fn stated_len(mut parser: Parser, mut rest: &[u8]) -> usize {
    let mut len = 0usize;
    while let Ok(Next::Found(block)) = parser.next_block(&mut rest, true) {
        len = len.saturating_add(block.header.len);
    }
    len
}

/// Is shown the parser after each block has been found, and says whether to look for another.
pub(crate) type GoesOn<'a> = &'a mut (dyn FnMut(&Parser) -> bool + Send);

impl BlockDecoder {
    /// Appends the next block of `reader` to `output`. Returns false at the end of the input.
    pub fn append_next(
        &mut self,
        reader: &mut BlockReader<impl Read>,
        output: &mut Vec<u8>,
    ) -> Result<bool> {
        let Some(block) = reader.next_block()? else { return Ok(false) };
        self.append(reader.with_body(block), output, &mut ()).map(|()| true)
    }

    /// Decodes as many of the next blocks of `reader` as fit in `output`, unless `goes_on` stops it.
    pub fn fill_from(
        &mut self,
        reader: &mut BlockReader<impl Read>,
        mut output: OutputBuffer,
        goes_on: GoesOn,
    ) -> Result<()> {
        while let Some(block) = reader.next_block_within(output.room())? {
            self.fill(reader.with_body(block), &mut output)?;
            if !goes_on(&reader.parser) {
                break;
            }
        }
        Ok(())
    }
}
