//! Coding into slices with `Options`.

use std::io::Read;
use std::mem::MaybeUninit;
use std::sync::atomic::{AtomicUsize, Ordering};

use huff::classic::Format;
use huff::format::Blocks;
use huff::{Cancellable, Effort, Error, Input, Options};

use crate::common::{awkward, chained, random, skewed, weights};
use crate::streams::Broken;

/// Every kind of block, and enough of them to start threads.
pub fn mixed() -> Vec<u8> {
    let parts = [skewed(600_000, 1), weights(4, 600_001, 2), vec![9; 300_000], random(300_000, 3)];
    [parts.concat(), chained(400_000, 4)].concat()
}

#[test]
fn slices_get_the_same_bytes_with_any_effort_threads_and_format() {
    let (input, plain) = (mixed(), Options::new());
    let settings = [plain.clone(), plain.clone().effort(Effort::Best), plain.format(Format::Hbt)];
    for (options, threads) in settings.iter().flat_map(|it| [(it, 1), (it, 3)]) {
        for input in [&input[..], &input[..1 << 20], &input[..700], b""] {
            let (file, options) = (options.compress(input), options.clone().threads(threads));
            type Job = fn(&Options, &[u8], &mut [u8]) -> Result<usize, Error>;
            let jobs: [(Job, _, _); 2] = [
                (Options::compress_to_slice, input, &file[..]),
                (Options::decompress_to_slice, &file, input),
            ];
            for (job, given, expected) in jobs {
                let (len, mut output) = (expected.len(), vec![0x55; expected.len() + 99]);
                assert_eq!(job(&options, given, &mut output).unwrap(), len);
                assert!(output[..len] == *expected && output[len..] == [0x55; 99]);
                if let Some(short) = len.checked_sub(1) {
                    let error = job(&options, given, &mut output[..short]).unwrap_err();
                    assert!(
                        matches!(error, Error::SliceTooShort { len } if len == short),
                        "{error}"
                    );
                }
            }
        }
    }
}

#[test]
fn overwriting_gives_the_same_bytes_however_little_room_is_spare() {
    let ramp = (0..60_000_u32).flat_map(|it| (it * it / 999).to_le_bytes()).collect();
    let pruned =
        weights(2, 400_000, 5).chunks(20).flat_map(|it| [&it[..2], &[0; 18]].concat()).collect();
    let inputs =
        awkward().into_iter().chain([("mixed", mixed()), ("ramp", ramp), ("pruned", pruned)]);
    let plain = Options::new();
    let settings = [plain.clone(), plain.clone().effort(Effort::Best), plain.threads(3)];
    for (name, input) in inputs {
        for options in &settings {
            let (file, call) = (options.compress(&input), options.cancellable(&|| false));
            let compress = |len| {
                let mut output = vec![0x55; len];
                call.compress_overwriting(&input, &mut output).map(|len| output[..len].to_vec())
            };
            for len in [file.len(), file.len() + 99, huff::compress_bound(input.len())] {
                assert!(compress(len).unwrap() == file, "{name} in {len} bytes, {options:?}");
            }
            for short in [file.len() / 2, file.len() - 1] {
                assert!(
                    matches!(compress(short), Err(Error::SliceTooShort { len }) if len == short)
                );
            }
        }
    }
}

#[test]
fn a_reader_and_uninitialised_memory_give_the_lengths_and_errors_of_slices() {
    type Job = fn(Cancellable, Input, &mut [MaybeUninit<u8>]) -> Result<usize, Error>;
    let (input, plain) = (mixed(), Options::new());
    for options in [plain.clone(), plain.clone().threads(3), plain.format(Format::Hbt)] {
        let (file, mut output) = (options.compress(&input), vec![MaybeUninit::uninit(); 3 << 20]);
        let jobs: [(Job, _, _); 2] = [
            (|it, given, output| it.compress_to_uninit(given, output), &input, file.len()),
            (|it, given, output| it.decompress_to_uninit(given, output), &file, input.len()),
        ];
        for (job, given, len) in jobs {
            let mut run = |cancelled: bool, mut reader: &mut (dyn Read + Send), room: usize| {
                job(
                    options.cancellable(&|| cancelled),
                    Input::Reader(&mut reader),
                    &mut output[..room],
                )
            };
            assert_eq!(run(false, &mut &given[..], len).unwrap(), len);
            assert!(matches!(
                run(false, &mut &given[..], len - 1),
                Err(Error::SliceTooShort { .. })
            ));
            assert!(matches!(run(true, &mut &given[..], len), Err(Error::Cancelled)));
            assert!(matches!(
                run(false, &mut given[..999].chain(Broken), len),
                Err(Error::Read(_))
            ));
        }
    }
}

#[test]
fn the_size_cap_holds_for_slices() {
    let input = mixed();
    let (file, len) = (huff::compress(&input), input.len() as u64);
    for options in [Options::new(), Options::new().threads(3)] {
        let mut output = vec![0x55; input.len()];
        let error = options.clone().max_size(len - 1).decompress_to_slice(&file, &mut output);
        assert!(matches!(error, Err(Error::TooLarge { limit }) if limit == len - 1));
        assert_eq!(output.last(), Some(&0x55));
        assert_eq!(
            options.max_size(len).decompress_to_slice(&file, &mut output).unwrap(),
            input.len()
        );
    }
}

#[test]
fn damage_gives_the_earliest_error_and_leaves_no_unchecked_byte_in_the_slice() {
    let input = mixed();
    let file = huff::compress(&input);
    let mut start = 0;
    for block in Blocks::new(&file[..]).map(Result::unwrap) {
        let mut damaged = file[..file.len() - usize::from(!block.last)].to_vec();
        damaged[(block.offset + block.compressed_size / 2) as usize] ^= 0x10;
        let expected = huff::decompress(&damaged).unwrap_err().to_string();
        for threads in [1, 3] {
            let mut output = vec![0; input.len()];
            let result = Options::new().threads(threads).decompress_to_slice(&damaged, &mut output);
            assert_eq!(result.unwrap_err().to_string(), expected);
            assert!(output[..start] == input[..start]);
            assert!(output.iter().zip(&input).all(|(&got, &byte)| got == byte || got == 0));
        }
        start += block.original_size as usize;
    }
    assert_eq!(start, input.len());
}

#[test]
fn a_cancelled_call_stops_before_the_end_of_its_output() {
    type Job = fn(Cancellable, &[u8], &mut [u8]) -> Result<usize, Error>;
    let input = [mixed(), mixed()].concat();
    let settings = [Options::new(), Options::new().threads(3), Options::new().format(Format::Hbt)];
    for options in settings {
        let file = options.compress(&input);
        let calls = AtomicUsize::new(0);
        let third_call = || calls.fetch_add(1, Ordering::Relaxed) >= 2;
        let cancellable = options.cancellable(&third_call);
        let jobs: [(Job, _, _); 3] = [
            (|it, given, output| it.compress_to_slice(given, output), &input, file.len()),
            (|it, given, output| it.compress_overwriting(given, output), &input, file.len()),
            (|it, given, output| it.decompress_to_slice(given, output), &file, input.len()),
        ];
        for (job, given, len) in jobs {
            calls.store(0, Ordering::Relaxed);
            let mut output = vec![0x55; len];
            let result = job(cancellable, given, &mut output);
            assert!(matches!(result, Err(Error::Cancelled)), "{options:?}: {result:?}");
            assert!(output[len / 2..].iter().all(|&byte| byte == 0x55));
        }
    }
}
