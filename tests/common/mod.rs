//! Inputs that both test programs use.

use std::path::{Path, PathBuf};

/// A file in `testdata/`.
pub fn testdata(name: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("testdata").join(name)).unwrap()
}

/// A path among the public data, which lies in `../shared` unless `HUFF_SHARED` says otherwise.
pub fn shared(name: &str) -> PathBuf {
    let beside = || Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared");
    std::env::var_os("HUFF_SHARED").map_or_else(beside, PathBuf::from).join(name)
}

fn numbers(mut state: u64) -> impl Iterator<Item = u32> {
    std::iter::repeat_with(move || {
        state =
            state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 32) as u32
    })
}

/// Bytes that no code can shrink.
pub fn random(len: usize, seed: u64) -> Vec<u8> {
    numbers(seed).take(len).map(|number| (number >> 24) as u8).collect()
}

/// Bytes with a few common values and a long tail of rare ones.
pub fn skewed(len: usize, seed: u64) -> Vec<u8> {
    let byte = |number: u32| (number.leading_zeros() * 4 + number % 4 + seed as u32 * 50) as u8;
    numbers(seed).take(len).map(byte).collect()
}

/// Bytes that each depend on the one before.
pub fn chained(len: usize, seed: u64) -> Vec<u8> {
    let step = |byte: &mut u8, number: u32| {
        *byte = (*byte * 5 + 1 + number.leading_zeros().min(3) as u8) % 13;
        Some(b'a' + *byte)
    };
    numbers(seed).take(len).scan(0, step).collect()
}

/// Numbers of `width` bytes, in which each place has a few values of its own.
pub fn numbers_of(width: usize, len: usize, seed: u64) -> Vec<u8> {
    let byte = |(index, number): (usize, u32)| ((index % width) as u32 * 29 + (number >> 29)) as u8;
    numbers(seed).take(len).enumerate().map(byte).collect()
}

/// Floats that cluster round zero, as a model's weights do: `f32`, or `bf16` for a `width` of 2.
pub fn weights(width: usize, len: usize, seed: u64) -> Vec<u8> {
    let weight = |(a, b): (u32, u32)| ((f64::from(a) - f64::from(b)) / 3e10) as f32;
    let floats = numbers(seed).zip(numbers(!seed)).map(weight);
    floats.flat_map(|float| float.to_le_bytes().into_iter().skip(4 - width)).take(len).collect()
}

/// Fibonacci counts, which make the deepest tree for their total.
pub fn fibonacci(symbols: u8) -> Vec<u8> {
    let counts = std::iter::successors(Some((1, 2)), |&(a, b)| Some((b, a + b)));
    (0..symbols)
        .zip(counts)
        .flat_map(|(byte, (count, _))| std::iter::repeat_n(byte, count))
        .collect()
}

/// Inputs that coders get wrong, by name.
pub fn awkward() -> Vec<(&'static str, Vec<u8>)> {
    let mut lone_byte = vec![b'x'; 300_000];
    lone_byte[123_457] = b'y';
    vec![
        ("empty", vec![]),
        ("one byte", vec![b'a']),
        ("NUL", vec![0]),
        ("0xFF", vec![0xFF]),
        ("NUL and 0xFF", [0, 0xFF, 0xFF].repeat(3000)),
        ("one value", vec![7; 300_000]),
        ("one value but for a byte", lone_byte),
        ("all values once", (0..=255).collect()),
        ("all values, skewed", [(0..=255).collect(), skewed(70_000, 1)].concat()),
        ("random", random(300_000, 2)),
        ("deepest tree", fibonacci(27)),
        ("chained", chained(40_000, 3)),
        ("text", testdata("sample.txt")),
        (
            "every kind of block",
            [skewed(90_000, 4), vec![0; 60_000], random(70_000, 5), chained(90_000, 6)].concat(),
        ),
    ]
}

/// The `f32` weights `old`, each moved by up to `step`.
pub fn tuned(old: &[u8], step: f32, seed: u64) -> Vec<u8> {
    let moved = |(&old, (a, b)): (&[u8; 4], (u32, u32))| {
        f32::from_le_bytes(old) + step * ((a as f32 - b as f32) / u32::MAX as f32)
    };
    old.as_chunks()
        .0
        .iter()
        .zip(numbers(seed).zip(numbers(!seed)))
        .map(moved)
        .flat_map(f32::to_le_bytes)
        .collect()
}

/// A safetensors file of `f32` tensors, whose rows have 100 numbers each.
#[cfg(feature = "match-by-name")]
pub fn safetensors(tensors: &[(&str, &[u8])]) -> Vec<u8> {
    let (mut header, mut data) = (r#"{"__metadata__":{"format":"pt"}"#.to_owned(), Vec::new());
    for (name, bytes) in tensors {
        let (rows, start, end) = (bytes.len() / 400, data.len(), data.len() + bytes.len());
        header += &format!(
            r#","{name}":{{"dtype":"F32","shape":[{rows},100],"data_offsets":[{start},{end}]}}"#
        );
        data.extend_from_slice(bytes);
    }
    [&(header.len() as u64 + 1).to_le_bytes(), header.as_bytes(), b"}", &data].concat()
}
