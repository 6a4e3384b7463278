//! Where the numbers lie in a block. The bodies of most transforms begin with this.

/// The sizes that a number may have, in bytes.
pub(crate) const NUMBER_WIDTHS: [usize; 4] = [1, 2, 4, 8];

/// Some bytes, divided into a *head*, as many whole numbers as fit after it, and a *tail*. The head and
/// the tail are stored as they are.
#[derive(Clone, Copy)]
pub(crate) struct Array<'a> {
    /// The size of a number.
    pub width: usize,
    pub head: &'a [u8],
    pub count: usize,
    pub tail: &'a [u8],
}

impl<'a> Array<'a> {
    /// Divides `bytes`, and also returns the numbers. They may be too short for the head.
    pub fn split(bytes: &'a [u8], width: usize, head_len: usize) -> Option<(Self, &'a [u8])> {
        let (head, rest) = bytes.split_at_checked(head_len)?;
        let count = rest.len() / width;
        let (numbers, tail) = rest.split_at(count * width);
        Some((Self { width, head, count, tail }, numbers))
    }

    /// The size of all the numbers.
    pub fn numbers_len(self) -> usize {
        self.count * self.width
    }
}
