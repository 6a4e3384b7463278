//! Blocks to checked output.

use super::header::{BlockKind, chain};
use super::parser::{Block, Next, Parser};
use super::{body, planes};
use crate::error::Error;
use crate::kernel::Kernel;
use crate::limits::Limits;

/// Appends all that `input` holds to `output`. On an error, `output` is left as it was.
pub(crate) fn decode_all(
    kernel: Kernel,
    mut input: &[u8],
    limits: Limits,
    output: &mut Vec<u8>,
) -> Result<(), Error> {
    let original_len = output.len();
    let (mut parser, mut room) = (Parser::new(limits), Vec::new());
    let mut decode = || {
        while let Next::Found((block, body)) = parser.next_block(&mut input, true)? {
            block.decode(kernel, body, &mut room, output)?;
        }
        Ok(())
    };
    decode().inspect_err(|_| output.truncate(original_len))
}

/// Writes all that `input` holds to the start of `output`, and returns its length.
pub(crate) fn decode_to_slice(
    kernel: Kernel,
    mut input: &[u8],
    output: &mut [u8],
) -> Result<usize, Error> {
    let (mut parser, mut decoded, mut len) = (Parser::new(Limits::default()), Vec::new(), 0);
    let (capacity, mut planes) = (output.len(), Vec::new());
    while let Next::Found((block, body)) = parser.next_block(&mut input, true)? {
        let Some(room) = output.get_mut(len..len + block.header.len) else {
            return Err(Error::SliceTooShort { len: capacity });
        };
        decoded.clear();
        block.decode(kernel, body, &mut planes, &mut decoded)?;
        room.copy_from_slice(&decoded);
        len += decoded.len();
    }
    Ok(len)
}

impl Block {
    /// Appends the block's original bytes to `output`, unless they fail a check. `room` is for
    /// planes, and is worth keeping for the next block.
    pub(crate) fn decode(
        &self,
        kernel: Kernel,
        body: &[u8],
        room: &mut Vec<u8>,
        output: &mut Vec<u8>,
    ) -> Result<(), Error> {
        let Self { offset, header, checksum: stored, .. } = *self;
        let start = output.len();
        let mut decode = || {
            match header.kind {
                BlockKind::Planes => planes::read(kernel, header, offset, body, room, output)?,
                _ => body::read(kernel, header, offset, body, output)?,
            }
            let computed = chain(header.own_checksum(&output[start..]), self.previous_checksum);
            // A fuzzer cannot guess checksums, and would never get past the first block.
            if computed != stored && !cfg!(fuzzing) {
                return Err(Error::ChecksumMismatch { offset, stored, computed });
            }
            Ok(())
        };
        decode().inspect_err(|_| output.truncate(start))
    }
}
