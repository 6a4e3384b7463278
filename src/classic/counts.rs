//! A table of counts in decimal, from which the reader builds the same tree as the writer.

use super::{Header, Layout, Plan, describe, read_byte, write_bytes};
use crate::bits::{BitReader, BitWriter};
use crate::error::Error;
use crate::format::Format;
use crate::frequency::Frequencies;
use crate::tree::Tree;

pub(super) const LAYOUT: Layout = Layout {
    format: Format::Counts,
    pseudo_eof: false,
    low_bit_first: false,
    has_mode: false,
    build_tree: Tree::new,
    write_header,
    read_header,
};

fn write_header(plan: &Plan, writer: &mut BitWriter) {
    let entry =
        |(symbol, count): (u16, u64)| [&[symbol as u8], count.to_string().as_bytes()].concat();
    let entries: Vec<Vec<u8>> = plan.frequencies.iter().map(entry).collect();
    write_bytes(writer, format!("{}\n{}\n", plan.len, entries.len()).as_bytes());
    write_bytes(writer, &entries.join(&b'\n'));
}

fn read_header(reader: &mut BitReader) -> Result<Header, Error> {
    let len = read_line(reader, "length", 0..=u64::MAX)?;
    let distinct = read_line(reader, "number of distinct bytes", len.min(1)..=len.min(256))?;
    let mut counts = Frequencies::new();
    let (mut previous, mut left) = (None, len);
    for later in (0..distinct).rev() {
        let offset = reader.offset();
        let byte = read_byte(reader, "another entry of the table")?;
        if let Some(previous) = previous.replace(byte).filter(|&previous| previous >= byte) {
            let expected = format!("a byte above {}", describe(previous));
            return Err(Error::invalid(offset, "table entry", expected, describe(byte)));
        }
        let count = match later {
            0 => read_last_count(reader, left)?,
            _ => read_line(reader, "count", 1..=left - later)?,
        };
        counts.add(byte.into(), count);
        left -= count;
    }
    Ok(Header {
        tree: Tree::new(&counts),
        len: Some(len),
        counts: Some(counts),
        ..Header::default()
    })
}

/// Reads a decimal number within `range`, and the newline after it.
fn read_line(
    reader: &mut BitReader,
    field: &'static str,
    range: std::ops::RangeInclusive<u64>,
) -> Result<u64, Error> {
    let start = reader.offset();
    let mut digits = String::new();
    // No `u64` has 21 digits.
    while digits.len() <= 20 {
        let offset = reader.offset();
        match read_byte(reader, &format!("the {field}"))? {
            b'\n' if !digits.is_empty() => break,
            digit @ b'0'..=b'9' => digits.push(digit.into()),
            byte => {
                return Err(Error::invalid(
                    offset,
                    field,
                    "digits and then a newline",
                    describe(byte),
                ));
            }
        }
    }
    let number = digits.parse().ok().filter(|number| range.contains(number) && digits.len() <= 20);
    number.ok_or_else(|| {
        Error::invalid(start, field, format!("{} to {}", range.start(), range.end()), digits)
    })
}

/// No newline ends the last count, so its digits must be known: it is what the others `left`.
fn read_last_count(reader: &mut BitReader, left: u64) -> Result<u64, Error> {
    let (offset, expected) = (reader.offset(), left.to_string());
    let found = expected.bytes().map(|_| read_byte(reader, "the last count"));
    let found: Vec<u8> = found.collect::<Result<_, _>>()?;
    if found != expected.as_bytes() {
        let expected = format!("{expected} (the length less the other counts)");
        return Err(Error::invalid(offset, "last count", expected, found.escape_ascii()));
    }
    Ok(left)
}
