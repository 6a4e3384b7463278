//! Comparing what is written with what a reader holds, in constant memory.

use std::io::{self, ErrorKind, Read, Write};

use crate::io::Buffer;

/// A writer that keeps nothing, and fails once it is given bytes that differ from an original's. It
/// also fails if the original cannot be read.
///
/// ```
/// use huff::grade::Comparison;
///
/// let mut comparison = Comparison::new(&b"go go gophers"[..]);
/// huff::Options::new().decompress_stream(&huff::compress(b"go go gophers")[..], &mut comparison)?;
/// assert!(comparison.is_complete());
/// # Ok::<(), huff::Error>(())
/// ```
#[derive(Debug)]
pub struct Comparison<R> {
    original: R,
    expected: Buffer,
    /// How many bytes have been written, and how many of the first were the original's.
    pub(super) written: u64,
    pub(super) matched: u64,
    /// So many bytes are accepted even if they differ.
    pub(super) accepted_len: u64,
}

impl<R: Read> Comparison<R> {
    /// Compares with `original`, from its current position.
    pub fn new(original: R) -> Self {
        Self { original, expected: Buffer::default(), written: 0, matched: 0, accepted_len: 0 }
    }

    /// Whether a byte has been written that the original does not have at that position.
    pub fn differs(&self) -> bool {
        self.matched < self.written
    }

    /// Whether all that has been written matches, and the original has no more. Call it last, since it
    /// may read a byte.
    pub fn is_complete(&mut self) -> bool {
        !self.differs() && self.expected.read_from(&mut self.original, 1).is_ok_and(|got| got == 0)
    }

    /// The original.
    pub fn get_ref(&self) -> &R {
        &self.original
    }
}

impl<R: Read> Write for Comparison<R> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if !self.differs() {
            self.expected.clear();
            self.expected.fill_from(&mut self.original, bytes.len())?;
            let expected = self.expected.as_slice();
            let same = || expected.iter().zip(bytes).take_while(|(a, b)| a == b).count();
            self.matched += if expected == bytes { bytes.len() } else { same() } as u64;
        }
        self.written += bytes.len() as u64;
        if self.differs() && self.written > self.accepted_len {
            return Err(io::Error::new(ErrorKind::InvalidData, "it differs from the original"));
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_comparison_notices_changed_extra_and_missing_bytes() {
        for (written, differs, is_complete) in [
            (["ab", "c"], false, true),
            (["ax", "c"], true, false),
            (["abc", "d"], true, false),
            (["a", "b"], false, false),
        ] {
            let mut comparison = Comparison::new(&b"abc"[..]);
            let result = written.iter().try_for_each(|it| comparison.write_all(it.as_bytes()));
            assert_eq!((result.is_err(), comparison.differs()), (differs, differs), "{written:?}");
            assert_eq!(comparison.is_complete(), is_complete, "{written:?}");
        }
    }
}
