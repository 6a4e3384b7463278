//! `Encoder`, `Decoder` and the threaded streams, under awkward readers and writers.

use std::io::{self, BufRead, ErrorKind, Read, Write};

use huff::classic::Format;
use huff::{Decoder, Effort, Encoder, Error, Options};

use crate::common::{awkward, skewed};

/// Several windows of every kind of block.
fn long_input() -> Vec<u8> {
    awkward().into_iter().flat_map(|(_, input)| input).collect()
}

/// Moves a varying number of bytes at a time, and fails every third call with `hiccup`.
pub struct Fitful<T> {
    inner: T,
    calls: usize,
    hiccup: ErrorKind,
}

impl<T> Fitful<T> {
    pub fn new(inner: T, hiccup: ErrorKind) -> Self {
        Self { inner, calls: 0, hiccup }
    }

    fn allowance(&mut self, wanted: usize) -> io::Result<usize> {
        self.calls += 1;
        if self.calls.is_multiple_of(3) {
            Err(self.hiccup.into())
        } else {
            Ok(wanted.min(1 << (self.calls % 17)))
        }
    }
}

impl<R: Read> Read for Fitful<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.allowance(buffer.len())?;
        self.inner.read(&mut buffer[..len])
    }
}

impl<W: Write> Write for Fitful<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = self.allowance(bytes.len())?;
        self.inner.write(&bytes[..len])
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Fails every read and every flush, and takes every write.
pub struct Broken;

impl Read for Broken {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(ErrorKind::TimedOut.into())
    }
}

impl Write for Broken {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Err(ErrorKind::StorageFull.into())
    }
}

#[test]
fn the_bytes_depend_on_neither_threads_nor_reads() {
    let input = long_input();
    for effort in [Effort::Fast, Effort::Best] {
        for len in [0, 1 << 18, 1 << 20, input.len()] {
            let (input, options) = (&input[..len], Options::new().effort(effort));
            let expected = options.compress(input);
            for threads in [0, 1, 2, 7, usize::MAX] {
                let options = options.clone().threads(threads);
                let mut file = Fitful::new(Vec::new(), ErrorKind::Interrupted);
                let summary = options
                    .compress_stream(Fitful::new(input, ErrorKind::Interrupted), &mut file)
                    .unwrap();
                assert!(file.inner == expected, "{effort:?}, {len} bytes, {threads} threads");
                assert_eq!(
                    (summary.original_size, summary.compressed_size),
                    (len as u64, expected.len() as u64)
                );

                let mut output = Vec::new();
                let source = Fitful::new(&expected[..], ErrorKind::Interrupted);
                assert_eq!(options.decompress_stream(source, &mut output).unwrap(), summary);
                assert!(output == input);
            }
        }
    }
}

#[test]
fn the_encoder_writes_the_same_bytes_however_it_is_fed() {
    let input = long_input();
    for (effort, len, piece) in [
        (Effort::Fast, 0, 1),
        (Effort::Fast, 1 << 19, 1 << 18),
        (Effort::Fast, input.len(), 999),
        (Effort::Best, input.len(), 70_001),
    ] {
        let mut encoder = Encoder::with_effort(Vec::new(), effort);
        input[..len].chunks(piece).for_each(|piece| encoder.write_all(piece).unwrap());
        assert!(encoder.finish().unwrap() == Options::new().effort(effort).compress(&input[..len]));
    }
}

#[test]
fn the_encoder_loses_nothing_when_a_write_is_retried() {
    let input = long_input();
    let mut encoder = Encoder::new(Fitful::new(Vec::new(), ErrorKind::WouldBlock));
    let mut rest = &input[..];
    while !rest.is_empty() {
        rest = &rest[encoder.write(rest).unwrap_or(0)..];
    }
    encoder.get_mut().hiccup = ErrorKind::Interrupted;
    assert!(encoder.finish().unwrap().inner == huff::compress(&input));
}

#[test]
fn an_encoder_writes_the_same_bytes_from_a_reader_on_threads() {
    let input: Vec<u8> = long_input().into_iter().cycle().take(5 << 20).collect();
    // The first part leaves a window partly full, or ends it with a flush.
    for (first_len, flushes) in [(0, false), (1, false), (1 << 18, false), (300_001, true)] {
        let (first, (second, last)) = (&input[..first_len], input[first_len..].split_at(4 << 20));
        let file_by = |write_second: &dyn Fn(&mut Encoder<_>) -> io::Result<()>| {
            let mut encoder = Encoder::new(Fitful::new(Vec::new(), ErrorKind::Interrupted));
            encoder.write_all(first).unwrap();
            if flushes {
                encoder.flush().unwrap();
            }
            write_second(&mut encoder).and_then(|()| encoder.write_all(last)).unwrap();
            encoder.finish().unwrap().inner
        };
        let expected = file_by(&|encoder| encoder.write_all(second));
        for threads in [0, 1, 3] {
            // The reader has more bytes than are to be taken.
            let reader = || Fitful::new(&input[first_len..], ErrorKind::Interrupted);
            let file = file_by(&|encoder| encoder.write_from(reader(), 4 << 20, threads));
            assert!(file == expected, "{first_len} bytes, and then {threads} threads");
        }
    }
}

#[test]
fn an_encoder_whose_reader_or_writer_fails_on_threads_cannot_be_finished() {
    let input = skewed(3 << 20, 1);
    for (len, room) in [(input.len() + 1, input.len()), (input.len(), 500_000)] {
        let mut file = vec![0; room];
        let mut encoder = Encoder::new(&mut file[..]);
        let error = encoder.write_from(&input[..], len as u64, 2).unwrap_err();
        let expected =
            if len > input.len() { ErrorKind::UnexpectedEof } else { ErrorKind::WriteZero };
        assert_eq!(error.kind(), expected);
        assert!(encoder.write(b"more").is_err() && encoder.try_finish().is_err());
        let written = room - encoder.get_ref().len();
        assert!(matches!(huff::decompress(&file[..written]), Err(Error::Truncated { .. })));
    }
}

#[test]
fn an_encoder_can_move_into_another_thread_and_into_catch_unwind() {
    let encoder = huff::Encoder::new(Vec::new());
    let thread = std::thread::spawn(|| std::panic::catch_unwind(|| encoder.finish()));
    assert_eq!(thread.join().unwrap().unwrap().unwrap(), huff::compress(b""));
}

#[test]
fn an_unfinished_encoder_leaves_a_file_that_is_rejected() {
    for (mut file, len) in [(vec![], 600_000), (vec![], 1), (huff::compress(b"earlier"), 1)] {
        Encoder::new(&mut file).write_all(&skewed(len, 1)).unwrap();
        assert!(matches!(huff::decompress(&file), Err(Error::Truncated { .. })));
    }
}

#[test]
fn the_decoder_reads_joined_files_in_any_pieces() {
    let input = long_input();
    let file = [huff::compress(&input), huff::compress(b""), huff::compress(b"\nend")].concat();
    let decoder = Decoder::new(Fitful::new(&file[..], ErrorKind::Interrupted));
    let mut output = Vec::new();
    Fitful::new(decoder, ErrorKind::Interrupted).read_to_end(&mut output).unwrap();
    assert!(output == [&input[..], b"\nend"].concat());
    assert_eq!(Decoder::new(&file[..]).split(b'\n').last().unwrap().unwrap(), b"end");
}

#[test]
fn only_checked_blocks_come_out_and_the_first_error_wins() {
    let input = skewed(8 << 18, 2);
    let mut file = huff::compress(&input);
    let eighth = file.len() / 8;
    file[4 * eighth + eighth / 2] ^= 1;
    file.truncate(6 * eighth);
    let expected = huff::decompress(&file).unwrap_err().to_string();

    for threads in [1, 2, 8] {
        let mut output = Vec::new();
        let error =
            Options::new().threads(threads).decompress_stream(&file[..], &mut output).unwrap_err();
        assert_eq!(error.to_string(), expected);
        assert!(output == input[..4 << 18]);
    }

    let (mut decoder, mut output) = (Decoder::new(&file[..]), Vec::new());
    assert_eq!(
        decoder.read_to_end(&mut output).unwrap_err().downcast::<Error>().unwrap().to_string(),
        expected
    );
    assert!(output == input[..4 << 18]);
    assert!(decoder.read(&mut [0]).is_err());
}

#[test]
fn failed_reads_writes_and_flushes_are_told_apart() {
    let input = long_input();
    for format in [Format::Huff, Format::Hbt] {
        let options = Options::new().format(format).threads(4);
        let file = options.compress(&input);
        let mut small = [0; 100_000];
        assert!(matches!(
            options.compress_stream(input.chain(Broken), io::sink()),
            Err(Error::Read(_))
        ));
        assert!(matches!(
            options.compress_stream(&input[..], &mut small[..]),
            Err(Error::Write(_))
        ));
        assert!(matches!(options.compress_stream(&input[..], Broken), Err(Error::Write(_))));
        assert!(matches!(
            options.decompress_stream(file[..file.len() / 2].chain(Broken), io::sink()),
            Err(Error::Read(_))
        ));
        assert!(matches!(
            options.decompress_stream(&file[..], &mut small[..]),
            Err(Error::Write(_))
        ));
        assert!(matches!(options.decompress_stream(&file[..], Broken), Err(Error::Write(_))));
    }
    assert_eq!(
        Encoder::new(Broken).finish().err().map(|error| error.kind()),
        Some(ErrorKind::StorageFull)
    );
    assert_eq!(Decoder::new(Broken).read(&mut [0]).unwrap_err().kind(), ErrorKind::TimedOut);
}

#[test]
fn a_panic_in_the_callers_writer_does_not_hang_the_threads() {
    struct PanicsAfter(usize);
    impl Write for PanicsAfter {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0 = self.0.checked_sub(1).expect("the planned panic");
            Ok(bytes.len())
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let run = || Options::new().threads(4).compress_stream(io::repeat(1), PanicsAfter(20));
    assert!(std::panic::catch_unwind(run).is_err());
}

#[test]
fn finishing_can_be_retried_and_then_nothing_more_is_taken() {
    let input = skewed(200_000, 1);
    let mut encoder = Encoder::new(Fitful::new(Vec::new(), ErrorKind::WouldBlock));
    encoder.write_all(&input).unwrap();
    let failures = std::iter::from_fn(|| encoder.try_finish().err()).count();
    assert!(failures > 0 && encoder.write(b"late").is_err());
    assert!(encoder.finish().unwrap().inner == huff::compress(&input));
}

#[test]
fn auto_finish_ends_the_file_once_but_not_in_a_panic() {
    let (input, mut file) = (skewed(300_000, 1), Vec::new());
    let mut writer = Encoder::new(&mut file).auto_finish();
    writer.write_all(&input).unwrap();
    writer.try_finish().unwrap();
    drop(writer);
    assert!(file == huff::compress(&input));

    file.clear();
    let interrupted = std::panic::AssertUnwindSafe(|| {
        let mut writer = Encoder::new(&mut file).auto_finish();
        writer.write_all(&input).unwrap();
        panic!("the planned panic");
    });
    assert!(std::panic::catch_unwind(interrupted).is_err());
    assert!(matches!(huff::decompress(&file), Err(Error::Truncated { .. })));
}

#[test]
fn after_a_flush_all_that_was_written_can_be_read() {
    let input = long_input();
    for effort in [Effort::Fast, Effort::Best] {
        let (mut encoder, mut written) = (Encoder::with_effort(Vec::new(), effort), 0);
        for len in [0, 1, 0, 5000, 1 << 18, 1_100_000] {
            encoder.write_all(&input[written..][..len]).unwrap();
            encoder.flush().unwrap();
            written += len;
            let mut output = vec![0; written];
            Decoder::new(encoder.get_ref().chain(Broken)).read_exact(&mut output).unwrap();
            assert!(output == input[..written]);
        }
        assert!(huff::decompress(&encoder.finish().unwrap()).unwrap() == input[..written]);
    }
}

#[test]
fn the_decoder_goes_on_after_a_read_that_would_block_or_timed_out() {
    let input = long_input();
    let file = [huff::compress(&input), huff::compress(b"end")].concat();
    for hiccup in [ErrorKind::WouldBlock, ErrorKind::TimedOut] {
        let (mut decoder, mut output) = (Decoder::new(Fitful::new(&file[..], hiccup)), Vec::new());
        while let Err(error) = decoder.read_to_end(&mut output) {
            assert_eq!(error.kind(), hiccup);
        }
        assert!(output == [&input[..], b"end"].concat());
    }
}

#[test]
fn a_single_decoder_leaves_the_reader_just_after_its_file() {
    let inputs = [vec![], skewed(1 << 18, 1), b"short".into(), long_input()];
    let stream =
        [inputs.each_ref().map(|input| huff::compress(input)).concat(), b"rest".into()].concat();
    let mut reader = io::BufReader::new(Fitful::new(&stream[..], ErrorKind::Interrupted));
    for input in inputs {
        let mut output = Vec::new();
        Decoder::single(&mut reader).read_to_end(&mut output).unwrap();
        assert!(output == input);
    }
    assert_eq!(io::read_to_string(&mut reader).unwrap(), "rest");
    assert!(Decoder::single(&mut reader).read(&mut [0]).is_err());
    assert!(Decoder::single(&stream[9..]).max_size(1000).read(&mut [0]).is_err());
}

#[test]
fn one_thread_takes_streams_that_are_not_send() {
    let input = long_input();
    for format in [Format::Huff, Format::Hbt] {
        let (options, mut file, mut output) =
            (Options::new().format(format).threads(4), Vec::new(), Vec::new());
        let (reader, writer): (&mut dyn Read, &mut dyn Write) = (&mut &input[..], &mut file);
        let summary = options.single_threaded().compress_stream(reader, writer).unwrap();
        assert!(file == options.compress(&input));
        let (reader, writer): (&mut dyn Read, &mut dyn Write) = (&mut &file[..], &mut output);
        assert_eq!(options.single_threaded().decompress_stream(reader, writer).unwrap(), summary);
        assert!(output == input);
    }
}
