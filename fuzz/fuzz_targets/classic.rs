//! Any bytes as a file of each classic format, and of whatever format they are taken for.

#![no_main]

use huff::{Format, Options};

const LIMIT: usize = 1 << 18;

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let capped = Options::new().max_size(LIMIT as u64);
    let named = Format::ALL[1..].iter().map(|&format| capped.clone().format(format));
    for options in named.chain([capped.clone()]) {
        match options.decompress(file) {
            Ok(output) => assert!(output.len() <= LIMIT),
            Err(error) => assert!(!error.to_string().contains(char::is_control)),
        }
    }
});
