//! Checks that need to pick a kernel, for the fuzz targets and the unit tests.

use crate::base::Base;
use crate::decode::decode_all;
use crate::encode::{Effort, encode_all};
use crate::format::{BlockWriter, Chain, Data, GroupedTree, Limits, SIGNATURE};
use crate::format_limits::MAX_BITMAPS_CODE_LEN;
use crate::huffman::{PSEUDO_EOF, Symbol};
use crate::kernel::Kernel;
pub use crate::transform::fuzzing::transforms_invert;

/// Panics unless every kernel encodes `input` to the same bytes, and decodes those to `input`.
/// Returns the bytes.
pub fn kernels_encode_alike(input: &[u8], effort: Effort, base: &Base) -> Vec<u8> {
    let encode = |kernel| {
        let mut file = Vec::new();
        encode_all(kernel, effort, base, input, &mut file).expect("the base can be read");
        file
    };
    let expected = encode(Kernel::Portable);
    for kernel in Kernel::available().skip(1) {
        assert!(encode(kernel) == expected, "{} wrote other bytes", kernel.name());
    }
    assert!(kernels_decode_alike(&expected, base).as_deref() == Ok(input), "the round trip failed");
    expected
}

/// Panics unless every kernel gives the same bytes, or the same error, for `file`. Returns that.
pub fn kernels_decode_alike(file: &[u8], base: &Base) -> Result<Vec<u8>, String> {
    let decode = |kernel| {
        let mut output = Vec::new();
        let limits = Limits { max_size: Some(4 << 20), padding: None };
        let result = decode_all(kernel, file, limits, base, &mut output);
        result.map(|()| output).map_err(|error| error.to_string())
    };
    let expected = decode(Kernel::Portable);
    for kernel in Kernel::available().skip(1) {
        assert!(decode(kernel) == expected, "{} read it otherwise", kernel.name());
    }
    expected
}

/// As [`kernels_encode_alike`], for a block of bitmaps with any tree, however lopsided. Each of
/// `splits` picks a leaf to become a branch, and each of `picks` a leaf to code. The highest leaf
/// fills the rest of the `len` bytes. Returns `None` if the block does not shrink.
pub fn bitmaps_code_alike(
    splits: &[u8],
    picks: &[u8],
    len: usize,
    lanes: usize,
) -> Option<Vec<u8>> {
    let mut depths = vec![1, 1];
    for &split in splits.iter().take(255) {
        let leaf = usize::from(split) % depths.len();
        if depths[leaf] < MAX_BITMAPS_CODE_LEN {
            depths[leaf] += 1;
            depths.insert(leaf, depths[leaf]);
        }
    }
    let byte_of = |leaf: usize| (leaf * (2 * splits.len() + 1) + len) as u8;
    let symbols: Vec<Symbol> = [PSEUDO_EOF]
        .into_iter()
        .chain((1..depths.len()).map(|leaf| byte_of(leaf).into()))
        .collect();
    let tree = GroupedTree::new(depths.iter().copied().zip(symbols.chunks(1)));
    let mut input = vec![byte_of((1..depths.len()).min_by_key(|&leaf| depths[leaf])?); len];
    for (index, &pick) in picks.iter().enumerate() {
        input[index * 7919 % len] = byte_of(1 + usize::from(pick) % (depths.len() - 1));
    }

    let write = |kernel| {
        let mut writer = BlockWriter::default();
        (writer.kernel, writer.bytes) = (kernel, SIGNATURE.to_vec().into());
        let shrinks = writer.try_write_bitmaps(Data { bytes: &input, last: true }, &tree, lanes);
        Chain::new().link(&mut writer);
        shrinks.then(|| writer.bytes.into_vec())
    };
    let expected = write(Kernel::Portable);
    for kernel in Kernel::available().skip(1) {
        assert!(write(kernel) == expected, "{} wrote other bytes", kernel.name());
    }
    expected.inspect(|file| {
        assert!(kernels_decode_alike(file, &Base::default()) == Ok(input), "the round trip failed")
    })
}

/// As [`kernels_encode_alike`], for floats that differ from their base by the `changes`, and then with each of
/// the bits `flips` flipped. The floats have `width` bytes, and there are `count` of them. Returns the file.
pub fn changes_code_alike(
    seed: &[u8],
    changes: &[i8],
    [width, shift, effort]: [u8; 3],
    count: usize,
    flips: &[u32],
) -> Vec<u8> {
    let (width, effort) =
        (2 << (width % 2), if effort < 224 { Effort::Fast } else { Effort::Best });
    let mut state = crc32fast::hash(seed);
    let (mut old, mut new) = (seed.to_vec(), seed.to_vec());
    for &change in changes.iter().cycle().take(count) {
        state = state.wrapping_mul(0x2C92_77B5).wrapping_add(0xAC56_4B05);
        let weight = state as i32 as f32 / 1e11;
        let step = f32::from(change) / (1u64 << (8 + shift % 24)) as f32;
        old.extend(&weight.to_le_bytes()[4 - width..]);
        new.extend(&(weight + step).to_le_bytes()[4 - width..]);
    }
    let base = Base::from_bytes(old);
    let file = kernels_encode_alike(&new, effort, &base);
    for flip in flips {
        let (mut damaged, bit) = (file.clone(), *flip as usize % (8 * file.len()));
        damaged[bit / 8] ^= 1 << (bit % 8);
        let output = kernels_decode_alike(&damaged, &base);
        assert!(cfg!(fuzzing) || output.ok().is_none_or(|it| it == new), "damage gave other bytes");
    }
    file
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
        fn kernels_agree_on_trees_of_any_shape(
            splits in prop_oneof![prop::collection::vec(any::<u8>(), 0..300), prop::collection::vec(0..3u8, 0..80)],
            picks in prop::collection::vec(any::<u8>(), 0..1000),
            len in 5000..20_000usize,
            lanes in prop::sample::select(&[1, 2, 64][..]),
        ) {
            prop_assume!(bitmaps_code_alike(&splits, &picks, len, lanes).is_some());
        }

        /// The numbers' lengths reach each of the loops for low bits, and both sides of their limits.
        #[test]
        fn transforms_invert_with_any_fields(
            choices: [u8; 5],
            number in prop_oneof![0..=1u64, any::<u64>(), (0..64u32).prop_map(|bit| 3 << bit)],
            bits in prop_oneof![0..=64u32, 1..=4u32, 15..=18u32, 29..=32u32, 57..=61u32],
            numbers in prop::collection::vec(prop_oneof![any::<u64>(), Just(0), Just(u64::MAX)], 0..2000),
        ) {
            let width = 1 << (choices[0] % 4);
            let short = |it: &u64| it.unbounded_shr(64 - bits).to_le_bytes().into_iter().take(width);
            let start = vec![0; usize::from(choices[1] % 16)];
            transforms_invert(&[start, numbers.iter().flat_map(short).collect()].concat(), choices, number);
        }

        #[test]
        fn kernels_agree_on_changes_from_a_base(
            seed in prop::collection::vec(any::<u8>(), 0..9),
            changes in prop::collection::vec(prop_oneof![any::<i8>(), Just(0)], 1..600),
            choices: [u8; 3],
            count in 0..20_000usize,
            flips: [u32; 8],
        ) {
            let file = changes_code_alike(&seed, &changes, choices, count, &flips);
            let needs_base = !crate::inspect(&file[..]).unwrap().bases.is_empty();
            prop_assert!(needs_base || count < 1000 || choices[1] % 24 < 8);
        }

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
            let file = kernels_encode_alike(&input, if best { Effort::Best } else { Effort::Fast }, &Base::default());
            for (i, flip) in flips.iter().enumerate() {
                // Half the flips land near the start, in the tree and the lane lengths.
                let bit = flip.index(8 * if i % 2 == 0 { file.len().min(500) } else { file.len() });
                let mut damaged = file.clone();
                damaged[bit / 8] ^= 1 << (bit % 8);
                prop_assert!(kernels_decode_alike(&damaged, &Base::default()).ok().is_none_or(|output| output == input));
            }
        }
    }
}
