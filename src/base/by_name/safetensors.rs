//! Matching tensors. A safetensors file has the length of its header in eight bytes, then JSON that gives
//! each tensor's type, shape and offsets, and then their data.
//!
//! A header only guides the matching. So one that is malformed costs some matches, and is no error.

use std::borrow::Cow;
use std::mem::take;
use std::ops::Range;

use json_event_parser::{JsonEvent, SliceJsonParser};

use super::catalog::{Catalog, Item};
use crate::base::files::{Base, BaseFile};
use crate::base::ranges::{Match, Matches};
use crate::error::Result;
use crate::io::Buffer;

const LENGTH_LEN: usize = 8;

/// The length, and the brace that opens the JSON.
const PREFIX_LEN: usize = LENGTH_LEN + 1;

/// A header is held in memory, so a file with a longer one is matched by offset. This is room for about
/// 50,000 tensors.
const MAX_HEADER_LEN: u64 = 6 << 20;

/// Where the tensors start in a file that begins with `prefix`, if it looks like a safetensors file.
pub(super) fn data_start(prefix: &[u8; PREFIX_LEN]) -> Option<usize> {
    let [length @ .., brace] = *prefix;
    let len = u64::from_le_bytes(length);
    (brace == b'{' && len <= MAX_HEADER_LEN).then(|| LENGTH_LEN + len as usize)
}

/// Adds a match for each tensor that the base has too. `head` is the input up to its first tensor.
pub(super) fn add_matches(head: &[u8], base: &Base, matches: &mut Matches) -> Result<()> {
    let (catalog, mut found) = (Catalog::of(base, list)?, Vec::new());
    visit_tensors(head, |name, tensor| {
        if let Some(item) = catalog.find(name.as_bytes(), tensor.row_len) {
            // A tensor that has gained or lost rows uses those that both have.
            let end = tensor.range.end.min(tensor.range.start.saturating_add(item.len));
            let (input, file) = (tensor.range.start..end, item.file as usize);
            found.push((Match { input, file, offset: item.offset }, tensor.dtype));
        }
    });
    drop(catalog);
    if !found.is_empty() {
        matches.end_at(head.len() as u64);
    }
    found.sort_by_key(|(it, _)| it.input.start);
    let mut previous = None;
    for (found, dtype) in found {
        // A block has one type of number.
        matches.push(found, previous.replace(dtype) == Some(dtype));
    }
    Ok(())
}

/// Adds the tensors of one file of the base, if it is a safetensors file.
fn list(file: &BaseFile, index: u32, catalog: &mut Catalog) -> Result<()> {
    let (size, buffer) = (file.info.size, &mut Buffer::default());
    let prefix = file.read(0, size.min(PREFIX_LEN as u64) as usize, buffer)?.first_chunk();
    if let Some(start) = prefix.and_then(data_start).filter(|&start| start as u64 <= size) {
        visit_tensors(file.read(0, start, buffer)?, |name, Tensor { range, row_len, .. }| {
            if range.end <= size {
                let (offset, len) = (range.start, range.end - range.start);
                catalog.add(name.as_bytes(), Item { file: index, offset, len, row_len });
            }
        });
    }
    Ok(())
}

/// A tensor that is not empty.
struct Tensor {
    /// Where it lies in its file.
    range: Range<u64>,
    row_len: u64,
    /// A hash of its type's name.
    dtype: u32,
}

/// What the header has said of one tensor.
#[derive(Default)]
struct Entry {
    dtype: u32,
    /// The first number of its shape. A scalar has none.
    rows: Option<u64>,
    start: Option<u64>,
    end: Option<u64>,
}

impl Entry {
    fn tensor(self, data_start: u64) -> Option<Tensor> {
        let range = self.start?.checked_add(data_start)?..self.end?.checked_add(data_start)?;
        let len = range.end.checked_sub(range.start).filter(|&len| len > 0)?;
        Some(Tensor { range, row_len: len.checked_div(self.rows.unwrap_or(1))?, dtype: self.dtype })
    }
}

/// Shows `visit` each tensor in `head` with its name, up to any fault. Only one is in memory at a time. The
/// metadata has no offsets, and so is no tensor.
fn visit_tensors(head: &[u8], mut visit: impl FnMut(&str, Tensor)) {
    let mut depth = 0;
    let (mut name, mut field, mut entry): (Cow<str>, Cow<str>, Entry) = Default::default();
    for event in SliceJsonParser::new(&head[LENGTH_LEN..]).map_while(Result::ok) {
        match (event, depth, &*field) {
            (JsonEvent::StartObject | JsonEvent::StartArray, ..) => depth += 1,
            (JsonEvent::EndObject | JsonEvent::EndArray, ..) => {
                depth -= 1;
                if depth == 1
                    && let Some(tensor) = take(&mut entry).tensor(head.len() as u64)
                {
                    visit(&name, tensor);
                }
            }
            (JsonEvent::ObjectKey(key), 1, _) => name = key,
            (JsonEvent::ObjectKey(key), 2, _) => field = key,
            (JsonEvent::String(dtype), 2, "dtype") => {
                entry.dtype = crc32fast::hash(dtype.as_bytes())
            }
            (JsonEvent::Number(rows), 3, "shape") => {
                _ = entry.rows.get_or_insert(rows.parse().unwrap_or(0))
            }
            (JsonEvent::Number(offset), 3, "data_offsets") => {
                (entry.start, entry.end) = (entry.end, offset.parse().ok())
            }
            _ => {}
        }
    }
}
