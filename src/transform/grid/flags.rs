//! Finding the few numbers of a run that need more work than the rest.

use std::iter::zip;

/// A flag for each of `LEN` numbers, which is a multiple of 32.
pub(super) struct Flags<const LEN: usize> {
    /// Each is 0 or 1.
    bytes: [u8; LEN],
    /// How many are set.
    pub count: usize,
}

impl<const LEN: usize> Flags<LEN> {
    #[inline(always)]
    pub fn new(flags: impl Iterator<Item = bool>) -> Self {
        let mut bytes = [0; LEN];
        zip(&mut bytes, flags).for_each(|(byte, flag)| *byte = flag.into());
        // Counts that fit a byte let the compiler use whole vectors.
        let (low, high) = bytes.split_at(LEN / 2);
        let count = usize::from(low.iter().sum::<u8>()) + usize::from(high.iter().sum::<u8>());
        Self { bytes, count }
    }

    /// Calls `visit` for each flag that is set, with how many are set before it and with its index.
    #[inline(always)]
    pub fn visit(&self, mut visit: impl FnMut(usize, usize)) {
        /// Multiplying by this gathers the lowest bit of each byte of a word into its top byte.
        const GATHER: u64 = 0x0102_0408_1020_4080;

        let mut rank = 0;
        for (group, flags) in self.bytes.chunks(64).enumerate() {
            if rank == self.count {
                break;
            }
            let words = flags.as_chunks().0.iter().map(|&it| u64::from_le_bytes(it));
            let mut bits = words.rfold(0, |bits, word| bits << 8 | word.wrapping_mul(GATHER) >> 56);
            while bits != 0 {
                visit(rank, 64 * group + bits.trailing_zeros() as usize);
                (rank, bits) = (rank + 1, bits & (bits - 1));
            }
        }
    }
}
