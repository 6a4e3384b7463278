//! Compressing as jobs of one window each.

use std::io::{self, Read, Write};
use std::sync::atomic::AtomicBool;

use super::pipeline::{self, JobOutput, Progress, Stages, stages_of};
use super::threads::Threads;
use crate::encode::{Effort, Place, encode_window};
use crate::error::Error;
use crate::format::BlockWriter;
use crate::io::Buffer;

/// The first window is read in two steps, so that a small file gets only a small buffer to zero.
const FIRST_READ: usize = 32 << 10;

/// A window, which is either a buffer that it was read into or a slice of the input.
#[derive(Default)]
pub(super) struct Job<T> {
    window: T,
    place: Place,
    scratch: Vec<u8>,
    error: Option<Error>,
}

/// Compresses `input` where it lies.
pub(crate) fn compress_slice(
    effort: Effort,
    threads: Threads,
    input: &[u8],
    output: &mut (dyn Write + Send),
) -> Result<(), Error> {
    let mut windows = input.chunks(effort.window_len());
    let next = |window: &mut _, _| {
        *window = windows.next().unwrap_or_default();
        Ok(())
    };
    pipeline::run(threads, &AtomicBool::new(false), stages(effort, next, output))
}

pub(super) fn stream_stages(
    effort: Effort,
    mut input: impl Read,
    output: impl Write,
) -> stages_of!(Job<Buffer>, BlockWriter) {
    let read = move |window: &mut Buffer, is_first: bool| {
        window.clear();
        let wanted = if is_first { FIRST_READ } else { effort.window_len() };
        if window.fill_from(&mut input, wanted)? == wanted {
            window.fill_from(&mut input, effort.window_len() - wanted)?;
        }
        Ok(())
    };
    stages(effort, read, output)
}

/// `next_window` fills in a window, and is told whether that is the first.
fn stages<T: AsRef<[u8]>>(
    effort: Effort,
    mut next_window: impl FnMut(&mut T, bool) -> io::Result<()>,
    mut output: impl Write,
) -> stages_of!(Job<T>, BlockWriter) {
    let (mut bytes, mut checksum) = (0, 0);
    let read = move |job: &mut Job<T>| {
        job.error = next_window(&mut job.window, bytes == 0).err().map(Error::Read);
        let len = job.window.as_ref().len();
        job.place = Place { first: bytes == 0, last: len < effort.window_len() };
        bytes += len as u64;
        Progress { more: !job.place.last, bytes }
    };
    let work = move |job: &mut Job<T>, JobOutput { data, error }: &mut JobOutput<BlockWriter>| {
        *error = job.error.take();
        data.bytes.clear();
        encode_window(effort, job.window.as_ref(), job.place, &mut job.scratch, data);
        data.bytes.len()
    };
    let write = move |JobOutput { data, error }: &mut JobOutput<BlockWriter>| {
        error.take().map_or(Ok(()), Err)?;
        data.chain_checksums(&mut checksum);
        output.write_all(&data.bytes).map_err(Error::Write)
    };
    Stages { read, work, write }
}
