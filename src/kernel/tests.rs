//! Checks that each fast loop gives what the textbook's code does, and that it really runs.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::portable::decode_table;
use super::portable::words::{WordWriter, peek};
use super::*;
use crate::huffman::{BitReader, CodeTable, Frequencies, Leaf, PSEUDO_EOF, Tree};
use transpose::{deinterleave, interleave};

fn leaves(tree: &FlatTree) -> Vec<Leaf> {
    let leaves = tree.levels().flat_map(|level| {
        level.symbols.iter().map(move |&symbol| Leaf { symbol, depth: level.depth })
    });
    leaves.collect()
}

/// Counts for a few or many bytes, that are close together or far apart.
fn counts() -> impl Strategy<Value = Histogram> {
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
    let pack = kernel.packer(&table, bytes.len(), 0);
    for lane in 0..count {
        starts.push(writer.position() as u32);
        pack(&bytes[lane_slice(bytes.len(), count, lane)], &mut writer);
    }
    (writer.finish(), starts)
}

fn tree_for(bytes: &[u8]) -> FlatTree {
    FlatTree::new(&Counter::new().count(bytes), true, MAX_CODE_LEN)
}

/// The share of `bytes` that `unpack` decodes, once they are packed in `count` lanes.
fn share_unpacked(
    bytes: &[u8],
    count: usize,
    unpack: impl Fn(&FlatTree, &mut Lanes, &mut [MaybeUninit<u8>]),
) -> f64 {
    let tree = tree_for(bytes);
    let (body, starts) = packed(Kernel::Portable, &tree, bytes, count);
    let mut lanes = Lanes::new(&body, bytes.len(), &starts);
    unpack(&tree, &mut lanes, &mut vec![MaybeUninit::uninit(); bytes.len()]);
    lanes.done.iter().sum::<usize>() as f64 / bytes.len() as f64
}

/// 64 KiB of `values` different bytes, all about equally common.
fn uniform(values: usize) -> Vec<u8> {
    (0..64 << 10).map(|index| (index * 31 % values) as u8).collect()
}

// The portable loops finish whatever a kernel leaves. So right bytes do not prove that a kernel's
// own loop ran, and the next tests measure how much it did.

#[test]
fn each_kernels_own_decoder_does_the_bulk_of_a_block() {
    // Of the loops behind `unpack_bulk`, only the vector ones take codes of seven bits, and only
    // the portable one takes four lanes.
    let (long_codes, short_codes) = (uniform(128), uniform(8));
    for kernel in Kernel::available() {
        let unpack =
            |tree: &_, lanes: &mut Lanes, spare: &mut _| kernel.unpack_bulk(tree, lanes, spare);
        let (name, has_vectors) = (kernel.name(), !matches!(kernel, Kernel::Portable));
        assert_eq!(share_unpacked(&long_codes, 32, unpack), f64::from(has_vectors), "{name}");
        assert!(share_unpacked(&short_codes, 4, unpack) > 0.9, "{name}");
    }
}

#[test]
fn each_kernels_own_loops_do_the_bulk_of_encoding_and_transposing() {
    let (bytes, mut halves) = (uniform(8), [[0; 64]; 2]);
    let table = PackTable::new(&tree_for(&bytes));
    for kernel in Kernel::available() {
        let (name, pack) = (kernel.name(), kernel.packer(&table, bytes.len(), 0));
        assert_eq!(pack(&bytes, &mut BitWriter::new()), bytes.len(), "{name}");
        assert_eq!(kernel.add_missing(&bytes, &mut [0; 256]), bytes.len(), "{name}");
        let (kernel, [even, odd]) = (kernel.at_most_avx2(), &mut halves);
        let numbers = if matches!(kernel, Kernel::Portable) { 0 } else { 64 };
        assert_eq!(deinterleave(kernel, &bytes[..128], &mut [even, odd], 0), numbers, "{name}");
        assert_eq!(interleave(kernel, &[even, odd], 0, &mut [0; 128]), numbers, "{name}");
    }
}

#[test]
fn speculation_and_interleaved_lanes_do_the_bulk_of_a_short_block() {
    let unpack = |tree: &_, lanes: &mut Lanes, spare: &mut _| {
        let mut table = [0; _];
        decode_table::fill(&mut table, tree);
        unpack::unpack_by_table(&table, lanes, spare);
    };
    for count in [1, 4, 8] {
        let share = share_unpacked(include_bytes!("../../testdata/sample.txt"), count, unpack);
        assert!(share > 0.9, "{count} lanes");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 200, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn counting(bytes: Vec<u8>) {
        let mut fast = Frequencies::new();
        count_into(&mut fast, &bytes);
        prop_assert_eq!(fast, Frequencies::of(&bytes));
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
        let expected: Histogram = std::array::from_fn(|byte| sample[byte].max(all[byte].min(1)));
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
        let (mut plain, mut fast) = (BitWriter::new(), BitWriter::new());
        for &(value, len) in &fields {
            plain.write(value, len);
            WordWriter::with(&mut fast, 1, |words| words.write(value << (64 - len), len.into()));
        }
        let bytes = plain.finish();
        prop_assert_eq!(&fast.finish(), &bytes);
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
        let plain = Tree::length_limited(&frequencies, max_depth).unwrap();
        let (fast, codes) = (FlatTree::new(&counts, with_eof, max_depth), CodeTable::new(&plain));
        prop_assert_eq!(leaves(&fast), plain.leaves());
        prop_assert_eq!(Some(fast.coded_bits(&counts).into()), codes.coded_bits(&frequencies));
        for level in fast.levels() {
            for (code, &symbol) in (level.first_code..).zip(level.symbols) {
                prop_assert_eq!(codes.get(symbol).unwrap().value(), Some(code));
            }
        }
        let (mut by_plain, mut by_fast) = (BitWriter::new(), BitWriter::new());
        plain.write_preorder(&mut by_plain);
        fast.write_preorder(&mut by_fast);
        prop_assert_eq!(by_plain.finish(), by_fast.finish());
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
            let ((body, starts), mut output) = (packed(kernel, &tree, &bytes, lanes), [0; 3000]);
            let mut unpack = |len| kernel.unpack(&tree, &mut Lanes::new(&body, len, &starts), &mut OutputBuffer::over(&mut output));
            prop_assert_eq!(&body, &plain);
            // One byte more or fewer than there are codes must not pass.
            prop_assert!(!unpack(bytes.len() + 1) && (bytes.is_empty() || !unpack(bytes.len() - 1)));
            prop_assert!(unpack(bytes.len()));
            prop_assert_eq!(&output[..bytes.len()], &bytes);
        }
    }

    #[test]
    fn reading_valid_and_damaged_trees(counts in counts(), with_eof: bool, spots: [prop::sample::Index; 20]) {
        let mut writer = BitWriter::new();
        FlatTree::new(&counts, with_eof, 12).write_preorder(&mut writer);
        let valid = writer.finish();
        let damaged = spots.map(|spot| {
            let (mut bytes, bit) = (valid.clone(), spot.index(8 * valid.len()));
            bytes[bit / 8] ^= 1 << (bit % 8);
            bytes
        });
        let cut = &valid[..spots[0].index(valid.len())];
        for bytes in damaged.iter().map(Vec::as_slice).chain([&valid[..], cut]) {
            for max_depth in [11, 12] {
                let (mut by_plain, mut by_fast) = (BitReader::new(bytes), BitReader::new(bytes));
                let in_order = |[a, b]: &[Leaf; 2]| a.depth >= b.depth && b.symbol != PSEUDO_EOF;
                let plain = Tree::read_preorder(&mut by_plain).ok()
                    .filter(|tree| tree.depth() <= max_depth && tree.leaves().array_windows().all(in_order));
                let mut tree = FlatTree::EMPTY;
                let fast = tree.read_preorder(&mut by_fast, max_depth).map(|()| tree);
                prop_assert_eq!(
                    fast.map(|tree| (leaves(&tree), by_fast.position())),
                    plain.map(|tree| (tree.leaves().to_vec(), by_plain.position()))
                );
            }
        }
    }
}
