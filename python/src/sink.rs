//! Where an encoder's blocks go first, and how they reach a regular file.

use std::fs::File;
use std::io::{self, Seek, Write};
use std::sync::Arc;

/// A writer that never fails, so that the encoder never loses a block.
#[derive(Default)]
pub struct Sink {
    /// The bytes that have yet to reach the output.
    pub bytes: Vec<u8>,
    /// A file that gets the bytes at once. From its first failure on they wait in `bytes` instead, and
    /// whoever sends those meets the error again.
    pub file: Option<Arc<File>>,
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if let Some(mut file) = self.file.as_deref().filter(|_| self.bytes.is_empty())
            && let Ok(count @ 1..) = file.write(bytes)
        {
            return Ok(count);
        }
        self.bytes.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Writes `bytes`, and removes from them what the file then holds. An append that fails is undone, so
/// that the file does not end within a block.
pub fn write_to_file(mut file: &File, bytes: &mut Vec<u8>, appends: bool) -> io::Result<()> {
    let (mut rest, len) = (&bytes[..], bytes.len());
    let mut write_all = || {
        while !rest.is_empty() {
            match file.write(rest) {
                Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
                Ok(count) => rest = &rest[count..],
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    };
    let (result, mut written) = (write_all(), len - rest.len());
    if result.is_err() && appends && written > 0 {
        // Another process may have appended since, and its bytes must stay.
        let end = file.stream_position()?;
        if file.metadata()?.len() == end {
            file.set_len(end - written as u64)?;
            written = 0;
        }
    }
    bytes.drain(..written);
    result
}
