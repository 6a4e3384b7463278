//! Knowing sizes beforehand: the bound, coding into slices, and inspecting files.

use std::io::Cursor;

use huff::classic::Format;
use huff::format::{BlockKind, Blocks};
use huff::{Error, Options};

use crate::best;
use crate::common::{awkward, random, testdata};

#[test]
fn the_bound_holds_and_is_close() {
    let short = [0, 1, 127, 16_384, 100_000, 1 << 18, (1 << 18) + 20_000, 1 << 20];
    for len in short.into_iter().chain([(2 << 20) + 20_000]) {
        let (input, bound) = (random(len, 1), huff::compress_bound(len));
        let size = huff::compress(&input).len();
        assert!((bound - 2..=bound).contains(&size), "{len} bytes became {size}");
        assert!(best(&input).len() <= bound);
    }
    assert_eq!(huff::compress_bound(usize::MAX), usize::MAX);
}

#[test]
fn a_slice_that_is_just_long_enough_works_and_a_shorter_one_is_an_error() {
    type Job = fn(&[u8], &mut [u8]) -> Result<usize, Error>;
    for (name, input) in awkward() {
        let file = huff::compress(&input);
        let jobs: [(Job, _, _); 2] =
            [(huff::compress_to_slice, &input, &file), (huff::decompress_to_slice, &file, &input)];
        for (job, given, expected) in jobs {
            let (len, mut room) = (expected.len(), vec![0x55; expected.len() + 1]);
            for offered in [len, len + 1] {
                assert_eq!(job(given, &mut room[..offered]).unwrap(), len, "{name}");
                assert!(room == [&expected[..], &[0x55]].concat(), "{name}");
            }
            if let Some(short) = len.checked_sub(1) {
                let result = job(given, &mut room[..short]);
                assert!(
                    matches!(result, Err(Error::SliceTooShort { len }) if len == short),
                    "{name}"
                );
            }
        }
    }
}

#[test]
fn inspecting_gives_the_sizes_that_the_headers_state() {
    for (name, input) in awkward() {
        for &format in Format::ALL {
            let options = Options::new().format(format);
            let file = options.compress(&input);
            let info = options.inspect(&file[..]).unwrap();
            let stated = !matches!(format, Format::Preorder | Format::Ranked);
            assert_eq!(
                (info.format.clone(), info.original_size, info.compressed_size),
                (format.into(), stated.then_some(input.len() as u64), file.len() as u64),
                "{name}"
            );
            assert_eq!(options.inspect_seekable(Cursor::new(&file)).unwrap(), info);
        }
    }
}

#[test]
fn inspecting_decodes_nothing_but_notices_a_cut() {
    let mut file = testdata("v1/lanes-64.huff");
    file[5000] ^= 1;
    assert_eq!(huff::inspect(&file[..]).unwrap().original_size, Some(66_000));
    for len in [2, 4, 9000, file.len() - 1] {
        let expected = huff::decompress(&file[..len]).unwrap_err().to_string();
        let seeking = Options::new().inspect_seekable(Cursor::new(&file[..len]));
        for result in [huff::inspect(&file[..len]), seeking] {
            assert_eq!(result.unwrap_err().to_string(), expected);
        }
    }
}

#[test]
fn the_blocks_tile_the_file() {
    let file = [testdata("v1/run.huff"), testdata("v1/lanes-4.huff"), b"junk".into()].concat();
    let mut blocks: Vec<_> = Blocks::seeking(Cursor::new(&file)).collect();
    assert!(matches!(blocks.pop(), Some(Err(Error::TrailingData { .. }))));
    let blocks = blocks.into_iter().map(Result::unwrap);
    let shown: Vec<_> =
        blocks.map(|it| (it.offset, it.compressed_size, it.kind, it.lanes, it.last)).collect();
    let expected = [
        (3, 9, BlockKind::Run, 1, false),
        (12, 9, BlockKind::Run, 1, true),
        (24, 1095, BlockKind::Coded, 4, true),
    ];
    assert_eq!(shown, expected);
}
