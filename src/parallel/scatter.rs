//! Several pieces of a caller's memory, which are filled in turn as if they were one.

use std::collections::VecDeque;

use crate::kernel::OutputBuffer;

/// Memory in pieces. It is given up from its start as it is filled.
#[derive(Default)]
pub(crate) struct Scatter<'a> {
    /// Each has some room.
    pieces: VecDeque<OutputBuffer<'a>>,
    room: usize,
}

impl<'a> Scatter<'a> {
    pub fn new(pieces: impl IntoIterator<Item = OutputBuffer<'a>>) -> Self {
        let pieces: VecDeque<_> = pieces.into_iter().filter(|piece| piece.room() > 0).collect();
        Self { room: pieces.iter().map(OutputBuffer::room).sum(), pieces }
    }

    /// How many more bytes fit.
    pub fn room(&self) -> usize {
        self.room
    }

    /// The same memory. What is given up there is not given up here.
    pub fn reborrow(&mut self) -> Scatter<'_> {
        Scatter::new(self.pieces.iter_mut().map(OutputBuffer::reborrow))
    }

    /// The first piece, which is not given up. It is empty only if there is no room.
    pub fn first(&mut self) -> OutputBuffer<'_> {
        self.pieces.front_mut().map_or_else(|| OutputBuffer::over(&mut []), OutputBuffer::reborrow)
    }

    /// Gives up the next `len` bytes, which there must be room for.
    pub fn split_off(&mut self, len: usize) -> Self {
        let mut front = Self::default();
        while front.room < len {
            let piece = self.take_at_most(len - front.room);
            front.room += piece.room();
            front.pieces.push_back(piece);
        }
        front
    }

    /// Copies `bytes`, which must fit, and gives up their memory.
    pub fn write(&mut self, mut bytes: &[u8]) {
        while !bytes.is_empty() {
            let mut piece = self.take_at_most(bytes.len());
            let (own, later) = bytes.split_at(piece.room());
            piece.extend_from_slice(own);
            bytes = later;
        }
    }

    /// Fills all the room with zeros.
    pub fn zero(mut self) {
        self.pieces.iter_mut().for_each(OutputBuffer::zero);
    }

    /// Gives up the first `len` bytes of the first piece, or all of it.
    fn take_at_most(&mut self, len: usize) -> OutputBuffer<'a> {
        let first = self.pieces.front_mut().expect("there is room");
        let piece = first.split_off(len.min(first.room())).expect("it has that much");
        self.pieces.pop_front_if(|first| first.room() == 0);
        self.room -= piece.room();
        piece
    }
}
