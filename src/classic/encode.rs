//! The encoder that the classic formats share: one pass to count, and one to code.

use std::io::{Read, Seek, SeekFrom, Write};

use super::chunk_len;
use super::layout::{Layout, Quantity, Word};
use crate::coder::Coder;
use crate::error::{Error, Result};
use crate::huffman::{Frequencies, PSEUDO_EOF};
use crate::io::Buffer;
use crate::kernel;

/// Returns the sizes of the input and the output, and the mode if the layout stores it.
pub(crate) fn encode(
    layout: &Layout,
    mode: u32,
    mut input: impl Read + Seek,
    output: &mut dyn Write,
) -> Result<((u64, u64), Option<u32>)> {
    let start = input.stream_position().map_err(Error::Read)?;
    let counted = count_all(&mut input, &mut |_| Ok(()))?;
    input.seek(SeekFrom::Start(start)).map_err(Error::Read)?;
    let (plan, mut writer) = layout.begin_file(&counted, mode)?;
    if let Some(tree) = plan.tree {
        let coder = Coder::from_tree(tree);
        // Bytes that were added since the first pass are left out. Any other change is an error.
        let recounted = count_all(&mut (&mut input).take(counted.total()), &mut |chunk| {
            coder.encode(chunk, &mut writer.bits).map_err(|_| Error::InputChanged)?;
            writer.drain(output)
        })?;
        if recounted != counted {
            return Err(Error::InputChanged);
        }
        if layout.has_pseudo_eof() {
            coder.encode_symbol(PSEUDO_EOF, &mut writer.bits)?;
        }
    }
    if layout.has(&Word::SpareByte) {
        writer.bits.write_bit(false);
    }
    writer.bits.pad();
    writer.drain(output)?;
    output.flush().map_err(Error::Write)?;
    let stored_mode = layout.states(Quantity::Mode).then_some((mode as u16).into());
    Ok(((counted.total(), plan.size), stored_mode))
}

/// Counts the bytes of `input`, and shows each chunk of them to `visit`.
pub(crate) fn count_all(
    mut input: &mut dyn Read,
    visit: &mut dyn FnMut(&[u8]) -> Result<()>,
) -> Result<Frequencies> {
    let (mut buffer, mut frequencies, mut done) = (Buffer::default(), Frequencies::new(), 0);
    loop {
        let wanted = chunk_len(done);
        buffer.clear();
        let got = buffer.fill_from(&mut input, wanted).map_err(Error::Read)?;
        kernel::count_into(&mut frequencies, buffer.as_slice());
        visit(buffer.as_slice())?;
        done += got as u64;
        if got < wanted {
            return Ok(frequencies);
        }
    }
}
