//! Moving the frontier without decoding, by means of a file's indexes.
//!
//! An index that passes its own checksum may still belong to another version of the file. So it is used
//! only once decoding has reached one of the checkpoints that it lists.

use std::collections::BTreeMap;
use std::io::{Read, Seek};

use super::checkpoints::Checkpoints;
use crate::error::{Error, Result};
use crate::format::{BlockKind, BlockReader, Checkpoint, MAX_BLOCK, Parser, STRETCH_LEN};
use crate::tuning::INDEX_ENTRIES;

/// The encoder never writes so many original bytes without an index, so a search for one ends there.
const MAX_SEARCH_LEN: u64 = (INDEX_ENTRIES as u64 + 8) * (STRETCH_LEN + MAX_BLOCK as u64);

#[derive(Default)]
pub(super) struct Indexes {
    /// For the files at the end of the input that end with an index: the offset at which each starts,
    /// and that at which it ends. It is `None` until they have been looked for.
    file_ends: Option<BTreeMap<u64, u64>>,
    /// The offset of the latest file whose indexes were looked for, and what they list.
    searched: Option<(u64, Option<Listing>)>,
}

/// What some successive indexes of one file say.
struct Listing {
    checkpoints: Vec<Checkpoint>,
    /// It stands after the last of the indexes.
    end: Parser,
}

impl Indexes {
    /// Moves the frontier as far as its file's indexes reach, if it is at one of their checkpoints.
    /// Returns whether it has moved.
    pub fn skip(
        &mut self,
        reader: &mut BlockReader<impl Read + Seek>,
        known: &mut Checkpoints,
    ) -> Result<bool> {
        let (frontier, file) = (known.frontier().checkpoint(), known.file_start());
        // The first stretch is what ties an index to its file, and many a file ends within it.
        if frontier.position - file.position < STRETCH_LEN {
            return Ok(false);
        }
        if self.searched.as_ref().is_none_or(|&(offset, _)| offset != file.offset) {
            self.searched = Some((file.offset, self.search(reader, known)?));
        }
        let Some((_, Some(Listing { checkpoints, end }))) = &self.searched else {
            return Ok(false);
        };
        let passed = checkpoints.partition_point(|it| it.offset <= frontier.offset);
        if checkpoints[..passed].last() != Some(&frontier) {
            return Ok(false);
        }
        known.advance(&checkpoints[passed..], end);
        self.searched = None;
        Ok(true)
    }

    fn search(
        &mut self,
        reader: &mut BlockReader<impl Read + Seek>,
        known: &Checkpoints,
    ) -> Result<Option<Listing>> {
        let file_ends = match &mut self.file_ends {
            Some(file_ends) => file_ends,
            unknown => {
                let Some(len) = reader.input_len()? else { return Ok(None) };
                let mut file_ends = BTreeMap::new();
                reader.visit_last_indexes(len, |index| {
                    file_ends
                        .insert(index.file_offset, index.file_offset + index.end.compressed_len);
                })?;
                unknown.insert(file_ends)
            }
        };
        let end = match file_ends.get(&known.file_start().offset) {
            Some(&end) => Some(end),
            // Decoding will meet any fault in the headers again, if it gets that far.
            None => end_of_next_index(reader, known.frontier()).or_else(|error| match error {
                Error::Read(_) => Err(error),
                _ => Ok(None),
            })?,
        };
        end.map_or(Ok(None), |end| read_listing(reader, known, end))
    }
}

/// Skips from header to header, to find an index of a file that is cut short, or has another after it.
fn end_of_next_index(
    reader: &mut BlockReader<impl Read + Seek>,
    start: &Parser,
) -> Result<Option<u64>> {
    reader.resume(start)?;
    while let Some(header) = reader.next_header(&mut ())? {
        if header.kind == BlockKind::Index {
            return Ok(Some(reader.parser.offset + header.block_size() as u64));
        }
        if header.last || reader.parser.original_len - start.original_len > MAX_SEARCH_LEN {
            break;
        }
        reader.seek_past(header)?;
    }
    Ok(None)
}

/// Reads the index that ends at offset `end`, and those before it back to the frontier. Each must end
/// just where the next says that it does, and with that checksum.
fn read_listing(
    reader: &mut BlockReader<impl Read + Seek>,
    known: &Checkpoints,
    mut end: u64,
) -> Result<Option<Listing>> {
    let (file, frontier) = (known.file_start(), known.frontier());
    // These are gathered from the last to the first.
    let (mut checkpoints, mut last) = (Vec::new(), None);
    while end > frontier.offset {
        let (index, gathered) = (reader.index_ending_at(end)?, checkpoints.len());
        let expected = checkpoints.last().copied();
        let parser = index
            .filter(|index| index.file_offset == file.offset)
            .and_then(|it| {
                Parser::after_index(&it, file, frontier.limits, |at| checkpoints.push(at))
            })
            .filter(|parser| expected.is_none_or(|it| it == parser.checkpoint()));
        let Some(parser) = parser else { return Ok(None) };
        end = checkpoints[gathered].offset;
        checkpoints[gathered..].reverse();
        last.get_or_insert(parser);
    }
    checkpoints.reverse();
    Ok(last.map(|end| Listing { checkpoints, end }))
}
