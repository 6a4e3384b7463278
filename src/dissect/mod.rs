//! Taking a compressed file apart, field by field.
//!
//! The real decoders judge the file. The code here only shows it, as far as it can be made out.

mod blocks;
mod show;

use std::io::{self, Read, Write};

use crate::classic::{Layout, Reading};
use crate::code_table::CodeTable;
use crate::error::Error;
use crate::frequency::PSEUDO_EOF;
use crate::limits::Limits;
use crate::parts::{Detail, Field, Part};
use show::Show;

pub(crate) type Visitor<'a> = &'a mut dyn FnMut(Part) -> io::Result<()>;

/// Shows `visit` a file of `layout`, or else a `.huff` file, up to any fault.
pub(crate) fn dissect(
    layout: Option<&Layout>,
    limits: Limits,
    detail: Detail,
    input: &mut dyn Read,
    visit: Visitor,
) -> Result<(), Error> {
    let mut show = Show::new(detail, visit);
    let verdict = match layout {
        Some(layout) => classic(layout, limits, input, &mut show),
        None => blocks::dissect(limits, input, &mut show),
    };
    show.end_list().map_err(Error::Write)?;
    verdict
}

fn classic(
    layout: &Layout,
    limits: Limits,
    input: &mut dyn Read,
    show: &mut Show,
) -> Result<(), Error> {
    let (mut reading, mut notes) = (Reading::new(layout, limits, input), Vec::new());
    let header = reading.header(Some(&mut notes));
    show.fields(notes).map_err(Error::Write)?;
    let mut header = header?;
    let Some(tree) = &header.tree else { return reading.codes(&mut header, &mut io::sink()) };
    show.tree(tree).map_err(Error::Write)?;

    let mut codes = CodesOf { codes: CodeTable::new(tree), position: header.end, show };
    let verdict = reading.codes(&mut header, &mut codes);
    if matches!(
        verdict,
        Err(Error::Truncated { .. } | Error::TooLarge { .. } | Error::Read(_) | Error::Write(_))
    ) {
        return verdict;
    }
    let CodesOf { codes, mut position, show } = codes;
    if let Some(code) = codes.get(PSEUDO_EOF) {
        show.code(position, PSEUDO_EOF, code).map_err(Error::Write)?;
        position += u64::from(code.len());
    }
    // If the padding is not zeros, the error shows it.
    let padding = "0".repeat((8 * layout.file_size(position) - position) as usize);
    if verdict.is_ok() && !padding.is_empty() {
        let field =
            Field { position, bits: padding, name: "padding", meaning: String::new(), list: None };
        show.fields([field]).map_err(Error::Write)?;
    }
    verdict
}

/// Takes decoded bytes, and shows the codes that they must have come from.
struct CodesOf<'a, 'b> {
    codes: CodeTable,
    position: u64,
    show: &'a mut Show<'b>,
}

impl Write for CodesOf<'_, '_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let code_of = |byte: u8| self.codes.get(byte.into()).expect("it was decoded by this tree");
        let (passed, shown) = bytes.split_at(self.show.pass_over_codes(bytes.len()));
        // A tree of one leaf makes any number of bytes from no bits, and they need not be gone through.
        if passed.first().is_some_and(|&byte| !code_of(byte).is_empty()) {
            self.position += passed.iter().map(|&byte| u64::from(code_of(byte).len())).sum::<u64>();
        }
        for &byte in shown {
            self.show.code(self.position, byte.into(), code_of(byte))?;
            self.position += u64::from(code_of(byte).len());
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
