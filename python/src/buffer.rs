//! Python's memory: a caller's buffer, and a new `bytes` or writable buffer.
//!
//! Only a `bytes` is ever seen as a slice of bytes. Any other buffer may change while the GIL is released,
//! so it is read by copying. And an output may never have been written, so it is uninitialised memory.

use std::collections::VecDeque;
use std::ffi::CStr;
use std::io::{self, Read, Seek, SeekFrom};
use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::{ptr, slice};

use huff::ReadAt;
use pyo3::exceptions::{PyBufferError, PyMemoryError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyByteArray, PyBytes, PyType};
use pyo3::{ffi, intern};

use crate::pages;
use crate::position::position_after;

/// A C-contiguous buffer of any type of item. Its owner can neither free nor resize it meanwhile.
pub struct Buffer {
    /// It is boxed because its owner may point into it.
    view: Box<ffi::Py_buffer>,
    /// Whether its owner is a `bytes`, so that it cannot change.
    is_bytes: bool,
}

impl Buffer {
    /// Borrows the memory of `object`.
    pub fn of(object: &Bound<PyAny>) -> PyResult<Self> {
        let (buffer, holds_objects) = match Self::request(object, ffi::PyBUF_FORMAT) {
            Ok(buffer) => {
                let holds_objects = buffer.has_objects_in_format();
                (buffer, holds_objects)
            }
            // NumPy cannot describe dates or `bfloat16`, and lends them only if it is not asked to.
            Err(error) => {
                let dtype = object.getattr("dtype").and_then(|it| it.getattr("hasobject"));
                let holds_objects = dtype.map_err(|_| error)?.is_truthy()?;
                (Self::request(object, 0)?, holds_objects)
            }
        };
        // Pointers would be useless to store, and fatal to overwrite.
        if holds_objects {
            return Err(PyTypeError::new_err("the buffer holds Python objects, not their bytes"));
        }
        Ok(buffer)
    }

    fn request(object: &Bound<PyAny>, flags: i32) -> PyResult<Self> {
        let mut view = Box::new(ffi::Py_buffer::new());
        let flags = flags | ffi::PyBUF_C_CONTIGUOUS;
        // SAFETY: the GIL is held, and both pointers are valid.
        if unsafe { ffi::PyObject_GetBuffer(object.as_ptr(), &mut *view, flags) } != 0 {
            return Err(PyErr::fetch(object.py()));
        }
        let buffer = Self { view, is_bytes: object.is_exact_instance_of::<PyBytes>() };
        // Some owners, such as Arrow's tensors, give what they have whatever they are asked for.
        // SAFETY: the view has been filled.
        match unsafe { ffi::PyBuffer_IsContiguous(&*buffer.view, b'C' as _) } {
            0 => Err(PyBufferError::new_err("the buffer is not C-contiguous")),
            _ => Ok(buffer),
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

    /// The buffer's size in bytes.
    pub fn len(&self) -> usize {
        self.view.len as usize
    }

    /// A reader that copies the buffer's bytes.
    pub fn reader(&self) -> BufferReader<'_> {
        BufferReader {
            start: self.view.buf.cast(),
            len: self.len(),
            position: 0,
            _buffer: PhantomData,
        }
    }

    /// The buffer's memory, if it is writable and shares none with the addresses of the `inputs`.
    pub fn output(&mut self, inputs: &[Range<usize>]) -> PyResult<&mut [MaybeUninit<u8>]> {
        if self.view.readonly != 0 {
            return Err(PyTypeError::new_err("the output buffer is read-only"));
        } else if self.len() == 0 {
            return Ok(&mut []);
        }
        let ours = self.addresses();
        if inputs.iter().any(|theirs| ours.start.max(theirs.start) < ours.end.min(theirs.end)) {
            return Err(PyValueError::new_err("the output buffer overlaps the input or its base"));
        }
        // SAFETY: the view is contiguous and writable, and its memory stays in place until it is
        // released. The call's inputs lie elsewhere.
        Ok(unsafe { slice::from_raw_parts_mut(self.view.buf.cast(), self.len()) })
    }

    /// Where the buffer lies in memory.
    pub fn addresses(&self) -> Range<usize> {
        self.view.buf.addr()..self.view.buf.addr() + self.len()
    }
}

// SAFETY: the view is only read, its memory stays in place until it is dropped, and that takes the GIL.
unsafe impl Send for Buffer {}
// SAFETY: as above.
unsafe impl Sync for Buffer {}

impl Drop for Buffer {
    fn drop(&mut self) {
        // SAFETY: the view was filled and is released only here, with the GIL.
        Python::try_attach(|_| unsafe { ffi::PyBuffer_Release(&mut *self.view) });
    }
}

impl ReadAt for Buffer {
    fn size(&self) -> io::Result<u64> {
        Ok(self.len() as u64)
    }

    fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        BufferReader { position: offset, ..self.reader() }.read_exact(buffer)
    }

    /// Anything but a `bytes` may change meanwhile, even if this view of it is read-only.
    fn as_slice(&self) -> Option<&[u8]> {
        // SAFETY: a `bytes` never changes, its pointer is never null, and the view keeps it alive.
        self.is_bytes.then(|| unsafe { slice::from_raw_parts(self.view.buf.cast(), self.len()) })
    }
}

/// Reads a [`Buffer`], with or without the GIL.
pub struct BufferReader<'a> {
    start: *const u8,
    len: usize,
    position: u64,
    _buffer: PhantomData<&'a ()>,
}

// SAFETY: the memory stays in place while the buffer is borrowed, and any thread may read it.
unsafe impl Send for BufferReader<'_> {}

impl Read for BufferReader<'_> {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        let len = (self.len as u64).saturating_sub(self.position).min(output.len() as u64) as usize;
        if len > 0 {
            // SAFETY: the range lies within the buffer, which is contiguous. If another thread writes to
            // it meanwhile, the copy gets old or new bytes, and only the copy is used.
            unsafe { ptr::copy(self.start.add(self.position as usize), output.as_mut_ptr(), len) };
        }
        self.position += len as u64;
        Ok(len)
    }
}

/// Reads several buffers, one after another.
pub struct Joined<'a>(pub VecDeque<BufferReader<'a>>);

impl Read for Joined<'_> {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        while self.0.pop_front_if(|first| first.position >= first.len as u64).is_some() {}
        self.0.front_mut().map_or(Ok(0), |first| first.read(output))
    }
}

impl Seek for BufferReader<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = position_after(to, self.position, || Ok(self.len as u64))?;
        Ok(self.position)
    }
}

/// Makes a `bytes` of as many bytes as `fill` says that it has written, out of `capacity`.
///
/// PyO3's constructor would zero the bytes first, and could not shorten them.
pub fn new_bytes<'py>(
    py: Python<'py>,
    capacity: u64,
    fill: impl FnOnce(&mut [MaybeUninit<u8>]) -> PyResult<usize>,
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

/// Makes a writable buffer of each of these `sizes`, all of whose bytes `fill` must write on `threads`.
pub fn new_buffers<'py>(
    py: Python<'py>,
    sizes: &[u64],
    threads: usize,
    fill: impl FnOnce(Vec<&mut [MaybeUninit<u8>]>) -> PyResult<()>,
) -> PyResult<Vec<Bound<'py, PyAny>>> {
    let sizes: Vec<usize> =
        sizes.iter().map(|&size| Ok(python_size(size)? as usize)).collect::<PyResult<_>>()?;
    #[cfg(target_os = "linux")]
    let mut mapped = crate::mapping::Pages::for_each(py, &sizes, threads).into_iter();
    let (mut objects, mut outputs) = (Vec::new(), Vec::new());
    for size in sizes {
        #[cfg(target_os = "linux")]
        if let Some(pages) = mapped.next().flatten() {
            // SAFETY: the pages have `size` bytes, and `objects` keeps them mapped and unshared.
            outputs.push(unsafe { slice::from_raw_parts_mut(pages.start().cast(), size) });
            objects.push(Bound::new(py, pages)?.into_any());
            continue;
        }
        // Growing an empty one is how to get bytes that are not zeroed, and a clean `MemoryError`.
        let array = PyByteArray::new(py, &[]);
        array.resize(size)?;
        // SAFETY: the array has `size` bytes. Nothing else refers to it, so nothing can resize it.
        let bytes = unsafe { slice::from_raw_parts_mut(array.data().cast(), size) };
        pages::prefer_huge(bytes);
        pages::map_now(bytes, threads);
        outputs.push(bytes);
        objects.push(array.into_any());
    }
    fill(outputs).map(|()| objects)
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
