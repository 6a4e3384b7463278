//! The shape of some bytes: the width, start and byte order of their numbers, and the lengths of their
//! records and rows. It is found once for each window, and a transform's streams inherit what still
//! applies. It is only a guess: a wrong one costs size, and never a byte of the data.

mod layout;
mod reading;
mod record;
mod row;
mod strips;
mod survey;
mod text;

pub(super) use layout::{Layout, record_offsets};
pub(super) use record::MAX_RECORD;

/// What a stream's bytes stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Content {
    /// Text, flags, planes or classes, on which arithmetic has no meaning.
    Symbols,
    Integers,
    /// Numbers whose top bits look like the sign and the exponent of a float.
    Floats,
}

/// What is known of a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shape {
    pub content: Content,
    /// The size of a number: 1, 2, 4 or 8 bytes.
    pub width: usize,
    /// The offset of the first whole number.
    pub start: usize,
    pub is_big_endian: bool,
    /// After how many bytes the same field or channel comes again. It is a multiple of the width.
    pub record: usize,
    /// How many numbers lie between one and its likeness in the row above, and in the record before.
    /// Either is 0 if there is none, or if it has been subtracted.
    pub lags: [usize; 2],
    /// Whether neighbours may be closer than numbers that lie far apart. Weights are not.
    pub is_smooth: bool,
    /// Whether the numbers change so seldom that a short sample would have few of the changes.
    pub is_quiet: bool,
    /// Whether the channels are fields of unlike kinds, which no transform suits until they are apart.
    pub is_table: bool,
}

impl Shape {
    pub const SYMBOLS: Self = Self::array(Content::Symbols, 1);

    /// Little-endian numbers in one channel, from the first byte on.
    pub const fn array(content: Content, width: usize) -> Self {
        Self {
            content,
            width,
            start: 0,
            is_big_endian: false,
            record: width,
            lags: [0; 2],
            is_smooth: true,
            is_quiet: false,
            is_table: false,
        }
    }

    /// How many numbers a record has.
    pub fn channels(self) -> usize {
        self.record / self.width
    }

    /// The shape of a stream that has one number of `width` bytes for each of these.
    pub(super) fn mapped_to(self, content: Content, width: usize) -> Self {
        Self { record: self.channels() * width, lags: self.lags, ..Self::array(content, width) }
    }

    /// Whether arithmetic on little-endian numbers suits the stream.
    pub(super) fn has_numbers(self) -> bool {
        self.content != Content::Symbols && !self.is_big_endian
    }
}
