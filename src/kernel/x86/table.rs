//! Looking bytes up in a table of several rows, with a shuffle that reaches only one.
//!
//! x86's shuffle ignores an index's bits 4 to 6, and gives 0 if bit 7 is set. So if the index drops
//! by 16 from row to row, every row up to its own gives a byte, and the later ones give 0. Each row
//! is stored XORed with the one before, so the XOR of those bytes is the entry. That reaches eight
//! rows. With sixteen, the index's top bit picks between two answers.

use crate::kernel::vector::{ROW, Simd};

/// As [`Simd::table`].
#[inline(always)]
pub(super) fn table<S: Simd, const N: usize>(
    cpu: S,
    table: &[u8; 256],
) -> impl Fn(S::Vector) -> S::Vector {
    let (plain, mut rows) = (table.as_chunks::<ROW>().0, [cpu.splat(0); N]);
    for (index, row) in rows.iter_mut().enumerate() {
        *row = cpu.repeat(plain[index]);
        if index % 8 > 0 {
            *row = cpu.xor(*row, cpu.repeat(plain[index - 1]));
        }
    }
    #[inline(always)]
    move |bytes| {
        let mut indices = if N > 8 { cpu.and(bytes, cpu.splat(127)) } else { bytes };
        let mut answers = [cpu.splat(0); 2];
        for row in 0..N.min(8) {
            for half in 0..N.div_ceil(8) {
                answers[half] = cpu.xor(answers[half], cpu.shuffle(rows[8 * half + row], indices));
            }
            indices = cpu.add(indices, cpu.splat(16u8.wrapping_neg()));
        }
        if N <= 8 {
            return answers[0];
        }
        let is_high = cpu.less(bytes, cpu.splat(0));
        cpu.xor(answers[0], cpu.and(is_high, cpu.xor(answers[0], answers[1])))
    }
}
