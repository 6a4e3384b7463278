//! Finding from a window's bytes alone whether it holds an array of numbers, and how wide they are.
//!
//! A glance at a few words dismisses most windows. For the rest, a sample is counted by each byte's
//! place, and every way to deal it into planes gets an estimate.

use super::split::LEAF_BITS;
use crate::kernel::{ByteCounts, Deal, Kernel, MAX_WIDTH};

/// Every width divides this, so bytes this far apart have the same place in their numbers.
const PERIOD: usize = 24;

/// A shorter window cannot pay for several trees.
const SHORTEST: usize = 2 << 10;

/// A window is short if it is under this length.
const SHORT: usize = 64 << 10;

/// The most words that the glance takes.
const GLANCE: usize = 256;

/// The sample is taken in strips of this many bytes, and has at most [`STRIPS`] of them.
const STRIP: usize = 2 * PERIOD;
const STRIPS: usize = 170;

/// What a plane is charged besides its tree, for its header and lanes.
const PLANE_BITS: u64 = 1000;

/// A plane is stored unseen if codes would save less than one bit in this many.
const NOISE: u64 = 200;

/// The rotation, and more planes, are chosen only if they promise to save one bit in this many. More
/// planes have less of the sample each, which makes them look better than they are.
const WORTH_ROTATING: u64 = 1000;
const WORTH_WIDENING: u64 = 60;

/// How to code a window in planes.
#[derive(Clone, Copy)]
pub(super) struct Planes {
    pub deal: Deal,
    /// Which planes are noise that no code would shrink.
    pub noise: [bool; MAX_WIDTH],
    /// About how many bits the window would take in these planes, and how many under one tree.
    pub bits: u64,
    pub plain_bits: u64,
}

/// The best way to deal `window` into planes, if its bytes differ by their place at all.
pub(super) fn find(kernel: Kernel, window: &[u8]) -> Option<Planes> {
    if window.len() < SHORTEST {
        return None;
    }
    let (sample, widths): (_, &[usize]) = match glance(kernel, window)? {
        Period::Two => (Sample::of::<8>(window, 2), &[2]),
        Period::Three => (Sample::of::<6>(window, 3), &[3]),
        Period::PowerOfTwo => (Sample::of::<8>(window, 8), &[2, 4, 8]),
    };
    let plain_bits = sample.estimate(kernel, Deal { width: 1, rotate: false }, window.len()).0;
    let estimate = |width, rotate| {
        let deal = Deal { width, rotate };
        let (bits, noise) = sample.estimate(kernel, deal, window.len());
        Planes { deal, noise, bits, plain_bits }
    };
    let each_width = widths
        .iter()
        .map(|&width| better(estimate(width, false), estimate(width, true), WORTH_ROTATING));
    each_width.reduce(|narrow, wide| better(narrow, wide, WORTH_WIDENING))
}

/// `other` if it saves one bit in `worth`, and otherwise `simple`.
fn better(simple: Planes, other: Planes, worth: u64) -> Planes {
    if other.bits + simple.bits / worth < simple.bits { other } else { simple }
}

enum Period {
    Two,
    Three,
    PowerOfTwo,
}

/// In an array, bytes at the same place in two numbers have more bits in common than those at
/// different places. This counts the bits that differ at a few distances.
fn glance(kernel: Kernel, window: &[u8]) -> Option<Period> {
    const REACH: usize = PERIOD + 1 + 8;
    let words = GLANCE.min(window.len() / 32);
    let starts = spread(words, window.len() - REACH);
    let [before, same, after] = kernel.differing_bits::<{ PERIOD - 1 }, 3>(window, starts.clone());
    // Chance moves the count by about the square root of the bits that are compared.
    let by_chance = (64 * words as u32).isqrt();
    if same + 2 * by_chance >= (before + after) / 2 {
        return None;
    }
    let [by_twos, by_threes, by_eights] = kernel.differing_bits::<14, 3>(window, starts);
    if by_threes < by_eights {
        return Some(Period::Three);
    }
    // Weighing every width takes as long as coding a short window. That is spared if bytes two apart
    // are about as alike as those eight apart.
    let twos_suffice = by_twos < by_eights + (by_threes - by_eights) / 8;
    Some(if window.len() < SHORT && twos_suffice { Period::Two } else { Period::PowerOfTwo })
}

/// `count` rising places under `len`, one in each equal share of it. Within its share, each moves on
/// by the golden ratio, so that no length of row lines up with them.
fn spread(count: usize, len: usize) -> impl Iterator<Item = usize> + Clone {
    let share = len / count;
    (0..count).map(move |index| {
        let fraction = (index as u32).wrapping_mul(0x9E37_79B9) >> 16;
        index * share + ((u64::from(fraction) * share as u64) >> 16) as usize
    })
}

/// Counts of a window's bytes by their place, both as they are and as they would be rotated.
struct Sample {
    /// How many bytes were counted.
    len: usize,
    /// For each width, the counts of its planes from that index on.
    plain: Vec<ByteCounts>,
    rotated: Vec<ByteCounts>,
}

impl Sample {
    /// Counts for `widest` and the widths that divide it. `TABLES` is a multiple of that, so that a
    /// run of one value does not keep waiting for one counter.
    fn of<const TABLES: usize>(window: &[u8], widest: usize) -> Self {
        // A byte and the top bit of the one before it make nine bits, which give both counts.
        let mut counts = [[0u16; 512]; TABLES];
        let strips = window.len() / STRIP;
        let taken = STRIPS.min(strips);
        let first_strip: [u8; STRIP + 1] = std::array::from_fn(|i| window[i.saturating_sub(1)]);
        for index in spread(taken, strips) {
            let before = (index * STRIP).checked_sub(1);
            let strip = before.map_or(&first_strip[..], |before| &window[before..][..=STRIP]);
            for start in (0..STRIP).step_by(TABLES) {
                for (counts, &pair) in counts.iter_mut().zip(strip[start..].array_windows()) {
                    counts[usize::from(u16::from_le_bytes(pair) >> 7)] += 1;
                }
            }
        }
        let (counts, others) = counts.split_at_mut(widest);
        for (place, more) in others.iter().enumerate() {
            counts[place % widest].iter_mut().zip(more).for_each(|(count, more)| *count += more);
        }
        let [mut plain, mut rotated] = [vec![[0; 256]; 2 * widest], vec![[0; 256]; 2 * widest]];
        for (place, counts) in (widest..).zip(counts) {
            for (sum, [even, odd]) in plain[place].iter_mut().zip(counts.as_chunks().0) {
                *sum = (even + odd).into();
            }
            for (byte, sum) in rotated[place].iter_mut().enumerate() {
                *sum = (counts[byte] + counts[256 + byte]).into();
            }
        }
        add_narrower(&mut plain, widest);
        add_narrower(&mut rotated, widest);
        Self { len: taken * STRIP, plain, rotated }
    }

    /// About how many bits a window of `len` bytes would take, and which planes are noise.
    fn estimate(&self, kernel: Kernel, deal: Deal, len: usize) -> (u64, [bool; MAX_WIDTH]) {
        let planes = &if deal.rotate { &self.rotated } else { &self.plain }[deal.width..];
        let (mut total, mut noise) = (0, [false; MAX_WIDTH]);
        for (plane, plane_len) in deal.plane_lens(len).enumerate() {
            let size = kernel.estimate(&planes[plane], &[0; 256]);
            // A code fits its own sample better than the rest, by about 0.72 bits for each leaf.
            let sample_bits = size.code_bits + size.leaves.saturating_sub(1) * 18 / 25;
            let code_bits =
                u64::from(sample_bits) * plane_len as u64 / (self.len / deal.width) as u64;
            let (coded, stored) =
                (code_bits + u64::from(size.leaves * LEAF_BITS) + PLANE_BITS, 8 * plane_len as u64);
            noise[plane] = code_bits + stored / NOISE > stored;
            total += coded.min(stored);
        }
        (total, noise)
    }
}

/// Given the counts of the planes of `width`, adds up those of half that width, and so on down to 1.
fn add_narrower(counts: &mut [ByteCounts], mut width: usize) {
    while width > 1 {
        let (narrow, wide) = counts[width / 2..2 * width].split_at_mut(width - width / 2);
        width /= 2;
        for (plane, more) in wide.iter().enumerate() {
            narrow[plane % width].iter_mut().zip(more).for_each(|(count, more)| *count += more);
        }
    }
}
