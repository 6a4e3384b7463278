//! Whatever has happened to a file, all reads by one `SeekableDecoder` give one file's bytes at their
//! positions, or an error.

use std::io::{Cursor, Seek, SeekFrom};
use std::ops::Range;
use std::sync::LazyLock;

use huff::{Error, SeekableDecoder};
use proptest::prelude::*;
use proptest::sample::Index;

use crate::common::{random, skewed, testdata};
use crate::seeded;
use crate::seeking::{WINDOW, blocks, flushed, read_at};

/// A file, and where its blocks lie.
struct Sample {
    original: Vec<u8>,
    file: Vec<u8>,
    blocks: Vec<Range<usize>>,
}

impl Sample {
    fn new(file: Vec<u8>) -> Self {
        let range = |it: &huff::format::BlockInfo| {
            it.offset as usize..(it.offset + it.compressed_size) as usize
        };
        let blocks = blocks(&file).iter().map(range).collect();
        Self { original: huff::decompress(&file).unwrap(), file, blocks }
    }
}

/// Noise, so that all blocks are stored, and any can take the place of another. The versions share their
/// first 416 KiB, which ends in the middle of a window.
fn checkpoint(version: u64, len: usize) -> Vec<u8> {
    [random(416 << 10, 9), random(len - (416 << 10), version)].concat()
}

/// Two versions of each kind of file.
static SAMPLES: LazyLock<Vec<[Sample; 2]>> = LazyLock::new(|| {
    type Write = fn(&[u8]) -> Vec<u8>;
    let kinds: [Write; 5] = [
        huff::compress,
        |input| huff::compress(&input[..7 * WINDOW]),
        |input| flushed(input, 50_000),
        |input| {
            [huff::compress(b"abc"), huff::compress(input), flushed(&input[..99_000], 9000)]
                .concat()
        },
        |input| [testdata("v1/index-chain.huff"), huff::compress(input)].concat(),
    ];
    let versions = [0, 1].map(|version| checkpoint(version, 9 * WINDOW + 999));
    kinds.map(|kind| versions.each_ref().map(|input| Sample::new(kind(input)))).into()
});

#[derive(Clone, Copy, Debug)]
enum Damage {
    ChangedByte(Index, u8),
    /// As that, within a block's header.
    ChangedHeader(usize, u8),
    Lost,
    Repeated,
    /// The blocks swap places with so many of those after them.
    Moved(usize),
    /// The blocks are those of the other version.
    Foreign,
    /// The other version has been written over the file, up to the end of the blocks.
    PartlyOverwritten,
}

fn any_damage() -> impl Strategy<Value = Damage> {
    prop_oneof![
        (any::<Index>(), 1..=255u8).prop_map(|(at, bits)| Damage::ChangedByte(at, bits)),
        (0..7usize, 0..8u8).prop_map(|(at, bit)| Damage::ChangedHeader(at, 1 << bit)),
        Just(Damage::Lost),
        Just(Damage::Repeated),
        (1..9usize).prop_map(Damage::Moved),
        Just(Damage::Foreign),
        Just(Damage::PartlyOverwritten),
    ]
}

/// The first version's file, after `damage` to `count` blocks from the `first` on.
fn damaged([ours, other]: &[Sample; 2], damage: Damage, first: usize, count: usize) -> Vec<u8> {
    let end_of = |sample: &Sample, count: usize| {
        sample.blocks[(first + count).min(sample.blocks.len()) - 1].end
    };
    let (start, end, mut file) = (ours.blocks[first].start, end_of(ours, count), ours.file.clone());
    match damage {
        Damage::ChangedByte(at, bits) => *at.get_mut(&mut file[start..end]) ^= bits,
        Damage::ChangedHeader(at, bits) => file[(start + at).min(end - 1)] ^= bits,
        Damage::Lost => drop(file.drain(start..end)),
        Damage::Repeated => drop(file.splice(start..start, ours.file[start..end].to_vec())),
        Damage::Moved(past) => file[start..end_of(ours, count + past)].rotate_left(end - start),
        Damage::Foreign => file[start..end].copy_from_slice(&other.file[start..end]),
        Damage::PartlyOverwritten => file[..end].copy_from_slice(&other.file[..end]),
    }
    file
}

proptest! {
    #![proptest_config(seeded(700))]

    #[test]
    fn all_reads_agree_with_one_version(
        kind: Index,
        first: Index,
        count in 1..9usize,
        damage in any_damage(),
        threads in 1..=2usize,
        reads in prop::collection::vec((any::<Index>(), prop::sample::select(&[1, 9000, WINDOW, 2 << 20][..])), 1..6),
        starts_at_0: bool,
        ends_first: bool,
    ) {
        let versions = kind.get(&SAMPLES);
        let file = damaged(versions, damage, first.index(versions[0].blocks.len()), count);
        // To lose or repeat whole files among joined ones leaves a sound input, with bytes of its own.
        let sound = huff::decompress(&file).ok();
        let mut candidates = match &sound {
            Some(original) => vec![original],
            None => Vec::from_iter(versions.iter().map(|it| &it.original)),
        };
        let mut decoder = SeekableDecoder::new(Cursor::new(&file)).threads(threads);
        if ends_first && let Ok(len) = decoder.seek(SeekFrom::End(0)) {
            candidates.retain(|original| original.len() as u64 == len);
        }
        let reads = reads.iter().map(|&(start, len)| (start.index(versions[0].original.len()), len));
        for (start, len) in starts_at_0.then_some((0, 440_000)).into_iter().chain(reads) {
            match read_at(&mut decoder, start, len) {
                Ok(bytes) => candidates.retain(|it| it[start.min(it.len())..(start + len).min(it.len())] == bytes),
                Err(error) => prop_assert!(sound.is_none(), "{error}"),
            }
        }
        prop_assert!(!candidates.is_empty());
    }
}

#[test]
fn a_length_that_keeps_the_windows_whole_moves_nothing() {
    let input: Vec<u8> = (0..1u32 << 20).flat_map(u32::to_le_bytes).collect();
    let mut file = huff::compress(&input);
    file[6] = 0x40;
    assert!(read_at(&mut SeekableDecoder::new(Cursor::new(file)), 2_000_000, 4).is_err());
}

#[test]
fn no_bit_flip_in_a_header_or_an_index_moves_the_bytes_after_it() {
    for name in ["index", "index-chain", "long-without-index"] {
        let Sample { original, mut file, .. } = Sample::new(testdata(&format!("v1/{name}.huff")));
        // These files hold little but headers and indexes.
        for at in 0..file.len() {
            file[at] ^= 1 << (at % 8);
            let start = original.len() - WINDOW - 20;
            let result = read_at(&mut SeekableDecoder::new(Cursor::new(&file)), start, 40);
            assert!(
                result.is_err() || result.unwrap() == original[start..][..40],
                "{name}, byte {at}"
            );
            file[at] ^= 1 << (at % 8);
        }
    }
}

#[test]
fn a_file_that_is_overwritten_while_it_is_open_gives_no_new_bytes() {
    let tiny_files = [0, 1].map(|version| {
        let mut input = random(3 * WINDOW, 1);
        input[2 * WINDOW] = version;
        Sample::new(input.chunks(5000).flat_map(huff::compress).collect())
    });
    for [old, new] in SAMPLES.iter().chain([&tiny_files]) {
        let start = old.original.iter().zip(&new.original).position(|(a, b)| a != b).unwrap();
        let mut decoder = SeekableDecoder::new(Cursor::new(old.file.clone()));
        decoder.seek(SeekFrom::End(0)).unwrap();
        read_at(&mut decoder, 0, 1).unwrap();
        decoder.get_mut().get_mut().copy_from_slice(&new.file);
        let error = read_at(&mut decoder, start, 1).unwrap_err().downcast().unwrap();
        assert!(matches!(error, Error::ForeignBlocks { .. }), "{error}");
    }
}

#[test]
fn the_index_of_a_file_within_a_stored_block_is_not_taken_for_ours() {
    let inner = testdata("v1/index.huff");
    let mut file = flushed(&skewed(3 * WINDOW, 1), WINDOW);
    file.truncate(blocks(&file).last().unwrap().offset as usize);
    file.extend([&[0x81, 0xFF, 0x7F], &inner[..]].concat());
    let error = SeekableDecoder::new(Cursor::new(file)).seek(SeekFrom::End(0)).unwrap_err();
    assert!(matches!(error.downcast(), Ok(Error::Truncated { .. })));
}
