//! Encoding for a `HuffFile` that is being written.
//!
//! Python may run a signal's handler whenever it is called, and the handler may raise an exception or
//! close the file. So the state is borrowed only between such calls, and is whole at each of them: every
//! byte that has been taken is in the encoder, or in `unsent`, or with the output.

use std::fs::File;
use std::io::{self, Read, Write};
use std::mem::{replace, take};
use std::ops::Range;
use std::sync::Arc;

use huff::Effort;
use pyo3::exceptions::{PyBlockingIOError, PyOSError, PyRuntimeError, PyValueError};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyTuple};

use crate::base::{self, Base};
use crate::buffer::{Buffer, Joined};
use crate::callback::call;
use crate::error::exception;
use crate::functions::effort;
use crate::sink::{Sink, write_to_file};
use crate::{gil, system};

/// How much is encoded on one thread before the output is written and signals are checked.
const PIECE_LEN: u64 = 1 << 20;

/// The same on several threads, whose start must be repaid. They write a file themselves as they go, but
/// the blocks for any other output wait in memory.
const THREADED_PIECE_LEN: Range<u64> = 2 << 20..8 << 20;
const FILE_PIECE_LEN: u64 = 32 << 20;

/// So much is copied at a time, which stays in the L1 cache.
const COPY_LEN: usize = 16 << 10;

/// A shorter write keeps the GIL. Nearly all such are only a copy, which is quicker than releasing it.
const MIN_DETACHED_LEN: u64 = 2 << 10;

/// Appended data is held in memory until it is a whole file, so a new file starts after this much.
const APPENDED_FILE_LEN: u64 = 16 << 20;

/// Encodes bytes, and passes them to a file of our own or to an `Output` of `_outputs.py`. One thread at
/// a time may use it.
#[pyclass(module = "huffkit._native")]
pub struct Encoder {
    name: Option<String>,
    effort: Effort,
    threads: usize,
    /// Whether only whole files are sent, so that the output never ends within one.
    appends: bool,
    /// It is `None` once a file has ended, until the next starts.
    encoder: Option<huff::Encoder<Sink>>,
    /// The position at which the current file started.
    file_start: u64,
    unsent: Vec<u8>,
    /// The caller's bytes on their way to the encoder.
    copy: Vec<u8>,
    /// A regular file, which is written without calling Python.
    file: Option<Arc<File>>,
    /// How many bytes have been taken.
    #[pyo3(get)]
    position: u64,
    /// How many of them were coded against a base, once the file has ended.
    #[pyo3(get)]
    matched: u64,
    /// Whether the output or the base has failed, so that no more is taken.
    #[pyo3(get)]
    failed: bool,
    /// Whether it has failed without telling how much it took, so that no more can be sent.
    #[pyo3(get)]
    broken: bool,
    /// Whether a call to the output has yet to return.
    #[pyo3(get)]
    sending: bool,
    /// Whether a write that is under way has more to take.
    writing: bool,
    /// Whether an earlier write was interrupted before it had taken all.
    interrupted: bool,
    closed: bool,
}

#[pymethods]
impl Encoder {
    #[new]
    #[pyo3(signature = (*, name, base, best, appends, threads))]
    fn new(
        name: Option<String>,
        base: Option<&Base>,
        best: bool,
        appends: bool,
        threads: usize,
    ) -> Self {
        let encoder = huff::Encoder::with_effort(Sink::default(), effort(best));
        Self {
            name,
            effort: effort(best),
            threads,
            appends,
            encoder: Some(encoder.base(base::of_files(base))),
            file_start: 0,
            unsent: Vec::new(),
            copy: Vec::new(),
            file: None,
            position: 0,
            matched: 0,
            failed: false,
            broken: false,
            sending: false,
            writing: false,
            interrupted: false,
            closed: false,
        }
    }

    /// Write the regular file behind the output by its `descriptor` from now on, where that is possible.
    fn write_directly(&mut self, descriptor: u32) -> PyResult<()> {
        Ok(system::duplicate(descriptor).map(|file| self.file = file.map(Arc::new))?)
    }

    /// Whether only a part of some write has been taken.
    #[getter]
    fn has_partial_write(&self) -> bool {
        self.writing || self.interrupted
    }

    /// Take all of each of `buffers`, send any finished blocks, and return the number of bytes.
    fn write(this: &Bound<Self>, buffers: &Bound<PyTuple>, output: &Bound<PyAny>) -> PyResult<u64> {
        let (py, buffers) = (this.py(), buffers.iter().map(|it| Buffer::of(&it)));
        let buffers = buffers.collect::<PyResult<Vec<_>>>()?;
        let mut reader = Joined(buffers.iter().map(Buffer::reader).collect());
        let len = buffers.iter().map(|it| it.len() as u64).sum();
        this.borrow().check_usable()?;
        let mut write_pieces = |mut left: u64| loop {
            let mut state = this.borrow_mut();
            if state.closed {
                return Err(PyValueError::new_err("the file was closed during the write"));
            }
            let encoder = &mut *state;
            let mut take_piece = || encoder.take_piece(&mut reader, left);
            let taken =
                if left < MIN_DETACHED_LEN { take_piece() } else { gil::release(py, take_piece) };
            left -= taken.map_err(|error| state.fail(error))?;
            state.writing = left > 0;
            drop(state);
            send(this, output)?;
            if left == 0 {
                return Ok(len);
            }
            py.check_signals()?;
        };
        let result = if len == 0 { Ok(0) } else { write_pieces(len) };
        let mut state = this.borrow_mut();
        state.interrupted |= take(&mut state.writing);
        result
    }

    /// Send all that has been taken.
    fn flush(this: &Bound<Self>, output: &Bound<PyAny>) -> PyResult<()> {
        this.borrow().check_usable()?;
        let mut state = this.borrow_mut();
        let ends_file = state.appends;
        if !ends_file || state.position > state.file_start {
            let state = &mut *state;
            gil::release(this.py(), || state.encode_rest(ends_file))
                .map_err(|it| state.fail(it))?;
        }
        drop(state);
        send(this, output)
    }

    /// Send all that has been taken, and take no more. With `finish`, end the file too.
    fn close(this: &Bound<Self>, output: &Bound<PyAny>, finish: bool) -> PyResult<()> {
        let mut state = this.borrow_mut();
        if !replace(&mut state.closed, true) {
            let state = &mut *state;
            gil::release(this.py(), || state.encode_rest(finish)).map_err(|it| state.fail(it))?;
        }
        drop(state);
        send(this, output)
    }
}

impl Encoder {
    fn check_usable(&self) -> PyResult<()> {
        if self.sending || self.writing {
            Err(PyRuntimeError::new_err("reentrant call during a write to the same file"))
        } else if self.closed {
            Err(PyValueError::new_err("I/O operation on closed file"))
        } else if self.failed {
            Err(PyOSError::new_err("an earlier write failed, so the file cannot be continued"))
        } else {
            Ok(())
        }
    }

    /// The exception for a failure to read the base, after which the file cannot be continued.
    fn fail(&mut self, error: io::Error) -> PyErr {
        (self.failed, self.broken) = (true, true);
        exception(error, self.name.as_deref())
    }

    /// Takes some of the bytes that are `left` in `reader`, and returns how many.
    fn take_piece(&mut self, reader: &mut Joined, left: u64) -> io::Result<u64> {
        let room = if self.appends {
            self.file_start + APPENDED_FILE_LEN - self.position
        } else {
            u64::MAX
        };
        let new_encoder = || huff::Encoder::with_effort(Sink::default(), self.effort);
        let encoder = self.encoder.get_or_insert_with(new_encoder);
        let (most, mut taken) = (left.min(room), left.min(room).min(PIECE_LEN));
        if self.threads != 1 && most >= THREADED_PIECE_LEN.start {
            let file = self.file.clone().filter(|_| !self.appends && self.unsent.is_empty());
            let piece_len = if file.is_some() { FILE_PIECE_LEN } else { THREADED_PIECE_LEN.end };
            // The best effort takes about eight times as long.
            taken = most.min(if self.effort == Effort::Best {
                THREADED_PIECE_LEN.end
            } else {
                piece_len
            });
            encoder.get_mut().file = file;
            let result = encoder.write_from(reader, taken, self.threads);
            encoder.get_mut().file = None;
            result?;
        } else {
            for start in (0..taken as usize).step_by(COPY_LEN) {
                self.copy.resize(COPY_LEN.min(taken as usize - start), 0);
                reader.read_exact(&mut self.copy)?;
                encoder.write_all(&self.copy)?;
            }
        }
        self.position += taken;
        if taken == room {
            self.encode_rest(true)?;
        } else if !self.appends {
            // Writing nothing makes the encoder pass on its finished blocks.
            _ = encoder.write(&[])?;
            move_bytes(&mut encoder.get_mut().bytes, &mut self.unsent);
        }
        Ok(taken)
    }

    /// Moves all that has been taken to `unsent`.
    fn encode_rest(&mut self, ends_file: bool) -> io::Result<()> {
        let Some(encoder) = &mut self.encoder else { return Ok(()) };
        if ends_file { encoder.try_finish() } else { encoder.flush() }?;
        move_bytes(&mut encoder.get_mut().bytes, &mut self.unsent);
        if ends_file {
            self.matched = encoder.matched_size();
            (self.encoder, self.file_start) = (None, self.position);
        }
        Ok(())
    }
}

/// Appends all of `from` to `to`, with no copy if that is empty.
fn move_bytes(from: &mut Vec<u8>, to: &mut Vec<u8>) {
    if to.is_empty() { std::mem::swap(from, to) } else { to.append(from) }
}

/// Passes `unsent` to the file or else to `output`.
fn send(this: &Bound<Encoder>, output: &Bound<PyAny>) -> PyResult<()> {
    let (py, mut state) = (this.py(), this.borrow_mut());
    if state.unsent.is_empty() || state.broken {
        return Ok(());
    }
    if let Encoder { file: Some(file), unsent, appends, failed, name, .. } = &mut *state {
        let result = gil::release(py, || write_to_file(file, unsent, *appends));
        *failed |= result.is_err();
        return result.map_err(|error| exception(error, name.as_deref()));
    }
    state.sending = true;
    drop(state);
    let result = send_to_object(this, output);
    let mut state = this.borrow_mut();
    state.sending = false;
    state.failed |=
        state.broken || result.as_ref().is_err_and(|it| it.is_instance_of::<PyOSError>(py));
    result
}

fn send_to_object(this: &Bound<Encoder>, output: &Bound<PyAny>) -> PyResult<()> {
    let py = this.py();
    let write = output.getattr(intern!(py, "write"))?;
    let is_raw = output.getattr(intern!(py, "is_raw"))?.is_truthy()?;
    let is_atomic = output.getattr(intern!(py, "is_atomic"))?.is_truthy()?;
    let prepare = output.getattr(intern!(py, "prepare"))?;
    if !prepare.is_none() {
        call(&prepare, ())?;
    }
    while !this.borrow().unsent.is_empty() {
        let bytes = PyBytes::new(py, &this.borrow().unsent);
        let count =
            call(&write, (&bytes,)).inspect_err(|_| this.borrow_mut().broken = !is_atomic)?;
        let len = bytes.as_bytes().len();
        match if is_raw { count.extract::<Option<usize>>()? } else { Some(len) } {
            Some(count @ 1..) => drop(this.borrow_mut().unsent.drain(..count.min(len))),
            _ => return Err(PyBlockingIOError::new_err("the file takes no more bytes")),
        }
    }
    Ok(())
}
