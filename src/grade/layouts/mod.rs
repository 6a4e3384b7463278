//! Working out the layout of a file whose original is known.
//!
//! Trying every combination of choices would take too long, so they are settled one after another:
//!
//! 1. `search` finds a tree that has the original's bytes as leaves, and then the codes after it.
//! 2. `fields` names the bits before the tree, and between it and the codes, as far as
//!    `plausible` allows.
//! 3. `describe` puts these together, with each way to stop that they allow.
//! 4. `evidence` weighs each description against the chance that any bits would have fitted it.
//!
//! `common` fits one layout to several files, and `numbers` finds the one wrong number in a header.

mod common;
mod describe;
mod evidence;
mod fields;
mod numbers;
mod plausible;
mod search;

pub use common::CommonLayout;
pub(super) use common::{explains_all, known_layouts};
pub(super) use describe::{candidates, eofs, understand};
pub(super) use evidence::{is_convincing, tree_evidence, unexplained_bits};
pub(super) use numbers::WrongNumber;
pub(super) use search::{Placement, placements};
