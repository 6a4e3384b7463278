//! The writing half of a `HuffFile`.

use std::io::Write;

use huff::Encoder;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::buffer::Buffer;
use crate::callback::call;
use crate::functions::effort;
use crate::gil;

/// How much is encoded before the output is written and signals are checked.
const PIECE_LEN: usize = 1 << 20;

/// Encodes bytes, and passes the output to a function. One thread at a time may use it.
#[pyclass(module = "huffkit._native")]
pub struct Writer {
    encoder: Encoder<Vec<u8>>,
    /// How many bytes have been taken.
    #[pyo3(get)]
    position: u64,
    /// Whether a call has failed part of the way, so that the file lacks some of its bytes.
    #[pyo3(get)]
    failed: bool,
}

#[pymethods]
impl Writer {
    #[new]
    fn new(best: bool) -> Self {
        Self { encoder: Encoder::with_effort(Vec::new(), effort(best)), position: 0, failed: false }
    }

    /// Encode all of `data`, pass any finished blocks to `send`, and return the number of bytes.
    fn write(&mut self, data: &Bound<PyAny>, send: &Bound<PyAny>) -> PyResult<usize> {
        let (py, data) = (data.py(), Buffer::of(data)?);
        self.failed = true;
        for piece in data.bytes().chunks(PIECE_LEN) {
            let encoder = &mut self.encoder;
            gil::release(py, || encoder.write_all(piece).and_then(|()| encoder.flush()))?;
            self.send(send)?;
            py.check_signals()?;
        }
        self.failed = false;
        self.position += data.bytes().len() as u64;
        Ok(data.bytes().len())
    }

    /// Pass the end of the file to `send`.
    fn finish(&mut self, send: &Bound<PyAny>) -> PyResult<()> {
        gil::release(send.py(), || self.encoder.try_finish())?;
        self.send(send)
    }
}

impl Writer {
    fn send(&mut self, send: &Bound<PyAny>) -> PyResult<()> {
        let output = self.encoder.get_mut();
        if !output.is_empty() {
            call(send, &PyBytes::new(send.py(), output))?;
            output.clear();
        }
        Ok(())
    }
}
