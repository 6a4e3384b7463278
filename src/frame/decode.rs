//! Blocks to checked output.

use super::body;
use super::header::{Kind, chain};
use super::parser::{Block, Next, Parser};
use crate::Error;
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
    let mut parser = Parser::new(limits);
    let mut decode = || {
        while let Next::Found((block, body)) = parser.next_block(&mut input, true)? {
            block.decode(kernel, body, output)?;
        }
        Ok(())
    };
    decode().inspect_err(|_| output.truncate(original_len))
}

impl Block {
    /// Appends the block's original bytes to `output`, unless they fail a check.
    pub(super) fn decode(
        &self,
        kernel: Kernel,
        body: &[u8],
        output: &mut Vec<u8>,
    ) -> Result<(), Error> {
        let Self { offset, header, checksum: stored, .. } = *self;
        let start = output.len();
        let mut decode = || {
            match header.kind {
                Kind::Stored => output.extend_from_slice(body),
                Kind::Run => output.resize(start + header.len, body[0]),
                Kind::Coded | Kind::Context => body::read(kernel, header, offset, body, output)?,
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
