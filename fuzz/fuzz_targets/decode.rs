//! Any bytes as a `.huff` file. A fuzzing build ignores checksums, so damage reaches the kernels.
//! Every kernel and the streaming decoder must give the same bytes or the same error. A valid file
//! must also decode into a slice of exactly its length.

#![no_main]

use std::io::Read;

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let expected = huff::fuzzing::kernels_decode_alike(file);
    let mut output = Vec::new();
    let result = huff::Decoder::with_max_size(file, 4 << 20).read_to_end(&mut output);
    assert!(result.map(|_| output).map_err(|error| error.to_string()) == expected);
    if let Ok(expected) = expected {
        let mut slice = vec![0; expected.len()];
        assert_eq!(huff::decompress_to_slice(file, &mut slice).ok(), Some(expected.len()));
        assert!(slice == expected);
    }
});
