//! The index: which files get one, how it is checked, and what it tells without decoding.

use std::io::{self, Cursor, Read, Seek, SeekFrom};

use huff::explain::{Detail, Part};
use huff::format::BlockKind;
use huff::{Error, Options, SeekableDecoder};

use crate::common::{testdata, weights};
use crate::seeking::{WINDOW, blocks, flushed, read_at, watched};
use crate::{best, reference};

fn index_count(file: &[u8]) -> usize {
    blocks(file).iter().filter(|block| block.kind == BlockKind::Index).count()
}

#[test]
fn a_file_of_two_mebibytes_ends_with_one_however_it_is_written() {
    let input = weights(2, 2 << 20, 1);
    for (input, expected) in [(&input[1..], 0), (&input[..], 1)] {
        let threaded = Options::new().threads(3).compress(input);
        assert!(threaded == huff::compress(input));
        for file in [threaded, best(input), flushed(input, 70_001)] {
            assert_eq!(index_count(&file), expected);
            assert!(reference::decode(&file).unwrap() == input);
        }
    }
}

#[test]
fn every_decoder_refuses_an_index_that_misstates_its_blocks() {
    let sound = testdata("v1/index.huff");
    let (start, end) = (blocks(&sound).last().unwrap().offset as usize, sound.len() - 4);
    let body_start = start + 4;
    for at in body_start..end {
        // The index gets a right checksum, so only the comparison with the blocks can catch this.
        let mut file = sound.clone();
        file[at] ^= 1;
        let covered = [&file[body_start..end], &file[start..body_start], &file[start - 4..start]];
        let checksum = reference::crc32(&covered.concat());
        file[end..].copy_from_slice(&checksum.to_le_bytes());

        assert!(reference::decode(&file).is_none());
        let mut decoder = SeekableDecoder::new(Cursor::new(&file));
        let errors = [
            huff::decompress(&file).unwrap_err(),
            Options::new().threads(2).decompress_stream(&file[..], io::sink()).unwrap_err(),
            io::copy(&mut decoder, &mut io::sink()).unwrap_err().downcast().unwrap(),
        ];
        for error in errors {
            assert!(matches!(error, Error::InvalidField { field: "index", .. }), "{error}");
        }
    }
}

#[test]
fn inspecting_reads_only_the_indexes_and_agrees_with_the_headers() {
    let long = huff::compress(&weights(4, 40 * WINDOW, 1));
    for (file, most_reads) in [
        (long.clone(), 8),
        ([&long[..], &testdata("v1/index-chain.huff"), &long].concat(), 16),
        ([&huff::compress(b"short")[..], &long].concat(), 99),
    ] {
        let mut input = watched(&file);
        let info = Options::new().inspect_seekable(&mut input).unwrap();
        assert_eq!(info, huff::inspect(&file[..]).unwrap());
        assert!(input.reads <= most_reads, "{} reads", input.reads);
    }
    let capped = Options::new().max_size(40 * WINDOW as u64 - 1).inspect_seekable(watched(&long));
    assert!(matches!(capped, Err(Error::TooLarge { .. })));
}

#[test]
fn its_fields_are_explained() {
    let mut fields = Vec::new();
    let collect = |part: Part| {
        if let Part::Field(field) = part {
            fields.push(format!("{}={}", field.name, field.meaning));
        }
        Ok(())
    };
    Options::new()
        .explain(&testdata("v1/index-example.huff")[..], Detail::Everything, collect)
        .unwrap();
    let expected = "kind=index, original length=0, coded length=40, stretch's original length=3, \
        stretch's compressed length=9, stretch's checksum=097dd982, original bytes before=3, \
        compressed bytes before=12, blocks before=1, needs a base=0, \
        previous index's checksum=00000000, entry count=1";
    assert!(fields.join(", ").contains(expected), "{fields:?}");
}

#[test]
#[ignore = "slow"]
fn gibibytes_get_several_which_must_belong_together() {
    const LEN: u64 = 5 << 29;
    // The two versions differ in one window of the second gibibyte, and have the same layout.
    let [old, new] = [1, 2].map(|byte| {
        let (head, window) = (io::repeat(0).take(3 << 29), io::repeat(byte).take(WINDOW as u64));
        let mut file = Vec::new();
        let input = head.chain(window).chain(io::repeat(3)).take(LEN);
        Options::new().compress_stream(input, &mut file).unwrap();
        file
    });
    assert_eq!((index_count(&old), old.len()), (3, new.len()));
    assert_eq!(Options::new().decompress_stream(&old[..], io::sink()).unwrap().original_size, LEN);

    let mut decoder = SeekableDecoder::new(watched(&old));
    assert_eq!(decoder.seek(SeekFrom::End(0)).unwrap(), LEN);
    assert_eq!(read_at(&mut decoder, (3 << 29) - 1, 2).unwrap(), [0, 1]);
    assert!(decoder.get_ref().reads <= 12, "{} reads", decoder.get_ref().reads);

    let second = blocks(&old).into_iter().filter(|it| it.kind == BlockKind::Index).nth(1).unwrap();
    let cut = (second.offset + second.compressed_size) as usize;
    let mut decoder = SeekableDecoder::new(Cursor::new([&new[..cut], &old[cut..]].concat()));
    assert_eq!(read_at(&mut decoder, 3 << 29, 1).unwrap(), [2]);
    assert!(read_at(&mut decoder, LEN as usize - 1, 1).is_err());
}
