//! Comparing what is written with what a reader holds, in constant memory.

use std::io::{self, Read, Write};

/// A writer that keeps nothing, and fails once it is given bytes that differ from `original`.
pub(crate) struct Comparison<R> {
    pub original: R,
    expected: Vec<u8>,
    /// Whether all that has been written so far matches.
    pub same: bool,
}

impl<R: Read> Comparison<R> {
    pub fn new(original: R) -> Self {
        Self { original, expected: Vec::new(), same: true }
    }

    /// Whether all that has been written matches, and the original has no more.
    pub fn is_complete(&mut self) -> bool {
        self.same && self.original.read(&mut [0]).is_ok_and(|got| got == 0)
    }
}

impl<R: Read> Write for Comparison<R> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.expected.clear();
        (&mut self.original).take(bytes.len() as u64).read_to_end(&mut self.expected)?;
        self.same &= self.expected == bytes;
        if self.same { Ok(bytes.len()) } else { Err(io::ErrorKind::InvalidData.into()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_comparison_notices_changed_and_extra_bytes() {
        for (written, same) in [(["ab", "c"], true), (["ax", "c"], false), (["abc", "d"], false)] {
            let mut comparison = Comparison::new(&b"abc"[..]);
            let result = written.iter().try_for_each(|it| comparison.write_all(it.as_bytes()));
            assert_eq!((result.is_ok(), comparison.same), (same, same), "{written:?}");
        }
    }
}
