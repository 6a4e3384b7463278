//! Calling a file object's methods, in a thread that Python may end meanwhile.
//!
//! As it exits, Python before 3.14 ends each daemon thread with `pthread_exit`, which unwinds the stack.
//! Unwinding through Rust's frames would abort the process. So such a thread waits for ever instead, as
//! it does in later Pythons. PyO3 does the same where it takes the GIL, but not where it calls Python.

use std::{mem, thread};

use pyo3::ffi::PyObject;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

unsafe extern "C-unwind" {
    /// PyO3 declares this as a function that cannot unwind.
    fn PyObject_CallObject(function: *mut PyObject, arguments: *mut PyObject) -> *mut PyObject;
}

struct ParkOnUnwind;

impl Drop for ParkOnUnwind {
    fn drop(&mut self) {
        loop {
            thread::park();
        }
    }
}

/// Calls `function` with a tuple of `arguments`.
pub fn call<'py>(
    function: &Bound<'py, PyAny>,
    arguments: impl IntoPyObject<
        'py,
        Target = PyTuple,
        Output = Bound<'py, PyTuple>,
        Error: Into<PyErr>,
    >,
) -> PyResult<Bound<'py, PyAny>> {
    let arguments = arguments.into_pyobject(function.py()).map_err(Into::into)?;
    let guard = ParkOnUnwind;
    // SAFETY: the GIL is held, both objects are alive, and the second is a tuple.
    let result = unsafe { PyObject_CallObject(function.as_ptr(), arguments.as_ptr()) };
    mem::forget(guard);
    // SAFETY: the result is a new reference or null.
    unsafe { Bound::from_owned_ptr_or_err(function.py(), result) }
}
