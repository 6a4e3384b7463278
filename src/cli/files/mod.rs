//! Finding, opening, writing and removing files safely. Nothing here knows which flags were given.

mod base;
pub(super) mod batch;
mod input;
mod location;
mod originals;
pub(super) mod output;
mod paths;
mod progress;
mod protected;
mod removal;
mod source;
mod walk;

pub(super) use base::BaseFiles;
pub(super) use input::{Input, ReadWith, Rewindable};
pub(super) use originals::Originals;
pub(super) use paths::{folder_of, is_dash, without_huff};
pub(super) use progress::Progress;
pub(super) use protected::{Protected, check_stdout, stderr_is_stdout};
pub(super) use removal::Removal;
pub(super) use source::{Source, Vanished};
pub(super) use walk::Walk;
