//! Where to take samples.

use crate::kernel::word_at;

/// Stratified sampling: at most `count` indices under `len`, one in each equal share of it. Within its
/// share each advances by the golden ratio, so that no record length lines up with them.
#[inline(always)]
pub(super) fn spread(count: usize, len: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
    let count = count.min(len);
    let share = ((len as u64) << 16) / count.max(1) as u64;
    (0..count).map(move |index| {
        let fraction = (index as u32 + 1).wrapping_mul(0x9E37_79B9) >> 16;
        ((((index as u64) << 16 | u64::from(fraction)) * share) >> 32) as usize
    })
}

/// The offsets of at most `count` strips, which are multiples of 8 and have `reach` bytes after them.
/// A constant stretch shows nothing of its numbers, so a strip that starts in one moves on to its end.
pub(super) fn changing_strips(bytes: &[u8], count: usize, reach: usize) -> Vec<usize> {
    /// A constant of 1, 2, 3, 4 or 8 bytes repeats after this many.
    const PERIOD: usize = 24;

    let words = (bytes.len() + 1).saturating_sub(reach.max(2 * PERIOD)).div_ceil(8);
    let mut starts: Vec<usize> = spread(count, words).map(|word| 8 * word).collect();
    for index in 0..starts.len() {
        let (start, end) = (starts[index], starts.get(index + 1).copied().unwrap_or(8 * words));
        let changes = |&at: &usize| word_at(bytes, at) != word_at(bytes, at + PERIOD);
        // The change is then a period ahead, and the strip must not cut the number that it is in.
        if let Some(at) = (start..end).step_by(8).find(changes).filter(|&at| at > start) {
            starts[index] = (at + PERIOD - 8).min(8 * (words - 1));
        }
    }
    starts
}
