//! Headers: a layout's fields, read or written one after another.

mod counts;
mod cursor;
mod nodes;
pub(super) mod ranks;
mod read;
mod write;

pub(crate) use cursor::{FileWriter, HeaderReader};
pub(crate) use nodes::{Extent, Form};
pub(crate) use read::{Header, read_fixed};
pub(super) use write::write;

use super::layout::Quantity;

/// The facts about a file that the numbers in its header can state.
#[derive(Clone, Copy, Default)]
pub(crate) struct Facts {
    pub len: u64,
    pub leaves: u64,
    pub tree_bits: u64,
    /// Where the codes end.
    pub end_bit: u64,
    pub file_size: u64,
    pub mode: u64,
}

impl Facts {
    pub fn get(&self, quantity: Quantity) -> u64 {
        let pad_bits = self.end_bit.next_multiple_of(8) - self.end_bit;
        match quantity {
            Quantity::Length => self.len,
            Quantity::Leaves => self.leaves,
            Quantity::LeavesLessOne => self.leaves.saturating_sub(1),
            Quantity::Nodes => (2 * self.leaves).saturating_sub(1),
            Quantity::TreeBits => self.tree_bits,
            Quantity::TreeBytes => self.tree_bits.div_ceil(8),
            Quantity::FileSize => self.file_size,
            Quantity::LastBits => 8 - pad_bits,
            Quantity::PadBits => pad_bits,
            Quantity::Mode => self.mode,
            Quantity::Skip => 0,
        }
    }
}
