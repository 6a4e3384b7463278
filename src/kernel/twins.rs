//! Holds each quick twin equal to the plain piece that it stands in for.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::words::{WordWriter, peek};
use super::*;
use crate::bits::BitReader;
use crate::code_table::CodeTable;
use crate::frequency::{Frequencies, PSEUDO_EOF};
use crate::tree::{Leaf, Tree};

fn leaves(tree: &FlatTree) -> Vec<Leaf> {
    let leaves = tree.levels().flat_map(|level| {
        level.symbols.iter().map(move |&symbol| Leaf { symbol, depth: level.depth })
    });
    leaves.collect()
}

/// Counts for a few or many bytes, that are close together or far apart.
fn counts() -> impl Strategy<Value = ByteCounts> {
    let entries = |(most, bits): (usize, u32)| {
        let count = (0..=bits).prop_flat_map(|bits| 1..=1u32 << bits);
        prop::collection::vec((any::<u8>(), count), 1..most)
    };
    (prop_oneof![Just(4), Just(60), Just(2000)], 0..20u32).prop_flat_map(entries).prop_map(
        |entries| {
            let mut counts = [0; 256];
            entries.into_iter().for_each(|(byte, count)| counts[usize::from(byte)] = count);
            counts
        },
    )
}

/// Packs `bytes` in `count` lanes. Returns the body and where each lane starts.
fn packed(kernel: Kernel, tree: &FlatTree, bytes: &[u8], count: usize) -> (Vec<u8>, Vec<u32>) {
    let (table, mut writer, mut starts) = (PackTable::new(tree), BitWriter::new(), Vec::new());
    for lane in 0..count {
        starts.push(writer.position() as u32);
        kernel.packer(&table, bytes.len(), 0)(
            &bytes[lane_slice(bytes.len(), count, lane)],
            &mut writer,
        );
    }
    (writer.finish(), starts)
}

/// The careful loop can do a whole block alone, so right bytes do not prove that a fast loop ran.
#[test]
fn each_kernels_fast_loop_does_the_bulk_of_a_block() {
    let bytes: Vec<u8> = (0..32 << 10).map(|i: u32| (i * i / 7 % 97 % 31) as u8).collect();
    let tree = FlatTree::new(&Counter::new().count(&bytes), true, MAX_CODE_LEN);
    for kernel in Kernel::available() {
        let ((body, starts), mut output) = (packed(kernel, &tree, &bytes, 32), Vec::new());
        let mut lanes = Lanes::new(&body, bytes.len(), &starts);
        output.reserve(bytes.len());
        kernel.unpack_bulk(&tree, &mut lanes, output.spare_capacity_mut());
        assert!(lanes.done.iter().sum::<usize>() > bytes.len() * 3 / 4, "{}", kernel.name());
    }
}

#[test]
fn guesses_and_interleaved_lanes_do_the_bulk_of_a_short_block() {
    let text = include_bytes!("../../testdata/sample.txt");
    let tree = FlatTree::new(&Counter::new().count(text), true, MAX_CODE_LEN);
    let mut table = [0; _];
    byte_table::fill(&mut table, &tree);
    for count in [1, 4, 8] {
        let ((body, starts), mut output) =
            (packed(Kernel::Portable, &tree, text, count), Vec::new());
        let mut lanes = Lanes::new(&body, text.len(), &starts);
        output.reserve(text.len());
        unpack::unpack_by_table(&table, &mut lanes, output.spare_capacity_mut());
        assert!(lanes.done.iter().sum::<usize>() > text.len() * 9 / 10, "{count} lanes");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 200, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn counting(bytes: Vec<u8>) {
        let mut quick = Frequencies::new();
        count_into(&mut quick, &bytes);
        prop_assert_eq!(quick, Frequencies::of(&bytes));
    }

    #[test]
    fn finding_missed_bytes(
        common in prop::collection::vec(any::<u8>(), 1..40),
        rare: Vec<(prop::sample::Index, u8)>,
        last: u8,
        len in 1..70_000usize,
    ) {
        let mut bytes: Vec<u8> = common.iter().copied().cycle().take(len).collect();
        rare.iter().for_each(|(place, byte)| *place.get_mut(&mut bytes) = *byte);
        bytes.push(last);
        let (sample, all) = (Counter::new().count(&common), Counter::new().count(&bytes));
        let expected: ByteCounts = std::array::from_fn(|byte| sample[byte].max(all[byte].min(1)));
        for kernel in Kernel::available() {
            let mut counts = sample;
            kernel.add_missing(&bytes, &mut counts);
            prop_assert_eq!(counts, expected, "{}", kernel.name());
        }
    }

    #[test]
    fn packing_by_pairs(counts in counts(), picks in prop::collection::vec(any::<prop::sample::Index>(), 0..1000)) {
        let tree = FlatTree::new(&counts, true, MAX_CODE_LEN);
        let bytes: Vec<u8> = picks.iter().map(|pick| *pick.get(&tree.symbols()[1..]) as u8).collect();
        let (table, long_block, mut writer) = (PackTable::new(&tree), 1 << 20, BitWriter::new());
        prop_assert!(pairs::PairCodes::new(&table, long_block).is_some());
        Kernel::Portable.packer(&table, long_block, 0)(&bytes, &mut writer);
        prop_assert_eq!(writer.finish(), packed(Kernel::Portable, &tree, &bytes, 1).0);
    }

    #[test]
    fn words(fields in prop::collection::vec((any::<u64>(), 1..=56u32), 0..20)) {
        let (mut plain, mut quick) = (BitWriter::new(), BitWriter::new());
        for &(value, len) in &fields {
            plain.write(value, len);
            WordWriter::with(&mut quick, 1, |words| words.write(value << (64 - len), len.into()));
        }
        let bytes = plain.finish();
        prop_assert_eq!(&quick.finish(), &bytes);
        let mut reader = BitReader::new(&bytes);
        for (_, len) in fields {
            prop_assert_eq!(Some(peek(&bytes, reader.position()) >> (64 - len)), reader.read(len));
        }
        prop_assert_eq!(peek(&bytes, reader.position() + 100), 0);
    }

    #[test]
    fn trees_and_their_codes(counts in counts(), with_eof: bool, max_depth in 11..=12u32) {
        let mut frequencies = Frequencies::new();
        (0..).zip(counts).for_each(|(byte, count)| frequencies.add(byte, count.into()));
        frequencies.add(PSEUDO_EOF, with_eof.into());
        let plain = Tree::canonical(&frequencies, max_depth).unwrap();
        let (quick, codes) = (FlatTree::new(&counts, with_eof, max_depth), CodeTable::new(&plain));
        prop_assert_eq!(leaves(&quick), plain.leaves());
        prop_assert_eq!(Some(quick.coded_bits(&counts).into()), codes.coded_bits(&frequencies));
        for level in quick.levels() {
            for (code, &symbol) in (level.first_code..).zip(level.symbols) {
                prop_assert_eq!(codes.get(symbol).unwrap().value(), Some(code));
            }
        }
        let (mut by_plain, mut by_quick) = (BitWriter::new(), BitWriter::new());
        plain.write_preorder(&mut by_plain);
        quick.write_preorder(&mut by_quick);
        prop_assert_eq!(by_plain.finish(), by_quick.finish());
    }

    /// The bytes are drawn evenly from the leaves, so long codes come far more often than planned.
    #[test]
    fn packing_and_unpacking(
        counts in counts(),
        picks in prop::collection::vec(any::<prop::sample::Index>(), 0..3000),
        lanes in prop::sample::select(&[1, 2, 4, 32][..]),
    ) {
        let tree = FlatTree::new(&counts, true, MAX_CODE_LEN);
        let codes = CodeTable::new(&Tree::from_leaves(leaves(&tree).into_iter()).unwrap());
        let bytes: Vec<u8> = picks.iter().map(|pick| *pick.get(&tree.symbols()[1..]) as u8).collect();
        let mut plain = BitWriter::new();
        for lane in 0..lanes {
            let symbols = bytes[lane_slice(bytes.len(), lanes, lane)].iter().map(|&byte| byte.into());
            for code in symbols.chain([PSEUDO_EOF]).map(|symbol| codes.get(symbol).unwrap()) {
                plain.write(code.value().unwrap().into(), code.len());
            }
        }
        let plain = plain.finish();
        for kernel in Kernel::available() {
            let ((body, starts), mut output) = (packed(kernel, &tree, &bytes, lanes), Vec::new());
            prop_assert_eq!(&body, &plain);
            prop_assert!(kernel.unpack(&tree, &mut Lanes::new(&body, bytes.len(), &starts), &mut output));
            prop_assert_eq!(&output, &bytes);
            // One byte more or fewer than there are codes must not pass.
            for len in [bytes.len() + 1, bytes.len().wrapping_sub(1)].into_iter().filter(|&len| len < 4000) {
                prop_assert!(!kernel.unpack(&tree, &mut Lanes::new(&body, len, &starts), &mut output));
            }
        }
    }

    #[test]
    fn reading_sound_and_damaged_trees(counts in counts(), with_eof: bool, spots: [prop::sample::Index; 20]) {
        let mut writer = BitWriter::new();
        FlatTree::new(&counts, with_eof, 12).write_preorder(&mut writer);
        let sound = writer.finish();
        let damaged = spots.map(|spot| {
            let (mut bytes, bit) = (sound.clone(), spot.index(8 * sound.len()));
            bytes[bit / 8] ^= 1 << (bit % 8);
            bytes
        });
        let cut = &sound[..spots[0].index(sound.len())];
        for bytes in damaged.iter().map(Vec::as_slice).chain([&sound[..], cut]) {
            for max_depth in [11, 12] {
                let (mut by_plain, mut by_quick) = (BitReader::new(bytes), BitReader::new(bytes));
                let plain = Tree::read_canonical(&mut by_plain, max_depth).ok();
                let mut tree = FlatTree::EMPTY;
                let quick = tree.read_preorder(&mut by_quick, max_depth).map(|()| tree);
                prop_assert_eq!(
                    quick.map(|tree| (leaves(&tree), by_quick.position())),
                    plain.map(|tree| (tree.leaves().to_vec(), by_plain.position()))
                );
            }
        }
    }
}
