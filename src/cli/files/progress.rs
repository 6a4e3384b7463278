//! A progress bar that follows a reader. It has no thread of its own, and short jobs never see it.
//!
//! It is drawn here because the usual crate brings in the maths library, and loading that costs a
//! small file a tenth of its run.

use std::io::{self, IsTerminal, Read, Seek, SeekFrom};
use std::time::{Duration, Instant};

use super::input::Input;
use crate::cli::os;

const DELAY: Duration = Duration::from_millis(500);
const INTERVAL: Duration = Duration::from_millis(100);
const BAR_WIDTH: usize = 20;

pub(crate) struct Progress<'a, R> {
    reader: R,
    name: &'a str,
    done: u64,
    total: Option<u64>,
    start: Instant,
    /// How long after the start to draw next, or `None` for never.
    due: Option<Duration>,
}

impl<'a, R> Progress<'a, R> {
    /// Follows the reading of `total` bytes of `input` through `reader`, if that is `wanted`. There
    /// must be a terminal to show it on, and the user must not be typing the input there.
    pub fn new(reader: R, input: &'a Input, total: Option<u64>, wanted: bool) -> Self {
        let due = (wanted && io::stderr().is_terminal() && !input.is_terminal()).then_some(DELAY);
        Self { reader, name: &input.name, done: 0, total, start: Instant::now(), due }
    }

    fn line(&self, elapsed: Duration, columns: usize) -> String {
        let speed = self.done as f64 / elapsed.as_secs_f64();
        let figures = match self.total.filter(|&total| (1..=total).contains(&self.done)) {
            Some(total) => {
                let share = self.done as f64 / total as f64;
                let bar = "#".repeat((share * BAR_WIDTH as f64) as usize);
                let left = clock(((total - self.done) as f64 / speed) as u64 + 1);
                let (percent, speed) = (100.0 * share, amount(speed));
                format!("[{bar:-<BAR_WIDTH$}] {percent:3.0}%  {speed}/s  {left} left")
            }
            None => {
                let (done, speed) = (amount(self.done as f64), amount(speed));
                format!("{done} read  {speed}/s  {} so far", clock(elapsed.as_secs()))
            }
        };
        // A line that wrapped could not be erased. Any character beyond ASCII may be two wide.
        let mut width = 0;
        let fits = |c: &char| {
            width += if c.is_ascii() { 1 } else { 2 };
            width < columns
        };
        format!("{figures}  {}", self.name).chars().take_while(fits).collect()
    }
}

/// A number of bytes, in a unit that shows it as more than nothing.
fn amount(bytes: f64) -> String {
    match bytes {
        ..1e3 => format!("{:.0} B", libm::ceil(bytes)),
        ..1e5 => format!("{:.1} kB", bytes / 1e3),
        _ => format!("{:.1} MB", bytes / 1e6),
    }
}

fn clock(seconds: u64) -> String {
    format!("{}:{:02}", seconds / 60, seconds % 60)
}

impl<R: Read> Read for Progress<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // A stalled input interrupts its reads, so the clock keeps running.
        let got = self.reader.read(buffer).inspect(|&got| self.done += got as u64);
        if self.due.is_some_and(|due| self.start.elapsed() >= due) {
            let elapsed = self.start.elapsed();
            self.due = Some(elapsed + INTERVAL);
            os::show_status(&self.line(elapsed, os::terminal_width().unwrap_or(80)));
        }
        got
    }
}

impl<R: Seek> Seek for Progress<'_, R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.reader.seek(to)
    }
}

impl<R> Drop for Progress<'_, R> {
    fn drop(&mut self) {
        if self.due.is_some_and(|due| due > DELAY) {
            os::show_status("");
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_line_shows_speed_and_time_and_fits_the_terminal() {
        let (done, total, start) = (100_000_000, Some(400_000_000), Instant::now());
        let mut progress = Progress { reader: (), name: "big.bin", done, total, start, due: None };
        let (elapsed, whole) =
            (Duration::from_secs(25), "[#####---------------]  25%  4.0 MB/s  1:16 left  big.bin");
        assert_eq!(progress.line(elapsed, 80), whole);
        assert_eq!(progress.line(elapsed, 30), whole[..29]);
        progress.total = None;
        assert_eq!(progress.line(elapsed, 80), "100.0 MB read  4.0 MB/s  0:25 so far  big.bin");
        progress.done = 2500;
        assert_eq!(progress.line(elapsed, 80), "2.5 kB read  100 B/s  0:25 so far  big.bin");
    }
}
