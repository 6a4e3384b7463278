//! Working without the GIL, while still heeding Ctrl-C.
//!
//! Python runs a signal's handler only when its main thread holds the GIL and asks. So a thread that
//! has released the GIL takes it back now and then to ask. The library's own threads never do.

use std::cell::Cell;
use std::time::{Duration, Instant};

use pyo3::prelude::*;

/// Taking the GIL from a busy thread takes 5 ms, so asking this often costs at most a twentieth.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(100);

thread_local! {
    /// When this thread should next ask, if it is one of Python's.
    static NEXT_CHECK: Cell<Option<Instant>> = const { Cell::new(None) };
}

/// Releases the GIL for `work`, which should call [`check_signals`] often.
pub fn release<T: Send>(py: Python, work: impl FnOnce() -> T + Send) -> T {
    NEXT_CHECK.set(Some(Instant::now() + SIGNAL_INTERVAL));
    py.detach(work)
}

/// Runs the handlers of any signals that have arrived, if it is time to, and returns what they raise.
pub fn check_signals() -> PyResult<()> {
    if NEXT_CHECK.get().is_none_or(|time| Instant::now() < time) {
        return Ok(());
    }
    let result = Python::try_attach(|py| py.check_signals());
    NEXT_CHECK.set(Some(Instant::now() + SIGNAL_INTERVAL));
    result.unwrap_or(Ok(()))
}
