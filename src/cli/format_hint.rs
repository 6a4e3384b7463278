//! After a failure to decode, the hint at which format the input does have.

use std::io::{self, ErrorKind, Read, Seek};
use std::time::{Duration, Instant};

use huff::{Error, Options};

use super::formats::{Choice, name_of};
use super::input::Input;
use super::task::Task;

/// The most of a stream that is kept, in case it must be tried as other formats.
const MOST_KEPT: usize = 1 << 20;

/// How long the hint may hold the error back, for all its waiting and all the formats together.
const TIME_LIMIT: Duration = Duration::from_secs(1);

/// A reader of an input, which keeps the start of it unless it can be read again.
pub(super) struct Keeping<'a> {
    input: &'a Input,
    /// `None` if nothing is kept, or if more has come than may be.
    kept: Option<Vec<u8>>,
    ended: bool,
}

impl Read for Keeping<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let got = self.input.read(buffer)?;
        self.ended |= got == 0;
        self.kept.take_if(|kept| kept.len() + got > MOST_KEPT);
        self.kept.iter_mut().for_each(|kept| kept.extend_from_slice(&buffer[..got]));
        Ok(got)
    }
}

impl<'a> Keeping<'a> {
    pub fn new(input: &'a Input) -> Self {
        Self { input, kept: input.regular().is_none().then(Vec::new), ended: false }
    }

    /// As [`Input::blame`], but if the input is whole in another format, it says which.
    pub fn blame(mut self, task: &Task, error: Error) -> anyhow::Error {
        use Error::*;
        let format_may_be_wrong = !matches!(
            error,
            Read(_) | TooLarge { .. } | ChecksumMismatch { .. } | NotHuff { looks_like: Some(_) }
        );
        match format_may_be_wrong.then(|| self.find_fit(task)).flatten() {
            Some(fit) => anyhow::anyhow!(
                "{}: {error}; it does fit --format {}",
                self.input.name,
                name_of(fit.layout())
            ),
            None => self.input.blame(error),
        }
    }

    fn find_fit(&mut self, task: &Task) -> Option<Choice> {
        // This takes what has come of a stream, and what keeps coming without a pause.
        let (mut buffer, deadline) = ([0; 4 << 10], Instant::now() + TIME_LIMIT);
        while self.kept.is_some()
            && !self.ended
            && Instant::now() < deadline
            && !self.input.stalls()
            && self.read(&mut buffer).is_ok()
        {}

        let size = self.kept.as_ref().map(|kept| kept.len() as u64).or(self.input.stated_len())?;
        // No code is under a bit, so more than this comes only from a bare claim.
        let capped = Options::new().max_size(8 * size + MOST_KEPT as u64);
        let was_tried = |choice: &Choice| *choice == task.format.clone().unwrap_or(Choice::Huff);
        Choice::all().filter(|choice| !was_tried(choice)).find(|choice| {
            let (options, mut file) = (choice.to_read(capped.clone()), &self.input.file);
            let decoded = match &self.kept {
                Some(kept) => options.decompress_stream(&kept[..], io::sink()),
                None => file.rewind().map_err(Error::Read).and_then(|()| {
                    let reader = UntilDeadline { reader: file, deadline, done: 0 };
                    options.decompress_stream(reader, io::sink())
                }),
            };
            decoded.is_ok()
                || (*choice == Choice::Huff && matches!(decoded, Err(Error::TooLarge { .. })))
        })
    }
}

/// A reader that fails after the deadline. The first bytes are exempt, so that the hint for a small
/// file does not depend on how busy the machine is.
struct UntilDeadline<R> {
    reader: R,
    deadline: Instant,
    done: u64,
}

impl<R: Read> Read for UntilDeadline<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.done > MOST_KEPT as u64 && Instant::now() >= self.deadline {
            return Err(ErrorKind::TimedOut.into());
        }
        self.reader.read(buffer).inspect(|&got| self.done += got as u64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn after_the_deadline_only_a_small_file_is_read_to_its_end() {
        let read = |len: usize, time_left: Duration| {
            let (reader, deadline) = (io::repeat(0).take(len as u64), Instant::now() + time_left);
            let mut reader = UntilDeadline { reader, deadline, done: 0 };
            io::copy(&mut reader, &mut io::sink()).map_err(|error| error.kind())
        };
        assert_eq!(read(MOST_KEPT, Duration::ZERO), Ok(MOST_KEPT as u64));
        assert_eq!(read(2 * MOST_KEPT, Duration::ZERO), Err(ErrorKind::TimedOut));
        assert_eq!(read(2 * MOST_KEPT, Duration::from_secs(3600)), Ok(2 * MOST_KEPT as u64));
    }
}
