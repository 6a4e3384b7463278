//! Compressing as jobs of one window each.

use std::io::{Read, Write};
use std::mem::take;

use super::pipeline::{Progress, Stages, stages_of};
use super::queue::charge;
use crate::base::Match;
use crate::encode::{Ending, FileEncoder, Scratch, Window, encode_window, read_window};
use crate::error::{Error, Result};
use crate::format::BlockWriter;
use crate::io::Buffer;

#[derive(Default)]
pub(super) struct Job {
    window: Buffer,
    matches: Vec<Match>,
    /// What the file has before the window, and has not been sent: the signature.
    prefix: Vec<u8>,
    /// `None` if the window could not be read, or is not to be encoded.
    ending: Option<Ending>,
    scratch: Scratch,
}

/// A window's blocks, and the job's `ending`.
#[derive(Default)]
pub(super) struct Encoded {
    writer: BlockWriter<'static>,
    ending: Option<Ending>,
}

/// Encodes `input` as the next windows of `file`. The input ends the file, unless there is a `rest`. That
/// then gets the bytes after the last full window.
pub(super) fn stages<'a>(
    file: &'a mut FileEncoder,
    mut input: impl Read + 'a,
    mut output: impl Write + 'a,
    mut rest: Option<&'a mut Vec<u8>>,
) -> stages_of!(Job, Encoded) {
    let FileEncoder { effort, writer: unsent, matcher, chain, len, .. } = file;
    let (effort, base, start, mut unsent) =
        (*effort, matcher.base.clone(), *len, take(&mut unsent.bytes).into_vec());
    let mut read_job = move |Job { window, matches, ending, .. }: &mut Job, len: &mut u64| {
        *ending = None;
        let is_last = read_window(effort, &mut input, window, *len == 0)?;
        if let Some(rest) = rest.as_mut().filter(|_| is_last) {
            rest.extend_from_slice(window.as_slice());
        } else {
            *matches = matcher.next_window(window.as_slice())?;
            *len += window.len() as u64;
            *ending = Some(Ending::new(is_last, *len));
        }
        Ok(!is_last)
    };
    let read = move |job: &mut Job| {
        job.prefix = take(&mut unsent);
        Progress { more: read_job(job, len), bytes: *len - start }
    };
    let work = move |job: &mut Job, Encoded { writer, ending }: &mut Encoded| {
        writer.bytes.clear();
        *ending = None;
        if let Some(ending) = job.ending {
            writer.bytes.extend_from_slice(&job.prefix);
            let window =
                Window { bytes: job.window.as_slice(), base: &base, matches: &job.matches };
            encode_window(effort, window, ending, &mut job.scratch, writer)
                .inspect_err(|_| writer.truncate(0))?;
        }
        *ending = job.ending;
        // The buffer may have held larger blocks than those that it has kept.
        Ok(charge(writer.bytes.len().max(job.window.len()), &base))
    };
    let write = move |Encoded { writer, ending }: &mut Encoded| {
        ending.inspect(|ending| ending.link(chain, writer));
        output.write_all(&writer.bytes).map_err(Error::Write)
    };
    Stages { read, work, write }
}
