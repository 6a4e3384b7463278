//! The library's errors as Python's exceptions.

use std::io;

use pyo3::exceptions::{PyOSError, PyValueError};
use pyo3::prelude::*;

pyo3::create_exception!(
    huffkit,
    HuffError,
    PyValueError,
    "The data is damaged, truncated or not in the .huff format, lacks its base, or its output is too large."
);

/// The exception for an error of the library, whose message starts with the file's `name` if it has
/// one. An exception that was passed through the library by [`carry`] comes back as itself.
pub fn exception(error: impl Into<io::Error>, name: Option<&str>) -> PyErr {
    let error = match error.into().downcast::<huff::Error>() {
        Ok(error) => {
            return HuffError::new_err(
                name.map_or(error.to_string(), |it| format!("{it}: {error}")),
            );
        }
        Err(error) => error,
    };
    match (error.raw_os_error(), name) {
        (Some(number), Some(name)) => PyOSError::new_err((number, format!("{name}: {error}"))),
        _ => error.into(),
    }
}

/// Wraps an exception for its way through the library. PyO3's own conversion would not do, since it
/// turns `InterruptedError` into an error that readers and writers retry.
pub fn carry(exception: PyErr) -> io::Error {
    io::Error::other(exception)
}
