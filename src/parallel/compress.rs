//! Compressing as jobs of one window each.

use std::io::{Read, Write};

use super::pipeline::{Progress, Stages, stages_of};
use crate::encode::{Effort, Place, Scratch, encode_window};
use crate::error::{Error, Result};
use crate::format::BlockWriter;
use crate::io::Buffer;

/// The first window is read in two steps, so that a small file gets only a small buffer to zero.
const FIRST_READ: usize = 32 << 10;

#[derive(Default)]
pub(super) struct Job {
    window: Buffer,
    /// `None` if the window could not be read.
    place: Option<Place>,
    scratch: Scratch,
}

pub(super) fn stages(
    effort: Effort,
    mut input: impl Read,
    mut output: impl Write,
) -> stages_of!(Job, BlockWriter<'static>) {
    let (mut bytes, mut checksum, full) = (0, 0, effort.window_len());
    let read = move |Job { window, place, .. }: &mut Job| {
        window.clear();
        let wanted = if bytes == 0 { FIRST_READ } else { full };
        let filled = window.fill_from(&mut input, wanted).and_then(|got| {
            window.fill_from(&mut input, if got < wanted { 0 } else { full - got })
        });
        *place = filled.is_ok().then_some(Place { first: bytes == 0, last: window.len() < full });
        bytes += window.len() as u64;
        Progress { more: filled.map(|_| window.len() == full).map_err(Error::Read), bytes }
    };
    let work = move |job: &mut Job, writer: &mut BlockWriter| {
        writer.bytes.clear();
        if let Some(place) = job.place {
            encode_window(effort, job.window.as_slice(), place, &mut job.scratch, writer);
        }
        Ok(writer.bytes.len())
    };
    let write = move |writer: &mut BlockWriter| {
        writer.chain_checksums(&mut checksum);
        output.write_all(&writer.bytes).map_err(Error::Write)
    };
    Stages { read, work, write }
}
