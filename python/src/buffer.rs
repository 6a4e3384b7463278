//! Python's memory as slices: a caller's buffer, and a new `bytes` or `bytearray`. Nothing is copied.

use std::ffi::CStr;
use std::ops::Range;
use std::{ptr, slice};

use pyo3::exceptions::{PyMemoryError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyByteArray, PyType};
use pyo3::{ffi, intern};

use crate::pages;

/// A C-contiguous buffer of any type of item. Its owner can neither free nor resize it meanwhile.
///
/// As with the standard library's coders, other threads must leave its bytes alone during a call.
pub struct Buffer<'py> {
    /// It is boxed because its owner may point into it.
    view: Box<ffi::Py_buffer>,
    _gil: Python<'py>,
}

impl<'py> Buffer<'py> {
    /// Borrows the memory of `object`.
    pub fn of(object: &Bound<'py, PyAny>) -> PyResult<Self> {
        let (buffer, holds_objects) = match Self::request(object, ffi::PyBUF_ND | ffi::PyBUF_FORMAT)
        {
            Ok(buffer) => {
                let holds_objects = buffer.has_objects_in_format();
                (buffer, holds_objects)
            }
            // NumPy cannot describe dates or `bfloat16`, and lends them only if it is not asked to.
            Err(error) => {
                let dtype = object.getattr("dtype").and_then(|it| it.getattr("hasobject"));
                let holds_objects = dtype.map_err(|_| error)?.is_truthy()?;
                (Self::request(object, ffi::PyBUF_SIMPLE)?, holds_objects)
            }
        };
        // Pointers would be useless to store, and fatal to overwrite.
        if holds_objects {
            return Err(PyTypeError::new_err("the buffer holds Python objects, not their bytes"));
        }
        Ok(buffer)
    }

    fn request(object: &Bound<'py, PyAny>, flags: i32) -> PyResult<Self> {
        let mut view = Box::new(ffi::Py_buffer::new());
        // SAFETY: the GIL is held, and both pointers are valid.
        match unsafe { ffi::PyObject_GetBuffer(object.as_ptr(), &mut *view, flags) } {
            0 => Ok(Self { view, _gil: object.py() }),
            _ => Err(PyErr::fetch(object.py())),
        }
    }

    fn has_objects_in_format(&self) -> bool {
        if self.view.format.is_null() {
            return false;
        }
        // SAFETY: a format is a C string that lives as long as the view.
        let format = unsafe { CStr::from_ptr(self.view.format) }.to_bytes();
        // The names of a record's fields stand between colons.
        format.split(|&byte| byte == b':').step_by(2).any(|codes| codes.contains(&b'O'))
    }

    /// The buffer's bytes.
    pub fn bytes(&self) -> &[u8] {
        if self.view.len == 0 {
            return &[];
        }
        // SAFETY: the view is contiguous, and its memory stays in place until it is released.
        unsafe { slice::from_raw_parts(self.view.buf.cast(), self.view.len as usize) }
    }

    /// The buffer's bytes, if they are writable and share none with `input`.
    pub fn bytes_mut(&mut self, input: &[u8]) -> PyResult<&mut [u8]> {
        if self.view.readonly != 0 {
            return Err(PyTypeError::new_err("the output buffer is read-only"));
        } else if self.view.len == 0 {
            return Ok(&mut []);
        }
        let (Range { start, end }, input) = (self.bytes().as_ptr_range(), input.as_ptr_range());
        if start.max(input.start) < end.min(input.end) {
            return Err(PyValueError::new_err("the output buffer overlaps the input"));
        }
        // SAFETY: as in `bytes`. The view is writable, and the call's other slice lies elsewhere.
        Ok(unsafe { slice::from_raw_parts_mut(self.view.buf.cast(), self.view.len as usize) })
    }
}

impl Drop for Buffer<'_> {
    fn drop(&mut self) {
        // SAFETY: the view was filled and is released only here. `_gil` shows that the GIL is held.
        unsafe { ffi::PyBuffer_Release(&mut *self.view) };
    }
}

/// Makes a `bytes` of as many bytes as `fill` says that it has written, out of `capacity`.
///
/// PyO3's constructor would zero the bytes first, and could not shorten them.
pub fn new_bytes<'py>(
    py: Python<'py>,
    capacity: u64,
    fill: impl FnOnce(&mut [u8]) -> PyResult<usize>,
) -> PyResult<Bound<'py, PyAny>> {
    let size = python_size(capacity)?;
    // SAFETY: the GIL is held, and the result is a new reference or null.
    let object = unsafe {
        Bound::from_owned_ptr_or_err(py, ffi::PyBytes_FromStringAndSize(ptr::null(), size))?
    };
    // SAFETY: the object has `size` bytes, and nothing else refers to it unless it is empty. Only
    // those that `fill` writes are ever read.
    let bytes = unsafe {
        slice::from_raw_parts_mut(ffi::PyBytes_AsString(object.as_ptr()).cast(), size as usize)
    };
    pages::prefer_huge(bytes);
    match fill(bytes)? {
        len if len == size as usize => Ok(object),
        len => shorten(object, len),
    }
}

/// Makes a `bytearray` of `len` bytes, all of which `fill` must write.
pub fn new_bytearray<'py>(
    py: Python<'py>,
    len: u64,
    fill: impl FnOnce(&mut [u8]) -> PyResult<()>,
) -> PyResult<Bound<'py, PyAny>> {
    let size = python_size(len)?;
    // Growing an empty one is how to get bytes that are not zeroed, and a clean `MemoryError`.
    let object = PyByteArray::new(py, &[]);
    object.resize(size as usize)?;
    // SAFETY: nothing else refers to the object, so nothing can resize it.
    let bytes = unsafe { object.as_bytes_mut() };
    pages::prefer_huge(bytes);
    fill(bytes).map(|()| object.into_any())
}

/// The stable ABI cannot resize a `bytes`, but `io.BytesIO` can. It takes over the object that it is
/// given, and once it holds the only reference, it shortens that in place and hands it back.
fn shorten(bytes: Bound<PyAny>, len: usize) -> PyResult<Bound<PyAny>> {
    static BYTES_IO: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    let py = bytes.py();
    let stream = BYTES_IO.import(py, "io", "BytesIO")?.call1((bytes,))?;
    stream.call_method1(intern!(py, "truncate"), (len,))?;
    stream.call_method0(intern!(py, "getvalue"))
}

fn python_size(len: u64) -> PyResult<isize> {
    len.try_into().map_err(|_| PyMemoryError::new_err(format!("cannot allocate {len} bytes")))
}
