//! Any bytes as a file of each named layout, and of whatever format they are taken for.

#![no_main]

use huff::Options;
use huff::classic::Layout;
use huff::explain::Detail;

const LIMIT: usize = 1 << 18;

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let capped = Options::new().max_size(LIMIT as u64);
    let named = Layout::all().map(|layout| capped.clone().decoding_format(layout));
    for options in named.chain([capped.clone()]) {
        let result = options.decompress(file).map_err(|error| error.to_string());
        match &result {
            Ok(output) => assert!(output.len() <= LIMIT),
            Err(error) => assert!(!error.contains(char::is_control)),
        }
        assert_eq!(options.explain(file, Detail::Brief, |_| Ok(())).is_ok(), result.is_ok());
        assert!(options.inspect(file).is_ok() || result.is_err());
    }
});
