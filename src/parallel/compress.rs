//! Compressing as jobs of one window each.

use std::io::{Read, Write};

use super::pipeline::{Progress, Stages, stages_of};
use crate::encode::{Effort, Ending, Scratch, encode_window, read_window};
use crate::error::{Error, Result};
use crate::format::{BlockWriter, Chain, SIGNATURE};
use crate::io::Buffer;

#[derive(Default)]
pub(super) struct Job {
    window: Buffer,
    is_first: bool,
    /// `None` if the window could not be read.
    ending: Option<Ending>,
    scratch: Scratch,
}

/// A window's blocks, and the job's `ending`.
#[derive(Default)]
pub(super) struct Encoded {
    writer: BlockWriter<'static>,
    ending: Option<Ending>,
}

pub(super) fn stages(
    effort: Effort,
    mut input: impl Read,
    mut output: impl Write,
) -> stages_of!(Job, Encoded) {
    let (mut bytes, mut chain) = (0, Chain::new());
    let read = move |Job { window, is_first, ending, .. }: &mut Job| {
        *is_first = bytes == 0;
        let is_last = read_window(effort, &mut input, window, *is_first);
        bytes += window.len() as u64;
        *ending = is_last.as_ref().ok().map(|&is_last| Ending::new(is_last, bytes));
        Progress { more: is_last.map(|is_last| !is_last), bytes }
    };
    let work = move |job: &mut Job, Encoded { writer, ending }: &mut Encoded| {
        writer.bytes.clear();
        *ending = job.ending;
        if let Some(ending) = job.ending {
            if job.is_first {
                writer.bytes.extend_from_slice(&SIGNATURE);
            }
            encode_window(effort, job.window.as_slice(), ending, &mut job.scratch, writer);
        }
        // The buffer may have held larger blocks than those that it has kept.
        Ok(writer.bytes.len().max(job.window.len()))
    };
    let write = move |Encoded { writer, ending }: &mut Encoded| {
        ending.inspect(|ending| ending.link(&mut chain, writer));
        output.write_all(&writer.bytes).map_err(Error::Write)
    };
    Stages { read, work, write }
}
