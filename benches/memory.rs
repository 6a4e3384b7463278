//! Our side of `memory.py`: times one file in memory, on one thread.
//!
//! `cargo bench --bench memory -- [--best] [--slice] FILE CALLS [BASE]`
//!
//! Prints the compressed size, and the seconds that the last of `CALLS` round trips took each way.
//! Each call allocates its output, as the peers' do. With `--slice`, decompression instead reuses one.

use std::borrow::Cow;
use std::error::Error;
use std::hint::black_box;
use std::time::Instant;

use huff::{Base, Effort, Options};

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let [_, best, slice] = ["--bench", "--best", "--slice"]
        .map(|flag| arguments.extract_if(.., |it| it == flag).count() > 0);
    let [file, calls, base @ ..] = &arguments[..] else {
        println!("Usage: cargo bench --bench memory -- [--best] [--slice] FILE CALLS [BASE]");
        return Ok(());
    };
    let mut options = Options::new().effort(if best { Effort::Best } else { Effort::Fast });
    if let [base] = base {
        options = options.base(Base::from_bytes(std::fs::read(base)?));
    }
    let (input, mut line) = (std::fs::read(file)?, String::new());
    let mut output = vec![0; if slice { input.len() } else { 0 }];
    for _ in 0..calls.to_string_lossy().parse()? {
        let start = Instant::now();
        let packed = options.compress(black_box(&input));
        let (there, start) = (start.elapsed().as_secs_f64(), Instant::now());
        let unpacked: Cow<[u8]> = if slice {
            let len = options.decompress_to_slice(black_box(&packed), &mut output)?;
            output[..len].into()
        } else {
            options.decompress(black_box(&packed))?.into()
        };
        let back = start.elapsed().as_secs_f64();
        assert!(unpacked == input, "the round trip changed the bytes");
        line = format!("{} {there} {back}", packed.len());
    }
    println!("{line}");
    Ok(())
}
