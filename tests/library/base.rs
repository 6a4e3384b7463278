//! Coding against a base that is matched by offset: sizes, every way in and out, and wrong bases.

use std::io::{Cursor, Read, Seek, SeekFrom, Write};

use huff::explain::{Detail, Part};
use huff::{Base, Decoder, Effort, Encoder, Error, Options, SeekableDecoder};

use crate::common::{awkward, random, testdata, tuned, weights};
use crate::reference;

pub fn against(base: &[u8]) -> Options {
    Options::new().base(Base::from_bytes(base.to_vec()))
}

/// Compresses `new`, and checks that both decoders give it back.
pub fn round_trip(old: &[u8], new: &[u8]) -> Vec<u8> {
    let file = against(old).compress(new);
    assert!(against(old).decompress(&file).unwrap() == new);
    assert!(reference::decode_against(&file, old).unwrap() == new);
    file
}

fn bf16(floats: &[u8]) -> Vec<u8> {
    floats.chunks(4).flat_map(|it| [it[2], it[3]]).collect()
}

fn widened(floats: &[u8]) -> Vec<u8> {
    floats.chunks(4).flat_map(|it| [0, 0, it[2], it[3]]).collect()
}

/// Scaling by 2^-112 gives an `f32` the exponent field of an `f16`, even a subnormal one.
fn f16(floats: &[u8]) -> Vec<u8> {
    let narrow = |&it: &[u8; 4]| {
        let bits = (f32::from_le_bytes(it) * f32::from_bits(15 << 23)).to_bits();
        (bits >> 16 & 0x8000 | bits >> 13 & 0x7FFF) as u16
    };
    floats.as_chunks().0.iter().map(narrow).flat_map(u16::to_le_bytes).collect()
}

fn integers(floats: &[u8]) -> Vec<u8> {
    floats
        .as_chunks()
        .0
        .iter()
        .flat_map(|&it| ((f32::from_le_bytes(it) * 1e5) as i16).to_le_bytes())
        .collect()
}

type Convert = fn(&[u8]) -> Vec<u8>;

#[test]
fn changes_take_little_more_than_their_entropy() {
    let old = weights(4, 600_000, 1);
    // The type, the largest change, and the most bits for each number. The first has an entropy of 19.23.
    let cases: [(Convert, f32, f32); 9] = [
        (<[u8]>::to_vec, 1e-3, 19.45),
        (<[u8]>::to_vec, 1e-7, 6.25),
        (bf16, 1e-2, 6.85),
        (bf16, 1e-4, 1.23),
        (bf16, 2e-6, 0.125),
        (f16, 1e-3, 6.5),
        (f16, 2e-6, 0.41),
        (widened, 1e-2, 6.85),
        (integers, 1e-4, 4.25),
    ];
    for (index, (convert, step, most_bits)) in cases.into_iter().enumerate() {
        // The header moves the numbers off their alignment, and the last is cut.
        let [old, new] =
            [&old, &tuned(&old, step, 2)].map(|it| [b"hdr", &convert(it)[..], b"t"].concat());
        let file = round_trip(&old, &new);
        let bits = 8.0 * file.len() as f32 / 150_000.0;
        assert!(bits < most_bits, "case {index} takes {bits} bits");
        let best = against(&old).effort(Effort::Best).compress(&new);
        assert!(best.len() <= file.len() && reference::decode_against(&best, &old).unwrap() == new);
    }
}

#[test]
fn every_special_float_comes_back_from_every_other() {
    let magnitudes = [
        0,
        1,
        0x1_0000,
        0x7F_FFFF,
        0x80_0000,
        0x3F80_0000,
        0x7C00_0000,
        0x7F7F_FFFF,
        0x7F80_0000,
        0x7FC0_0001,
        u32::MAX >> 1,
    ];
    let special: Vec<u32> = magnitudes.iter().flat_map(|&it| [it, it | 1 << 31]).collect();
    for (size, step) in [(1.0, 1e-4), (1e-37, 1e-41), (3e38, 1e36)] {
        let scaled = |&it: &[u8; 4]| (f32::from_le_bytes(it) * size).to_le_bytes();
        let mut old: Vec<u8> =
            weights(4, 200_000, 1).as_chunks().0.iter().flat_map(scaled).collect();
        let mut new = tuned(&old, step, 2);
        for (index, (a, b)) in
            special.iter().flat_map(|a| special.iter().map(move |b| (a, b))).enumerate()
        {
            old[400 * index..][..4].copy_from_slice(&a.to_le_bytes());
            new[400 * index..][..4].copy_from_slice(&b.to_le_bytes());
        }
        for convert in [<[u8]>::to_vec, bf16] as [Convert; 2] {
            assert!(huff::decompress(&round_trip(&convert(&old), &convert(&new))).is_err());
        }
    }
}

#[test]
fn a_file_on_itself_is_next_to_nothing_and_an_unrelated_base_is_not_needed() {
    for input in [weights(4, 3_000_000, 1), weights(2, 3_000_000, 1), random(3_000_000, 1)] {
        let own = against(&input).compress(&input);
        assert!(
            own.len() < input.len() / 2000 && against(&input).decompress(&own).unwrap() == input
        );
        for base in [weights(4, 3_000_000, 5), weights(2, 1_000_001, 6), vec![0; 4_000_000], vec![]]
        {
            assert!(against(&base).compress(&input) == huff::compress(&input));
        }
    }
    for (name, input) in awkward() {
        for base in [&input[..], &input[..input.len() / 2], &[&input[..], b"more"].concat()] {
            assert!(round_trip(base, &input).len() <= huff::compress(&input).len() + 40, "{name}");
        }
    }
}

#[test]
fn every_way_in_writes_the_same_bytes_and_every_way_out_reads_them() {
    let old = weights(4, 2_700_000, 1);
    let new = [&tuned(&old, 1e-4, 2)[..], &random(100_000, 3)].concat();
    let (base, file) = (Base::from_bytes(old.clone()), round_trip(&old, &new));
    for threads in [1, 3] {
        let (options, mut streamed) = (against(&old).threads(threads), Vec::new());
        assert_eq!(
            options.compress_stream(&new[..], &mut streamed).unwrap().matched_size,
            2_700_000
        );
        let mut slice = vec![0; huff::compress_bound(new.len())];
        let len = options.compress_to_slice(&new, &mut slice).unwrap();
        assert!(streamed == file && slice[..len] == file && options.compress(&new) == file);
        let len = options.decompress_to_slice(&file, &mut slice).unwrap();
        assert!(slice[..len] == new && options.decompress(&file).unwrap() == new);

        let mut seeker =
            SeekableDecoder::new(Cursor::new(&file)).threads(threads).base(base.clone());
        for (start, len) in [(2_000_001, 9), (262_144, 2_500_000), (5, 300_000)] {
            seeker.seek(SeekFrom::Start(start as u64)).unwrap();
            seeker.read_exact(&mut slice[..len]).unwrap();
            assert!(slice[..len] == new[start..][..len]);
        }
    }
    let (mut encoder, mut read) = (Encoder::new(Vec::new()).base(base.clone()), Vec::new());
    new.chunks(77_777).for_each(|piece| encoder.write_all(piece).unwrap());
    encoder.try_finish().unwrap();
    assert!(encoder.matched_size() == 2_700_000 && *encoder.get_ref() == file);
    Decoder::new(&file[..]).base(base).read_to_end(&mut read).unwrap();
    assert!(read == new);
}

#[test]
fn a_missing_wrong_changed_or_short_base_is_an_error_that_describes_the_right_one() {
    let old = weights(4, 600_000, 1);
    let file = against(&old).compress(&tuned(&old, 1e-3, 2));
    let error = |options: Options| options.decompress(&file).unwrap_err().to_string();
    assert_eq!(
        error(Options::new()),
        "missing base: the file needs the base (unnamed, 600000 bytes)"
    );
    let wrong = "wrong base: the file needs (unnamed, 600000 bytes), but (unnamed, ";
    assert_eq!(error(against(&old[..599_999])), format!("{wrong}599999 bytes) is too short"));
    assert_eq!(
        error(against(&[&old[..], b"x"].concat())),
        format!("{wrong}600001 bytes) is too long")
    );
    assert!(
        error(against(&weights(4, 600_000, 9)))
            .starts_with(&format!("{wrong}600000 bytes) is another file"))
    );
    // The grid drops the lowest bit of most floats, so only the base's own checksum shows this change.
    for offset in [0, 300_000, 599_996] {
        let mut changed = old.clone();
        changed[offset] ^= 1;
        assert!(matches!(
            against(&changed).threads(2).decompress(&file),
            Err(Error::WrongBase { .. })
        ));
    }
}

#[test]
fn inspecting_tells_of_a_base_wherever_it_is_first_needed() {
    let old = weights(4, 3_000_000, 1);
    let late = against(&old).compress(&[&random(2_621_440, 2), &old[2_621_440..]].concat());
    let joined = [&late[..], &huff::compress(&old)].concat();
    for file in [&late, &joined, &against(&old).compress(&old[..9000])] {
        let info = Options::new().inspect_seekable(Cursor::new(file)).unwrap();
        assert_eq!(info, huff::inspect(&file[..]).unwrap());
        assert_eq!(Vec::from_iter(info.bases.iter().map(|it| it.size)), [3_000_000]);
    }
    assert!(huff::inspect(&huff::compress(&old)[..]).unwrap().bases.is_empty());
}

/// Each file in `testdata/base`, with the CRC-32 of its original and what `--explain` says of it.
const STORED: [(&str, u32, &str); 7] = [
    ("grid-f32", 0x053b6a8c, "f32, as changes from the base"),
    ("grid-bf16", 0xe9d658aa, "16-bit floats, as changes from the base"),
    ("grid-sparse", 0x5712ec5a, "16-bit floats, as changes from the base"),
    ("grid-f16", 0x24dc0599, "16-bit floats, as changes from the base"),
    ("grid-widened", 0x9454fa8a, "f32, as changes from the base"),
    ("difference", 0xa524c32f, "16-bit numbers, less the base's, as small integers"),
    ("unchanged", 0xa10cafbc, "bytes, less the base's"),
];

#[test]
fn stored_files_decode_and_no_flipped_bit_gives_other_bytes_or_blames_the_base() {
    let base = testdata("base/base.bin");
    let options = against(&base);
    for (name, crc, summary) in STORED {
        let (mut file, mut choices) = (testdata(&format!("base/{name}.huff")), Vec::new());
        let original = options.decompress(&file).unwrap();
        assert_eq!(reference::crc32(&original), crc, "{name}");
        assert!(reference::decode_against(&file, &base).unwrap() == original, "{name}");
        let note = |part: Part| {
            if let Part::Choice { description, .. } = part {
                choices.push(description.to_owned());
            }
            Ok(())
        };
        options.explain(&file[..], Detail::Everything, note).unwrap();
        assert_eq!(choices[0], summary, "{name}");

        for bit in 0..8 * file.len() {
            file[bit / 8] ^= 1 << (bit % 8);
            let result = options.decompress(&file);
            assert!(!matches!(result, Err(Error::WrongBase { .. })), "{name}, bit {bit}");
            assert!(result.as_ref().ok().is_none_or(|it| *it == original), "{name}, bit {bit}");
            if bit < 800 || result.is_ok() {
                assert!(
                    reference::decode_against(&file, &base) == result.ok(),
                    "{name}, bit {bit}"
                );
            }
            file[bit / 8] ^= 1 << (bit % 8);
        }
    }
}
