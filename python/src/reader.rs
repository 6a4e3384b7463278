//! Decoding for a `HuffFile` that is being read.

use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::mem::MaybeUninit;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard};

use huff::SeekableDecoder;
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::base::{self, Base};
use crate::buffer::{Buffer, new_buffers, new_bytes};
use crate::error::exception;
use crate::functions::options;
use crate::gil;
use crate::source::Source;

/// Decodes a file object. A call that fails leaves the position as it was. One thread at a time may
/// use it.
#[pyclass(frozen, module = "huffkit._native")]
pub struct Decoder {
    decoder: Mutex<SeekableDecoder<Source>>,
    /// The decoder's position between calls. A forked process can read it even if a thread that it does
    /// not have was in a call.
    position: AtomicU64,
    /// Where the compressed file starts in the file object.
    start: u64,
    name: Option<String>,
    max_size: u64,
    threads: usize,
}

#[pymethods]
impl Decoder {
    #[new]
    #[pyo3(signature = (file, read, *, name, start, is_at_start, descriptor, base, max_size, threads))]
    #[expect(clippy::too_many_arguments, reason = "Python passes them by name")]
    fn new(
        file: Py<PyAny>,
        read: Py<PyAny>,
        name: Option<String>,
        start: Option<u64>,
        is_at_start: bool,
        descriptor: Option<u32>,
        base: Option<&Base>,
        max_size: Option<u64>,
        threads: usize,
    ) -> PyResult<Self> {
        let mut source = Source::new(file, read, start, is_at_start);
        descriptor.map_or(Ok(()), |descriptor| source.read_directly(descriptor))?;
        let threads = if source.is_direct() { threads } else { 1 };
        let (start, max_size) = (start.unwrap_or(0), max_size.unwrap_or(u64::MAX));
        let decoder = SeekableDecoder::with_max_size(source, max_size).base(base::of_files(base));
        let decoder = decoder.threads(threads).into();
        Ok(Self { decoder, position: 0.into(), start, name, max_size, threads })
    }

    /// Read the regular file behind the file object by its `descriptor` from now on.
    fn read_directly(&self, descriptor: u32) -> PyResult<()> {
        Ok(self.lock()?.get_mut().read_directly(descriptor)?)
    }

    /// Return the position in the original bytes.
    fn tell(&self) -> u64 {
        self.position.load(Ordering::Relaxed)
    }

    /// Move as a file's `seek` does, and return the new position.
    fn seek(&self, py: Python, offset: i64, whence: i32) -> PyResult<u64> {
        let to = match (whence, offset) {
            (0, 0..) => SeekFrom::Start(offset as u64),
            (0, _) => return Err(PyValueError::new_err(format!("negative position {offset}"))),
            (1, _) => SeekFrom::Current(offset),
            (2, _) => SeekFrom::End(offset),
            _ => return Err(PyValueError::new_err(format!("invalid whence {whence}"))),
        };
        self.run(py, whence != 2, |decoder| decoder.seek(to))
    }

    /// Return the original size that the indexes or the headers state. Nothing is decoded to check it.
    fn stated_size(&self, py: Python) -> PyResult<u64> {
        self.run(py, false, |decoder| {
            let source = decoder.get_mut();
            let position = source.stream_position()?;
            source.seek(SeekFrom::Start(self.start))?;
            let info = options(1).max_size(self.max_size).inspect_seekable(&mut *source);
            source.seek(SeekFrom::Start(position))?;
            Ok(info?.original_size.unwrap_or(0))
        })
    }

    /// Fill `out`, or as much of it as the file can, and return the number of bytes.
    fn readinto(&self, out: &Bound<PyAny>) -> PyResult<usize> {
        self.fill(out.py(), vec![Buffer::of(out)?.output(&[])?])
    }

    /// Return `size` bytes, or all that are left.
    fn read<'py>(&self, py: Python<'py>, size: u64) -> PyResult<Bound<'py, PyAny>> {
        new_bytes(py, size, |output| self.fill(py, vec![output]))
    }

    /// Return the next bytes in pieces of exactly these `sizes`, in memory that arrays can take over.
    fn read_pieces<'py>(
        &self,
        py: Python<'py>,
        sizes: Vec<u64>,
    ) -> PyResult<Vec<Bound<'py, PyAny>>> {
        new_buffers(py, &sizes, self.threads, |outputs| {
            match self.fill(py, outputs)? as u64 == sizes.iter().sum::<u64>() {
                true => Ok(()),
                false => Err(exception(huff::Error::InputChanged, self.name.as_deref())),
            }
        })
    }

    /// Return up to `size` of the next bytes without moving. Only the end of the file gives none.
    fn peek<'py>(&self, py: Python<'py>, size: usize) -> PyResult<Bound<'py, PyBytes>> {
        let decoder = self.with_full_buffer(py)?;
        Ok(PyBytes::new(py, &decoder.buffer()[..decoder.buffer().len().min(size)]))
    }

    /// Return the bytes up to and with the next newline, but at most `size`, and from one step of decoding.
    fn read_to_newline<'py>(&self, py: Python<'py>, size: u64) -> PyResult<Bound<'py, PyBytes>> {
        let mut decoder = self.with_full_buffer(py)?;
        let len = decoder.buffer().take(size).skip_until(b'\n')?;
        let line = PyBytes::new(py, &decoder.buffer()[..len]);
        decoder.consume(len);
        self.position.fetch_add(len as u64, Ordering::Relaxed);
        Ok(line)
    }
}

impl Decoder {
    fn lock(&self) -> PyResult<MutexGuard<'_, SeekableDecoder<Source>>> {
        let reentrant =
            |_| PyRuntimeError::new_err("reentrant call during a read of the same file");
        self.decoder.try_lock().map_err(reentrant)
    }

    /// The decoder, whose buffer is empty only at the end of the file.
    fn with_full_buffer(&self, py: Python) -> PyResult<MutexGuard<'_, SeekableDecoder<Source>>> {
        if self.lock()?.buffer().is_empty() {
            self.run(py, false, |decoder| decoder.fill_buf().map(drop))?;
        }
        self.lock()
    }

    fn fill(&self, py: Python, outputs: Vec<&mut [MaybeUninit<u8>]>) -> PyResult<usize> {
        let is_decoded =
            outputs.iter().map(|it| it.len()).sum::<usize>() <= self.lock()?.buffer().len();
        self.run(py, is_decoded, |decoder| decoder.fill_uninit(outputs))
    }

    /// Does `work`, without the GIL unless it `is_quick`.
    fn run<T: Send>(
        &self,
        py: Python,
        is_quick: bool,
        work: impl FnOnce(&mut SeekableDecoder<Source>) -> io::Result<T> + Send,
    ) -> PyResult<T> {
        let decoder = &mut *self.lock()?;
        let result = if is_quick { work(decoder) } else { gil::release(py, || work(decoder)) };
        match result {
            Ok(_) => self.position.store(decoder.stream_position()?, Ordering::Relaxed),
            Err(_) => _ = decoder.seek(SeekFrom::Start(self.tell()))?,
        }
        result.map_err(|error| exception(error, self.name.as_deref()))
    }
}
