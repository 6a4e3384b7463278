//! Writing to the standard streams, whatever they are connected to.

use std::io::{self, ErrorKind, Write};

use anyhow::{Context, Result};

use crate::cli::os;
use huff::Error;

pub(crate) const STDOUT_NAME: &str = "(stdout)";

/// A writer that blocks until it can write, even if whoever opened its stream made it non-blocking.
pub(crate) struct BlockingWriter<W>(pub W);

impl<W: Write + os::Stream> Write for BlockingWriter<W> {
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

/// Standard output for text. Each write must be whole characters, since a Windows console needs
/// that.
pub(crate) struct Stdout;

impl Write for Stdout {
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        os::print_to_console(&String::from_utf8_lossy(text))
            .unwrap_or_else(|| BlockingWriter(os::stdout()?).write_all(text))
            .map(|()| text.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Unlike `print!`, this reports a failure instead of panicking.
pub(crate) fn print(text: &str) -> Result<()> {
    Stdout.write(text.as_bytes()).map(drop).map_err(Error::Write).context(STDOUT_NAME)
}

/// Prints a line in one write. If that fails, there is nowhere left to say so.
pub(crate) fn print_to_stderr(line: &str) {
    let _ = BlockingWriter(io::stderr()).write_all(format!("{line}\n").as_bytes());
}
