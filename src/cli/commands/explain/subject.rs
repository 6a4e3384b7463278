//! What `huff --explain` is about: the counts of a file, or counts that were typed.

use std::collections::HashSet;
use std::io::{self, Read};
use std::thread;

use huff::Error;
use huff::classic::Format;
use huff::format::{BlockKind, Blocks};
use huff::huffman::{Frequencies, PSEUDO_EOF};

use super::page::INPUT_LEN;
use crate::cli::files::{Input, Progress, ReadWith};
use crate::cli::task::Task;

const RUN_NOTE: &str =
    "The .huff file does not hold this tree: it has a run of one byte in its place.";
const STORED_NOTE: &str =
    "The .huff file does not hold this tree: the input is stored, as that is smaller.";

pub(super) struct Subject {
    pub bytes: Frequencies,
    /// The input's first bytes.
    pub start: Vec<u8>,
    /// The size of the `.huff` file, which counts alone do not tell.
    pub huff_size: Option<u64>,
    /// What the `.huff` file holds instead of a tree, if it has none.
    pub note: Option<&'static str>,
}

impl Subject {
    /// Only coding a file tells its size and its blocks as `.huff`, so its bytes are counted on their
    /// way there.
    pub fn read(task: &Task, input: &Input) -> Result<Self, Error> {
        let mut source = Progress::new(input, input, input.stated_len(), !task.flags.quiet);
        let (mut bytes, mut start) = (Frequencies::new(), Vec::new());
        let counted = ReadWith(|buffer: &mut [u8]| {
            let got = source.read(buffer)?;
            bytes.count(&buffer[..got]);
            start.extend(buffer[..got].iter().take(INPUT_LEN - start.len()));
            Ok(got)
        });
        let (blocks, file) = io::pipe().map_err(Error::Write)?;
        let (size, note) = thread::scope(|scope| {
            let kinds = move || HashSet::from_iter(Blocks::new(blocks).flatten().map(|it| it.kind));
            let kinds = thread::Builder::new().spawn_scoped(scope, kinds).map_err(Error::Write)?;
            let options = task.options.clone().format(Format::Huff);
            let summary = options.compress_stream(counted, file)?;
            let kinds: HashSet<BlockKind> = kinds.join().expect("reading headers does not panic");
            let lacks_tree =
                |it| matches!(it, BlockKind::Stored | BlockKind::Run | BlockKind::Index);
            let has_no_tree = kinds.iter().copied().all(lacks_tree);
            let note = if kinds.contains(&BlockKind::Run) { RUN_NOTE } else { STORED_NOTE };
            Ok::<_, Error>((summary.compressed_size, has_no_tree.then_some(note)))
        })?;
        Ok(Self { bytes, start, huff_size: Some(size), note })
    }

    /// An input that has these counts. It takes one of each symbol in turn, for as long as they last.
    pub fn with_counts(counts: &Frequencies) -> Self {
        let mut bytes = Frequencies::new();
        for (symbol, count) in counts.iter().filter(|&(symbol, _)| symbol != PSEUDO_EOF) {
            bytes.add(symbol, count);
        }
        let round =
            |done| bytes.iter().filter(move |&(_, count)| count > done).map(|(byte, _)| byte as u8);
        let start = (0..INPUT_LEN as u64).flat_map(round).take(INPUT_LEN).collect();
        Self { bytes, start, huff_size: None, note: None }
    }
}
