//! The typical mistakes in an encoder, and how each is put to a student.

use std::fmt;

use crate::huffman::label;

/// A typical mistake in an encoder. It displays as a phrase for a student to read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mistake {
    /// The bits fill each byte from the other end.
    BitOrder,
    /// The codes have 1 for left and 0 for right, or the reverse of what the layout asks.
    SwappedSides,
    /// Each code is written from its leaf up to the root.
    BackwardCodes,
    /// The tree's symbols have this many bits.
    SymbolWidth(u32),
    /// The header is padded to a byte.
    PaddedHeader,
    /// The header lacks its padding.
    UnpaddedHeader,
    /// The last, unfinished byte was never written.
    NoFlush,
    /// The pseudo-EOF's code or leaf is missing.
    NoPseudoEof,
    /// Either of the two above would have given this very file.
    NoFlushOrNoPseudoEof,
    /// The input's last byte was not coded.
    OneByteTooFew,
    /// One more byte was coded after the input's last.
    OneByteTooMany,
    /// The file has a byte after its end.
    ByteAfterEnd,
    /// The last byte is padded with something other than zeros.
    PaddingNotZeros,
    /// A number in the header is wrong, and all else is right. This holds the number's name.
    WrongNumber(&'static str),
    /// The header has the right counts, and the codes come from another optimal tree for them.
    OtherTies,
    /// The input's carriage returns were not coded.
    DroppedCarriageReturns,
    /// The input's byte-order mark was not coded.
    DroppedByteOrderMark,
    /// The input's characters were coded, where the format calls for its bytes.
    CharactersAsBytes,
    /// [`Mistake::NoFlush`] or [`Mistake::OneByteTooFew`]: either would have given this very file.
    NoFlushOrOneByteTooFew,
    /// The pseudo-EOF's leaf holds this byte.
    PseudoEofAs(u8),
    /// Each code was kept as an integer, and written without its leading zeros.
    LostLeadingZeros,
    /// The last, unfinished byte was not shifted, so its padding comes before its bits.
    RightAlignedLastByte,
    /// Nothing was found that marks the end of the codes, and the padding is the code of this byte.
    PaddingDecodesAs(u8),
    /// The output was written as text, so each byte above 127 became two.
    WrittenAsUtf8,
    /// The output was written as text, so each line feed got a carriage return.
    WrittenWithCrlf,
    /// The tree was built by joining the two heaviest trees. The file may well decode.
    JoinsHeaviest,
}

impl fmt::Display for Mistake {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::BitOrder => "the bits are in the other order within each byte",
            Self::SwappedSides => "left and right are swapped",
            Self::BackwardCodes => "the codes are written backwards, from leaf to root",
            Self::SymbolWidth(bits) => {
                return write!(
                    formatter,
                    "another symbol width: the tree's symbols have {bits} bits"
                );
            }
            Self::PaddedHeader => "there is padding after the header",
            Self::UnpaddedHeader => "the padding in the header is missing",
            Self::NoFlush => "no final flush: the last, unfinished byte is missing",
            Self::NoPseudoEof => "no pseudo-EOF ends the codes",
            Self::NoFlushOrNoPseudoEof => {
                "no final flush, or no pseudo-EOF: either would give this file"
            }
            Self::OneByteTooFew => "one byte too few: the input's last is not coded",
            Self::OneByteTooMany => "one byte too many is coded after the input's last",
            Self::ByteAfterEnd => "one byte too many at the end of the file, after the padding",
            Self::PaddingNotZeros => "the last byte's padding is not zeros",
            Self::WrongNumber(name) => return write!(formatter, "the header's {name} is wrong"),
            Self::OtherTies => "the counts are right, and only the ties are broken differently",
            Self::DroppedCarriageReturns => {
                "the line ends were changed: the input's carriage returns are not coded"
            }
            Self::DroppedByteOrderMark => "the input's byte-order mark is not coded",
            Self::CharactersAsBytes => {
                "the input was read as text: its characters are coded, not its bytes"
            }
            Self::NoFlushOrOneByteTooFew => {
                "no final flush, or one byte too few is coded: either would give this file"
            }
            Self::PseudoEofAs(byte) => {
                return write!(formatter, "the pseudo-EOF is written as {byte} in the tree");
            }
            Self::LostLeadingZeros => "the codes have lost their leading zeros",
            Self::RightAlignedLastByte => "the last byte's bits are aligned to the wrong side",
            Self::PaddingDecodesAs(byte) => {
                let label = label((*byte).into());
                return write!(
                    formatter,
                    "nothing seems to mark the end, and the padding decodes as {label}"
                );
            }
            Self::WrittenAsUtf8 => {
                "the output was written in text mode: each byte above 127 became two bytes of UTF-8"
            }
            Self::WrittenWithCrlf => {
                "the output was written in text mode: each line feed got a carriage return"
            }
            Self::JoinsHeaviest => {
                "the two heaviest trees are joined each time, not the two lightest"
            }
        })
    }
}
