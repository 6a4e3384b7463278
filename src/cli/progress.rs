//! A progress bar that follows a reader. It has no thread of its own, and short jobs never see it.
//!
//! It is drawn here because the usual crate brings in the maths library, and loading that costs a
//! small file a tenth of its run.

use std::io::{self, IsTerminal, Read, Seek, SeekFrom, Write};
use std::time::{Duration, Instant};

use super::os;

const DELAY: Duration = Duration::from_millis(500);
const INTERVAL: Duration = Duration::from_millis(100);
const BAR_WIDTH: usize = 20;

/// Returns to the start of the line and erases it.
const CLEAR: &str = "\r\x1b[K";

pub(super) struct Progress<'a, R> {
    input: R,
    name: &'a str,
    done: u64,
    total: Option<u64>,
    start: Instant,
    /// How long after the start to draw next, or `None` for never.
    due: Option<Duration>,
}

impl<'a, R> Progress<'a, R> {
    /// Follows the reading of `total` bytes, if that is `wanted` and standard error is a terminal.
    pub fn new(input: R, name: &'a str, total: Option<u64>, wanted: bool) -> Self {
        let due = (wanted && io::stderr().is_terminal()).then_some(DELAY);
        Self { input, name, done: 0, total, start: Instant::now(), due }
    }

    fn line(&self, elapsed: Duration, columns: usize) -> String {
        let speed = self.done as f64 / elapsed.as_secs_f64();
        let figures = match self.total.filter(|&total| (1..=total).contains(&self.done)) {
            Some(total) => {
                let share = self.done as f64 / total as f64;
                let bar = "#".repeat((share * BAR_WIDTH as f64) as usize);
                let left = clock(((total - self.done) as f64 / speed) as u64 + 1);
                format!(
                    "[{bar:-<BAR_WIDTH$}] {:3.0}%  {:.1} MB/s  {left} left",
                    100.0 * share,
                    speed / 1e6
                )
            }
            None => format!(
                "{:.1} MB read  {:.1} MB/s  {} so far",
                self.done as f64 / 1e6,
                speed / 1e6,
                clock(elapsed.as_secs())
            ),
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

fn clock(seconds: u64) -> String {
    format!("{}:{:02}", seconds / 60, seconds % 60)
}

impl<R: Read> Read for Progress<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let got = self.input.read(buffer)?;
        self.done += got as u64;
        if self.due.is_some_and(|due| self.start.elapsed() >= due) {
            let elapsed = self.start.elapsed();
            self.due = Some(elapsed + INTERVAL);
            let line = self.line(elapsed, os::terminal_width().unwrap_or(80));
            let _ = io::stderr().write_all(format!("{CLEAR}{line}").as_bytes());
        }
        Ok(got)
    }
}

impl<R: Seek> Seek for Progress<'_, R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.input.seek(to)
    }
}

impl<R> Drop for Progress<'_, R> {
    fn drop(&mut self) {
        if self.due.is_some_and(|due| due > DELAY) {
            let _ = io::stderr().write_all(CLEAR.as_bytes());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_line_shows_speed_and_time_and_fits_the_terminal() {
        let mut progress = Progress::new((), "big.bin", Some(400_000_000), false);
        progress.done = 100_000_000;
        let (elapsed, whole) =
            (Duration::from_secs(25), "[#####---------------]  25%  4.0 MB/s  1:16 left  big.bin");
        assert_eq!(progress.line(elapsed, 80), whole);
        assert_eq!(progress.line(elapsed, 30), whole[..29]);
        progress.total = None;
        assert_eq!(progress.line(elapsed, 80), "100.0 MB read  4.0 MB/s  0:25 so far  big.bin");
    }
}
