//! Residuals as magnitude classes and low bits.
//!
//! A class stands for a residual's top three bits, counted from its highest 1, and for how many bits lie
//! below those. So it is like a small float, and its order is that of the residuals.
//!
//! ```text
//!   residual   binary     class   low bits
//!   0 to 7     xxx        0 to 7
//!   13         110 1      10      1
//!   100        110 0100   22      0100
//! ```
//!
//! A residual of one byte needs no such help, and is its own class.

use std::iter::zip;

use crate::transform::low_bits::{LowBitReader, LowBitWriter, WORD_BITS};
use crate::transform::number::Number;

/// How many numbers are transformed at a time, in the L1 cache. [`STEP`](super::STEP) divides it.
pub(super) const CHUNK: usize = 768;

/// Residuals of up to 32 bits, which have at most this many low bits, are handled in 32-bit *slots*, by
/// loops that the compiler vectorises. A slot holds the low bits of two residuals if those fit, or else
/// of one. Only moving slots to or from a word is scalar, and that takes two at a time if they fit.
const SLOT_BITS: u32 = u32::BITS - 3;

/// Memory for the slots of one chunk. The caller keeps it, since zeroing it for each chunk is slow.
pub(super) type Slots = [u32; CHUNK];

/// The class of `residual`, and how many low bits it has.
#[inline(always)]
fn classify<N: Number>(residual: N) -> (u8, u32) {
    let len = if N::WIDTH == 1 { 0 } else { (residual.widen() | 4).ilog2() - 2 };
    ((4 * len + (residual.widen() >> len) as u32) as u8, len)
}

/// As [`classify`], for a residual that fits a slot. Most vector units cannot count leading zeros, but
/// all can convert to a float, whose exponent says the same.
#[inline(always)]
fn classify_in_slot(residual: u32) -> (u8, u32) {
    // The conversion takes a signed number, so this is halved. Clearing a bit below the highest keeps it
    // from rounding up to a power of two.
    let float = (residual >> 1 & !(residual >> 9) | 2) as i32 as f32;
    let len = (float.to_bits() >> 23) - (127 + 1);
    ((4 * len + (residual >> len)) as u8, len)
}

/// The most low bits that any of `residuals` has.
#[inline(always)]
fn longest_low_bits<N: Number>(residuals: &[N]) -> u32 {
    classify(residuals.iter().fold(N::default(), |all, &it| all | it)).1
}

/// The top bits that `class` stands for, and how many low bits follow them.
#[inline(always)]
fn meaning(class: u8) -> (u32, u32) {
    let len = (class / 4).saturating_sub(1);
    ((class - 4 * len).into(), len.into())
}

impl LowBitWriter<'_> {
    /// Fills `classes`, and appends the low bits.
    #[inline(always)]
    pub fn split<N: Number>(
        &mut self,
        residuals: &[N],
        classes: &mut [u8],
        slots: &mut [Slots; 2],
    ) {
        let done = match longest_low_bits(residuals) {
            0 => return zip(classes, residuals).for_each(|(class, it)| *class = it.widen() as u8),
            longest if 4 * longest <= WORD_BITS => {
                self.split_in_slots::<N, 2>(residuals, classes, longest, slots)
            }
            longest if longest <= SLOT_BITS => {
                self.split_in_slots::<N, 1>(residuals, classes, longest, slots)
            }
            _ => 0,
        };
        for (class, &residual) in zip(&mut classes[done..], &residuals[done..]) {
            let len;
            (*class, len) = classify(residual);
            let bits = residual.widen() % (1 << len);
            if N::WIDTH == 8 && len > WORD_BITS {
                self.write(bits % (1 << 32), 32);
                self.write(bits >> 32, len - 32);
            } else {
                self.write(bits, len);
            }
        }
    }

    /// Splits with `COUNT` residuals to a slot. Returns how many it has taken, which fill whole words.
    #[inline(always)]
    fn split_in_slots<N: Number, const COUNT: usize>(
        &mut self,
        residuals: &[N],
        classes: &mut [u8],
        longest: u32,
        [slots, lens]: &mut [Slots; 2],
    ) -> usize {
        let words = residuals.len() / (2 * COUNT);
        let groups = zip(residuals.as_chunks::<COUNT>().0, classes.as_chunks_mut::<COUNT>().0);
        for ((residuals, classes), (slot, slot_len)) in zip(groups, zip(&mut *slots, &mut *lens)) {
            (*slot, *slot_len) = (0, 0);
            for (class, residual) in zip(classes, residuals) {
                let (residual, len) = (residual.widen() as u32, &mut 0);
                (*class, *len) = classify_in_slot(residual);
                *slot |= (residual % (1 << *len)) << *slot_len;
                *slot_len += *len;
            }
        }
        if 2 * longest > WORD_BITS {
            zip(&slots[..2 * words], lens).for_each(|(&bits, len)| self.write(bits.into(), *len));
        } else {
            for (&[a, b], &[a_len, b_len]) in zip(&slots.as_chunks().0[..words], lens.as_chunks().0)
            {
                self.write(u64::from(a) | u64::from(b) << a_len, a_len + b_len);
            }
        }
        words * 2 * COUNT
    }
}

impl LowBitReader<'_> {
    /// Fills `residuals` from their `classes` and the next low bits. Fails with a class that is too high for `N`.
    #[inline(always)]
    pub fn join<N: Number>(
        &mut self,
        classes: &[u8],
        residuals: &mut [N],
        slots: &mut Slots,
    ) -> Result<(), u8> {
        let highest = classes.iter().fold(0, |highest, &class| class.max(highest));
        if highest > classify(N::truncate(u64::MAX)).0 {
            return Err(highest);
        }
        if N::WIDTH == 1 || meaning(highest).1 == 0 {
            zip(residuals, classes).for_each(|(it, &class)| *it = N::truncate(class.into()));
            return Ok(());
        }
        let done = match meaning(highest).1 {
            longest if 4 * longest <= WORD_BITS => {
                self.join_in_slots::<N, 2>(classes, residuals, longest, slots)
            }
            longest if longest <= SLOT_BITS => {
                self.join_in_slots::<N, 1>(classes, residuals, longest, slots)
            }
            _ => 0,
        };
        for (residual, &class) in zip(&mut residuals[done..], &classes[done..]) {
            let (top, len) = meaning(class);
            let bits = match N::WIDTH == 8 && len > WORD_BITS {
                true => self.read(32) | self.read(len - 32) << 32,
                false => self.read(len),
            };
            *residual = N::truncate(u64::from(top) << len | (bits % (1 << len)));
        }
        Ok(())
    }

    /// Joins with `COUNT` residuals to a slot. Returns how many it has taken, which fill whole words.
    #[inline(always)]
    fn join_in_slots<N: Number, const COUNT: usize>(
        &mut self,
        classes: &[u8],
        residuals: &mut [N],
        longest: u32,
        slots: &mut Slots,
    ) -> usize {
        // Each slot first holds its length, and then its bits.
        let words = classes.len() / (2 * COUNT);
        let groups = classes.as_chunks::<COUNT>().0;
        for (len, classes) in zip(&mut *slots, groups) {
            *len = classes.iter().map(|&class| meaning(class).1).sum();
        }
        if 2 * longest > WORD_BITS {
            slots[..2 * words].iter_mut().for_each(|slot| *slot = self.read(*slot) as u32);
        } else {
            for [a, b] in &mut slots.as_chunks_mut().0[..words] {
                let word = self.read(*a + *b);
                (*a, *b) = (word as u32, (word >> *a) as u32);
            }
        }
        for ((residuals, classes), &(mut bits)) in
            zip(zip(residuals.as_chunks_mut::<COUNT>().0, groups), &*slots)
        {
            for (residual, &class) in zip(residuals, classes) {
                let (top, len) = meaning(class);
                *residual = N::truncate(((top << len) | (bits % (1 << len))).into());
                bits >>= len;
            }
        }
        words * 2 * COUNT
    }
}
