//! Random access with `SeekableDecoder`.

use std::io::{self, BufRead, Cursor, ErrorKind, Read, Seek, SeekFrom, Write};

use huff::format::{BlockInfo, Blocks};
use huff::{Encoder, Error, SeekableDecoder};

use crate::best;
use crate::common::{random, skewed, testdata, weights};
use crate::slices::mixed;

pub const WINDOW: usize = 256 << 10;

/// A file in memory that counts what is done to it, and fails one read if told to.
pub struct Watched<'a> {
    file: Cursor<&'a [u8]>,
    pub bytes: usize,
    pub reads: usize,
    seeks: usize,
    failing_read: usize,
}

pub fn watched(file: &[u8]) -> Watched<'_> {
    Watched { file: Cursor::new(file), bytes: 0, reads: 0, seeks: 0, failing_read: 0 }
}

impl Read for Watched<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.reads += 1;
        if self.reads == self.failing_read {
            return Err(ErrorKind::TimedOut.into());
        }
        self.file.read(buffer).inspect(|len| self.bytes += len)
    }
}

impl Seek for Watched<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.seeks += 1;
        self.file.seek(to)
    }
}

pub fn read_at(decoder: &mut (impl Read + Seek), start: usize, len: usize) -> io::Result<Vec<u8>> {
    let (mut bytes, mut filled) = (vec![0; len], 0);
    decoder.seek(SeekFrom::Start(start as u64))?;
    while let got @ 1.. = decoder.read(&mut bytes[filled..])? {
        filled += got;
    }
    bytes.truncate(filled);
    Ok(bytes)
}

pub fn blocks(file: &[u8]) -> Vec<BlockInfo> {
    Blocks::new(file).map(Result::unwrap).collect()
}

pub fn flushed(input: &[u8], piece_len: usize) -> Vec<u8> {
    let mut encoder = Encoder::new(Vec::new());
    for piece in input.chunks(piece_len) {
        encoder.write_all(piece).and_then(|()| encoder.flush()).unwrap();
    }
    encoder.finish().unwrap()
}

/// Every file of release 1.1.0 and since, joined.
fn released() -> Vec<u8> {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/testdata/v1")).unwrap();
    let mut names: Vec<_> =
        folder.map(|it| it.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names.iter().flat_map(|name| testdata(&format!("v1/{name}"))).collect()
}

#[test]
fn any_range_of_any_file_comes_back() {
    let (input, empty) = (mixed(), huff::compress(b""));
    let (plain, whole_window) = (huff::compress(&input), huff::compress(&input[..WINDOW]));
    let joined = [&empty[..], &whole_window, &empty, &best(&input[..1_100_000]), &plain].concat();
    let tiny_files = input[..90_000].chunks(70).flat_map(huff::compress).collect();
    for file in [plain, joined, flushed(&input, 70_001), tiny_files, released(), empty] {
        let original = huff::decompress(&file).unwrap();
        // The file need not start at the start of its input.
        let mut input = Cursor::new([b"prefix", &file[..]].concat());
        for threads in [1, 3] {
            input.set_position(6);
            let mut decoder = SeekableDecoder::new(&mut input).threads(threads);
            for (case, numbers) in random(4 * 24, threads as u64).as_chunks().0.iter().enumerate() {
                let start = u32::from_le_bytes(*numbers) as usize % (original.len() + 9);
                let start = if case % 3 == 0 { start / WINDOW * WINDOW } else { start };
                let len = [1, 999, WINDOW, 3 << 20][case % 4];
                let expected = &original[start.min(original.len())..];
                let bytes = read_at(&mut decoder, start, len).unwrap();
                assert!(bytes == expected[..len.min(expected.len())], "{len} bytes at {start}");
            }
            assert_eq!(decoder.seek(SeekFrom::End(0)).unwrap(), original.len() as u64);
            assert!(read_at(&mut decoder, 0, original.len() + 1).unwrap() == original);
        }
    }
}

#[test]
fn seeks_behave_as_in_a_file() {
    let file = huff::compress(b"one\ntwo\nthree\n");
    let mut decoder = SeekableDecoder::new(Cursor::new(file));
    assert_eq!(decoder.seek(SeekFrom::End(-6)).unwrap(), 8);
    assert_eq!(decoder.seek(SeekFrom::Current(-4)).unwrap(), 4);
    assert_eq!(decoder.seek(SeekFrom::Current(-5)).unwrap_err().kind(), ErrorKind::InvalidInput);
    assert_eq!(decoder.by_ref().lines().map(Result::unwrap).collect::<Vec<_>>(), ["two", "three"]);
    assert_eq!(decoder.seek(SeekFrom::Start(u64::MAX)).unwrap(), u64::MAX);
    assert_eq!(decoder.fill_buf().unwrap(), b"");
    assert_eq!(decoder.seek(SeekFrom::Current(1)).unwrap_err().kind(), ErrorKind::InvalidInput);
}

#[test]
fn a_read_takes_the_first_stretch_the_index_and_its_own_stretch() {
    // Each window of this takes many blocks.
    let varied: Vec<u8> = (0..16 * 16).flat_map(|seed| skewed(WINDOW / 16, seed % 4)).collect();
    let floats = weights(4, 16 * WINDOW + 9, 1);
    for (input, file, stretch_len) in [
        (&floats, huff::compress(&floats), WINDOW),
        (&floats, best(&floats), 4 * WINDOW),
        (&varied, huff::compress(&varied), WINDOW),
        (&varied, flushed(&varied, 3000), WINDOW),
    ] {
        let mut decoder = SeekableDecoder::new(watched(&file));
        assert_eq!(decoder.seek(SeekFrom::End(0)).unwrap(), input.len() as u64);
        assert!(
            read_at(&mut decoder, 9 * WINDOW + 99_999, 99).unwrap()
                == input[9 * WINDOW + 99_999..][..99]
        );
        let Watched { bytes, reads, .. } = *decoder.get_ref();
        assert!(bytes < 2 * stretch_len && reads <= 10, "{bytes} bytes in {reads} reads");
        assert!(read_at(&mut decoder, 7 * WINDOW, 1).unwrap() == [input[7 * WINDOW]]);
        assert_eq!(decoder.get_ref().reads, reads + 1);
    }
}

#[test]
fn the_index_of_a_joined_file_is_found_wherever_the_file_lies() {
    let input = weights(4, 24 * WINDOW, 1);
    let (long, short) = (huff::compress(&input), huff::compress(b"short"));
    for (files, start) in
        [([&long, &long], input.len()), ([&long, &short], 0), ([&short, &long], 5)]
    {
        let file = [&files[0][..], files[1]].concat();
        let mut decoder = SeekableDecoder::new(watched(&file));
        assert!(
            read_at(&mut decoder, start + 20 * WINDOW, 9).unwrap() == input[20 * WINDOW..][..9]
        );
        assert!(decoder.get_ref().bytes < 4 * WINDOW, "{}", decoder.get_ref().bytes);
    }
}

#[test]
fn forward_seeks_read_no_block_twice() {
    let input = skewed(1_500_000, 1);
    let file = flushed(&input, 500);
    let mut decoder = SeekableDecoder::new(watched(&file));
    for start in (0..input.len()).step_by(1700) {
        assert!(read_at(&mut decoder, start, 1).unwrap() == [input[start]]);
    }
    assert!(decoder.get_ref().bytes <= file.len());
}

#[test]
fn what_is_appended_can_be_read() {
    let input = mixed();
    for len in [9, input.len()] {
        let mut decoder = SeekableDecoder::new(Cursor::new(huff::compress(&input[..len])));
        assert_eq!(decoder.seek(SeekFrom::End(0)).unwrap(), len as u64);
        decoder.get_mut().get_mut().extend(huff::compress(&input));
        assert_eq!(decoder.seek(SeekFrom::End(0)).unwrap(), (len + input.len()) as u64);
        assert!(read_at(&mut decoder, 0, 9 << 20).unwrap() == [&input[..len], &input].concat());
    }
}

#[test]
fn reading_in_order_never_seeks_and_whole_blocks_pass_by_the_buffer() {
    let input = [mixed(), mixed()].concat();
    let file = [huff::compress(&input[..700]), huff::compress(&input[700..])].concat();
    for (threads, piece_len) in [(1, 5000), (1, input.len()), (2, 2_100_000)] {
        let mut decoder = SeekableDecoder::new(watched(&file)).threads(threads);
        for piece in input.chunks(piece_len) {
            let mut bytes = vec![0; piece.len()];
            decoder.read_exact(&mut bytes).unwrap();
            assert!(bytes == piece);
        }
        assert_eq!(decoder.read(&mut [0]).unwrap(), 0);
        assert_eq!((decoder.get_ref().seeks, decoder.get_ref().bytes), (0, file.len()));
        decoder.seek(SeekFrom::Current(-1)).unwrap();
        assert_eq!(decoder.buffer().is_empty(), piece_len == input.len());
    }
}

#[test]
fn a_damaged_block_fails_only_the_reads_that_need_it() {
    let input = weights(2, 12 * WINDOW + 999, 2);
    let mut file = huff::compress(&input);
    let damaged = blocks(&file)[5].offset;
    file[damaged as usize + 999] ^= 1;
    let expected = huff::decompress(&file).unwrap_err().to_string();
    for threads in [1, 3] {
        let mut decoder = SeekableDecoder::new(Cursor::new(&file)).threads(threads);
        for (start, len) in [(0, input.len()), (5 * WINDOW + 9, 1)] {
            let error = read_at(&mut decoder, start, len).unwrap_err();
            assert_eq!(error.downcast::<Error>().unwrap().to_string(), expected);
            assert!(decoder.read(&mut vec![0; len]).is_err());
            assert!(read_at(&mut decoder, 6 * WINDOW, 9 << 20).unwrap() == input[6 * WINDOW..]);
            assert!(read_at(&mut decoder, 0, 5 * WINDOW).unwrap() == input[..5 * WINDOW]);
        }
    }
}

#[test]
fn a_file_that_is_cut_short_or_has_junk_reads_up_to_the_fault() {
    let input = weights(4, 3 * WINDOW, 3);
    let file = huff::compress(&input);
    let third = blocks(&file)[2].offset as usize;
    let cuts = [third, third + 2, third + 999, file.len() - 8, file.len() - 1];
    let faulty =
        cuts.map(|len| file[..len].to_vec()).into_iter().chain([[&file[..], b"!"].concat()]);
    for file in faulty {
        let expected = huff::decompress(&file).unwrap_err().to_string();
        let decoder = || SeekableDecoder::new(Cursor::new(&file));
        assert_eq!(decoder().seek(SeekFrom::End(0)).unwrap_err().to_string(), expected);
        for start in [0, WINDOW, 4 * WINDOW] {
            assert_eq!(read_at(&mut decoder(), start, 1 << 20).unwrap_err().to_string(), expected);
        }
        assert!(read_at(&mut decoder(), WINDOW + 1, 99).unwrap() == input[WINDOW + 1..][..99]);
    }
}

#[test]
fn a_read_can_be_tried_again_after_the_input_fails() {
    let input = mixed();
    let file = [huff::compress(&input[..300_000]), huff::compress(&input[300_000..])].concat();
    for (threads, failing_read) in (1..16).flat_map(|read| [(1, read), (2, read)]) {
        let mut decoder =
            SeekableDecoder::new(Watched { failing_read, ..watched(&file) }).threads(threads);
        let error = read_at(&mut decoder, 700_000, 3 << 20).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::TimedOut);
        let position = decoder.stream_position().unwrap() as usize;
        assert!(read_at(&mut decoder, position, 3 << 20).unwrap() == input[position..]);
    }
}

#[test]
fn the_size_cap_holds_for_reads_and_seeks() {
    let file = huff::compress(&[7; 2 * WINDOW]);
    let mut decoder = SeekableDecoder::with_max_size(Cursor::new(file), WINDOW as u64 + 1);
    for result in
        [decoder.seek(SeekFrom::End(0)).map(drop), read_at(&mut decoder, WINDOW, 1).map(drop)]
    {
        assert!(matches!(result.unwrap_err().downcast(), Ok(Error::TooLarge { .. })));
    }
    assert_eq!(read_at(&mut decoder, 5, 2).unwrap(), [7, 7]);
}
