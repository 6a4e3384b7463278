//! The limits that a caller sets on decoding. The classic formats apply them too.

use crate::error::{Error, Result};

/// How to treat zeros after the end of a file, which `tar` and `dd` add to fill a record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Padding {
    /// Fail with [`Error::Padded`].
    Refuse,
    /// Read past them. Nothing but zeros may follow.
    Skip,
}

/// The settings that can make a decoder refuse a file, or let it through.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Limits {
    /// The most bytes that may be decoded.
    pub max_size: Option<u64>,
    /// If this is not set, zeros are junk like any other.
    pub padding: Option<Padding>,
}

impl Limits {
    /// Checks that the output may reach `len` bytes.
    pub fn check_size(&self, len: u64) -> Result<()> {
        match self.max_size {
            Some(limit) if len > limit => Err(Error::TooLarge { limit }),
            _ => Ok(()),
        }
    }

    /// Checks some of the `bytes` that follow a file which ends at `offset`.
    pub fn check_leftover(&self, offset: u64, bytes: &[u8]) -> Result<()> {
        let zeros = bytes.iter().all(|&byte| byte == 0);
        match self.padding {
            _ if bytes.is_empty() => Ok(()),
            Some(Padding::Skip) if zeros => Ok(()),
            Some(Padding::Refuse) if zeros => Err(Error::Padded { offset }),
            _ => Err(Error::TrailingData { offset }),
        }
    }
}
