//! Coding whole buffers.

use std::sync::OnceLock;

use huff::classic::Format;
use huff::format::Blocks;
use huff::{Cancellable, Effort, Input, Options, ReadAt};
use pyo3::prelude::*;

use crate::buffer::{Buffer, BufferReader, new_bytes};
use crate::error::exception;
use crate::{base, gil, pages};

/// Compress `data`, and return the bytes that the `huff` command would write.
///
/// `data` is any C-contiguous buffer, such as bytes or a NumPy array. `best` is slower, and never
/// larger. `threads` may be 0 for one for each core, and does not change the result. With another
/// buffer as `base`, only the changes from that are stored, and decompressing needs it too.
#[pyfunction]
#[pyo3(signature = (data, *, base = None, best = false, threads = 1))]
pub fn compress<'py>(
    data: &Bound<'py, PyAny>,
    base: Option<&Bound<PyAny>>,
    best: bool,
    threads: usize,
) -> PyResult<Bound<'py, PyAny>> {
    let (py, buffer, base) = (data.py(), Buffer::of(data)?, base.map(Buffer::of).transpose()?);
    let options = options(threads).effort(effort(best)).base(base::of_buffer(base)?);
    let capacity = huff::compress_bound(buffer.len());
    pages::allow_reuse(capacity);
    new_bytes(py, capacity as u64, |output| {
        run(py, &buffer, &options, |call, input| call.compress_to_uninit(input, output))
    })
}

/// Decompress a .huff file, or several joined end to end, and return the original bytes.
///
/// Raises HuffError if `data` is not wholly intact, lacks its `base`, or holds more than `max_size` bytes.
/// Nine bytes can stand for a mebibyte, so give `max_size` for data that you do not trust.
#[pyfunction]
#[pyo3(signature = (data, *, base = None, max_size = None, threads = 1))]
pub fn decompress<'py>(
    data: &Bound<'py, PyAny>,
    base: Option<&Bound<PyAny>>,
    max_size: Option<u64>,
    threads: usize,
) -> PyResult<Bound<'py, PyAny>> {
    let (py, buffer, base) = (data.py(), Buffer::of(data)?, base.map(Buffer::of).transpose()?);
    let options = options(threads).base(base::of_buffer(base)?);
    let reader = buffer.reader();
    let len = gil::release(py, || stated_len(reader))?;
    if let Some(limit) = max_size.filter(|&limit| len > limit) {
        return Err(exception(huff::Error::TooLarge { limit }, None));
    }
    new_bytes(py, len, |output| {
        run(py, &buffer, &options, |call, input| {
            pages::map_now(output, threads);
            call.decompress_to_uninit(input, output)
        })
    })
}

/// Decompress `data` straight into the start of `out`, and return the number of bytes written.
///
/// `out` is any writable C-contiguous buffer, such as a bytearray or a NumPy array. It must not
/// overlap `base`. Raises HuffError if `data` is not wholly intact, lacks its `base` or does not fit. By
/// then part of `out` may have been written.
#[pyfunction]
#[pyo3(signature = (data, out, *, base = None, threads = 1))]
pub fn decompress_into(
    data: &Bound<PyAny>,
    out: &Bound<PyAny>,
    base: Option<&Bound<PyAny>>,
    threads: usize,
) -> PyResult<usize> {
    let (buffer, mut out) = (Buffer::of(data)?, Buffer::of(out)?);
    let base = base.map(Buffer::of).transpose()?;
    let output =
        out.output(&[buffer.addresses(), base.as_ref().map_or(0..0, Buffer::addresses)])?;
    let options = options(threads).base(base::of_buffer(base)?);
    run(data.py(), &buffer, &options, |call, input| call.decompress_to_uninit(input, output))
}

/// The effort that the argument `best` stands for.
pub fn effort(best: bool) -> Effort {
    if best { Effort::Best } else { Effort::Fast }
}

/// The classic formats have no checksum, so they are not read.
pub fn options(threads: usize) -> Options {
    Options::new().format(Format::Huff).threads(threads)
}

/// The original length that the headers state, as far as they are valid. A fault is left for decoding
/// to report, since that may find an earlier one.
fn stated_len(input: BufferReader) -> PyResult<u64> {
    let blocks = Blocks::seeking(input).map_while(Result::ok);
    blocks.map(|block| gil::check_signals().map(|()| block.original_size)).sum()
}

/// Makes a call on `buffer` without the GIL. It is cancelled if a signal's handler
/// raises an exception.
fn run(
    py: Python,
    buffer: &Buffer,
    options: &Options,
    call: impl FnOnce(Cancellable, Input) -> Result<usize, huff::Error> + Send,
) -> PyResult<usize> {
    let mut reader = buffer.reader();
    let input = buffer.as_slice().map_or(Input::Reader(&mut reader), Input::Slice);
    let raised = OnceLock::new();
    let cancelled = || {
        if let Err(exception) = gil::check_signals() {
            _ = raised.set(exception);
        }
        raised.get().is_some()
    };
    let result = gil::release(py, || call(options.cancellable(&cancelled), input));
    match raised.into_inner() {
        Some(exception) => Err(exception),
        None => result.map_err(|error| exception(error, None)),
    }
}
