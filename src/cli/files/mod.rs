//! Finding, opening, writing and removing files safely. Nothing here knows which flags were given.

pub(super) mod batch;
pub(super) mod comparison;
pub(super) mod input;
mod location;
pub(super) mod output;
pub(super) mod paths;
pub(super) mod progress;
pub(super) mod protected;
pub(super) mod removal;
pub(super) mod source;
pub(super) mod walk;
