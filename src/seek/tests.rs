//! Filling many outputs at once. The public call takes memory that safe code could not read back.

use std::io::{self, Cursor, ErrorKind, Read, Seek, SeekFrom, Write};

use super::SeekableDecoder;
use crate::encode::Encoder;
use crate::functions::compress;
use crate::kernel::OutputBuffer;
use crate::parallel::Scatter;
use crate::tuning::WINDOW_LEN;

/// Bytes that shrink, and that differ from place to place.
fn original() -> Vec<u8> {
    let byte = |index: u64| (index.pow(2).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 60) as u8;
    (0..7_000_000).map(byte).collect()
}

/// A decoder on `threads` at `start`. If it `knows_end`, it has read the index.
fn decoder_at(
    file: &[u8],
    start: usize,
    threads: usize,
    knows_end: bool,
) -> SeekableDecoder<Cursor<&[u8]>> {
    let mut decoder = SeekableDecoder::new(Cursor::new(file)).threads(threads);
    if knows_end {
        decoder.seek(SeekFrom::End(0)).unwrap();
    }
    decoder.seek(SeekFrom::Start(start as u64)).unwrap();
    decoder
}

/// Fills outputs of these `lens`. Returns the result, and the outputs joined.
fn fill(
    decoder: &mut SeekableDecoder<impl Read + Seek>,
    lens: &[usize],
) -> (io::Result<usize>, Vec<u8>) {
    let mut outputs: Vec<_> = lens.iter().map(|&len| vec![0; len]).collect();
    let result = decoder.fill(Scatter::new(outputs.iter_mut().map(|it| OutputBuffer::over(it))));
    (result, outputs.concat())
}

#[test]
fn many_outputs_are_filled_in_turn_as_far_as_the_file_goes() {
    let (input, mut flushed) = (original(), Encoder::new(Vec::new()));
    for piece in input.chunks(70_001) {
        flushed.write_all(piece).and_then(|()| flushed.flush()).unwrap();
    }
    let lens = [0, 1, 70_000, 0, WINDOW_LEN, 999, 3 * WINDOW_LEN + 5].repeat(7);
    for file in [compress(&input), flushed.finish().unwrap()] {
        for (start, threads, knows_end) in
            [(0, 1, false), (0, 3, false), (17, 3, false), (WINDOW_LEN + 1, 3, true)]
        {
            let mut decoder = decoder_at(&file, start, threads, knows_end);
            let (len, bytes) = fill(&mut decoder, &lens);
            assert!(bytes[..len.unwrap()] == input[start..], "{threads} threads from {start}");
            assert_eq!(decoder.stream_position().unwrap(), input.len() as u64);
        }
    }
}

#[test]
fn damage_leaves_no_wrong_byte_in_many_outputs_and_does_not_move_the_position() {
    let input = original();
    let mut file = compress(&input);
    let middle = file.len() / 2;
    file[middle] ^= 1;
    for (threads, knows_end) in [(1, false), (3, false), (3, true)] {
        let mut decoder = decoder_at(&file, 5, threads, knows_end);
        let (result, bytes) = fill(&mut decoder, &[100_000; 69]);
        assert_eq!(result.unwrap_err().kind(), ErrorKind::InvalidData);
        assert!(bytes.iter().zip(&input[5..]).all(|(&ours, &right)| ours == right || ours == 0));
        assert_eq!(decoder.stream_position().unwrap(), 5);
    }
}
