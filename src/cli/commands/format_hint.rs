//! Reading a compressed input so that, if it fails to decode, the error can say which format it has.

use std::io::{self, ErrorKind, Read, Seek};
use std::time::{Duration, Instant};

use anyhow::anyhow;
use huff::classic::FileFormat;
use huff::{Error, Options};

use crate::cli::files::{Input, ReadWith};
use crate::cli::formats;
use crate::cli::task::Task;

/// The most bytes of a stream that are recorded, in case it must be tried as other formats.
const MAX_RECORDED: usize = 1 << 20;

/// How long the hint may delay the error, for waiting and for trying all the formats together.
const TIME_LIMIT: Duration = Duration::from_secs(1);

/// Reads an input, and records the bytes unless they can be read again.
pub(crate) struct RecordingReader<'a> {
    pub input: &'a Input,
    /// `None` for a regular file, and once a stream has passed [`MAX_RECORDED`].
    recorded: Option<Vec<u8>>,
    ended: bool,
}

impl Read for RecordingReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let got = self.input.read(buffer)?;
        self.ended |= got == 0;
        self.recorded.take_if(|recorded| recorded.len() + got > MAX_RECORDED);
        self.recorded.iter_mut().for_each(|recorded| recorded.extend_from_slice(&buffer[..got]));
        Ok(got)
    }
}

impl<'a> RecordingReader<'a> {
    pub fn new(input: &'a Input) -> Self {
        Self { input, recorded: input.regular().is_none().then(Vec::new), ended: false }
    }

    /// As [`Input::annotate`], but if the input is whole in another format, it says which.
    pub fn annotate(mut self, task: &Task, error: Error) -> anyhow::Error {
        use Error::*;
        let format_may_be_wrong = !matches!(
            error,
            Read(_)
                | TooLarge { .. }
                | ChecksumMismatch { .. }
                | NotHuff { looks_like: Some(_) }
                | MissingBase { .. }
                | WrongBase { .. }
                | NestedBase { .. }
                | UnreadableBase { .. }
        );
        match format_may_be_wrong.then(|| self.find_fit(task)).flatten() {
            Some(fit) => anyhow!("{}: {error}; it does fit --format {fit}", self.input.name),
            None => self.input.annotate(error),
        }
    }

    fn find_fit(&mut self, task: &Task) -> Option<FileFormat> {
        // This reads the rest of a stream, for as long as it arrives without a pause.
        let (mut buffer, deadline) = ([0; 4 << 10], Instant::now() + TIME_LIMIT);
        while self.recorded.is_some()
            && !self.ended
            && Instant::now() < deadline
            && !self.input.is_stalled()
            && self.read(&mut buffer).is_ok()
        {}

        let size = self.recorded.as_ref().map(|it| it.len() as u64).or(self.input.stated_len())?;
        // No code is under a bit, so only a run or a one-leaf tree gives more than this.
        let capped = Options::new().max_size(8 * size + MAX_RECORDED as u64);
        let tried = task.flags.format.clone().unwrap_or(FileFormat::Huff);
        formats::named().filter(|format| *format != tried).find(|format| {
            let (options, mut file) =
                (capped.clone().decoding_format(format.clone()), &self.input.file);
            let decoded = match &self.recorded {
                Some(recorded) => options.decompress_stream(&recorded[..], io::sink()),
                None => file
                    .rewind()
                    .map_err(Error::Read)
                    .and_then(|()| options.decompress_stream(until(deadline, file), io::sink())),
            };
            decoded.is_ok()
                || (*format == FileFormat::Huff && matches!(decoded, Err(Error::TooLarge { .. })))
        })
    }
}

/// A reader that fails after the deadline. The first bytes are exempt, so that the hint for a small
/// file does not depend on how busy the machine is.
fn until(deadline: Instant, mut reader: impl Read + Send) -> impl Read + Send {
    let mut done = 0;
    ReadWith(move |buffer: &mut [u8]| match done > MAX_RECORDED && Instant::now() >= deadline {
        true => Err(ErrorKind::TimedOut.into()),
        false => reader.read(buffer).inspect(|&got| done = done.saturating_add(got)),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn after_the_deadline_only_a_small_file_is_read_to_its_end() {
        let read = |len: usize, time_left: Duration| {
            let mut reader = until(Instant::now() + time_left, io::repeat(0).take(len as u64));
            io::copy(&mut reader, &mut io::sink()).map_err(|error| error.kind())
        };
        assert_eq!(read(MAX_RECORDED, Duration::ZERO), Ok(MAX_RECORDED as u64));
        assert_eq!(read(2 * MAX_RECORDED, Duration::ZERO), Err(ErrorKind::TimedOut));
        assert_eq!(read(2 * MAX_RECORDED, Duration::from_secs(3600)), Ok(2 * MAX_RECORDED as u64));
    }
}
