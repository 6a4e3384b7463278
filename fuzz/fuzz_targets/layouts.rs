//! Any first line as a description, and the rest both as a file of that layout and as an input.

#![no_main]

use std::io::Cursor;

use huff::classic::Layout;
use huff::explain::Detail;
use huff::grade::Grader;
use huff::{Error, Options};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let (line, rest) = data.split_at(data.iter().position(|&byte| byte == b'\n').unwrap_or(0));
    let rest = rest.get(1..).unwrap_or_default();
    let Ok(layout) = String::from_utf8_lossy(line).parse::<Layout>() else { return };
    assert_eq!(layout.description().parse().as_ref(), Ok(&layout));

    let options = Options::new().max_size(1 << 18).decoding_format(layout.clone());
    let sound = options.decompress(rest).is_ok();
    assert_eq!(options.explain(rest, Detail::Brief, |_| Ok(())).is_ok(), sound);
    match options.compress_as(&layout, rest) {
        Ok(mut file) => {
            assert!(options.decompress(&file).unwrap() == rest);
            // Grading a damaged file searches, which is slow, so only some inputs ask for it.
            if let (Some(byte), true) = (file.last_mut(), rest.starts_with(b"grade")) {
                *byte ^= rest[rest.len() - 1];
                Grader::new(Cursor::new(rest)).unwrap().grade(&options, Cursor::new(file)).unwrap();
            }
        }
        Err(error) => assert!(matches!(error, Error::DoesNotFit { .. })),
    }
});
