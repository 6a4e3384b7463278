//! Small helpers around `Read` and `Write`.

use std::io::{self, ErrorKind, Read, Write};

/// Reads until `buffer` is full or the input ends, and returns how many bytes came.
pub(crate) fn fill(input: &mut impl Read, buffer: &mut [u8]) -> io::Result<usize> {
    let mut filled = 0;
    while filled < buffer.len() {
        match input.read(&mut buffer[filled..]) {
            Ok(0) => break,
            Ok(got) => filled += got,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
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

    pub fn clear(&mut self) {
        self.len = 0;
    }

    /// Appends `len` bytes of `input`, or all that is left of it, and returns how many.
    pub fn read_from(&mut self, input: &mut impl Read, len: usize) -> io::Result<usize> {
        let end = self.len + len;
        if self.bytes.is_empty() {
            // Fresh zeroed pages cost nothing until they are touched.
            self.bytes = vec![0; end];
        } else if self.bytes.len() < end {
            self.bytes.resize(end, 0);
        }
        fill(input, &mut self.bytes[self.len..end]).inspect(|got| self.len += got)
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
