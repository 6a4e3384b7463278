//! A repeated run, whose output is just what the older file holds.
//!
//! Writing that again and then comparing the two would take longer than simply replacing the file. So
//! the output is compared as it is made, and nothing is written unless it turns out to differ.

use std::fs::File;
use std::io::{self, Read, Seek, Write};

use huff::grade::Comparison;

use super::new_file::NewFile;
use crate::cli::files::location::Location;
use crate::cli::os::{self, Kind, Status};

/// How much of the older file is copied at a time.
const COPY_LEN: u64 = 256 << 10;

/// An older file that starts with all of the output so far.
pub(super) struct Repeat {
    older: Comparison<File>,
    /// Its status before it was read.
    status: Status,
    /// The length of the output so far, and its CRC.
    len: u64,
    crc: crc32fast::Hasher,
}

impl Repeat {
    /// Starts to compare with the file at `location`, if that is a regular one that we may read.
    pub fn open(location: &Location, status: Status) -> Option<Self> {
        let open = || location.folder.open_file(&location.name).ok();
        let older = Comparison::new((status.kind == Kind::File).then(open)??);
        Some(Self { older, status, len: 0, crc: crc32fast::Hasher::new() })
    }

    /// Takes the next `bytes` of the output, and returns true, if the older file has them too.
    pub fn take_if_same(&mut self, bytes: &[u8]) -> bool {
        let is_same = self.older.write_all(bytes).is_ok();
        if is_same {
            self.len += bytes.len() as u64;
            self.crc.update(bytes);
        }
        is_same
    }

    /// Lets the older file stand for the whole output, if it can be made just like `new`, which is
    /// empty but has the output's attributes. Returns whether it does.
    pub fn try_to_keep(&mut self, location: &Location, new: &File) -> bool {
        if !self.older.is_complete() || location.status().ok() != Some(Some(self.status)) {
            return false;
        }
        let (older, time) = (self.older.get_ref(), |file: &File| file.metadata()?.modified());
        // A file with other names, as in a backup made of hard links, must keep its time.
        let set_time = |new| self.status.links == 1 && older.set_modified(new).is_ok();
        os::have_same_access(older, new)
            && time(new).is_ok_and(|new| time(older).ok() == Some(new) || set_time(new))
    }

    /// Writes the output so far to `new`, out of the older file.
    pub fn copy_to(self, new: &mut NewFile) -> io::Result<()> {
        let (mut older, mut crc, mut piece) =
            (self.older.get_ref(), crc32fast::Hasher::new(), vec![]);
        older.rewind()?;
        let mut rest = older.take(self.len);
        while (&mut rest).take(COPY_LEN).read_to_end(&mut piece)? > 0 {
            crc.update(&piece);
            new.append(&piece)?;
            piece.clear();
        }
        if rest.limit() > 0 || crc.finalize() != self.crc.finalize() {
            return Err(io::Error::other("another program changed the older file meanwhile"));
        }
        Ok(())
    }
}
