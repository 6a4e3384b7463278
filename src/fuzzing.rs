//! Checks that need to pick a kernel, for the fuzz targets and the unit tests.

use crate::decode::decode_all;
use crate::encode::{Effort, encode_all};
use crate::format::Limits;
use crate::kernel::Kernel;

/// Panics unless every kernel encodes `input` to the same bytes, and decodes those to `input`.
/// Returns the bytes.
pub fn kernels_encode_alike(input: &[u8], effort: Effort) -> Vec<u8> {
    let mut expected = Vec::new();
    encode_all(Kernel::Portable, effort, input, &mut expected);
    for kernel in Kernel::available().skip(1) {
        let mut file = Vec::new();
        encode_all(kernel, effort, input, &mut file);
        assert!(file == expected, "{} wrote other bytes", kernel.name());
    }
    assert!(kernels_decode_alike(&expected).as_deref() == Ok(input), "the round trip failed");
    expected
}

/// Panics unless every kernel gives the same bytes, or the same error, for `file`. Returns that.
pub fn kernels_decode_alike(file: &[u8]) -> Result<Vec<u8>, String> {
    let decode = |kernel| {
        let mut output = Vec::new();
        let limits = Limits { max_size: Some(4 << 20), padding: None };
        let result = decode_all(kernel, file, limits, &mut output);
        result.map(|()| output).map_err(|error| error.to_string())
    };
    let expected = decode(Kernel::Portable);
    for kernel in Kernel::available().skip(1) {
        assert!(decode(kernel) == expected, "{} read it otherwise", kernel.name());
    }
    expected
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    /// `len` bytes from `symbols` values. The higher `skew`, the rarer the later values.
    fn bytes(len: usize, symbols: u64, skew: u32, mut state: u64) -> Vec<u8> {
        let mut next = |below: u64| {
            state = state.wrapping_mul(0x5851_F42D_4C95_7F2D).wrapping_add(1);
            (state >> 33) % below
        };
        let offset = next(256);
        (0..len)
            .map(|_| (offset + 37 * (0..=skew).fold(symbols - 1, |top, _| next(top + 1))) as u8)
            .collect()
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 200, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn kernels_agree_on_sound_and_damaged_files(
            len in prop_oneof![0..20_000usize, 0..300_000usize, (1..40usize).prop_map(|n| n << 12)],
            symbols in prop_oneof![1..=256u64, 250..=256u64, 1..6u64],
            skew in 0..8u32,
            seed: u64,
            best in proptest::bool::weighted(0.2),
            width in prop_oneof![Just(1usize), 1..=8usize],
            flips: [proptest::sample::Index; 8],
        ) {
            // Each place within a number gets values of its own, so that planes are used.
            let by_place = |(i, byte): (usize, u8)| byte.wrapping_add((i % width * 101) as u8);
            let input: Vec<u8> = bytes(len, symbols, skew, seed).into_iter().enumerate().map(by_place).collect();
            let file = kernels_encode_alike(&input, if best { Effort::Best } else { Effort::Fast });
            for (i, flip) in flips.iter().enumerate() {
                // Half the flips land near the start, in the tree and the lane lengths.
                let bit = flip.index(8 * if i % 2 == 0 { file.len().min(500) } else { file.len() });
                let mut damaged = file.clone();
                damaged[bit / 8] ^= 1 << (bit % 8);
                prop_assert!(kernels_decode_alike(&damaged).ok().is_none_or(|output| output == input));
            }
        }
    }
}
