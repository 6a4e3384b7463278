//! A `Write` that compresses.

use std::fmt;
use std::io::{self, Write};

use super::effort::Effort;
use super::file::FileEncoder;
use crate::base::{Base, Matcher};
use crate::format::BlockWriter;

/// Compresses what is written to it into a `.huff` file, in constant memory.
///
/// Call [`finish`](Encoder::finish) at the end. An encoder that has taken any input and is dropped
/// without that leaves a file cut short, which decoders reject.
///
/// ```
/// use std::io::Write;
///
/// let mut encoder = huff::Encoder::new(Vec::new());
/// encoder.write_all(b"abra")?;
/// encoder.write_all(b"cadabra")?;
/// assert_eq!(encoder.finish()?, huff::compress(b"abracadabra"));
/// # Ok::<(), std::io::Error>(())
/// ```
#[must_use = "the file is incomplete until `finish` is called"]
pub struct Encoder<W: Write> {
    output: W,
    /// Input that does not yet fill a window.
    window: Vec<u8>,
    file: FileEncoder<'static>,
    /// How many of the encoded bytes the output has taken. After an error, a retry goes on from here.
    sent: usize,
    /// Whether the last block has been encoded.
    finished: bool,
    /// Whether an error has lost some input.
    failed: bool,
}

impl<W: Write> Encoder<W> {
    /// An encoder with the default effort.
    pub fn new(output: W) -> Self {
        Self::with_effort(output, Effort::default())
    }

    /// An encoder with the given effort.
    pub fn with_effort(output: W, effort: Effort) -> Self {
        let file = FileEncoder::new(effort, &Base::default(), BlockWriter::default());
        Self { output, window: Vec::new(), file, sent: 0, finished: false, failed: false }
    }

    /// Sets the base to compress against, before anything is written. If reading it fails, so does every
    /// later call, and the file is left cut short.
    pub fn base(mut self, base: Base) -> Self {
        self.file.matcher = Matcher::new(base);
        self
    }

    /// How many bytes have been coded against the base so far. If a finished file has none, it needs no base.
    pub fn matched_size(&self) -> u64 {
        self.file.chain.matched_len
    }

    /// Makes a writer that finishes the file when it is dropped, for use as a `Box<dyn Write>`.
    ///
    /// ```
    /// use std::io::Write;
    ///
    /// let mut file = Vec::new();
    /// let mut writer: Box<dyn Write> = Box::new(huff::Encoder::new(&mut file).auto_finish());
    /// writer.write_all(b"abracadabra")?;
    /// drop(writer);
    /// assert_eq!(file, huff::compress(b"abracadabra"));
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn auto_finish(self) -> AutoFinish<W> {
        AutoFinish(self)
    }

    /// The underlying writer.
    pub fn get_ref(&self) -> &W {
        &self.output
    }

    /// The underlying writer. Writing to it damages the file.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.output
    }

    /// Writes the end of the file, flushes, and returns the underlying writer.
    ///
    /// # Errors
    /// Those of the underlying writer.
    pub fn finish(mut self) -> io::Result<W> {
        self.try_finish()?;
        Ok(self.output)
    }

    /// As [`finish`](Encoder::finish), but keeps the encoder, so that it can be tried again. From
    /// the first call on, the encoder takes no more input.
    ///
    /// # Errors
    /// Those of the underlying writer. The next call goes on from where this one stopped.
    pub fn try_finish(&mut self) -> io::Result<()> {
        if !self.finished {
            self.finished = true;
            self.encode_window()?;
        }
        self.flush()
    }

    /// Lets `encode` continue the file. It gets the input that does not yet fill a window, and the output,
    /// which has all the blocks so far.
    pub(crate) fn encode_by(
        &mut self,
        encode: impl FnOnce(&mut FileEncoder, &mut Vec<u8>, &mut W) -> io::Result<()>,
    ) -> io::Result<()> {
        self.check_not_finished()?;
        let sent = self.send();
        // This also holds if the caller's reader or writer panics.
        self.failed = true;
        sent?;
        encode(&mut self.file, &mut self.window, &mut self.output)?;
        self.failed = false;
        Ok(())
    }

    fn check_not_finished(&self) -> io::Result<()> {
        match self.finished {
            true => Err(io::Error::other("the encoder has already been finished")),
            false => Ok(()),
        }
    }

    fn encode_window(&mut self) -> io::Result<()> {
        self.check_not_failed()?;
        let result = self.file.encode(&self.window, self.finished);
        self.window.clear();
        self.failed = result.is_err();
        Ok(result?)
    }

    fn check_not_failed(&self) -> io::Result<()> {
        match self.failed {
            true => Err(io::Error::other(
                "an earlier error lost some input, so the file cannot be continued",
            )),
            false => Ok(()),
        }
    }

    fn send(&mut self) -> io::Result<()> {
        self.check_not_failed()?;
        let bytes = &mut self.file.writer.bytes;
        while self.sent < bytes.len() {
            match self.output.write(&bytes[self.sent..]) {
                Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
                Ok(put) => self.sent += put,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        bytes.clear();
        self.sent = 0;
        Ok(())
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.check_not_finished()?;
        // The first write sends the signature, so a file that is never finished cannot pass for none.
        self.send()?;
        let full = self.file.effort.window_len();
        let taken = bytes.len().min(full - self.window.len());
        self.window.extend_from_slice(&bytes[..taken]);
        if self.window.len() == full {
            self.encode_window()?;
        }
        Ok(taken)
    }

    /// Ends the block and passes it on, so that a reader can decode all that has been written. The
    /// file then depends on where the flushes fall, and each costs a block's header and tree.
    ///
    /// ```
    /// use std::io::{Read, Write};
    ///
    /// let mut encoder = huff::Encoder::new(Vec::new());
    /// encoder.write_all(b"ping")?;
    /// encoder.flush()?;
    /// let mut message = [0; 4];
    /// huff::Decoder::new(&encoder.get_ref()[..]).read_exact(&mut message)?;
    /// assert_eq!(&message, b"ping");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    fn flush(&mut self) -> io::Result<()> {
        if !self.window.is_empty() {
            self.encode_window()?;
        }
        self.send()?;
        self.output.flush()
    }
}

impl<W: Write> fmt::Debug for Encoder<W> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Encoder").field("effort", &self.file.effort).finish_non_exhaustive()
    }
}

/// An [`Encoder`] that finishes its file when it is dropped. See [`Encoder::auto_finish`].
///
/// An error at that point leaves a file cut short, which decoders reject. To learn of it at once, call
/// [`try_finish`](AutoFinish::try_finish).
/// During a panic it does not finish, since part of the data would then look like all of it.
pub struct AutoFinish<W: Write>(Encoder<W>);

impl<W: Write> AutoFinish<W> {
    /// The underlying writer.
    pub fn get_ref(&self) -> &W {
        self.0.get_ref()
    }

    /// As [`Encoder::try_finish`].
    ///
    /// # Errors
    /// Those of the underlying writer.
    pub fn try_finish(&mut self) -> io::Result<()> {
        self.0.try_finish()
    }
}

impl<W: Write> Write for AutoFinish<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl<W: Write> Drop for AutoFinish<W> {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            let _ = self.0.try_finish();
        }
    }
}

impl<W: Write> fmt::Debug for AutoFinish<W> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_tuple("AutoFinish").field(&self.0).finish()
    }
}
