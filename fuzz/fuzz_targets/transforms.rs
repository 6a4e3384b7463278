//! Sparse blocks and differences. First both transforms get any bytes and any fields. Then the bytes
//! are drawn out into an array that the encoder should detect, which is decoded with damage.

#![no_main]

use huff::Effort;
use huff::fuzzing::{kernels_decode_alike, kernels_encode_alike, transforms_invert};

libfuzzer_sys::fuzz_target!(|recipe: ([u8; 5], u64, [u8; 3], [u32; 2], &[u8])| {
    let (choices, number, [len, gap, sums], flips, bytes) = recipe;
    transforms_invert(bytes, choices, number);

    // Each byte is followed by a gap of zeros. Running sums then make the sparse array a signal.
    let spaced =
        bytes.iter().flat_map(|&byte| [byte].into_iter().chain(vec![0; (gap % 32).into()]));
    let spaced = spaced.cycle().take(32 * usize::from(len));
    let mut numbers: Vec<u64> = spaced.map(|byte| number.wrapping_mul(byte as i8 as u64)).collect();
    for _ in 0..sums % 3 {
        for index in 1..numbers.len() {
            numbers[index] = numbers[index].wrapping_add(numbers[index - 1]);
        }
    }
    let low_bytes = |it: &u64| it.to_le_bytes().into_iter().take(1 << (choices[0] % 4));
    let input: Vec<u8> = numbers.iter().flat_map(low_bytes).skip((choices[1] % 8).into()).collect();
    let mut file = kernels_encode_alike(&input, Effort::Fast);
    for flip in flips {
        let bit = flip as usize % (8 * file.len());
        file[bit / 8] ^= 1 << (bit % 8);
        let _ = kernels_decode_alike(&file);
    }
});
