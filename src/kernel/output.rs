//! Where a decoder puts its bytes: a caller's slice, or the spare capacity of a `Vec`.
//!
//! Zeroing a `Vec` before decoding into it would cost a sixth of the time, and decoding into a
//! buffer would mean copying every byte. So both are written in place, as uninitialised memory,
//! and this type keeps count of the bytes that are set.

use std::io::{self, Write};
use std::mem::MaybeUninit;

use super::hints::poison;

/// Memory of a fixed size that is filled from its start. Appending beyond its end panics.
pub(crate) struct OutputBuffer<'a> {
    bytes: &'a mut [MaybeUninit<u8>],
    /// The first `len` bytes have been written.
    len: usize,
}

impl<'a> OutputBuffer<'a> {
    /// An empty buffer that overwrites `bytes`.
    pub fn over(bytes: &'a mut [u8]) -> Self {
        Self { bytes: as_uninit(bytes), len: 0 }
    }

    /// An empty buffer over memory that need not be initialised.
    pub fn over_uninit(bytes: &'a mut [MaybeUninit<u8>]) -> Self {
        Self { bytes, len: 0 }
    }

    /// How many more bytes fit.
    pub fn room(&self) -> usize {
        self.bytes.len() - self.len
    }

    /// A buffer over the room that is left. What is written to it does not count as written here.
    pub fn reborrow(&mut self) -> OutputBuffer<'_> {
        OutputBuffer { bytes: &mut self.bytes[self.len..], len: 0 }
    }

    /// Gives up the next `len` bytes of room as a buffer of their own, if there are so many. This
    /// buffer is then empty, and starts after them.
    pub fn split_off(&mut self, len: usize) -> Option<Self> {
        let bytes = self.bytes.split_off_mut(..self.len.checked_add(len)?)?;
        Some(Self::over_uninit(&mut bytes[std::mem::take(&mut self.len)..]))
    }

    /// Fills the whole buffer with zeros, over anything that has been written.
    pub fn zero(&mut self) {
        self.len = 0;
        self.extend_repeated(0, self.bytes.len());
    }

    /// The room that is left. Only initialised bytes may be stored in it.
    pub(super) fn into_room(self) -> &'a mut [MaybeUninit<u8>] {
        &mut self.bytes[self.len..]
    }

    /// Lets `write` append up to `additional` bytes to `vec`. They are kept only if it succeeds.
    #[inline(always)]
    pub fn append_to<E>(
        vec: &mut Vec<u8>,
        additional: usize,
        write: impl FnOnce(&mut OutputBuffer) -> Result<(), E>,
    ) -> Result<(), E> {
        vec.reserve(additional);
        let start = vec.spare_capacity_mut().as_ptr();
        let mut output = OutputBuffer { bytes: vec.spare_capacity_mut(), len: 0 };
        write(&mut output)?;
        assert!(output.bytes.as_ptr() == start, "the buffer was replaced");
        let len = output.len;
        // SAFETY: the first `len` bytes of the spare capacity have been written.
        unsafe { vec.set_len(vec.len() + len) };
        Ok(())
    }

    /// The bytes that have been written.
    pub fn written(&self) -> &[u8] {
        // SAFETY: `len` counts only bytes that have been written.
        unsafe { self.bytes[..self.len].assume_init_ref() }
    }

    /// Where the next byte will go, for prefetching.
    pub fn next_address(&self) -> *const u8 {
        self.bytes[self.len..].as_ptr().cast()
    }

    /// Appends `bytes`, and returns the copy.
    #[inline(always)]
    pub fn extend_from_slice(&mut self, bytes: &[u8]) -> &mut [u8] {
        let copy = self.bytes[self.len..][..bytes.len()].write_copy_of_slice(bytes);
        self.len += bytes.len();
        copy
    }

    /// Appends `count` copies of `byte`, and returns them.
    pub fn extend_repeated(&mut self, byte: u8, count: usize) -> &mut [u8] {
        let copies = &mut self.bytes[self.len..][..count];
        copies.fill(MaybeUninit::new(byte));
        self.len += count;
        // SAFETY: they have just been written.
        unsafe { copies.assume_init_mut() }
    }

    #[inline(always)]
    pub fn extend(&mut self, bytes: impl ExactSizeIterator<Item = u8>) {
        let slots = self.bytes[self.len..][..bytes.len()].iter_mut();
        self.len += slots.zip(bytes).fold(0, |written, (slot, byte)| {
            slot.write(byte);
            written + 1
        });
    }

    /// Appends `len` bytes, all of which `write` must set. It gets all the memory that is left, and
    /// may overwrite more of it.
    #[inline(always)]
    pub(super) fn append_with<T>(
        &mut self,
        len: usize,
        write: impl FnOnce(&mut [MaybeUninit<u8>]) -> T,
    ) -> T {
        poison(&mut self.bytes[self.len..][..len]);
        let result = write(&mut self.bytes[self.len..]);
        self.len += len;
        result
    }
}

impl Write for OutputBuffer<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Ok(self.extend_from_slice(&bytes[..bytes.len().min(self.room())]).len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Lets a kernel write to `bytes` as it does to the spare capacity of a `Vec`.
#[inline(always)]
fn as_uninit(bytes: &mut [u8]) -> &mut [MaybeUninit<u8>] {
    // SAFETY: the two types have the same layout, and the kernels store only initialised bytes,
    // so `bytes` is still initialised when the borrow ends.
    unsafe { &mut *(&raw mut *bytes as *mut [MaybeUninit<u8>]) }
}
