//! Compressing as jobs of one window each.

use std::io::{Read, Write};

use super::pipeline::{Progress, Stages, stages_of};
use super::queue::charge;
use crate::base::{Base, Match, Matcher};
use crate::encode::{Effort, Ending, Scratch, Window, encode_window, read_window};
use crate::error::{Error, Result};
use crate::format::{BlockWriter, Chain, SIGNATURE};
use crate::io::Buffer;

#[derive(Default)]
pub(super) struct Job {
    window: Buffer,
    matches: Vec<Match>,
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

/// `matched` gets the number of bytes that were coded against the `base`.
pub(super) fn stages(
    effort: Effort,
    base: &Base,
    mut input: impl Read,
    mut output: impl Write,
    matched: &mut u64,
) -> stages_of!(Job, Encoded) {
    let (mut bytes, mut chain, mut matcher) = (0, Chain::new(), Matcher::new(base.clone()));
    let read = move |Job { window, matches, is_first, ending, .. }: &mut Job| {
        *is_first = bytes == 0;
        let is_last = read_window(effort, &mut input, window, *is_first).and_then(|is_last| {
            *matches = matcher.next_window(window.as_slice())?;
            Ok(is_last)
        });
        bytes += window.len() as u64;
        *ending = is_last.as_ref().ok().map(|&is_last| Ending::new(is_last, bytes));
        Progress { more: is_last.map(|is_last| !is_last), bytes }
    };
    let work = move |job: &mut Job, Encoded { writer, ending }: &mut Encoded| {
        writer.bytes.clear();
        *ending = None;
        if let Some(ending) = job.ending {
            if job.is_first {
                writer.bytes.extend_from_slice(&SIGNATURE);
            }
            let window = Window { bytes: job.window.as_slice(), base, matches: &job.matches };
            encode_window(effort, window, ending, &mut job.scratch, writer)
                .inspect_err(|_| writer.truncate(0))?;
        }
        *ending = job.ending;
        // The buffer may have held larger blocks than those that it has kept.
        Ok(charge(writer.bytes.len().max(job.window.len()), base))
    };
    let write = move |Encoded { writer, ending }: &mut Encoded| {
        ending.inspect(|ending| ending.link(&mut chain, writer));
        *matched = chain.matched_len;
        output.write_all(&writer.bytes).map_err(Error::Write)
    };
    Stages { read, work, write }
}
