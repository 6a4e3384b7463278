//! What the tests of the transforms share: making arrays, and files by hand.

use huff::explain::{Detail, Part};
use huff::{Error, Options};

use crate::common::random;
use crate::{best, reference};

pub const SPARSE: u8 = 8;
pub const DIFFERENCES: u8 = 9;
pub const TRANSFORM: u8 = 11;

/// Seeded random numbers.
pub fn words(count: usize, seed: u64) -> Vec<u64> {
    random(8 * count, seed).as_chunks().0.iter().map(|&word| u64::from_le_bytes(word)).collect()
}

/// The low `width` bytes of each number.
pub fn array(width: usize, numbers: impl IntoIterator<Item = u64>) -> Vec<u8> {
    numbers.into_iter().flat_map(|number| number.to_le_bytes().into_iter().take(width)).collect()
}

/// Compresses `input`, and checks that both decoders give it back.
pub fn check(input: &[u8]) -> Vec<u8> {
    let file = huff::compress(input);
    assert!(huff::decompress(&file).unwrap() == input, "{} bytes", input.len());
    assert!(reference::decode(&file).unwrap() == input, "{} bytes: reference", input.len());
    file
}

/// The same for both efforts and for threads. Returns the two sizes.
pub fn check_every_way(input: &[u8]) -> [usize; 2] {
    let (fast, best, threads) = (check(input), best(input), Options::new().threads(3));
    assert!(threads.compress(input) == fast && threads.decompress(&best).unwrap() == input);
    assert!(best.len() <= fast.len() && reference::decode(&best).unwrap() == input);
    [fast.len(), best.len()]
}

/// What a brief explanation says of each field with one of these names.
pub fn fields(file: &[u8], names: &[&str]) -> Vec<String> {
    let mut shown = Vec::new();
    let note = |part: Part| {
        match part {
            Part::Field(field) if names.contains(&field.name) => shown.push(field.meaning.clone()),
            _ => {}
        }
        Ok(())
    };
    Options::new().explain(file, Detail::Brief, note).unwrap();
    shown
}

/// What was chosen for the most bytes of `file`, in the words of `--explain`.
pub fn choice(file: &[u8]) -> String {
    let mut first = None;
    let note = |part: Part| {
        if let Part::Choice { description, .. } = part {
            first.get_or_insert(description.to_owned());
        }
        Ok(())
    };
    Options::new().explain(file, Detail::Brief, note).unwrap();
    first.unwrap()
}

/// The header and the body of a block or a part that has a coded length.
pub fn coded(first: u8, len: usize, body: &[u8]) -> Vec<u8> {
    let length = |len: usize| match len {
        ..0x80 => vec![len as u8],
        0x80..0x4000 => vec![len as u8 | 0x80, (len >> 7) as u8],
        _ => vec![len as u8 | 0x80, (len >> 7) as u8 | 0x80, (len >> 14) as u8],
    };
    [&[first][..], &length(len), &length(body.len()), body].concat()
}

/// A file of one block, with the checksum of whatever the library decodes it to. So the independent
/// decoder accepts it only if it gets the same bytes.
pub fn file(kind: u8, len: usize, body: &[u8]) -> Vec<u8> {
    let with =
        |crc: u32| [b"\x8FH\x01", &coded(0x80 | kind, len, body)[..], &crc.to_le_bytes()].concat();
    match huff::decompress(&with(0)) {
        Err(Error::ChecksumMismatch { computed, .. }) => with(computed),
        _ => with(0),
    }
}

/// The bytes of a file that both decoders accept.
pub fn decode(file: &[u8]) -> Vec<u8> {
    let bytes = huff::decompress(file).unwrap();
    assert!(reference::decode(file).unwrap() == bytes);
    bytes
}

/// The offset and the name of the invalid field in a file that both decoders refuse.
pub fn fault(file: &[u8]) -> (u64, &'static str) {
    assert_eq!(reference::decode(file), None);
    let error = huff::decompress(file).unwrap_err();
    let explained = Options::new().explain(file, Detail::Brief, |_| Ok(())).unwrap_err();
    assert_eq!(explained.to_string(), error.to_string());
    match error {
        Error::InvalidField { offset, field, .. } => (offset, field),
        other => panic!("{other:?}"),
    }
}
