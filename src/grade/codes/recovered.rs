//! A code that was worked out from the original, as callers see it.

use std::fmt;

use super::bits::{Bits, Packing};
use super::dictionary::Dictionary;
use crate::huffman::Code;

/// The prefix code that a file's bits are in, and where they start. It displays as that place.
///
/// A byte that occurs once, at either end of the original, has no neighbour to bound its code. It
/// gets the length that wastes the fewest bits.
///
/// ```
/// use std::io::Cursor;
///
/// use huff::Options;
/// use huff::coder::Coder;
/// use huff::grade::{Grade, Grader};
/// use huff::huffman::{BitWriter, Frequencies, Tree};
///
/// let text = b"how much wood would a woodchuck chuck if a woodchuck could chuck wood";
/// let mut bits = BitWriter::new();
/// Coder::new(&Tree::new(&Frequencies::of(text)).unwrap()).encode(text, &mut bits)?;
/// let file = [b"any header".into(), bits.finish()].concat();
///
/// let verdict = Grader::new(Cursor::new(text))?.grade(&Options::new(), Cursor::new(file))?;
/// assert!(verdict.grade == Grade::CodesMatch && verdict.wasted_bits == Some(0));
/// assert_eq!(verdict.recovered.unwrap().to_string(), "codes from byte 10");
/// # Ok::<(), huff::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RecoveredCode {
    /// How many of the file's bits come before the first code.
    pub start: u64,
    /// How the file holds the codes' bits.
    pub packing: Packing,
    /// Each byte whose code is known, with that code, in the order of the bytes.
    pub codes: Vec<(u8, Code)>,
}

impl RecoveredCode {
    pub(super) fn new(bits: &Bits, dictionary: &Dictionary, start: u64) -> Self {
        let codes = dictionary.iter().map(|(byte, code)| (byte, code.to_code())).collect();
        Self { start: bits.place_in_file(start), packing: bits.packing, codes }
    }
}

impl fmt::Display for RecoveredCode {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "codes from byte {}", self.start / 8)?;
        if !self.start.is_multiple_of(8) {
            write!(formatter, ", bit {}", self.start % 8)?;
        }
        formatter.write_str(match self.packing {
            Packing::HighFirst => "",
            Packing::LowFirst => ", low bit first",
            Packing::Characters => ", as the characters 0 and 1",
        })
    }
}
