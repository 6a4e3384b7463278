//! Blocks of bitmaps with trees that the encoder would never build, on every kernel: encoding, and
//! then decoding with damage.

#![no_main]

use huff::Base;
use huff::fuzzing::{bitmaps_code_alike, kernels_decode_alike};

libfuzzer_sys::fuzz_target!(|recipe: (u16, u8, [u32; 3], &[u8], &[u8])| {
    let (len, lanes, flips, splits, picks) = recipe;
    let (len, lanes) = (usize::from(len) % 8192 + 1, 1 << (lanes % 7));
    let Some(mut file) = bitmaps_code_alike(splits, picks, len, lanes) else { return };
    for flip in flips {
        let bit = flip as usize % (8 * file.len());
        file[bit / 8] ^= 1 << (bit % 8);
        let _ = kernels_decode_alike(&file, &Base::default());
    }
});
