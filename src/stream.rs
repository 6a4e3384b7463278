//! Small helpers around `Read` and `Write`.

use std::io::{self, ErrorKind, Read, Write};

/// Reads once, but for interruptions, and returns how many bytes came.
pub(crate) fn read_some(input: &mut impl Read, buffer: &mut [u8]) -> io::Result<usize> {
    loop {
        match input.read(buffer) {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}

/// Reads until `buffer` is full or the input ends, and returns how many bytes came.
pub(crate) fn fill(input: &mut impl Read, buffer: &mut [u8]) -> io::Result<usize> {
    let mut filled = 0;
    while filled < buffer.len() {
        match read_some(input, &mut buffer[filled..])? {
            0 => break,
            got => filled += got,
        }
    }
    Ok(filled)
}

/// A buffer to read into over and over. Unlike a `Vec`, it zeroes each byte only once.
#[derive(Debug, Default)]
pub(crate) struct Buffer {
    bytes: Vec<u8>,
    len: usize,
}

impl Buffer {
    pub fn as_slice(&self) -> &[u8] {
        &self.bytes[..self.len]
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn clear(&mut self) {
        self.len = 0;
    }

    /// Drops the first `len` bytes.
    pub fn discard(&mut self, len: usize) {
        if len > 0 {
            self.bytes.copy_within(len..self.len, 0);
            self.len -= len;
        }
    }

    pub fn extend(&mut self, bytes: &[u8]) {
        self.room(bytes.len()).copy_from_slice(bytes);
        self.len += bytes.len();
    }

    /// Appends `len` bytes of `input`, or all that is left of it, and returns how many.
    pub fn fill_from(&mut self, input: &mut impl Read, len: usize) -> io::Result<usize> {
        fill(input, self.room(len)).inspect(|got| self.len += got)
    }

    /// Appends what one read of up to `len` bytes gives, and returns how many.
    pub fn read_from(&mut self, input: &mut impl Read, len: usize) -> io::Result<usize> {
        read_some(input, self.room(len)).inspect(|got| self.len += got)
    }

    /// The `len` bytes that follow the contents.
    fn room(&mut self, len: usize) -> &mut [u8] {
        let end = self.len + len;
        if self.bytes.is_empty() {
            // Fresh zeroed pages cost nothing until they are touched.
            self.bytes = vec![0; end];
        } else if self.bytes.len() < end {
            self.bytes.resize(end, 0);
        }
        &mut self.bytes[self.len..end]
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
