//! Step one of Huffman coding: bytes to counts.

/// What a code stands for: a byte value, or [`PSEUDO_EOF`].
pub type Symbol = u16;

/// The symbol that ends a stream of codes. It is not a byte, so every byte value stays usable.
pub const PSEUDO_EOF: Symbol = 256;

/// How many symbols there are: the 256 byte values and the pseudo-EOF.
pub(crate) const SYMBOLS: usize = 257;

/// A symbol in printable ASCII: `'a'`, `'\n'`, `'\xff'` or `EOF`.
pub fn label(symbol: Symbol) -> String {
    match u8::try_from(symbol) {
        Ok(b'"') => "'\"'".into(),
        Ok(byte) => format!("'{}'", byte.escape_ascii()),
        Err(_) if symbol == PSEUDO_EOF => "EOF".into(),
        Err(_) => symbol.to_string(),
    }
}

/// How often each symbol occurs.
///
/// ```
/// use huff::huffman::{Frequencies, PSEUDO_EOF};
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
        for &byte in bytes {
            self.add(byte.into(), 1);
        }
    }

    /// Raises the count of `symbol` by `count`, stopping at `u64::MAX`.
    ///
    /// # Panics
    /// If `symbol` is above [`PSEUDO_EOF`].
    #[inline]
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
}

impl Default for Frequencies {
    fn default() -> Self {
        Self::new()
    }
}
