//! The encoder that the classic formats share: one pass to count, and one to code.

use std::io::{Read, Seek, SeekFrom, Write};

use super::{CHUNK, Layout, mirror};
use crate::bits::BitWriter;
use crate::coder::Coder;
use crate::error::Error;
use crate::frequency::{Frequencies, PSEUDO_EOF};
use crate::kernel;
use crate::stream::{Counted, fill};
use crate::summary::Summary;

pub(crate) fn encode(
    layout: &Layout,
    mode: u16,
    mut input: impl Read + Seek,
    output: impl Write,
) -> Result<Summary, Error> {
    let start = input.stream_position().map_err(Error::Read)?;
    let counted = count_chunks(&mut input, |_| Ok(()))?;
    input.seek(SeekFrom::Start(start)).map_err(Error::Read)?;
    let plan = layout.plan(&counted, mode);

    let mut output = Counted::new(output);
    let mut writer = layout.header(&plan);
    let mut drain = |writer: &mut BitWriter, low_bit_first: bool| {
        writer.drain(|bytes| {
            if low_bit_first {
                mirror(bytes);
            }
            output.write_all(bytes).map_err(Error::Write)
        })
    };
    drain(&mut writer, false)?;

    if let Some(tree) = &plan.tree {
        let coder = Coder::new(tree);
        // Bytes that were added since the first pass are left out. Any other change is an error.
        let recounted = count_chunks(input.take(plan.len), |chunk| {
            coder.encode(chunk, &mut writer).map_err(|_| Error::InputChanged)?;
            drain(&mut writer, layout.low_bit_first)
        })?;
        if recounted != counted {
            return Err(Error::InputChanged);
        }
        if layout.pseudo_eof {
            coder.encode_symbol(PSEUDO_EOF, &mut writer)?;
        }
    }
    writer.pad();
    drain(&mut writer, layout.low_bit_first)?;
    output.flush().map_err(Error::Write)?;
    Ok(Summary {
        format: layout.format,
        original_size: plan.len,
        compressed_size: output.count,
        file_mode: layout.has_mode.then_some(mode.into()),
    })
}

/// Counts the bytes of `input`, and shows each chunk of them to `visit`.
fn count_chunks(
    mut input: impl Read,
    mut visit: impl FnMut(&[u8]) -> Result<(), Error>,
) -> Result<Frequencies, Error> {
    let (mut buffer, mut frequencies) = (vec![0; CHUNK], Frequencies::new());
    loop {
        let got = fill(&mut input, &mut buffer).map_err(Error::Read)?;
        kernel::count_into(&mut frequencies, &buffer[..got]);
        visit(&buffer[..got])?;
        if got < CHUNK {
            return Ok(frequencies);
        }
    }
}
