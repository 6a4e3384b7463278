//! Writing to the standard streams, whatever they are connected to.

use std::io::{self, ErrorKind, Write};

use anyhow::{Context, Result};

use super::os;
use huff::Error;

pub(super) const STDOUT_NAME: &str = "(stdout)";

/// A writer that waits for room, even if whoever opened its stream made it non-blocking.
pub(super) struct Patient<W>(pub W);

impl<W: Write + os::Stream> Write for Patient<W> {
    fn write(&mut self, mut bytes: &[u8]) -> io::Result<usize> {
        loop {
            match self.0.write(bytes) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => os::wait_for_room(&self.0),
                Ok(0) if !bytes.is_empty() && os::full_if_nothing_written(&self.0) => {
                    // It may never have room for so many at once.
                    bytes = &bytes[..bytes.len().div_ceil(2)];
                    os::wait_for_room(&self.0);
                }
                result => return result.inspect_err(os::end_if_pipe_closed),
            }
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// Unlike `print!`, this reports a failure instead of panicking.
pub(super) fn print(text: &str) -> Result<()> {
    try_print(text).map_err(Error::Write).context(STDOUT_NAME)
}

/// As [`print()`], with the error as it came.
pub(super) fn try_print(text: &str) -> io::Result<()> {
    os::print_to_console(text).unwrap_or_else(|| Patient(os::stdout()?).write_all(text.as_bytes()))
}

pub(super) fn print_json(value: &serde_json::Value) -> Result<()> {
    print(&format!("{value:#}\n"))
}

/// Prints a line in one write. If that fails, there is nowhere left to say so.
pub(super) fn print_to_stderr(line: &str) {
    let _ = Patient(io::stderr()).write_all(format!("{line}\n").as_bytes());
}
