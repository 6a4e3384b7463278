//! Table look-ups, and codes of a fixed width to and from packed bits.

use std::mem::MaybeUninit;

use super::{ROW, Row, Simd, array, row_at};
use crate::kernel::hints::prefetch;
use crate::kernel::portable::bitmaps::Table;

/// The rows that packing and unpacking need for one width of code.
#[derive(Clone, Copy)]
struct Constants {
    /// Each half of a row packs into its first bytes. These indices close the gap between them.
    close_gap: Row,
    /// A packed code lies within two bytes. These indices copy them to a 16-bit number, for the even
    /// and for the odd codes of a row.
    sources: [Row; 2],
    /// Multiplying by these moves each code to the high byte of its number.
    factors: [Row; 2],
}

static CONSTANTS: [Constants; 9] = {
    let mut all =
        [Constants { close_gap: [0; ROW], sources: [[0; ROW]; 2], factors: [[0; ROW]; 2] }; 9];
    let mut index = 0;
    while index < all.len() * ROW {
        let (width, place) = (index / ROW, index % ROW);
        let (first_bit, it, low) = (place * width, &mut all[width], place & !1);
        it.close_gap[place] = if place < width { place } else { place + 8 - width } as u8;
        let (sources, factors) = (&mut it.sources[place % 2], &mut it.factors[place % 2]);
        [sources[low], sources[low + 1]] = [(first_bit / 8) as u8, (first_bit / 8) as u8 + 1];
        [factors[low], factors[low + 1]] = (256u16 >> (first_bit % 8)).to_le_bytes();
        index += 1;
    }
    all
};

/// Calls a function whose constant parameter is the number of rows that `table` fills.
macro_rules! with_rows {
    ($table:expr, $function:ident $arguments:tt) => {
        match $table.width {
            ..=4 => $function::<S, 1> $arguments,
            5 => $function::<S, 2> $arguments,
            6 => $function::<S, 4> $arguments,
            7 => $function::<S, 8> $arguments,
            _ => $function::<S, 16> $arguments,
        }
    };
}

#[inline(always)]
pub(in crate::kernel) fn look_up<S: Simd>(
    cpu: S,
    table: Table,
    first: u8,
    bytes: &[u8],
    ahead: usize,
    output: &mut [u8],
) -> usize {
    with_rows!(table, look_up_in(cpu, table, first, bytes, ahead, output))
}

#[inline(always)]
fn look_up_in<S: Simd, const N: usize>(
    cpu: S,
    table: Table,
    first: u8,
    bytes: &[u8],
    ahead: usize,
    output: &mut [u8],
) -> usize {
    let (look_up, minus_first) = (cpu.table::<N>(table.entries), cpu.splat(first.wrapping_neg()));
    let steps = bytes.chunks_exact(S::BYTES).zip(output.chunks_exact_mut(S::BYTES));
    let done = steps.len() * S::BYTES;
    for (bytes, output) in steps {
        prefetch(bytes.as_ptr(), ahead);
        output.copy_from_slice(S::bytes(&look_up(cpu.add(cpu.load(bytes), minus_first))));
    }
    done
}

#[inline(always)]
pub(in crate::kernel) fn pack_codes<S: Simd>(
    cpu: S,
    list: &[u8],
    len: usize,
    first: u8,
    width: u32,
    output: &mut [MaybeUninit<u8>],
) -> usize {
    let (len, size) = (len.next_multiple_of(S::BYTES), width as usize);
    let output = &mut output[..len / 8 * size + ROW];
    let close_gap = cpu.repeat(CONSTANTS[size].close_gap);
    let (minus_first, mut start) = (cpu.splat(first.wrapping_neg()), 0);
    for numbers in list[..len].chunks_exact(S::BYTES) {
        let mut codes = cpu.add(cpu.load(numbers), minus_first);
        if width < 8 {
            codes = cpu.shuffle(cpu.join_codes(codes, width), close_gap);
        }
        for row in 0..S::ROWS {
            // SAFETY: `output` goes on for a row after all the codes.
            unsafe { output.get_unchecked_mut(start..start + ROW) }
                .write_copy_of_slice(&cpu.row(codes, row));
            start += 2 * size;
        }
    }
    len
}

#[inline(always)]
pub(in crate::kernel) fn unpack_codes<S: Simd>(
    cpu: S,
    packed: &[u8],
    len: usize,
    table: Table,
    output: &mut [u8],
) -> usize {
    with_rows!(table, unpack_codes_in(cpu, packed, len, table, output))
}

#[inline(always)]
fn unpack_codes_in<S: Simd, const N: usize>(
    cpu: S,
    packed: &[u8],
    len: usize,
    table: Table,
    output: &mut [u8],
) -> usize {
    let (width, look_up) = (table.width as usize, cpu.table::<N>(table.entries));
    let Constants { sources, factors, .. } = &CONSTANTS[width];
    let (sources, factors) = (
        [cpu.repeat(sources[0]), cpu.repeat(sources[1])],
        [cpu.repeat(factors[0]), cpu.repeat(factors[1])],
    );
    let (high_bytes, mask) =
        (cpu.repeat(array!(|i| [0, 255][i % 2])), cpu.splat(255 >> (8 - width)));

    let rows = packed.len().saturating_sub(ROW) / (2 * width);
    let done = len.div_ceil(S::BYTES).min(rows / S::ROWS) * S::BYTES;
    let mut start = 0;
    for output in output[..done].chunks_exact_mut(S::BYTES) {
        // SAFETY: `rows` counts only those that lie within `packed`.
        let bytes = cpu.join(|row| unsafe { row_at(packed, start + row * 2 * width) });
        let even = cpu.multiply_16(cpu.shuffle(bytes, sources[0]), factors[0]);
        let odd = cpu.multiply_16(cpu.shuffle(bytes, sources[1]), factors[1]);
        let codes = cpu.and(cpu.or(cpu.shift_right_16(even, 8), cpu.and(odd, high_bytes)), mask);
        output.copy_from_slice(S::bytes(&look_up(codes)));
        start += S::ROWS * 2 * width;
    }
    done
}
