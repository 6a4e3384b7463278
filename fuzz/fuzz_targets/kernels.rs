//! Each vector kernel against the portable one, encoding and then decoding with damage.
//!
//! Vectors take only large blocks, so the input is a recipe: a length, the width of a number,
//! two bits to flip in the file, and bytes to draw from.

#![no_main]

use huff::fuzzing::{kernels_decode_alike, kernels_encode_alike};
use huff::{Base, Effort};

libfuzzer_sys::fuzz_target!(|recipe: (u16, u8, u8, [u32; 2], &[u8])| {
    let (len, shape, width, flips, pool) = recipe;
    let mut state = u64::from(shape);
    let mut draw = |below: usize| {
        state = state.wrapping_mul(0x5851_F42D_4C95_7F2D).wrapping_add(1);
        (state >> 33) as usize % (below + 1)
    };
    // Drawing from an ever shorter prefix of the pool skews the counts, and so deepens the tree.
    let input: Vec<u8> = (0..usize::from(len) << (shape & 1))
        .map(|_| (0..=shape >> 6).fold(pool.len(), |below, _| draw(below)))
        .map(|index| pool.get(index).copied().unwrap_or(shape))
        .enumerate()
        .map(|(i, byte)| byte.wrapping_add((i % (usize::from(width) % 8 + 1) * 101) as u8))
        .collect();

    // Instrumented, clustering all 256 contexts would take seconds, so `Best` gets 16.
    let mut file = match shape & 0b1110 {
        0 => kernels_encode_alike(
            &Vec::from_iter(input.iter().map(|b| b & 0x87)),
            Effort::Best,
            &Base::default(),
        ),
        _ => kernels_encode_alike(&input, Effort::Fast, &Base::default()),
    };
    for flip in flips {
        let bit = flip as usize % (8 * file.len());
        file[bit / 8] ^= 1 << (bit % 8);
        let _ = kernels_decode_alike(&file, &Base::default());
    }
});
