//! The vector algorithms, each written once over the trait [`Simd`].
//!
//! SSSE3, NEON, AVX2 and AVX-512 all have a shuffle that picks bytes from a *row* of 16. A vector of
//! SSSE3 or NEON is one row. The wider ones are two or four, which most instructions treat separately.
//!
//! Each algorithm takes as many whole vectors as its slices allow, and returns how many items that
//! was. The portable loop then does the rest.

mod codes;
mod merge;
mod missing;
mod partition;
mod transpose;

use super::portable::bitmaps::SLACK;
pub(super) use codes::{look_up, pack_codes, unpack_codes};
pub(super) use merge::merge;
pub(super) use missing::add_missing;
pub(super) use partition::partition;
pub(super) use transpose::{deinterleave, interleave};

pub(super) const ROW: usize = 16;

/// The bytes that a partition or a merge takes in each pass of its loop.
const STEP: usize = SLACK;

pub(super) type Row = [u8; ROW];

/// A CPU's vector instructions. A value of the type proves that this CPU has them.
pub(super) trait Simd: Copy {
    /// The CPU's own type for a vector register.
    type Vector: Copy;
    const ROWS: usize;
    const BYTES: usize = ROW * Self::ROWS;

    /// The vector whose row `i` is `row(i)`.
    fn join(self, row: impl Fn(usize) -> Row) -> Self::Vector;
    fn row(self, vector: Self::Vector, index: usize) -> Row;

    fn and(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn or(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn xor(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Adds bytes, wrapping.
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Multiplies 16-bit numbers, wrapping.
    fn multiply_16(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Shifts 16-bit numbers right.
    fn shift_right_16(self, vector: Self::Vector, bits: i32) -> Self::Vector;

    /// Picks bytes from each row of `table`. An index from 128 up gives 0, and what one from 16 to
    /// 127 gives depends on the CPU.
    fn shuffle(self, table: Self::Vector, indices: Self::Vector) -> Self::Vector;
    /// Alternates the first eight bytes of each row of `a` with those of `b`.
    fn interleave_low(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// The same for the last eight.
    fn interleave_high(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;

    /// Compares signed bytes, and gives -1 or 0 for each.
    fn less(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// The top bit of each byte, with the first byte's lowest.
    fn top_bits(self, vector: Self::Vector) -> u64;

    /// Joins each eight bytes, which hold codes of `width` bits, into the first `width` of them.
    /// `width` is under 8. A byte that is too large spoils only the codes from its own on.
    fn join_codes(self, codes: Self::Vector, width: u32) -> Self::Vector;

    /// A function that looks up bytes in the first `N` rows of `table`, which they must lie within.
    fn table<const N: usize>(self, table: &[u8; 256]) -> impl Fn(Self::Vector) -> Self::Vector;

    /// Loads the start of `bytes`.
    #[inline(always)]
    fn load(self, bytes: &[u8]) -> Self::Vector {
        // SAFETY: the slice is as long as a vector, for which any bits are valid.
        unsafe {
            bytes[..size_of::<Self::Vector>()].as_ptr().cast::<Self::Vector>().read_unaligned()
        }
    }

    #[inline(always)]
    fn bytes(vector: &Self::Vector) -> &[u8] {
        // SAFETY: a vector is nothing but bytes.
        unsafe { std::slice::from_raw_parts((&raw const *vector).cast(), size_of_val(vector)) }
    }

    /// Merges a vector's worth of `bits` from the lists that go on at `left` and at `right` of
    /// `lists`. Also returns how many of the bits are ones.
    ///
    /// # Safety
    /// `lists` must have a row before both places, and a vector after them.
    #[inline(always)]
    unsafe fn merge_vector(
        self,
        bits: &[u8],
        lists: &[u8],
        left: usize,
        right: usize,
    ) -> (Self::Vector, usize) {
        // SAFETY: the caller guarantees the bounds.
        unsafe { merge::merge_row(self, [bits[0], bits[1]], lists, left, right) }
    }

    /// Counts the ones among a row's bits.
    #[inline(always)]
    fn ones(bits: [u8; 2]) -> usize {
        u16::from_le_bytes(bits).count_ones() as usize
    }

    #[inline(always)]
    fn repeat(self, row: Row) -> Self::Vector {
        self.join(|_| row)
    }

    #[inline(always)]
    fn splat(self, byte: u8) -> Self::Vector {
        self.repeat([byte; ROW])
    }
}

/// What partitioning needs on a CPU that has no instruction for it.
pub(super) trait RowSort: Simd {
    /// The vector whose half-row `i` is `half(i)`.
    fn join_halves(self, half: impl Fn(usize) -> [u8; 8]) -> Self::Vector;

    /// Moves the bytes that go left from the middle of each row of `sorted` to the front of the vector,
    /// and the others to its back in reverse. `flags` has -1 for each byte that goes left, and `bits` a 0.
    /// Returns that vector, the same with its rows in the opposite order, and how many bytes go right.
    fn rotate(
        self,
        sorted: Self::Vector,
        flags: Self::Vector,
        bits: &[u8],
    ) -> ([Self::Vector; 2], usize);
}

/// Implements methods of [`Simd`] that are one instruction on two vectors.
macro_rules! instructions {
    ($($name:ident = $intrinsic:ident,)*) => {$(
        #[inline(always)]
        fn $name(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
            // SAFETY: `self` proves that the CPU has the instruction.
            unsafe { $intrinsic(a, b) }
        }
    )*};
}
pub(super) use instructions;

/// As [`std::array::from_fn`] for bytes, but at compile time. Without a length it makes a [`Row`].
macro_rules! array {
    (|$index:ident| $byte:expr) => { array!(|$index| $byte; 16) };
    (|$index:ident| $byte:expr; $len:literal) => {
        const {
            let (mut array, mut $index) = ([0u8; $len], 0usize);
            while $index < $len {
                array[$index] = $byte;
                $index += 1;
            }
            array
        }
    };
}
pub(super) use array;

/// The row at `index` of `bytes`.
///
/// # Safety
/// It must lie within `bytes`.
#[inline(always)]
unsafe fn row_at(bytes: &[u8], index: usize) -> Row {
    debug_assert!(index + ROW <= bytes.len());
    // SAFETY: the caller guarantees the bounds.
    unsafe { bytes.as_ptr().add(index).cast::<Row>().read() }
}
