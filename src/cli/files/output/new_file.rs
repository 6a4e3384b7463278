//! Filling a file that we have just created: zeros become holes, and disk space is reserved ahead.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};

use crate::cli::os::{self, HOLE};

/// Writes from this size up gain by having their space reserved.
const LARGE_WRITE: usize = 64 << 10;

/// Until a file has a hole, space is reserved for it to double, or to grow by this much.
const MAX_RESERVED: u64 = 4 << 20;

/// How much is written between requests to start write-back.
const WRITE_OUT_EVERY: u64 = 4 << 20;

static ZEROS: [u8; HOLE] = [0; HOLE];

pub(super) struct NewFile {
    file: File,
    /// How many bytes have been appended.
    len: u64,
    /// Where the last bytes that were really written end. Any after them are zeros.
    written: u64,
    /// Whether to reserve space before each large write. The first such write decides.
    reserving: Option<bool>,
    /// Where the reserved space ends.
    reserved: u64,
    has_holes: bool,
    will_be_synced: bool,
}

impl NewFile {
    pub fn new(file: File, will_be_synced: bool) -> Self {
        let (reserving, has_holes) = (None, false);
        Self { file, len: 0, written: 0, reserving, reserved: 0, has_holes, will_be_synced }
    }

    pub fn as_file(&self) -> &File {
        &self.file
    }

    pub fn append(&mut self, bytes: &[u8]) -> io::Result<()> {
        let start = self.len;
        self.len += bytes.len() as u64;
        // Only a whole page of the file can be a hole, so the bytes are judged a page at a time.
        // Part of a page may be skipped too, since whatever is not written reads as zeros.
        let to_next_page = (start.next_multiple_of(HOLE as u64) - start) as usize;
        let (first, rest) = bytes.split_at(to_next_page.min(bytes.len()));
        let mut data = 0..0;
        for page in [first].into_iter().chain(rest.chunks(HOLE)) {
            if page == &ZEROS[..page.len()] {
                self.write_at(start + data.start as u64, &bytes[data.clone()])?;
                data.start = data.end + page.len();
            }
            data.end += page.len();
        }
        self.write_at(start + data.start as u64, &bytes[data])?;
        if self.will_be_synced && start / WRITE_OUT_EVERY != self.len / WRITE_OUT_EVERY {
            os::start_writing_out(&self.file);
        }
        Ok(())
    }

    /// Gives the file its full length, even if it ends in a hole.
    pub fn finish(mut self) -> io::Result<File> {
        if self.written < self.len {
            self.write_at(self.len - 1, &[0])?;
        }
        self.release()?;
        Ok(self.file)
    }

    /// Gives back the space that is reserved beyond what has been written.
    fn release(&mut self) -> io::Result<()> {
        if std::mem::take(&mut self.reserved) > self.written {
            self.file.set_len(self.written)?;
        }
        Ok(())
    }

    fn write_at(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        if bytes.is_empty() {
            return Ok(());
        }
        if offset - self.written >= HOLE as u64 && !self.has_holes {
            os::allow_holes(&self.file);
            self.release()?;
            self.has_holes = true;
        }
        if offset > self.written {
            self.file.seek(SeekFrom::Start(offset))?;
        }
        self.written = offset + bytes.len() as u64;
        if bytes.len() >= LARGE_WRITE
            && self.written > self.reserved
            && *self.reserving.get_or_insert_with(|| os::gains_by_reserving(&self.file))
        {
            self.reserved =
                self.written + if self.has_holes { 0 } else { offset.min(MAX_RESERVED) };
            os::reserve(&self.file, offset, (self.reserved - offset) as usize);
        }
        self.file.write_all(bytes)
    }
}
