//! Checks that each fast loop gives what the textbook's code does, and that it really runs.

use std::mem::MaybeUninit;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::portable::decode_table;
use super::portable::words::{WordWriter, peek};
use super::*;
use crate::format_limits::lane_slice;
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
    for lane in 0..count {
        starts.push(writer.position() as u32);
        kernel.pack(&table, &bytes[lane_slice(bytes.len(), count, lane)], &mut writer);
    }
    (writer.finish(), starts)
}

// The portable loops finish whatever a faster loop leaves. So right bytes do not prove that the
// faster one ran, and the next tests measure how much it did.

#[test]
fn each_vector_kernel_takes_all_of_a_long_list() {
    let (bytes, mut list, mut halves) = ([7; 512], [0; 256], [[0; 64]; 2]);
    let (table, bitmap) = (Table { entries: &[0; 256], width: 3 }, Bitmap::new(&bytes, 256));
    let mut spare = [MaybeUninit::<u8>::uninit(); 256];
    for kernel in Kernel::available() {
        let [even, odd] = &mut halves;
        let done = [
            vectorized!(kernel, add_missing(&bytes[..256], &mut [0; 256])),
            vectorized!(kernel, look_up(table, 0, &bytes[..256], 0, &mut list)),
            vectorized!(kernel, pack_codes(&bytes, 256, 0, 3, &mut spare)),
            vectorized!(kernel, unpack_codes(&bytes, 256, table, &mut list)),
            vectorized!(kernel, merge(&bitmap, &bytes, bytes.as_ptr(), &mut spare)),
            4 * deinterleave(kernel, &bytes[..128], &mut [even, odd], 0),
            4 * interleave(kernel, &[even, odd], 0, &mut [0; 128]),
        ];
        let expected = if matches!(kernel, Kernel::Portable) { 0 } else { 256 };
        assert_eq!(done, [expected; 7], "{}", kernel.name());
    }
}

#[test]
fn speculation_and_interleaved_lanes_do_the_bulk_of_a_short_block() {
    let bytes = include_bytes!("../../testdata/sample.txt");
    let (tree, mut table) =
        (FlatTree::new(&Counter::new().count(bytes), true, MAX_CODE_LEN), [0; _]);
    decode_table::fill(&mut table, &tree);
    for count in [1, 4, 8] {
        let (body, starts) = packed(Kernel::Portable, &tree, bytes, count);
        let mut lanes = Lanes::new(&body, bytes.len(), &starts);
        unpack::unpack_by_table(&table, &mut lanes, &mut bytes.map(|_| MaybeUninit::uninit()));
        assert!(lanes.done.iter().sum::<usize>() > bytes.len() * 9 / 10, "{count} lanes");
    }
}

/// The other tests take every kernel that this CPU has, so they would pass without the one meant.
#[test]
fn the_kernel_asked_for_is_there() {
    let fastest = Kernel::available().last().unwrap().name();
    assert_eq!(Kernel::chosen().name(), std::env::var("HUFF_KERNEL").unwrap_or(fastest.into()));
}

/// Bit `place` of `bytes`, counted from the lowest of each.
fn bit(bytes: &[u8], place: usize) -> u8 {
    bytes[place / 8] >> (place % 8) & 1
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
    fn partitioning_and_merging(bytes in prop::collection::vec(any::<u8>(), 0..2500), pivot: u8, junk: [u8; 32]) {
        let (len, junk, is_right) = (bytes.len(), junk.repeat(2), |byte: &u8| *byte as i8 >= pivot as i8);
        let (rights, lefts): (Vec<u8>, Vec<u8>) = bytes.iter().copied().partition(is_right);
        for kernel in Kernel::available() {
            let (mut list, mut left, mut bits) = ([&bytes[..], &junk].concat(), vec![0; len + SLACK], GrowingBuffer::default());
            prop_assert_eq!(kernel.partition(&mut list, len, pivot, &mut left, &mut bits), rights.len());
            prop_assert!(list.starts_with(&rights) && left.starts_with(&lefts), "{}", kernel.name());
            prop_assert!((0..len).all(|place| (bit(&bits, place) == 1) == is_right(&bytes[place])));
            // With nothing after the bitmap or the output, the portable loop has to finish.
            for extra in [0, SLACK] {
                let (bits, lists) = ([&bits[..], &junk[..extra]].concat(), [&junk[..], &lefts, &rights, &junk].concat());
                let mut merged = vec![0; len + extra];
                kernel.merge(&kernel.bitmap(&bits, len), &lists, bits.as_ptr(), &mut OutputBuffer::over(&mut merged));
                prop_assert!(merged.starts_with(&bytes), "{}", kernel.name());
            }
        }
    }

    #[test]
    fn codes_of_a_fixed_width(
        noise in prop::collection::vec(any::<u8>(), 256..1000),
        len in 0..192usize,
        width in 1..=8u32,
        first: u8,
    ) {
        let table = Table { entries: noise.last_chunk().unwrap(), width };
        let codes: Vec<u8> = noise[..len].iter().map(|byte| byte >> (8 - width)).collect();
        let numbers: Vec<u8> = codes.iter().map(|code| code.wrapping_add(first)).chain(noise.clone()).collect();
        let entries: Vec<u8> = codes.iter().map(|&code| table.entries[usize::from(code)]).collect();
        for kernel in Kernel::available() {
            let (mut packed, [mut looked_up, mut unpacked, mut in_bulk]) = (GrowingBuffer::default(), [[0; 256]; 3]);
            kernel.look_up(table, first, &numbers[..len], 0, &mut looked_up);
            kernel.pack_codes(&numbers, len, first, width, &mut packed);
            let code_bits = codes.iter().flat_map(|code| (0..width).map(move |place| code >> place & 1));
            prop_assert!(code_bits.eq((0..len * width as usize).map(|place| bit(&packed, place))), "{}", kernel.name());
            kernel.unpack_codes(&packed, len, table, &mut unpacked);
            kernel.unpack_codes(&[&packed[..], &noise].concat(), len, table, &mut in_bulk);
            prop_assert!([looked_up, unpacked, in_bulk].iter().all(|it| it.starts_with(&entries)), "{}", kernel.name());
        }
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
