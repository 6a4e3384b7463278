//! A header's bits and numbers, in and out, in whichever order the layout asks for.

use std::io::Write;

use crate::classic::layout::{Endian, Number, Order};
use crate::classic::mirror;
use crate::error::{Error, Result};
use crate::format::Field;
use crate::huffman::{BitWriter, Symbol, label};

/// Reads a header bit by bit. If asked, it keeps a note of each field, for a person to read.
#[derive(Clone)]
pub(crate) struct HeaderReader<'a> {
    /// The file from its start.
    pub bytes: &'a [u8],
    /// The next bit in `bytes`.
    pub position: u64,
    pub order: Order,
    pub notes: Option<Vec<Field>>,
    /// Where the field that is being read starts.
    field_start: u64,
}

impl<'a> HeaderReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self::at(bytes, 0, Order::HighFirst)
    }

    pub fn at(bytes: &'a [u8], position: u64, order: Order) -> Self {
        Self { bytes, position, order, notes: None, field_start: position }
    }

    /// The offset in the file of the byte that holds the next bit.
    pub fn offset(&self) -> u64 {
        self.position / 8
    }

    /// Reads a bit that must be there. `what` names it in the error.
    pub fn bit(&mut self, what: &str) -> Result<bool> {
        Ok(self.bits(1, what)? == 1)
    }

    /// Reads a number of up to 64 bits.
    #[inline]
    pub fn bits(&mut self, width: u32, what: &str) -> Result<u64> {
        let end = self.position + u64::from(width);
        let Some(bytes) = self.bytes.get((self.position / 8) as usize..end.div_ceil(8) as usize)
        else {
            return Err(self.truncation(what));
        };
        let as_read =
            |byte: u8| if self.order.fills_from_bottom() { byte.reverse_bits() } else { byte };
        let word = bytes.iter().fold(0, |word, &byte| (word << 8) | u128::from(as_read(byte)));
        let at_top = ((word >> (end.next_multiple_of(8) - end)) as u64).unbounded_shl(64 - width);
        self.position = end;
        let is_reversed = self.order == Order::LowFirst;
        Ok(if is_reversed { at_top.reverse_bits() } else { at_top.unbounded_shr(64 - width) })
    }

    #[cold]
    fn truncation(&mut self, what: &str) -> Error {
        self.position = self.position.max(8 * self.bytes.len() as u64);
        Error::truncated(self.bytes.len() as u64, format!("the {what}"))
    }

    pub fn byte(&mut self, what: &str) -> Result<u8> {
        Ok(self.bits(8, what)? as u8)
    }

    pub fn number(&mut self, number: Number, what: &str) -> Result<u64> {
        let Some(endian) = number.endian else { return self.bits(number.width, what) };
        byte_places(number.width, endian).map(|place| Ok(self.bits(8, what)? << place)).sum()
    }

    /// Reads a number as a whole field.
    pub fn field(&mut self, number: Number, name: &'static str) -> Result<u64> {
        let value = self.number(number, name)?;
        self.note(name, || value.to_string());
        Ok(value)
    }

    /// Reads up to the next byte, and checks that it passed only zeros.
    pub fn padding(&mut self) -> Result<()> {
        let (offset, start) = (self.offset(), self.position);
        if self.bits((start.next_multiple_of(8) - start) as u32, "padding")? == 0 {
            return Ok(());
        }
        Err(Error::invalid(offset, "padding", "zero bits", self.digits_since(start)))
    }

    /// As [`HeaderReader::padding`], as a whole field.
    pub fn padding_field(&mut self) -> Result<()> {
        let result = self.padding();
        self.note("padding", String::new);
        result
    }

    /// Ends a field, which is all the bits that were read since the last one.
    pub fn note(&mut self, name: &'static str, meaning: impl FnOnce() -> String) {
        self.note_among(None, name, meaning);
    }

    /// As [`HeaderReader::note_among`], for a field about `symbol`. `meaning` is given its label.
    pub fn note_symbol(
        &mut self,
        list: Option<&'static str>,
        name: &'static str,
        symbol: Symbol,
        meaning: impl FnOnce(String) -> String,
    ) {
        let start = self.field_start;
        self.note_among(list, name, || meaning(label(symbol)));
        let last = self.notes.as_mut().and_then(|notes| notes.last_mut());
        if let Some(field) = last.filter(|field| field.position == start) {
            field.symbol = Some(symbol.into());
        }
    }

    /// As [`HeaderReader::note`], for a field that is one in a `list` of many.
    pub fn note_among(
        &mut self,
        list: Option<&'static str>,
        name: &'static str,
        meaning: impl FnOnce() -> String,
    ) {
        let start = std::mem::replace(&mut self.field_start, self.position);
        if self.notes.is_some() && start < self.position {
            let bits = self.digits_since(start);
            let field =
                Field { position: start, bits, name, meaning: meaning(), symbol: None, list };
            self.notes.get_or_insert_default().push(field);
        }
    }

    /// The bits from `start` up to the reader's position, as the digits 0 and 1.
    pub fn digits_since(&self, start: u64) -> String {
        let mut again = HeaderReader::at(self.bytes, start, self.order);
        let bits = (start..self.position).map_while(|_| again.bit("").ok());
        bits.map(|bit| if bit { '1' } else { '0' }).collect()
    }
}

/// Writes a header, and then the codes after it.
#[derive(Clone, Default)]
pub(crate) struct FileWriter {
    /// Complete bytes, as the file has them.
    finished: Vec<u8>,
    /// What has been written since, in the order that it was.
    pub bits: BitWriter,
    order: Order,
}

impl FileWriter {
    pub fn position(&self) -> u64 {
        8 * self.finished.len() as u64 + self.bits.position()
    }

    pub fn set_order(&mut self, order: Order) {
        self.bits.pad();
        self.take_bytes();
        self.order = order;
    }

    /// All that has been written and not drained, padded to a whole byte.
    pub fn finish(mut self) -> Vec<u8> {
        self.set_order(self.order);
        self.finished
    }

    #[inline]
    pub fn write(&mut self, value: u64, width: u32) {
        let low_first = self.order == Order::LowFirst;
        let value = if low_first { value.reverse_bits().unbounded_shr(64 - width) } else { value };
        if width > 32 {
            self.bits.write(value >> 32, width - 32);
        }
        self.bits.write(value, width.min(32));
    }

    pub fn bytes(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write(byte.into(), 8));
    }

    pub fn number(&mut self, number: Number, value: u64) {
        let Some(endian) = number.endian else { return self.write(value, number.width) };
        byte_places(number.width, endian).for_each(|place| self.write((value >> place) & 0xFF, 8));
    }

    /// Writes the complete bytes to `output`, and keeps only the bits of the unfinished one.
    pub fn drain(&mut self, output: &mut dyn Write) -> Result<()> {
        self.take_bytes();
        output.write_all(&self.finished).map_err(Error::Write)?;
        self.finished.clear();
        Ok(())
    }

    /// Moves the complete bytes from `bits` to `finished`.
    fn take_bytes(&mut self) {
        let start = self.finished.len();
        self.bits.drain_into(&mut self.finished);
        if self.order.fills_from_bottom() {
            mirror(&mut self.finished[start..]);
        }
    }
}

/// How far each byte of a number is shifted, in the order that they are written.
fn byte_places(width: u32, endian: Endian) -> impl Iterator<Item = u32> {
    (0..width).step_by(8).map(move |place| match endian {
        Endian::Little => place,
        Endian::Big => width - 8 - place,
    })
}
