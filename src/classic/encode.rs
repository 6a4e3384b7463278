//! The encoder that the classic formats share: one pass to count, and one to code.

use std::io::{Read, Seek, SeekFrom, Write};

use super::{CHUNK, Layout, mirror};
use crate::stream::{Counted, fill};
use crate::{BitWriter, CodeTable, Error, Frequencies, PSEUDO_EOF, Summary, Symbol};

/// How many codes are joined into one write, if they fit.
const GROUP: usize = 4;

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
        if low_bit_first {
            mirror(&mut writer.bytes);
        }
        output.write_all(&writer.bytes).map_err(Error::Write)?;
        writer.bytes.clear();
        Ok(())
    };
    drain(&mut writer, false)?;

    if let Some(tree) = &plan.tree {
        let coder = Coder::new(CodeTable::new(tree));
        // Bytes that were added since the first pass are left out. Any other change is an error.
        let recounted = count_chunks(input.take(plan.len), |chunk| {
            coder.write_bytes(chunk, &mut writer)?;
            drain(&mut writer, layout.low_bit_first)
        })?;
        if recounted != counted {
            return Err(Error::InputChanged);
        }
        if layout.pseudo_eof {
            coder.write_symbol(PSEUDO_EOF, &mut writer)?;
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
        frequencies.count(&buffer[..got]);
        visit(&buffer[..got])?;
        if got < CHUNK {
            return Ok(frequencies);
        }
    }
}

struct Coder {
    codes: CodeTable,
    /// Each byte's code as a value and a length. One that is long or missing fits in no write.
    short: [(u32, u32); 256],
}

impl Coder {
    fn new(codes: CodeTable) -> Self {
        let short = |byte| codes.get(byte).and_then(|code| Some((code.value()?, code.len())));
        let short = std::array::from_fn(|byte| short(byte as Symbol).unwrap_or((0, 64)));
        Self { codes, short }
    }

    fn write_bytes(&self, bytes: &[u8], writer: &mut BitWriter) -> Result<(), Error> {
        let one_by_one = |bytes: &[u8], writer: &mut BitWriter| {
            bytes.iter().try_for_each(|&byte| self.write_symbol(byte.into(), writer))
        };
        let (groups, rest) = bytes.as_chunks::<GROUP>();
        for group in groups {
            let (mut joined, mut joined_len) = (0u64, 0);
            for &byte in group {
                let (value, len) = self.short[usize::from(byte)];
                joined = joined.wrapping_shl(len) | u64::from(value);
                joined_len += len;
            }
            match joined_len {
                0..=56 => writer.write(joined, joined_len),
                _ => one_by_one(group, writer)?,
            }
        }
        one_by_one(rest, writer)
    }

    fn write_symbol(&self, symbol: Symbol, writer: &mut BitWriter) -> Result<(), Error> {
        let Some(code) = self.codes.get(symbol) else {
            return Err(Error::InputChanged);
        };
        code.write(writer);
        Ok(())
    }
}
