//! A base of several files, of compressed ones, and of ones that cannot be read.

use std::io::{self, Write};

use huff::{Base, Encoder, Error, Options, ReadAt};

use crate::base::against;
use crate::best;
use crate::common::{tuned, weights};

/// A file that cannot be read beyond its first so many bytes.
pub struct Disk(Vec<u8>, usize);

impl ReadAt for Disk {
    fn size(&self) -> io::Result<u64> {
        Ok(self.0.len() as u64)
    }

    fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        let range = offset as usize..offset as usize + buffer.len();
        buffer.copy_from_slice(self.0[..self.1].get(range).ok_or(io::Error::other("bad sector"))?);
        Ok(())
    }
}

pub fn base_of(files: &[(&str, &[u8])]) -> Result<Base, Error> {
    Base::from_files(files.iter().map(|&(name, bytes)| (name, Disk(bytes.to_vec(), bytes.len()))))
}

pub fn with_files(files: &[(&str, &[u8])]) -> Options {
    Options::new().base(base_of(files).unwrap())
}

#[test]
fn a_compressed_base_stands_for_its_original() {
    let old = weights(4, 2_500_000, 1);
    let new = tuned(&old, 1e-4, 2);
    let file = with_files(&[("old", &old)]).compress(&new);
    let joined = old.chunks(700_000).flat_map(huff::compress).collect();
    for packed in [huff::compress(&old), best(&old), joined] {
        let options = with_files(&[("old.huff", &packed)]).threads(3);
        assert!(options.compress(&new) == file && options.decompress(&file).unwrap() == new);
    }

    let mut damaged = huff::compress(&old);
    damaged[1_000_000] ^= 1;
    let error = with_files(&[("old.huff", &damaged)]).decompress(&file).unwrap_err().to_string();
    assert!(error.starts_with("cannot read the base \"old\" (2500000 bytes): "), "{error}");
    assert!(matches!(
        base_of(&[("old.huff", &damaged[..99_999])]),
        Err(Error::UnreadableBase { .. })
    ));

    let by_chance = [&damaged[..4], &old[4..]].concat();
    let options = with_files(&[("old", &by_chance)]);
    assert!(options.compress(&new).len() < file.len() + 99);
}

#[test]
fn a_file_is_found_under_any_name_among_others_of_its_size() {
    let [a, b] = [1, 2].map(|seed| weights(4, 300_000, seed));
    let base = base_of(&[("a", &a), ("b", &b)]).unwrap();
    assert!(Options::new().base(base.clone()).compress(&b) == huff::compress(&b));
    let file = Options::new().base(base.for_input(b"b")).compress(&b);
    assert_eq!(huff::inspect(&file[..]).unwrap().bases[0].name, b"b");
    assert!(with_files(&[("b", &a), ("c", b"short"), ("d", &b)]).decompress(&file).unwrap() == b);
    let error = with_files(&[("c", b""), ("d", b"")]).decompress(&file).unwrap_err().to_string();
    assert!(error.ends_with("but none of the 2 files that were given has that size"), "{error}");

    let name = format!("\x1b[2J{}", "n".repeat(99));
    let error = huff::decompress(&with_files(&[(&name, &a)]).compress(&a)).unwrap_err().to_string();
    assert!(
        error.ends_with(&format!("\"\\u{{1b}}[2J{}\" (300000 bytes)", "n".repeat(60))),
        "{error}"
    );
}

#[test]
fn a_base_that_needs_a_base_is_refused_where_it_would_be_read() {
    let first = weights(4, 300_000, 1);
    let second = tuned(&first, 1e-4, 2);
    let step = with_files(&[("first", &first)]).compress(&second);
    let error = base_of(&[("second.huff", &step)]).unwrap_err().to_string();
    assert!(
        error.contains("needs a base of its own, \"first\" (300000 bytes); decompress it"),
        "{error}"
    );

    let both = with_files(&[("first", &first), ("second.huff", &step)]);
    assert!(both.decompress(&step).unwrap() == second);
    let next = with_files(&[("second", &second)]).compress(&tuned(&second, 1e-4, 3));
    assert!(matches!(both.decompress(&next), Err(Error::NestedBase { .. })));
}

#[test]
fn a_base_that_cannot_be_read_leaves_no_file_that_passes_for_whole() {
    let old = weights(4, 2_000_000, 1);
    let (new, file) = (tuned(&old, 1e-4, 2), against(&old).compress(&old));
    let base = Base::from_files([("old", Disk(old, 1_200_000))]).unwrap();
    for threads in [1, 3] {
        let (options, mut output) =
            (Options::new().base(base.clone()).threads(threads), Vec::new());
        let error = options.compress_stream(&new[..], &mut output).unwrap_err();
        assert_eq!(error.to_string(), "cannot read the base \"old\" (2000000 bytes): bad sector");
        assert!(matches!(options.decompress(&output), Err(Error::Truncated { .. })));
        assert!(matches!(options.decompress(&file), Err(Error::UnreadableBase { .. })));
        assert!(options.compress(&new) == huff::compress(&new));
    }
    let mut encoder = Encoder::new(Vec::new()).base(base.clone());
    assert!(
        encoder.write_all(&new).is_err()
            && encoder.write(b"x").is_err()
            && encoder.try_finish().is_err()
    );
    let cut_short = Options::new().base(base).decompress(encoder.get_ref());
    assert!(matches!(cut_short, Err(Error::Truncated { .. })));
}
