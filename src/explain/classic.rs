//! The fields and codes of a classic file.

use std::io::{self, Read, Write};

use super::abridge::Abridger;
use crate::classic::{FileReader, Layout};
use crate::error::{Error, Result};
use crate::format::{Field, Limits};
use crate::huffman::{CodeTable, PSEUDO_EOF};

pub(super) fn explain(
    layout: &Layout,
    limits: Limits,
    input: &mut dyn Read,
    output: &mut Abridger,
) -> Result<()> {
    let (mut reader, mut fields) = (FileReader::new(layout, limits, input), Some(Vec::new()));
    let header = reader.header(&mut fields);
    output.fields(fields.unwrap_or_default());
    let mut header = header?;
    let Some(tree) = &header.tree else { return Ok(reader.codes(&mut header, &mut io::sink())?) };
    output.tree(tree);

    let mut codes = CodeReporter { codes: CodeTable::new(tree), position: header.end, output };
    let verdict = reader.codes(&mut header, &mut codes).map_err(Error::from);
    match verdict {
        Err(Error::Truncated { .. } | Error::TooLarge { .. }) => return verdict,
        Err(Error::Read(_) | Error::Write(_)) => return verdict,
        _ => {}
    }
    let CodeReporter { codes, mut position, output } = codes;
    if let Some(code) = codes.get(PSEUDO_EOF) {
        output.code(position, PSEUDO_EOF, code);
        position += u64::from(code.len());
    }
    // If the padding is not zeros, the error shows it.
    verdict?;
    let end = 8 * layout.file_size(position);
    output.fields([Field::new(end, (0, (end - position) as u32), "padding", "")]);
    Ok(())
}

/// Takes decoded bytes, and shows the codes that they must have come from.
struct CodeReporter<'a, 'b> {
    codes: CodeTable,
    position: u64,
    output: &'a mut Abridger<'b>,
}

impl Write for CodeReporter<'_, '_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let code_of = |byte: u8| self.codes.get(byte.into()).expect("it was decoded by this tree");
        let (skipped, shown) = bytes.split_at(self.output.skip_codes(bytes.len()));
        // A tree of one leaf makes any number of bytes from no bits, so there is nothing to add up.
        if skipped.first().is_some_and(|&byte| !code_of(byte).is_empty()) {
            self.position +=
                skipped.iter().map(|&byte| u64::from(code_of(byte).len())).sum::<u64>();
        }
        for &byte in shown {
            self.output.code(self.position, byte.into(), code_of(byte));
            self.position += u64::from(code_of(byte).len());
        }
        self.output.check().map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
