//! Matching the members of zip files, such as those of `torch.save` and NumPy's `.npz`.
//!
//! The base is listed from its central directory. The input's comes only at its end, and `torch.save` states
//! no length before a member. So the input is searched for the local header that starts each member. Data
//! that happens to look like one must also have the name of a member, and would cost only size.

use std::io;

use memchr::memmem;
use rawzip::{ErrorKind, RECOMMENDED_BUFFER_SIZE, ReaderAt, ZipLocator};

use super::catalog::{Catalog, Item};
use crate::base::files::{Base, BaseFile};
use crate::base::ranges::{Match, Matches};
use crate::base::read_at::{ReadAt, read_up_to_end};
use crate::error::Result;
use crate::io::Buffer;

/// What a local header starts with.
pub(super) const SIGNATURE: &[u8] = b"PK\x03\x04";

/// A local header has so many bytes, and then a name and some extra fields. It ends with their lengths.
const HEADER_LEN: usize = 30;

/// A member with a longer name gets no match.
const MAX_NAME_LEN: usize = 512;

/// A member of this length starts a block, since its type may differ from that of the one before. Shorter
/// ones share a block, as a reference to the base would cost them more than 0.02%.
const OWN_BLOCK_LEN: u64 = 256 << 10;

/// Finds the members of the input.
pub(in crate::base) struct Scanner {
    catalog: Catalog,
    /// How many bytes it has been shown.
    position: u64,
    /// The last of those, which may hold the start of a header.
    tail: Vec<u8>,
    /// Where the data of the latest member that has a match starts.
    member_start: u64,
}

impl Scanner {
    pub fn new(base: &Base) -> Result<Self> {
        Ok(Self {
            catalog: Catalog::of(base, list)?,
            position: 0,
            tail: Vec::new(),
            member_start: 0,
        })
    }

    /// Takes the next `bytes` of the input, and adds a match for each member whose name they complete.
    pub fn read(&mut self, bytes: &[u8], base: &Base, matches: &mut Matches) {
        const REACH: usize = HEADER_LEN + MAX_NAME_LEN;
        let mut seam = std::mem::take(&mut self.tail);
        let seam_start = self.position - seam.len() as u64;
        seam.extend_from_slice(&bytes[..bytes.len().min(REACH)]);
        self.scan(&seam, seam_start, base, matches);
        self.scan(bytes, self.position, base, matches);
        let latest = if bytes.len() < REACH { &seam } else { bytes };
        self.tail = latest[latest.len().saturating_sub(REACH)..].to_vec();
        self.position += bytes.len() as u64;
    }

    /// Searches `bytes`, which lie at `position` in the input.
    fn scan(&mut self, bytes: &[u8], position: u64, base: &Base, matches: &mut Matches) {
        for index in memmem::find_iter(bytes, SIGNATURE) {
            let Some((name, header_len)) = local_header(&bytes[index..]) else { continue };
            let start = position + (index + header_len) as u64;
            let is_new = start > self.member_start;
            let Some(item) = self.catalog.find(name, 0).filter(|_| is_new) else { continue };
            // The match runs on until another replaces it, since what follows the member is alike too.
            let file = item.file as usize;
            let input = start..start + (base.files[file].info.size - item.offset);
            let is_in_step = (start - self.member_start).is_multiple_of(size_of::<f32>() as u64);
            let may_join = is_in_step && item.len < OWN_BLOCK_LEN;
            matches.push(Match { input, file, offset: item.offset }, may_join);
            self.member_start = start;
        }
    }
}

/// The name in the local header that starts `bytes`, and the header's whole length.
fn local_header(bytes: &[u8]) -> Option<(&[u8], usize)> {
    let (&[.., a, b, c, d], rest) = bytes.split_first_chunk::<HEADER_LEN>()?;
    let [name_len, extra_len] = [[a, b], [c, d]].map(|it| usize::from(u16::from_le_bytes(it)));
    let name = rest.get(..name_len).filter(|_| name_len <= MAX_NAME_LEN)?;
    Some((name, HEADER_LEN + name_len + extra_len))
}

/// Adds the members of one file of the base, if it is the first zip file. Any two of PyTorch's have members
/// with the same names, so a second would only make those ambiguous.
fn list(file: &BaseFile, index: u32, catalog: &mut Catalog) -> Result<()> {
    let size = file.info.size;
    let head_len = size.min(SIGNATURE.len() as u64) as usize;
    if !catalog.is_empty() || file.read(0, head_len, &mut Buffer::default())? != SIGNATURE {
        return Ok(());
    }
    let (reader, mut buffer) = (Reader(file.contents()?, size), vec![0; RECOMMENDED_BUFFER_SIZE]);
    let add_members = || {
        let archive =
            ZipLocator::new().locate_in_reader(reader, &mut buffer, size).map_err(|it| it.1)?;
        let mut entries = archive.entries(&mut buffer);
        while let Some(entry) = entries.next_entry()? {
            let (offset, end) = archive.get_entry(entry.wayfinder())?.compressed_data_range();
            if offset < end && end <= size {
                let item = Item { file: index, offset, len: end - offset, row_len: 0 };
                catalog.add(entry.file_path().as_bytes(), item);
            }
        }
        Ok(())
    };
    // A malformed archive only costs matches.
    match add_members().map_err(rawzip::Error::into_kind) {
        Err(ErrorKind::IO(cause)) if cause.kind() != io::ErrorKind::UnexpectedEof => {
            Err(file.unreadable(cause))
        }
        _ => Ok(()),
    }
}

/// A file of the base and its size, for `rawzip`.
struct Reader<'a>(&'a dyn ReadAt, u64);

impl ReaderAt for Reader<'_> {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        read_up_to_end(self.0, self.1, buffer, offset)
    }
}
