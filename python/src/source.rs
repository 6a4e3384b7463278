//! The compressed bytes of a file that is being read, as a `Read` and `Seek`.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};

use pyo3::exceptions::{PyBlockingIOError, PyOSError};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::PyInt;

use crate::buffer::Buffer;
use crate::callback::call;
use crate::error::carry;
use crate::{gil, system};

/// Reads a Python file object. It keeps the position itself, and seeks only when it next reads.
pub struct Source {
    object: Py<PyAny>,
    /// The method of the object that reads.
    read: Py<PyAny>,
    /// The same file, if it may be read directly. That needs neither the GIL nor the descriptor's
    /// position, which a forked process would share.
    file: Option<File>,
    position: u64,
    /// Where the object stands, unless an exception has left that in doubt.
    object_position: Option<u64>,
    seekable: bool,
}

impl Source {
    /// Reads `object` by its method `read`, from its `position` on, which is `None` if it cannot seek.
    /// A regular file may also give its `descriptor`.
    pub fn new(
        (object, read): (Py<PyAny>, Py<PyAny>),
        position: Option<u64>,
        descriptor: Option<u32>,
    ) -> PyResult<Self> {
        let file = descriptor.map_or(Ok(None), system::duplicate)?;
        let (seekable, position) = (position.is_some(), position.unwrap_or(0));
        Ok(Self { object, read, file, position, object_position: Some(position), seekable })
    }

    /// Whether reading never calls Python, so that the library's threads may do it. A file object may
    /// belong to one thread, and Ctrl-C could not reach another that was waiting on a pipe.
    pub fn is_direct(&self) -> bool {
        self.file.is_some()
    }

    fn read_object(&mut self, py: Python, output: &mut [u8]) -> PyResult<usize> {
        let object = self.object.bind(py);
        let is_in_place = self.object_position == Some(self.position);
        if self.seekable {
            self.object_position = None;
        }
        if !is_in_place {
            call(&object.getattr(intern!(py, "seek"))?, &PyInt::new(py, self.position))?;
        }
        // `readinto` would save a copy, but the object could keep its view of our memory.
        let data = call(self.read.bind(py), &PyInt::new(py, output.len()))?;
        if data.is_none() {
            return Err(PyBlockingIOError::new_err("the file has no bytes ready"));
        }
        let data = Buffer::of(&data)?;
        let too_many = || PyOSError::new_err("the file returned more bytes than were asked for");
        let len = data.bytes().len();
        output.get_mut(..len).ok_or_else(too_many)?.copy_from_slice(data.bytes());
        self.object_position = Some(self.position + len as u64);
        Ok(len)
    }

    fn read_here(&mut self, output: &mut [u8]) -> io::Result<usize> {
        #[cfg(unix)]
        if let Some(file) = &self.file {
            return std::os::unix::fs::FileExt::read_at(file, output, self.position);
        }
        Python::try_attach(|py| self.read_object(py, output).map_err(carry))
            .unwrap_or_else(|| Err(io::Error::other("Python is shutting down")))
    }
}

impl Read for Source {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        gil::check_signals().map_err(carry)?;
        self.read_here(output).inspect(|&len| self.position += len as u64)
    }
}

impl Seek for Source {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(distance) => self.position.checked_add_signed(distance),
            // The decoder finds the end by reading.
            SeekFrom::End(_) => return Err(io::ErrorKind::Unsupported.into()),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
