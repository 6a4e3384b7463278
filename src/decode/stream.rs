//! Decoding the blocks of a stream on the calling thread.

use std::io::Read;

use super::block::BlockDecoder;
use crate::error::Result;
use crate::format::{BlockReader, Parser};
use crate::kernel::OutputBuffer;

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
