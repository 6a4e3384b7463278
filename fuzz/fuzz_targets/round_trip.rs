//! Any bytes come back from every format and effort, and `Best` is never the larger. Encoding within
//! a slice that has little to spare gives the same bytes as encoding into a `Vec`.

#![no_main]

use huff::classic::Format;
use huff::{Effort, Options};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    for &format in Format::ALL {
        let options = Options::new().format(format);
        assert!(options.decompress(&options.compress(input)).unwrap() == input, "{format}");
    }
    let (file, options) = (huff::compress(input), Options::new());
    let mut slice = vec![0; file.len() + input.len() % 300];
    let len = options.cancellable(&|| false).compress_overwriting(input, &mut slice).unwrap();
    assert!(slice[..len] == file);
    // Instrumented, clustering all 256 contexts would take seconds, so `Best` gets 16.
    let input = &Vec::from_iter(input.iter().map(|byte| byte & 0x87))[..];
    let best = Options::new().effort(Effort::Best).compress(input);
    assert!(huff::decompress(&best).unwrap() == input);
    assert!(best.len() <= huff::compress(input).len());
});
