//! A progress bar that follows a reader. It has no thread of its own, and short jobs never see it.

use std::io::{self, IsTerminal, Read, Seek, SeekFrom};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

const DELAY: Duration = Duration::from_millis(500);

const WITH_TOTAL: &str =
    "{prefix:24!} {wide_bar} {percent:>3}% {decimal_bytes_per_sec:>12}, {eta:>3} left";
const WITHOUT_TOTAL: &str =
    "{prefix:24!} {decimal_bytes:>10} read, {decimal_bytes_per_sec}, {elapsed} so far";

pub(super) struct Progress<R> {
    input: R,
    /// Counts from the start, but stays hidden until `show_at`.
    bar: Option<ProgressBar>,
    show_at: Option<Instant>,
}

impl<R> Progress<R> {
    /// Follows the reading of `total` bytes, if that is `wanted` and standard error is a terminal.
    pub fn new(input: R, name: &str, total: Option<u64>, wanted: bool) -> Self {
        let bar = (wanted && io::stderr().is_terminal()).then(|| {
            let style = ProgressStyle::with_template(if total.is_some() {
                WITH_TOTAL
            } else {
                WITHOUT_TOTAL
            });
            ProgressBar::with_draw_target(total, ProgressDrawTarget::hidden())
                .with_style(style.expect("the templates are valid"))
                .with_prefix(name.to_owned())
                .with_finish(ProgressFinish::AndClear)
        });
        Self { input, bar, show_at: Some(Instant::now() + DELAY) }
    }
}

impl<R: Read> Read for Progress<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let got = self.input.read(buffer)?;
        if let Some(bar) = &self.bar {
            if self.show_at.take_if(|at| Instant::now() >= *at).is_some() {
                bar.set_draw_target(ProgressDrawTarget::stderr());
            }
            bar.inc(got as u64);
        }
        Ok(got)
    }
}

impl<R: Seek> Seek for Progress<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.input.seek(to)
    }
}
