//! The reading half of a `HuffFile`.

use std::io::{self, BufRead, Read, Seek, SeekFrom};

use huff::SeekableDecoder;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::buffer::{Buffer, new_bytearray, new_bytes};
use crate::error::exception;
use crate::source::Source;
use crate::{gil, pages};

type Decoder = SeekableDecoder<Source>;

/// Decodes a file object. A call that fails leaves the position as it was. One thread at a time may
/// use it.
#[pyclass(module = "huffkit._native")]
pub struct Reader {
    decoder: Decoder,
    name: Option<String>,
    threads: usize,
}

#[pymethods]
impl Reader {
    #[new]
    #[pyo3(signature = (file, read, *, name, position, descriptor, max_size, threads))]
    fn new(
        file: Py<PyAny>,
        read: Py<PyAny>,
        name: Option<String>,
        position: Option<u64>,
        descriptor: Option<u32>,
        max_size: Option<u64>,
        threads: usize,
    ) -> PyResult<Self> {
        let source = Source::new((file, read), position, descriptor)?;
        let threads = if source.is_direct() { threads } else { 1 };
        let decoder = Decoder::with_max_size(source, max_size.unwrap_or(u64::MAX));
        Ok(Self { decoder: decoder.threads(threads), name, threads })
    }

    /// Move as a file's `seek` does, and return the new position.
    fn seek(&mut self, py: Python, offset: i64, whence: i32) -> PyResult<u64> {
        let to = match (whence, offset) {
            (0, 0..) => SeekFrom::Start(offset as u64),
            (0, _) => return Err(PyValueError::new_err(format!("negative position {offset}"))),
            (1, _) => SeekFrom::Current(offset),
            (2, _) => SeekFrom::End(offset),
            _ => return Err(PyValueError::new_err(format!("invalid whence {whence}"))),
        };
        self.run(py, whence != 2, |decoder| decoder.seek(to))
    }

    /// Fill `out`, or as much of it as the file can, and return the number of bytes.
    fn readinto(&mut self, out: &Bound<PyAny>) -> PyResult<usize> {
        self.fill(out.py(), Buffer::of(out)?.bytes_mut(&[])?)
    }

    /// Return `size` bytes, or all that are left.
    fn read<'py>(&mut self, py: Python<'py>, size: u64) -> PyResult<Bound<'py, PyAny>> {
        new_bytes(py, size, |output| self.fill(py, output))
    }

    /// Return exactly `size` bytes, in memory that an array can take over.
    fn read_bytearray<'py>(&mut self, py: Python<'py>, size: u64) -> PyResult<Bound<'py, PyAny>> {
        new_bytearray(py, size, |output| {
            pages::map_now(output, self.threads);
            match self.fill(py, output)? == output.len() {
                true => Ok(()),
                false => Err(exception(huff::Error::InputChanged, self.name.as_deref())),
            }
        })
    }

    /// Return up to `size` of the next bytes without moving. Only the end of the file gives none.
    fn peek<'py>(&mut self, py: Python<'py>, size: usize) -> PyResult<Bound<'py, PyBytes>> {
        let block = self.block(py)?;
        Ok(PyBytes::new(py, &block[..block.len().min(size)]))
    }

    /// Return the bytes up to and with the next newline, but at most `size`, and from one block.
    fn read_to_newline<'py>(
        &mut self,
        py: Python<'py>,
        size: u64,
    ) -> PyResult<Bound<'py, PyBytes>> {
        let block = self.block(py)?;
        let line = PyBytes::new(py, &block[..block.take(size).skip_until(b'\n')?]);
        self.decoder.consume(line.as_bytes().len());
        Ok(line)
    }
}

impl Reader {
    /// The rest of the block that holds the position.
    fn block(&mut self, py: Python) -> PyResult<&[u8]> {
        if self.decoder.buffer().is_empty() {
            self.run(py, false, |decoder| decoder.fill_buf().map(drop))?;
        }
        Ok(self.decoder.buffer())
    }

    fn fill(&mut self, py: Python, output: &mut [u8]) -> PyResult<usize> {
        self.run(py, output.len() <= self.decoder.buffer().len(), |decoder| {
            let mut filled = 0;
            while let len @ 1.. = decoder.read(&mut output[filled..])? {
                filled += len;
            }
            Ok(filled)
        })
    }

    /// Does `work`, without the GIL unless it `is_quick`.
    fn run<T: Send>(
        &mut self,
        py: Python,
        is_quick: bool,
        work: impl FnOnce(&mut Decoder) -> io::Result<T> + Send,
    ) -> PyResult<T> {
        let (decoder, name) = (&mut self.decoder, self.name.as_deref());
        let start = SeekFrom::Start(decoder.stream_position()?);
        let result = if is_quick { work(decoder) } else { gil::release(py, || work(decoder)) };
        result
            .or_else(|error| decoder.seek(start).and(Err(error)))
            .map_err(|it| exception(it, name))
    }
}
