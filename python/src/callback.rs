//! Calling a file object's methods, in a thread that Python may end meanwhile.
//!
//! As it exits, Python before 3.14 ends each daemon thread with `pthread_exit`, which unwinds the stack.
//! Unwinding through Rust's frames would abort the process. So such a thread waits for ever instead, as
//! it does in later Pythons. PyO3 does the same where it takes the GIL, but not where it calls Python.

use std::{mem, ptr, thread};

use pyo3::ffi::PyObject;
use pyo3::prelude::*;

unsafe extern "C-unwind" {
    /// PyO3 declares this as a function that cannot unwind.
    fn PyObject_CallFunctionObjArgs(function: *mut PyObject, ...) -> *mut PyObject;
}

struct ParkOnUnwind;

impl Drop for ParkOnUnwind {
    fn drop(&mut self) {
        loop {
            thread::park();
        }
    }
}

/// Calls `function` with one `argument`.
pub fn call<'py>(
    function: &Bound<'py, PyAny>,
    argument: &Bound<'py, PyAny>,
) -> PyResult<Bound<'py, PyAny>> {
    let (guard, end) = (ParkOnUnwind, ptr::null_mut::<PyObject>());
    // SAFETY: the GIL is held, both objects are alive, and a null pointer ends the arguments.
    let result = unsafe { PyObject_CallFunctionObjArgs(function.as_ptr(), argument.as_ptr(), end) };
    mem::forget(guard);
    // SAFETY: the result is a new reference or null.
    unsafe { Bound::from_owned_ptr_or_err(function.py(), result) }
}
