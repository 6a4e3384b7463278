//! A code that was worked out from the original, as callers see it.

use std::fmt;

use super::text::Alphabet;
use crate::format::Field;
use crate::huffman::Code;

/// How a file holds its code bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Packing {
    /// Eight to a byte, from its highest bit down.
    HighFirst,
    /// Eight to a byte, from its lowest bit up.
    LowFirst,
    /// One to a byte, as the characters `0` and `1`, with or without white space between them.
    Characters,
    /// In words of this many bits, from the highest down. Each word's lowest byte comes first, but a
    /// position within it counts from its highest bit.
    LittleEndianWords(u32),
}

/// The prefix code that a file's bits are in, and where they start. It displays as that place.
///
/// A symbol that occurs once, at either end of the original, has no neighbour to bound its code. It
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
    /// Whether the padding in the last byte or word comes before the codes' last bits.
    pub is_right_aligned: bool,
    /// What the symbols are.
    pub alphabet: Alphabet,
    /// Each byte whose code is known, with that code, in the order of the bytes.
    pub codes: Vec<(u8, Code)>,
    /// The same for each character beyond ASCII, unless the symbols are bytes.
    pub characters: Vec<(u32, Code)>,
    /// A few hundred of the file's codes: those around what is wrong, or else the first.
    pub excerpt: Vec<Field>,
    /// How many of the original's symbols come before the excerpt, and after it.
    pub omitted: [u64; 2],
}

impl fmt::Display for RecoveredCode {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "codes from byte {}", self.start / 8)?;
        if !self.start.is_multiple_of(8) {
            write!(formatter, ", bit {}", self.start % 8)?;
        }
        match self.packing {
            Packing::HighFirst => {}
            Packing::LowFirst => write!(formatter, ", low bit first")?,
            Packing::Characters => write!(formatter, ", as the characters 0 and 1")?,
            Packing::LittleEndianWords(bits) => {
                write!(formatter, ", in little-endian words of {bits} bits")?;
            }
        }
        if self.is_right_aligned {
            let side = if self.packing == Packing::LowFirst { "left" } else { "right" };
            write!(formatter, ", the last bits aligned to the {side}")?;
        }
        formatter.write_str(match self.alphabet {
            Alphabet::Bytes => "",
            Alphabet::Characters => "; the symbols are Unicode characters",
            Alphabet::Utf16 => "; the symbols are UTF-16 units",
        })
    }
}
