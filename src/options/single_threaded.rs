//! Coding streams that cannot be sent to another thread.

use std::io::{Read, Seek, Write};

use super::Options;
use super::summary::Summary;
use crate::error::Result;

impl Options {
    /// These settings for streams on the calling thread, which need not be [`Send`].
    ///
    /// ```no_run
    /// let (input, output) = (std::io::stdin().lock(), std::io::stdout().lock());
    /// huff::Options::new().single_threaded().compress_stream(input, output)?;
    /// # Ok::<(), huff::Error>(())
    /// ```
    pub fn single_threaded(&self) -> SingleThreaded<'_> {
        SingleThreaded(self)
    }
}

/// [`Options`] for streams on the calling thread. See [`Options::single_threaded`].
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct SingleThreaded<'a>(&'a Options);

impl SingleThreaded<'_> {
    /// As [`Options::compress_stream`].
    ///
    /// # Errors
    /// As there.
    pub fn compress_stream(self, input: impl Read, output: impl Write) -> Result<Summary> {
        self.0.compress_by(input, output, |job, input, output| job.run_here(input, output))
    }

    /// As [`Options::compress_seekable`].
    ///
    /// # Errors
    /// As there.
    pub fn compress_seekable(self, input: impl Read + Seek, output: impl Write) -> Result<Summary> {
        match self.0.encoding_format.layout() {
            Some(layout) => self.0.compress_seekable_as(layout, input, output),
            None => self.compress_stream(input, output),
        }
    }

    /// As [`Options::decompress_stream`].
    ///
    /// # Errors
    /// As there.
    pub fn decompress_stream(self, input: impl Read, output: impl Write) -> Result<Summary> {
        self.0.decompress_by(input, output, |job, input, output| job.run_here(input, output))
    }
}
