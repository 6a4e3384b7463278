//! The body of a block of differences: an array, how its numbers were predicted, a stream with each
//! residual's magnitude class, and then the residuals' low bits as they are.

use super::array::{Array, Edges};
use super::field::Observer;
use super::header::BlockKind;
use super::parser::Body;
use super::parts::Parts;
use super::writer::{BlockWriter, Data};
use crate::error::{Error, Result};

pub(crate) const MAX_CHANNELS: usize = 4;

const MAX_ORDER: u64 = 2;

/// The fields of a block of differences.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Differences {
    /// Its head ends with the numbers that the first differences are taken from.
    pub array: Array,
    /// How many signals are interleaved.
    pub channels: usize,
    /// 0 for the numbers themselves, 1 for differences, and 2 for differences of differences.
    pub order: usize,
    /// Whether negative differences are to be small too. If not, they are the largest.
    pub is_signed: bool,
    /// What most differences are a multiple of. It is not 0.
    pub factor: u64,
}

impl Differences {
    /// How many bytes before a number its residual depends on.
    pub fn history_len(self) -> usize {
        self.order * self.channels * self.array.width
    }
}

/// How the magnitude classes and the low bits of a block can be at fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MagnitudeFault {
    /// This class is that of a wider number.
    Class(u8),
    /// The classes call for more bytes of low bits than there are, or for fewer.
    Length,
    /// The bits that fill the last byte are not all zero.
    Padding,
}

impl BlockWriter<'_> {
    /// Writes a block of differences, unless it would not shrink. `write_parts` must write the
    /// classes.
    pub fn try_write_differences(
        &mut self,
        data: Data,
        how: Differences,
        low_bits: &[u8],
        write_parts: impl FnOnce(&mut Self),
    ) {
        self.try_write(data, BlockKind::Differences, 1, |this| {
            this.write_array(how.array, data.bytes);
            this.bytes.extend([how.channels as u8, how.order as u8, how.is_signed.into()]);
            this.bytes.extend_from_slice(&how.factor.to_le_bytes()[..how.array.width]);
            this.write_as_parts(write_parts);
            this.bytes.extend_from_slice(low_bits);
        });
    }
}

impl<'a> Body<'a> {
    /// Parses a block of differences up to its parts.
    pub fn read_differences(
        self,
        observer: &mut impl Observer,
    ) -> Result<(Differences, Edges<'a>, Parts<'a>)> {
        let mut parts = Parts::of(self);
        let (array, edges) = parts.array(self.header.len, observer)?;
        let is_channels = |number| (1..=MAX_CHANNELS as u64).contains(&number);
        let channels = parts.number(("channels", 1), ("1 to 4", is_channels), observer)?;
        let order = parts.number(("order", 1), ("0 to 2", |it| it <= MAX_ORDER), observer)?;
        let is_signed = parts.number(("signed", 1), ("0 or 1", |it| it <= 1), observer)? == 1;
        let factor = parts.number(("factor", array.width), ("1 or more", |it| it > 0), observer)?;
        let how = Differences {
            array,
            channels: channels as usize,
            order: order as usize,
            is_signed,
            factor,
        };
        if array.head_len < how.history_len() {
            let expected = format!("at least {}", how.history_len());
            return Err(Error::invalid(self.start() + 1, "head length", expected, array.head_len));
        }
        Ok((how, edges, parts))
    }
}

impl Parts<'_> {
    /// Passes the low bits, which end a block of differences, to `decode`.
    pub fn read_low_bits(
        self,
        observer: &mut impl Observer,
        decode: impl FnOnce(&[u8]) -> Result<(), MagnitudeFault>,
    ) -> Result<()> {
        let (offset, (block, low_bits)) = (self.offset(), self.take_rest());
        observer.bytes(offset, "low bits", low_bits);
        decode(low_bits).map_err(|fault| match fault {
            MagnitudeFault::Class(class) => {
                Error::invalid(block.offset, "class", "one that fits the width", class)
            }
            MagnitudeFault::Length => block.wrong_length("it to end with the low bits"),
            MagnitudeFault::Padding => Error::invalid(block.end() - 1, "padding", "zeros", "a one"),
        })
    }
}
