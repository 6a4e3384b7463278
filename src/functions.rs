//! The plain functions, which code a `.huff` file in memory with the default settings.

use crate::base::Base;
use crate::decode::decode_all;
use crate::encode::{Effort, FileEncoder, encode_all, size_bound};
use crate::error::{Error, Result};
use crate::format::{BlockWriter, Limits};
use crate::kernel::{Kernel, OutputBuffer};
use crate::parallel::{Threads, decompress_slice};

/// Compresses `input` into the bytes of a `.huff` file, on the calling thread.
pub fn compress(input: &[u8]) -> Vec<u8> {
    let mut output = Vec::new();
    compress_into(input, &mut output);
    output
}

/// Decompresses a `.huff` file, or several joined end to end, on the calling thread.
///
/// Nine bytes can stand for a mebibyte, so give untrusted input a cap with
/// [`Options::max_size`](crate::Options::max_size).
///
/// # Errors
/// If `input` is not wholly an intact `.huff` file. The classic formats, which have no checksum,
/// are read only through [`Options`](crate::Options).
pub fn decompress(input: &[u8]) -> Result<Vec<u8>> {
    let mut output = Vec::new();
    decompress_into(input, &mut output).map(|()| output)
}

/// As [`compress`], but appends to `output`.
pub fn compress_into(input: &[u8], output: &mut Vec<u8>) {
    encode_all(Kernel::chosen(), Effort::Fast, &Base::default(), input, output)
        .expect("only a base can fail");
}

/// As [`decompress`], but appends to `output`.
///
/// # Errors
/// As [`decompress`]. Then `output` holds just what it held before.
pub fn decompress_into(input: &[u8], output: &mut Vec<u8>) -> Result<()> {
    decode_all(Kernel::chosen(), input, Limits::default(), &Base::default(), output)
}

/// The most bytes that a `.huff` file can take, at any effort, for an input of `len` bytes.
pub const fn compress_bound(len: usize) -> usize {
    size_bound(len)
}

/// As [`compress`], but writes to the start of `output`, and returns the length.
///
/// ```
/// let mut packed = [0; huff::compress_bound(11)];
/// let len = huff::compress_to_slice(b"abracadabra", &mut packed)?;
/// let mut text = [0; 11];
/// assert_eq!(huff::decompress_to_slice(&packed[..len], &mut text)?, 11);
/// assert_eq!(&text, b"abracadabra");
/// # Ok::<(), huff::Error>(())
/// ```
///
/// # Errors
/// [`Error::SliceTooShort`] if the file does not fit. One of [`compress_bound`] is always enough.
pub fn compress_to_slice(input: &[u8], output: &mut [u8]) -> Result<usize> {
    encode_to_slice(Effort::Fast, &Base::default(), || Ok(()), input, output)
}

/// As [`decompress`], but decodes straight into the start of `output`, and returns the length.
/// [`inspect`](crate::inspect) tells that length beforehand.
///
/// # Errors
/// As [`decompress`], and [`Error::SliceTooShort`]. By then some blocks may have been written. Each
/// has passed its checksum, or is zeros.
pub fn decompress_to_slice(input: &[u8], output: &mut [u8]) -> Result<usize> {
    let output = OutputBuffer::over(output);
    decompress_slice(Limits::default(), Threads::ONE, &Base::default(), &|| Ok(()), input, output)
}

/// [`compress_to_slice`] at any effort. An error from `check`, which is called after each window, ends it.
pub(crate) fn encode_to_slice(
    effort: Effort,
    base: &Base,
    check: impl Fn() -> Result<()>,
    input: &[u8],
    output: &mut [u8],
) -> Result<usize> {
    let (len, mut rest) = (output.len(), output);
    FileEncoder::new(effort, base, BlockWriter::default()).encode_slice(input, |writer| {
        check()?;
        let place = rest.split_off_mut(..writer.bytes.len()).ok_or(Error::SliceTooShort { len })?;
        place.copy_from_slice(&writer.bytes);
        writer.bytes.clear();
        Ok(())
    })?;
    Ok(len - rest.len())
}
