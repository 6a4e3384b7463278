//! Long files of any layout. The input is a list of steps that write, flush and start a joined file. The
//! indexes must pass a decoder that reads straight through, and lead one that seeks to the same bytes.

#![no_main]

use std::io::{Cursor, Read, Seek, SeekFrom, Write};

use huff::{Encoder, Options, SeekableDecoder};

libfuzzer_sys::fuzz_target!(|steps: &[u8]| {
    let (mut encoder, mut original, mut starts) =
        (Encoder::new(Vec::new()), Vec::new(), Vec::new());
    for &[action, byte, low, high] in steps.as_chunks().0.iter().take(12) {
        // A flush follows each write, so all blocks are runs, which are quick to code however the fuzzer slows the kernels.
        let len = usize::from(u16::from_le_bytes([low, high])) << (action >> 4).min(4);
        starts.push(original.len() + len / 2);
        original.resize(original.len() + len, byte);
        encoder.write_all(&original[original.len() - len..]).unwrap();
        match action % 8 {
            0 => encoder = Encoder::new(encoder.finish().unwrap()),
            _ => encoder.flush().unwrap(),
        }
    }
    let file = encoder.finish().unwrap();
    assert!(huff::decompress(&file).unwrap() == original);
    let info = Options::new().inspect_seekable(Cursor::new(&file)).unwrap();
    assert_eq!(info, huff::inspect(&file[..]).unwrap());

    let mut decoder = SeekableDecoder::new(Cursor::new(&file));
    for &start in starts.iter().step_by(3).chain(starts.iter().rev()) {
        let mut piece = vec![0; (original.len() - start).min(1 << (start % 20))];
        decoder.seek(SeekFrom::Start(start as u64)).unwrap();
        decoder.read_exact(&mut piece).unwrap();
        assert!(original[start..].starts_with(&piece));
    }
    assert_eq!(decoder.seek(SeekFrom::End(0)).unwrap(), original.len() as u64);
});
