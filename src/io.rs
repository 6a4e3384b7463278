//! Buffers and adapters for `Read` and `Write`.

use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};

use crate::error::Error;

/// Advances a reader by some bytes, or to its end if that is nearer. Returns the number skipped.
pub(crate) type Skip<R> = fn(&mut R, u64) -> io::Result<u64>;

pub(crate) fn skip_by_reading<R: Read>(input: &mut R, len: u64) -> io::Result<u64> {
    io::copy(&mut input.take(len), &mut io::sink())
}

pub(crate) fn skip_by_seeking<R: Seek>(input: &mut R, len: u64) -> io::Result<u64> {
    let here = input.stream_position()?;
    let len = len.min(input.seek(SeekFrom::End(0))?.saturating_sub(here));
    input.seek(SeekFrom::Start(here + len))?;
    Ok(len)
}

/// A reader that fails with [`Error::Cancelled`] once `stops` returns true.
pub(crate) struct Until<'a, R> {
    pub input: R,
    pub stops: &'a (dyn Fn() -> bool + Sync),
}

impl<R: Read> Read for Until<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if (self.stops)() { Err(Error::Cancelled.into()) } else { self.input.read(buffer) }
    }
}

impl<R: Seek> Seek for Until<'_, R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.input.seek(to)
    }
}

/// A buffer to read into repeatedly. Unlike a `Vec`, it zeroes each byte only once.
#[derive(Debug, Default)]
pub(crate) struct Buffer {
    bytes: Vec<u8>,
    /// Where in `bytes` the contents start.
    start: usize,
    len: usize,
}

impl Buffer {
    /// The contents start on a cache line. AMD's CPUs copy from the page cache several times more
    /// slowly to the address that an allocator gives, which is 16 bytes into a page.
    const ALIGN: usize = 64;

    pub fn as_slice(&self) -> &[u8] {
        &self.bytes[self.start..][..self.len]
    }

    pub fn as_mut_slice(&mut self) -> &mut [u8] {
        &mut self.bytes[self.start..][..self.len]
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn clear(&mut self) {
        self.len = 0;
    }

    /// Makes the contents `len` bytes that may hold anything, and returns them.
    pub fn resize(&mut self, len: usize) -> &mut [u8] {
        self.clear();
        self.spare(len);
        self.len = len;
        self.as_mut_slice()
    }

    /// Drops the first `len` bytes.
    pub fn discard(&mut self, len: usize) {
        if len > 0 {
            self.as_mut_slice().copy_within(len.., 0);
            self.len -= len;
        }
    }

    pub fn extend(&mut self, bytes: &[u8]) {
        self.spare(bytes.len()).copy_from_slice(bytes);
        self.len += bytes.len();
    }

    /// Appends `len` bytes of `input`, or all that is left of it, and returns how many.
    pub fn fill_from(&mut self, input: &mut impl Read, len: usize) -> io::Result<usize> {
        let mut filled = 0;
        while filled < len {
            match self.read_from(input, len - filled)? {
                0 => break,
                got => filled += got,
            }
        }
        Ok(filled)
    }

    /// Appends what one read of up to `len` bytes gives, retrying if interrupted. Returns how many.
    pub fn read_from(&mut self, input: &mut impl Read, len: usize) -> io::Result<usize> {
        loop {
            match input.read(self.spare(len)) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                result => return result.inspect(|got| self.len += got),
            }
        }
    }

    /// The `len` bytes that follow the contents. The buffer grows to have them.
    fn spare(&mut self, len: usize) -> &mut [u8] {
        let end = self.len + len;
        if self.start + end > self.bytes.len() {
            // Fresh zeroed pages cost nothing until they are touched.
            let mut bytes = vec![0; Self::ALIGN + end.max(self.bytes.len() * 3 / 2)];
            let start = bytes.as_ptr().addr().wrapping_neg() % Self::ALIGN;
            bytes[start..][..self.len].copy_from_slice(self.as_slice());
            (self.bytes, self.start) = (bytes, start);
        }
        &mut self.bytes[self.start..][self.len..end]
    }
}

/// A reader or writer that counts the bytes that pass.
pub(crate) struct Counted<T> {
    inner: T,
    pub count: u64,
}

impl<T> Counted<T> {
    pub fn new(inner: T) -> Self {
        Self { inner, count: 0 }
    }
}

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.inner.read(buffer).inspect(|&got| self.count += got as u64)
    }
}

impl<W: Write> Write for Counted<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.inner.write(bytes).inspect(|&put| self.count += put as u64)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}
