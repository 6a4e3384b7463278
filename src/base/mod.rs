//! The other file that an input may be coded against.
//!
//! [`Matcher`] says which range of the base serves which range of the input, and the codec knows no more
//! than that. A decoder needs no matching, since each block has a [`Reference`](crate::format::Reference) to its range.

#[cfg(feature = "match-by-name")]
mod by_name;
mod files;
mod matcher;
mod ranges;
mod read_at;

pub use files::Base;
pub(crate) use files::{BaseFile, stored_name};
pub(crate) use matcher::Matcher;
pub(crate) use ranges::Match;
pub use read_at::ReadAt;
pub(crate) use read_at::{Bytes, read_up_to_end};
