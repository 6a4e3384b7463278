//! Where an encoder puts its bytes: a `Vec`, or a caller's slice for as long as they fit in that.
//!
//! Encoding into a `Vec` and copying that to the slice would cost up to a tenth of the time. But an
//! encoder also writes blocks that it then drops, so it may need more memory than its result does.

use std::mem::{MaybeUninit, take};
use std::ops::{Deref, DerefMut};
use std::panic::UnwindSafe;

use super::hints::poison;
use super::output::OutputBuffer;
use super::portable::bitmaps::SLACK;

/// Bytes that can be appended to without limit. They move to a `Vec` if they outgrow their slice.
#[derive(Debug, Default)]
pub(crate) struct GrowingBuffer<'a> {
    slice: &'a mut [MaybeUninit<u8>],
    /// How many bytes are in `slice`, or `None` if they are in `vec`. The other of the two holds none.
    slice_len: Option<usize>,
    vec: Vec<u8>,
}

/// A buffer that borrows nothing is just a `Vec`, and `Encoder` must stay as unwind-safe as one.
impl UnwindSafe for GrowingBuffer<'static> {}

impl<'a> GrowingBuffer<'a> {
    /// An empty buffer that may overwrite all the room in `output`.
    pub fn over(output: OutputBuffer<'a>) -> Self {
        Self { slice: output.into_room(), slice_len: Some(0), vec: Vec::new() }
    }

    /// Leaves the bytes at the start of the slice, and begins again after them. Returns their number,
    /// or `None` if they do not fit.
    pub fn commit(&mut self) -> Option<usize> {
        let committed = self.slice.split_off_mut(..self.len())?;
        if self.slice_len.replace(0).is_none() {
            committed.write_copy_of_slice(&self.vec);
            self.vec.clear();
        }
        Some(committed.len())
    }

    pub fn into_vec(mut self) -> Vec<u8> {
        self.move_to_vec();
        self.vec
    }

    /// Makes room for `additional` more bytes.
    #[inline(always)]
    pub fn reserve(&mut self, additional: usize) {
        match self.slice_len {
            None => {}
            Some(len) if additional <= self.slice.len() - len => return,
            Some(_) => self.move_to_vec(),
        }
        self.vec.reserve(additional);
    }

    pub fn truncate(&mut self, new_len: usize) {
        match &mut self.slice_len {
            Some(len) => *len = new_len.min(*len),
            None => self.vec.truncate(new_len),
        }
    }

    pub fn clear(&mut self) {
        self.truncate(0);
    }

    #[inline(always)]
    pub fn extend_from_slice(&mut self, bytes: &[u8]) {
        self.append(bytes.len(), 0, |spare| _ = spare.write_copy_of_slice(bytes));
    }

    #[inline(always)]
    pub fn extend(&mut self, bytes: impl IntoIterator<Item = u8>) {
        bytes.into_iter().for_each(|byte| self.extend_from_slice(&[byte]));
    }

    /// Lets `write` append to a `Vec`, which it must hand back. For bytes in a slice that costs a copy.
    #[inline(always)]
    pub fn extend_by_vec(&mut self, write: impl FnOnce(Vec<u8>) -> Vec<u8>) {
        let bytes = write(take(&mut self.vec));
        match self.slice_len {
            Some(_) => self.extend_from_slice(&bytes),
            None => self.vec = bytes,
        }
    }

    /// Appends `len` bytes, all of which `write` must set. It may overwrite two vectors more.
    #[inline(always)]
    pub(super) fn append_with<T>(
        &mut self,
        len: usize,
        write: impl FnOnce(&mut [MaybeUninit<u8>]) -> T,
    ) -> T {
        self.append(len, 2 * SLACK, write)
    }

    #[inline(always)]
    fn append<T>(
        &mut self,
        len: usize,
        slack: usize,
        write: impl FnOnce(&mut [MaybeUninit<u8>]) -> T,
    ) -> T {
        self.reserve(len + slack);
        let spare = match self.slice_len {
            Some(start) => &mut self.slice[start..],
            None => self.vec.spare_capacity_mut(),
        };
        let result = write(poison(&mut spare[..len + slack]));
        match &mut self.slice_len {
            Some(slice_len) => *slice_len += len,
            // SAFETY: `write` has set the bytes.
            None => unsafe { self.vec.set_len(self.vec.len() + len) },
        }
        result
    }

    #[cold]
    fn move_to_vec(&mut self) {
        if let Some(len) = self.slice_len.take() {
            // SAFETY: `slice_len` counts only bytes that have been written.
            self.vec.extend_from_slice(unsafe { self.slice[..len].assume_init_ref() });
        }
    }
}

impl From<Vec<u8>> for GrowingBuffer<'_> {
    fn from(vec: Vec<u8>) -> Self {
        Self { vec, ..Self::default() }
    }
}

impl Deref for GrowingBuffer<'_> {
    type Target = [u8];

    #[inline(always)]
    fn deref(&self) -> &[u8] {
        // SAFETY: `slice_len` counts only bytes that have been written.
        self.slice_len.map_or(&self.vec, |len| unsafe { self.slice[..len].assume_init_ref() })
    }
}

impl DerefMut for GrowingBuffer<'_> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [u8] {
        // SAFETY: `slice_len` counts only bytes that have been written.
        self.slice_len.map_or(&mut self.vec, |len| unsafe { self.slice[..len].assume_init_mut() })
    }
}
