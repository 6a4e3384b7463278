//! The compressed bytes of a file that is being read, as a `Read` and `Seek`.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};

use pyo3::exceptions::{PyBlockingIOError, PyOSError, PyValueError};
use pyo3::intern;
use pyo3::prelude::*;

use crate::buffer::Buffer;
use crate::callback::call;
use crate::error::carry;
use crate::position::position_after;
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
    /// Reads `object` by its method `read`, from position `start` on, which is `None` if it cannot seek.
    /// `is_at_start` says whether it is known to stand there.
    pub fn new(object: Py<PyAny>, read: Py<PyAny>, start: Option<u64>, is_at_start: bool) -> Self {
        let (seekable, position) = (start.is_some(), start.unwrap_or(0));
        let object_position = is_at_start.then_some(position);
        Self { object, read, file: None, position, object_position, seekable }
    }

    /// Reads the regular file behind the object by its `descriptor` from now on, where that is possible.
    pub fn read_directly(&mut self, descriptor: u32) -> io::Result<()> {
        system::duplicate(descriptor).map(|file| self.file = file)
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
            call(&object.getattr(intern!(py, "seek"))?, (self.position,))?;
        }
        // `readinto` would save a copy, but the object could keep its view of our memory.
        let data = call(self.read.bind(py), (output.len(),))?;
        if data.is_none() {
            return Err(PyBlockingIOError::new_err("the file has no bytes ready"));
        }
        let data = Buffer::of(&data)?;
        let too_many = || PyOSError::new_err("the file returned more bytes than were asked for");
        let len = data.reader().read(output.get_mut(..data.len()).ok_or_else(too_many)?)?;
        self.object_position = Some(self.position + len as u64);
        Ok(len)
    }

    fn read_here(&mut self, output: &mut [u8]) -> io::Result<usize> {
        #[cfg(unix)]
        if let Some(file) = &self.file {
            return std::os::unix::fs::FileExt::read_at(file, output, self.position);
        }
        attach(|py| self.read_object(py, output))
    }

    /// The length of the file, or `None` if it cannot seek to its end.
    fn len(&mut self) -> io::Result<Option<u64>> {
        match &self.file {
            Some(file) => Ok(Some(file.metadata()?.len())),
            None if self.seekable => attach(|py| self.seek_object_to_end(py)),
            None => Ok(None),
        }
    }

    fn seek_object_to_end(&mut self, py: Python) -> PyResult<Option<u64>> {
        let (object, before) = (self.object.bind(py), self.object_position.take());
        match call(&object.getattr(intern!(py, "seek"))?, (0, 2)) {
            // A stream may claim that it can seek, and refuse only when it is asked to.
            Err(error) if error.is_instance_of::<PyValueError>(py) => {
                self.object_position = before;
                return Ok(None);
            }
            result => result?,
        };
        self.object_position = Some(call(&object.getattr(intern!(py, "tell"))?, ())?.extract()?);
        Ok(self.object_position)
    }
}

fn attach<T>(work: impl FnOnce(Python) -> PyResult<T>) -> io::Result<T> {
    Python::try_attach(|py| work(py).map_err(carry))
        .unwrap_or_else(|| Err(io::Error::other("Python is shutting down")))
}

impl Read for Source {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        gil::check_signals().map_err(carry)?;
        self.read_here(output).inspect(|&len| self.position += len as u64)
    }
}

impl Seek for Source {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = self.position;
        let len = || self.len()?.ok_or(io::ErrorKind::Unsupported.into());
        self.position = position_after(to, position, len)?;
        Ok(self.position)
    }
}
