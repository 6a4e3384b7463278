//! Any bytes as a `.huff` file. A fuzzing build ignores checksums, so damage reaches the kernels.
//! Every kernel and the streaming decoder must give the same bytes or the same error. A valid file
//! must also decode into a slice of exactly its length, and give the same bytes after any seek, which
//! uses its index if it has one.

#![no_main]

use std::io::{Cursor, Read, Seek, SeekFrom};

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    // The files in `testdata/base` need this.
    let base = huff::Base::from_bytes(include_bytes!("../../testdata/base/base.bin"));
    let expected = huff::fuzzing::kernels_decode_alike(file, &base);
    let mut output = Vec::new();
    let result =
        huff::Decoder::with_max_size(file, 4 << 20).base(base.clone()).read_to_end(&mut output);
    assert!(result.map(|_| output).map_err(|error| error.to_string()) == expected);
    let mut decoder =
        huff::SeekableDecoder::with_max_size(Cursor::new(file), 4 << 20).base(base.clone());
    let len = decoder.seek(SeekFrom::End(0)).unwrap_or(1 << 20) as usize;
    for start in [len / 2, len.saturating_sub(1), 0, len / 3] {
        let mut piece = vec![0; (len - start).min(file.len())];
        decoder.seek(SeekFrom::Start(start as u64)).unwrap();
        let result = decoder.read_exact(&mut piece);
        if let Ok(expected) = &expected {
            assert!(
                result.is_ok() && len == expected.len() && expected[start..].starts_with(&piece)
            );
        }
    }
    let options = huff::Options::new().format(huff::classic::Format::Huff);
    let info = options.inspect_seekable(Cursor::new(file));
    if let Ok(expected) = expected {
        assert_eq!(info.unwrap().original_size, Some(expected.len() as u64));
        let mut slice = vec![0; expected.len()];
        assert_eq!(
            options.base(base).decompress_to_slice(file, &mut slice).ok(),
            Some(expected.len())
        );
        assert!(slice == expected);
    }
});
