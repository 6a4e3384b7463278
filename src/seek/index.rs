//! Finding the block that holds a position, by adding up the lengths in the headers before it.
//!
//! Only decoding a block checks its header. So a damaged length in a block that is skipped would move
//! every later position, and sound bytes would come back from the wrong place. But the encoder fills
//! windows of a fixed size. Lengths that add up to a whole window confirm each other, and any other
//! block is decoded, once, before a position beyond it is trusted.

use std::collections::BTreeMap;
use std::io::{Read, Seek};

use crate::decode::BlockDecoder;
use crate::encode::Effort;
use crate::error::{Error, Result};
use crate::format::{BlockReader, Parser};

/// Checkpoints lie at least this many compressed bytes apart, so they take under 1% of a file's size.
const CHECKPOINT_DISTANCE: u64 = 16 << 10;

/// What is known about where a file's blocks lie. A place in the file is a copy of the parser.
pub(super) struct Index {
    /// The start of the input.
    start: Parser,
    /// Every length before this place has been confirmed.
    confirmed: Parser,
    /// Confirmed places, by their position in the original bytes.
    checkpoints: BTreeMap<u64, Parser>,
    /// Whether all the windows so far have been whole. Damage can make one look whole by chance, but
    /// it then upsets a later one.
    trusts_windows: bool,
    /// The sum of all the lengths, once it has been asked for.
    total_len: Option<u64>,
}

/// What the headers say about a window.
enum Window {
    /// Its blocks end exactly where it does.
    Whole,
    /// A block runs past its end. The file is damaged, or was flushed, or is from another encoder.
    Overrun,
    /// The file ends within it, or a header is invalid.
    Short,
}

impl Index {
    pub fn new(start: Parser) -> Self {
        let (confirmed, checkpoints) = (start.clone(), BTreeMap::new());
        Self { start, confirmed, checkpoints, trusts_windows: true, total_len: None }
    }

    /// Records that every length before `place` is right.
    pub fn confirm(&mut self, place: &Parser) {
        if place.offset > self.confirmed.offset {
            self.confirmed = place.clone();
        }
    }

    /// The original length of the whole input, as its headers state it.
    pub fn total_len(&mut self, reader: &mut BlockReader<impl Read + Seek>) -> Result<u64> {
        if let Some(len) = self.total_len {
            return Ok(len);
        }
        reader.resume(&self.confirmed)?;
        while let Some(header) = reader.next_header(&mut ())? {
            reader.seek_past(header)?;
        }
        Ok(*self.total_len.insert(reader.parser.original_len))
    }

    /// Moves `reader` to the start of the block that holds `position`, or else to the end.
    pub fn locate(
        &mut self,
        reader: &mut BlockReader<impl Read + Seek>,
        decoder: &mut BlockDecoder,
        position: u64,
    ) -> Result<()> {
        self.confirm_up_to(reader, decoder, position)?;
        if self.confirmed.original_len <= position {
            return reader.resume(&self.confirmed);
        }
        let checkpoint = self.checkpoints.range(..=position).next_back();
        reader.resume(checkpoint.map_or(&self.start, |(_, place)| place))?;
        let mut latest = reader.parser.offset;
        while let Some(header) = reader.next_header(&mut ())?
            && reader.parser.original_len + header.len as u64 <= position
        {
            reader.seek_past(header)?;
            self.add_checkpoint(&reader.parser, &mut latest);
        }
        Ok(())
    }

    /// Confirms the length of every block that ends at or before `position`.
    fn confirm_up_to(
        &mut self,
        reader: &mut BlockReader<impl Read + Seek>,
        decoder: &mut BlockDecoder,
        position: u64,
    ) -> Result<()> {
        let mut decoded = Vec::new();
        let mut latest = self.checkpoints.last_key_value().map_or(0, |(_, place)| place.offset);
        while self.confirmed.original_len < position {
            self.add_checkpoint(&self.confirmed.clone(), &mut latest);
            reader.resume(&self.confirmed)?;
            if self.trusts_windows {
                match skip_window(reader) {
                    Ok(Window::Whole) => {
                        self.confirm(&reader.parser);
                        continue;
                    }
                    Ok(Window::Overrun) => {
                        *self = Self { trusts_windows: false, ..Self::new(self.start.clone()) };
                        latest = 0;
                    }
                    Err(error @ Error::Read(_)) => return Err(error),
                    // Decoding meets any other error again, unless `position` lies before it.
                    Ok(Window::Short) | Err(_) => {}
                }
                reader.resume(&self.confirmed)?;
            }
            // This decodes the rest of the window, or less if `position` is in it.
            let end = window_end(&reader.parser);
            while reader.parser.original_len < end.min(position) {
                let Some(block) = reader.next_block()? else { return Ok(()) };
                if reader.parser.original_len > position {
                    return Ok(());
                }
                decoded.clear();
                decoder.append(reader.with_body(block), &mut decoded, &mut ())?;
                self.confirm(&reader.parser);
                if block.header.last {
                    break;
                }
            }
        }
        Ok(())
    }

    /// Keeps `place` if it is far enough from the `latest` checkpoint's offset, and updates that.
    fn add_checkpoint(&mut self, place: &Parser, latest: &mut u64) {
        if place.offset >= *latest + CHECKPOINT_DISTANCE {
            *latest = place.offset;
            self.checkpoints.insert(place.original_len, place.clone());
        }
    }
}

/// The position at which the default effort would end the window that `place` is in.
fn window_end(place: &Parser) -> u64 {
    let in_file = place.original_len - place.file_start;
    place.file_start + (in_file + 1).next_multiple_of(Effort::Fast.window_len() as u64)
}

/// Skips the blocks in the rest of a window.
fn skip_window(reader: &mut BlockReader<impl Read + Seek>) -> Result<Window> {
    let (start, end) = (reader.parser.original_len, window_end(&reader.parser));
    while let Some(header) = reader.next_header(&mut ())?.filter(|header| !header.last) {
        let is_first = reader.parser.original_len == start;
        reader.seek_past(header)?;
        let is_best_window = is_first && header.len == Effort::Best.window_len();
        if reader.parser.original_len == end || is_best_window {
            return Ok(Window::Whole);
        } else if reader.parser.original_len > end {
            return Ok(Window::Overrun);
        }
    }
    Ok(Window::Short)
}
