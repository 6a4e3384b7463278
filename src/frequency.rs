//! Step one of Huffman coding: bytes to counts.

/// What a code stands for: a byte value, or [`PSEUDO_EOF`].
pub type Symbol = u16;

/// The symbol that ends a stream of codes. It is not a byte, so every byte value stays usable.
pub const PSEUDO_EOF: Symbol = 256;

/// How many symbols there are: the 256 byte values and the pseudo-EOF.
pub(crate) const SYMBOLS: usize = 257;

/// How often each symbol occurs.
///
/// ```
/// use huff::{Frequencies, PSEUDO_EOF};
///
/// let mut frequencies = Frequencies::of(b"abracadabra");
/// frequencies.add(PSEUDO_EOF, 1);
/// assert_eq!(frequencies.get(b'a'.into()), 5);
/// assert_eq!(frequencies.iter().count(), 6);
/// assert_eq!(frequencies.total(), 12);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frequencies {
    counts: [u64; SYMBOLS],
}

impl Frequencies {
    /// Counts of zero.
    pub fn new() -> Self {
        Self { counts: [0; SYMBOLS] }
    }

    /// The counts of `bytes`, with no pseudo-EOF.
    pub fn of(bytes: &[u8]) -> Self {
        let mut frequencies = Self::new();
        frequencies.count(bytes);
        frequencies
    }

    /// Adds `bytes` to the counts, so that a stream can be counted piece by piece.
    pub fn count(&mut self, bytes: &[u8]) {
        for piece in bytes.chunks(u32::MAX as usize) {
            self.add_bytes(&Tally::of(piece));
        }
    }

    /// Raises the count of `symbol` by `count`, stopping at `u64::MAX`.
    ///
    /// # Panics
    /// If `symbol` is above [`PSEUDO_EOF`].
    pub fn add(&mut self, symbol: Symbol, count: u64) {
        let slot = &mut self.counts[usize::from(symbol)];
        *slot = slot.saturating_add(count);
    }

    /// The count of `symbol`.
    pub fn get(&self, symbol: Symbol) -> u64 {
        self.counts.get(usize::from(symbol)).copied().unwrap_or(0)
    }

    /// The sum of all counts, stopping at `u64::MAX`.
    pub fn total(&self) -> u64 {
        self.counts.iter().copied().fold(0, u64::saturating_add)
    }

    /// The symbols that occur, in symbol order, each with its count.
    pub fn iter(&self) -> impl Iterator<Item = (Symbol, u64)> + '_ {
        let counts = self.counts.iter().copied();
        (0..).zip(counts).filter(|&(_, count)| count > 0)
    }

    pub(crate) fn add_bytes(&mut self, counts: &ByteCounts) {
        for (symbol, &count) in (0..).zip(counts) {
            self.add(symbol, count.into());
        }
    }
}

impl Default for Frequencies {
    fn default() -> Self {
        Self::new()
    }
}

/// A count per byte value: half the size of [`Frequencies`], for inputs under 4 GiB.
pub(crate) type ByteCounts = [u32; 256];

/// The counting loop itself.
///
/// Raising one counter twice in a row makes the second wait for the first, and real data repeats
/// bytes all the time. So neighbouring bytes go to different tables, which are summed at the end.
pub(crate) struct Tally([ByteCounts; 4]);

impl Tally {
    pub fn of(bytes: &[u8]) -> ByteCounts {
        let mut tally = Self::new();
        tally.count(bytes);
        tally.sum()
    }

    #[inline(always)]
    pub fn new() -> Self {
        Self([[0; 256]; 4])
    }

    #[inline(always)]
    pub fn count(&mut self, bytes: &[u8]) {
        let (groups, rest) = bytes.as_chunks::<4>();
        for group in groups {
            for (table, &byte) in self.0.iter_mut().zip(group) {
                table[usize::from(byte)] += 1;
            }
        }
        for &byte in rest {
            self.0[0][usize::from(byte)] += 1;
        }
    }

    #[inline(always)]
    pub fn sum(&self) -> ByteCounts {
        let [mut sum, b, c, d] = self.0;
        for byte in 0..256 {
            sum[byte] += b[byte] + c[byte] + d[byte];
        }
        sum
    }
}
