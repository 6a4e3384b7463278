//! Encoding a file as a series of windows.

use std::io::Read;
use std::mem::take;

use super::effort::Effort;
use super::ending::Ending;
use super::window::{Scratch, Window, encode_window};
use crate::base::{Base, Matcher};
use crate::error::{Error, Result};
use crate::format::{BlockWriter, CHECKSUM_LEN, Chain, SIGNATURE, index_size_bound};
use crate::io::Buffer;
use crate::kernel::{Kernel, prefetch_all};
use crate::tuning::{INDEX_ENTRIES, INDEX_MIN_LEN, PREFETCH_LEN, WINDOW_LEN};

/// The most bytes that a file can take, at any effort, for an input of `len` bytes.
pub(crate) const fn size_bound(len: usize) -> usize {
    // At worst each window is stored, behind a header of four bytes, and is a stretch of its own.
    let windows = len / WINDOW_LEN + 1;
    let indexes = index_size_bound(windows / INDEX_ENTRIES + 1, windows);
    let indexes = if (len as u64) < INDEX_MIN_LEN { 0 } else { indexes };
    len.saturating_add(SIGNATURE.len() + windows * (4 + CHECKSUM_LEN) + indexes)
}

/// Encodes the windows of one file in turn, on the calling thread.
pub(crate) struct FileEncoder<'a> {
    pub effort: Effort,
    /// It gets the signature, and then the blocks. The caller may take its bytes at any time.
    pub writer: BlockWriter<'a>,
    pub matcher: Matcher,
    scratch: Scratch,
    pub chain: Chain,
    /// How many original bytes have been encoded.
    pub len: u64,
}

impl<'a> FileEncoder<'a> {
    pub fn new(effort: Effort, base: &Base, mut writer: BlockWriter<'a>) -> Self {
        writer.bytes.extend_from_slice(&SIGNATURE);
        let matcher = Matcher::new(base.clone());
        Self { effort, writer, matcher, scratch: Scratch::default(), chain: Chain::new(), len: 0 }
    }

    /// Encodes the next window. Only reading a base can fail, and the file cannot be continued after that.
    pub fn encode(&mut self, bytes: &[u8], is_last: bool) -> Result<()> {
        let matches = &self.matcher.next_window(bytes)?;
        let window = Window { bytes, base: &self.matcher.base, matches };
        self.len += bytes.len() as u64;
        let ending = Ending::new(is_last, self.len);
        encode_window(self.effort, window, ending, &mut self.scratch, &mut self.writer)?;
        ending.link(&mut self.chain, &mut self.writer);
        Ok(())
    }

    /// Encodes a whole `input` where it lies, and calls `after_window` after each window. The first
    /// window that is not full, even an empty one, is the last.
    pub fn encode_slice(
        &mut self,
        input: &[u8],
        mut after_window: impl FnMut(&mut BlockWriter) -> Result<()>,
    ) -> Result<()> {
        let full = self.effort.window_len();
        // The samples that come first jump about, and would wait for memory at each step.
        prefetch_all(&input[..input.len().min(PREFETCH_LEN)]);
        (0..=input.len()).step_by(full).try_for_each(|start| {
            let window = &input[start..input.len().min(start + full)];
            let is_last = window.len() < full;
            self.writer.prefetch_distance = if is_last { 0 } else { full };
            self.encode(window, is_last)?;
            after_window(&mut self.writer)
        })
    }

    /// As [`FileEncoder::encode_slice`], for the bytes that `input` reads.
    pub fn encode_stream(
        &mut self,
        mut input: impl Read,
        mut after_window: impl FnMut(&mut BlockWriter) -> Result<()>,
    ) -> Result<()> {
        let (mut window, mut is_last) = (Buffer::default(), false);
        while !is_last {
            is_last = read_window(self.effort, &mut input, &mut window, self.len == 0)?;
            self.encode(window.as_slice(), is_last)?;
            after_window(&mut self.writer)?;
        }
        Ok(())
    }
}

/// Replaces the contents of `window` with the next window of `input`. Returns whether it is the last.
pub(crate) fn read_window(
    effort: Effort,
    input: &mut impl Read,
    window: &mut Buffer,
    is_first: bool,
) -> Result<bool> {
    /// The first window is read in two steps, so that a small file gets only a small buffer to zero.
    const FIRST_READ: usize = 32 << 10;

    window.clear();
    let full = effort.window_len();
    let wanted = if is_first { FIRST_READ } else { full };
    if window.fill_from(input, wanted).map_err(Error::Read)? == wanted {
        window.fill_from(input, full - wanted).map_err(Error::Read)?;
    }
    Ok(window.len() < full)
}

/// Appends a whole file to `output`.
pub(crate) fn encode_all(
    kernel: Kernel,
    effort: Effort,
    base: &Base,
    input: &[u8],
    output: &mut Vec<u8>,
) -> Result<()> {
    let mut writer = BlockWriter::default();
    (writer.kernel, writer.bytes) = (kernel, take(output).into());
    let mut encoder = FileEncoder::new(effort, base, writer);
    let result = encoder.encode_slice(input, |_| Ok(()));
    *output = encoder.writer.bytes.into_vec();
    result
}
