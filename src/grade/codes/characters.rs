//! Bits that are written as the characters `0` and `1`.
//!
//! Such a file is several times the size of its original, so it is read many characters at a time.

use std::ops::Range;

use crate::huffman::BitWriter;

/// How many bytes are tested together.
const CHUNK: usize = 64;

/// The longest stretch of `bytes` that has only `0`, `1` and white space.
pub(super) fn longest_run(bytes: &[u8]) -> Range<usize> {
    let is_other = |byte: u8| !matches!(byte, b'0' | b'1' | b' ' | b'\t' | b'\r' | b'\n');
    let (mut longest, mut start) = (0..0, 0);
    let mut end_run = |end: usize| {
        if end - start > longest.len() {
            longest = start..end;
        }
        start = end + 1;
    };
    for (offset, chunk) in (0..).step_by(CHUNK).zip(bytes.chunks(CHUNK)) {
        // Unlike `any`, this has no branch for each byte.
        if chunk.iter().fold(false, |has_other, &byte| has_other | is_other(byte)) {
            let others = (offset..).zip(chunk).filter(|&(_, &byte)| is_other(byte));
            others.for_each(|(index, _)| end_run(index));
        }
    }
    end_run(bytes.len());
    longest
}

/// The bits that `run` spells and, for each byte of white space in it, how many come before that.
pub(super) fn pack(run: &[u8]) -> (BitWriter, Vec<u32>) {
    let (mut bits, mut spaces) = (BitWriter::new(), Vec::new());
    let (eights, rest) = run.as_chunks::<8>();
    for eight in eights {
        let digits = u64::from_le_bytes(*eight) ^ u64::from_le_bytes([b'0'; 8]);
        // The product has the lowest bit of each character in its top byte, the first one highest.
        let lowest_bits = digits & u64::from_le_bytes([1; 8]);
        let (mut value, mut len) = (lowest_bits.wrapping_mul(0x8040_2010_0804_0201) >> 56, 8);
        // White space differs from the digits in this bit. Its places in the value are closed up.
        let mut blanks = digits & u64::from_le_bytes([0x10; 8]);
        while blanks != 0 {
            let after = 7 - blanks.trailing_zeros() / 8;
            len -= 1;
            spaces.push(bits.position() as u32 + len - after);
            value = value >> (after + 1) << after | value & ((1 << after) - 1);
            blanks &= blanks - 1;
        }
        bits.write(value, len);
    }
    for character in rest {
        match character {
            b'0' | b'1' => bits.write_bit(*character == b'1'),
            _ => spaces.push(bits.position() as u32),
        }
    }
    (bits, spaces)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 200, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn characters_are_found_and_packed_as_if_one_by_one(
            before in "[01 x#]{0,90}x",
            run in "[01]{91}[0011 \t\r\n]{0,200}",
            after in "(x[01 x#]{0,90})?",
        ) {
            let found = longest_run([&before[..], &run, &after].concat().as_bytes());
            prop_assert_eq!(found, before.len()..before.len() + run.len());

            let (mut expected, mut places) = (BitWriter::new(), Vec::new());
            for character in run.chars() {
                match character.to_digit(2) {
                    Some(bit) => expected.write(bit.into(), 1),
                    None => places.push(expected.position() as u32),
                }
            }
            let (bits, spaces) = pack(run.as_bytes());
            prop_assert_eq!((bits.position(), spaces), (expected.position(), places));
            prop_assert_eq!(bits.finish(), expected.finish());
        }
    }
}
