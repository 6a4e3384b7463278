//! Working memory that each thread keeps from one use to the next.
//!
//! New memory must be cleared and paged in, which can take as long as the work that is done in it. What
//! a buffer held before never shows in a result.

use std::cell::RefCell;
use std::mem::take;
use std::ops::{Deref, DerefMut};

/// The most bytes that a thread keeps. That is enough for any one plan but the deepest.
const MAX_KEPT_LEN: usize = 3 << 19;

/// The most buffers that a thread keeps, which bounds the search for one that fits.
const MAX_KEPT_COUNT: usize = 16;

/// The allocator is quicker for a shorter buffer.
const MIN_KEPT_LEN: usize = 4 << 10;

thread_local! {
    static KEPT: RefCell<Vec<Vec<u8>>> = const { RefCell::new(Vec::new()) };
}

/// Bytes that may hold anything. They go back to their thread's pool when they are dropped.
#[derive(Default)]
pub(crate) struct WorkBuffer(Vec<u8>);

impl WorkBuffer {
    /// A buffer of at least `len` bytes.
    pub fn new(len: usize) -> Self {
        // The closest fit. If none is long enough, one is replaced, so that the pool stays small.
        let take_closest = |kept: &RefCell<Vec<Vec<u8>>>| {
            let mut kept = kept.borrow_mut();
            let misfit =
                |&index: &usize| (kept[index].len() < len, kept[index].len().abs_diff(len));
            let index = (0..kept.len()).min_by_key(misfit)?;
            (kept[index].len() < 4 * len).then(|| kept.remove(index))
        };
        let kept =
            if len < MIN_KEPT_LEN { None } else { KEPT.try_with(take_closest).ok().flatten() };
        let mut bytes = kept.filter(|it| it.len() >= len).unwrap_or_else(|| vec![0; len]);
        if cfg!(debug_assertions) {
            // Tests then fail if a result depends on what was here.
            bytes[..len].fill(0xA5);
        }
        Self(bytes)
    }

    /// Makes the buffer at least `len` bytes long, and keeps what it holds.
    #[inline]
    pub fn grow(&mut self, len: usize) {
        if self.0.len() < len {
            self.0.resize(len, 0);
        }
    }
}

impl Drop for WorkBuffer {
    fn drop(&mut self) {
        if (MIN_KEPT_LEN..=MAX_KEPT_LEN).contains(&self.0.len()) {
            // This fails only while the thread ends.
            _ = KEPT.try_with(|kept| {
                let mut kept = kept.borrow_mut();
                kept.push(take(&mut self.0));
                while kept.len() > MAX_KEPT_COUNT
                    || kept.iter().map(Vec::len).sum::<usize>() > MAX_KEPT_LEN
                {
                    kept.remove(0);
                }
            });
        }
    }
}

impl Deref for WorkBuffer {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}

impl DerefMut for WorkBuffer {
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut self.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_dropped_buffer_is_used_again_and_the_pool_stays_within_its_limits() {
        let address = WorkBuffer::new(50_000).as_ptr();
        let _other_memory = vec![1u8; 50_000];
        assert_eq!(WorkBuffer::new(40_000).as_ptr(), address);
        for len in [MIN_KEPT_LEN, 400_000, 2 * MAX_KEPT_LEN] {
            drop(Vec::from_iter((0..2 * MAX_KEPT_COUNT).map(|_| WorkBuffer::new(len))));
            let lens: Vec<usize> = KEPT.with_borrow(|kept| kept.iter().map(Vec::len).collect());
            assert!(lens.len() <= MAX_KEPT_COUNT && lens.iter().sum::<usize>() <= MAX_KEPT_LEN);
        }
    }
}
