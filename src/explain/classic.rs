//! The fields and codes of a classic file.

use std::io::{self, Read, Write};

use super::abridge::Abridger;
use super::part::{Detail, Part};
use crate::classic::{FileReader, Layout};
use crate::error::{Error, Result};
use crate::format::{Field, Limits};
use crate::huffman::{CodeTable, Frequencies, PSEUDO_EOF};
use crate::options::Options;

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
    if header.has_ties {
        output.emit(Part::Ties);
    }

    let mut codes = CodeReporter { codes: CodeTable::new(tree), position: header.end, output };
    let verdict = reader.codes(&mut header, &mut codes).map_err(Error::from);
    match verdict {
        Err(Error::Truncated { .. } | Error::TooLarge { .. }) => return verdict,
        Err(Error::Read(_) | Error::Write(_)) => return verdict,
        _ => codes.pseudo_eof(),
    }
    // If the padding is not zeros, the error shows it.
    verdict.map(|()| codes.padding(layout))
}

impl Options {
    /// Shows `visit` the parts of the file in `layout` for an input with these counts of `bytes`,
    /// without writing that file. Only the codes of the input's first bytes, `start`, are shown.
    ///
    /// ```
    /// use huff::explain::Part;
    /// use huff::huffman::Frequencies;
    ///
    /// let (layout, mut bits) = ("pre:8 eof=0".parse()?, String::new());
    /// huff::Options::new().explain_input(&layout, &Frequencies::of(b"aaa"), b"a", |part| {
    ///     match part {
    ///         Part::Field(field) => bits += &format!("{} ", field.bits),
    ///         Part::Omitted { count, what } => bits += &format!("({count} {what}) "),
    ///         _ => {}
    ///     }
    ///     Ok(())
    /// })?;
    /// assert_eq!(bits, "0 100000000 101100001 1 (2 codes) 0 0 ");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::DoesNotFit`], or [`Error::InputChanged`] if `start` has more of a byte than the counts
    /// do. An error from `visit` comes back as [`Error::Write`].
    pub fn explain_input(
        &self,
        layout: &Layout,
        bytes: &Frequencies,
        start: &[u8],
        mut visit: impl FnMut(Part) -> io::Result<()>,
    ) -> Result<()> {
        if Frequencies::of(start).iter().any(|(byte, count)| count > bytes.get(byte)) {
            return Err(Error::InputChanged);
        }
        let (plan, header) = layout.begin_file(bytes, self.file_mode)?;
        let (header, mut fields) = (header.finish(), Some(Vec::new()));
        FileReader::new(layout, self.limits, &mut &header[..]).header(&mut fields)?;
        let output = &mut Abridger::new(Detail::Everything, &mut visit);
        output.fields(fields.unwrap_or_default());
        if let Some(tree) = &plan.tree {
            output.tree(tree);
            let (codes, position) = (CodeTable::new(tree), plan.header_bits);
            let eof_bits = codes.get(PSEUDO_EOF).map_or(0, |code| u64::from(code.len()));
            let mut codes = CodeReporter { codes, position, output };
            codes.write_all(start).map_err(Error::Write)?;
            codes.output.omit(bytes.total() - start.len() as u64, Field::CODES);
            codes.position = plan.header_bits + plan.code_bits - eof_bits;
            codes.pseudo_eof();
            codes.padding(layout);
        }
        output.check().map_err(Error::Write)
    }
}

/// Takes decoded bytes, and shows the codes that they must have come from.
struct CodeReporter<'a, 'b> {
    codes: CodeTable,
    position: u64,
    output: &'a mut Abridger<'b>,
}

impl CodeReporter<'_, '_> {
    fn pseudo_eof(&mut self) {
        if let Some(code) = self.codes.get(PSEUDO_EOF) {
            self.output.code(self.position, PSEUDO_EOF, code);
            self.position += u64::from(code.len());
        }
    }

    fn padding(&mut self, layout: &Layout) {
        let end = 8 * layout.file_size(self.position);
        self.output.fields([Field::new(end, (0, (end - self.position) as u32), "padding", "")]);
    }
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
