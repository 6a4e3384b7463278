//! Headers that hold counts, from which the reader builds the same tree as the writer.

use std::ops::RangeInclusive;

use super::cursor::{FileWriter, HeaderReader};
use crate::classic::describe;
use crate::classic::layout::Number;
use crate::error::{Error, Result};
use crate::huffman::{Frequencies, PSEUDO_EOF, SeenSymbols, Symbol};

const COUNTS: Option<&str> = Some("counts");

/// No `u64` has more digits.
const MAX_DIGITS: usize = 20;

/// The byte that ends a line, and its name.
const NEWLINE: (&[u8], &str) = (b"\n", "a newline");

/// Symbols with their counts, in the header's order.
pub(super) type Entries = Vec<(Symbol, u64)>;

/// `counts:N`: a number for each of the 256 bytes.
pub(super) fn write_table(counts: &Frequencies, number: Number, writer: &mut FileWriter) {
    (0..PSEUDO_EOF).for_each(|byte| writer.number(number, counts.get(byte)));
}

pub(super) fn read_table(number: Number, reader: &mut HeaderReader) -> Result<Entries> {
    let mut entries = Vec::new();
    for byte in 0..PSEUDO_EOF {
        let count = reader.number(number, "rest of the counts")?;
        reader.note_symbol(COUNTS, "count", byte, |label| format!("{count} of {label}"));
        entries.extend((count > 0).then_some((byte, count)));
    }
    Ok(entries)
}

/// `count-lines`: the length, the number of entries, and then each byte with its count in decimal.
pub(super) fn write_lines(counts: &Frequencies, writer: &mut FileWriter) {
    let entry =
        |(symbol, count): (u16, u64)| [&[symbol as u8], count.to_string().as_bytes()].concat();
    let entries: Vec<Vec<u8>> = counts.iter().map(entry).collect();
    writer.bytes(format!("{}\n{}\n", counts.total(), entries.len()).as_bytes());
    writer.bytes(&entries.join(&b'\n'));
}

pub(super) fn read_lines(reader: &mut HeaderReader) -> Result<Entries> {
    const DISTINCT: &str = "number of distinct bytes";
    let mut left = read_decimal(reader, "length", 0..=u64::MAX, NEWLINE)?.0;
    reader.note("length", || left.to_string());
    let distinct = read_decimal(reader, DISTINCT, left.min(1)..=left.min(256), NEWLINE)?.0;
    reader.note(DISTINCT, || distinct.to_string());
    let mut entries = Entries::new();
    for later in (0..distinct).rev() {
        let offset = reader.offset();
        let byte = reader.byte("next entry of the table")?;
        if let Some(&(previous, _)) = entries.last().filter(|entry| entry.0 >= byte.into()) {
            let expected = format!("a byte above {}", describe(previous as u8));
            return Err(Error::invalid(offset, "table entry", expected, describe(byte)));
        }
        let count = match later {
            0 => read_last_count(reader, left)?,
            _ => read_decimal(reader, "count", 1..=left - later, NEWLINE)?.0,
        };
        reader.note_symbol(COUNTS, "count", byte.into(), |label| format!("{count} of {label}"));
        entries.push((byte.into(), count));
        left -= count;
    }
    Ok(entries)
}

/// No newline ends the last count, so its digits must be known: it is what the others `left`.
fn read_last_count(reader: &mut HeaderReader, left: u64) -> Result<u64> {
    let (offset, expected) = (reader.offset(), left.to_string());
    let found = expected.bytes().map(|_| reader.byte("last count"));
    let found: Vec<u8> = found.collect::<Result<_, _>>()?;
    if found != expected.as_bytes() {
        let expected = format!("{expected} (the length less the other counts)");
        return Err(Error::invalid(offset, "last count", expected, found.escape_ascii()));
    }
    Ok(left)
}

/// `count-map`: text such as `{32:2, 97:3, 256:1}`.
pub(super) fn write_map(counts: &Frequencies, writer: &mut FileWriter) {
    let entries: Vec<_> =
        counts.iter().map(|(symbol, count)| format!("{symbol}:{count}")).collect();
    writer.bytes(format!("{{{}}}", entries.join(", ")).as_bytes());
}

pub(super) fn read_map(reader: &mut HeaderReader) -> Result<Entries> {
    let offset = reader.offset();
    match reader.byte("map of counts")? {
        b'{' => {}
        byte => return Err(Error::invalid(offset, "map of counts", "'{'", describe(byte))),
    }
    let (mut entries, mut seen) = (Entries::new(), SeenSymbols::new());
    loop {
        skip_if_next(reader, b' ');
        let offset = reader.offset();
        // A C `char` is often signed, and then prints bytes over 127 as negative.
        let negative = skip_if_next(reader, b'-');
        let range = if negative { 1..=128 } else { 0..=PSEUDO_EOF.into() };
        let key = read_decimal(reader, "symbol", range, (b":", "':'"))?.0 as Symbol;
        let symbol = if negative { 256 - key } else { key };
        let (count, end) = read_decimal(reader, "count", 0..=u64::MAX, (b",}", "',' or '}'"))?;
        reader.note_symbol(COUNTS, "count", symbol, |label| format!("{count} of {label}"));
        seen.insert(symbol).map_err(|fault| Error::InvalidTree { offset, fault })?;
        entries.push((symbol, count));
        if end == b'}' {
            return Ok(entries);
        }
    }
}

fn skip_if_next(reader: &mut HeaderReader, byte: u8) -> bool {
    let start = reader.position;
    let found = reader.byte("").is_ok_and(|next| next == byte);
    if !found {
        reader.position = start;
    }
    found
}

/// Reads a number within `range`, and one of the `ends` after it. Returns both.
fn read_decimal(
    reader: &mut HeaderReader,
    field: &'static str,
    range: RangeInclusive<u64>,
    (ends, ends_name): (&[u8], &str),
) -> Result<(u64, u8)> {
    let (start, mut digits, mut end) = (reader.offset(), String::new(), None);
    while end.is_none() && digits.len() <= MAX_DIGITS {
        let offset = reader.offset();
        match reader.byte(field)? {
            digit @ b'0'..=b'9' => digits.push(digit.into()),
            byte if ends.contains(&byte) && !digits.is_empty() => end = Some(byte),
            byte => {
                let expected = format!("digits and then {ends_name}");
                return Err(Error::invalid(offset, field, expected, describe(byte)));
            }
        }
    }
    digits.parse().ok().filter(|number| range.contains(number)).zip(end).ok_or_else(|| {
        Error::invalid(start, field, format!("{} to {}", range.start(), range.end()), digits)
    })
}
