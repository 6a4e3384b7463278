//! Matching the named items in a container: the tensors of a safetensors file, or the members of a zip file.

mod catalog;
mod safetensors;
mod zip;

use std::mem::take;

use super::files::Base;
use super::ranges::Matches;
use crate::error::Result;

/// What the input has turned out to be.
pub(super) enum Container {
    /// These first bytes are too few to tell, or are the start of a safetensors header.
    Head(Vec<u8>),
    Zip(zip::Scanner),
    /// It has no further names.
    Done,
}

impl Default for Container {
    fn default() -> Self {
        Self::Head(Vec::new())
    }
}

impl Container {
    /// Takes the next `bytes` of the input, and adds the matches for any names that they complete.
    pub fn read(&mut self, bytes: &[u8], base: &Base, matches: &mut Matches) -> Result<()> {
        let head = match self {
            Self::Head(head) => head,
            Self::Zip(scanner) => {
                scanner.read(bytes, base, matches);
                return Ok(());
            }
            Self::Done => return Ok(()),
        };
        head.extend_from_slice(bytes);
        let Some(prefix) = head.first_chunk() else { return Ok(()) };
        match safetensors::data_start(prefix) {
            Some(start) if head.len() < start => {}
            Some(start) => {
                safetensors::add_matches(&head[..start], base, matches)?;
                *self = Self::Done;
            }
            None if prefix.starts_with(zip::SIGNATURE) => {
                let head = take(head);
                *self = Self::Zip(zip::Scanner::new(base)?);
                self.read(&head, base, matches)?;
            }
            None => *self = Self::Done,
        }
        Ok(())
    }
}
