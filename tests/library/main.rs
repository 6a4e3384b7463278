//! Tests of the library, through its public API.

mod arrays;
mod base;
mod base_files;
mod bitmaps;
mod choosing;
mod classic;
mod classic_damage;
mod coder;
#[path = "../common/mod.rs"]
mod common;
mod corpus;
mod damage;
mod differences;
#[path = "../../examples/textbook.rs"]
#[allow(dead_code)]
mod example;
mod formats;
mod grading;
mod index;
mod layers;
mod layouts;
#[cfg(feature = "match-by-name")]
mod matching;
mod planes;
mod read_back;
mod reference;
mod round_trip;
mod seeking;
mod seeking_damage;
mod sizes;
mod slices;
mod sparse;
mod steps;
mod streams;
mod textbook;
mod transforms;

use huff::huffman::BitWriter;
use huff::{Effort, Options};
use proptest::test_runner::{Config, RngSeed};

/// Property tests run the same cases every time.
fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

fn best(input: &[u8]) -> Vec<u8> {
    Options::new().effort(Effort::Best).compress(input)
}

/// Packs a string of `0` and `1` into bytes. `<N>` stands for the leaf of symbol `N`.
fn bits(text: &str) -> Vec<u8> {
    let mut writer = BitWriter::new();
    for word in text.split_whitespace() {
        match word.strip_prefix('<') {
            Some(symbol) => {
                writer.write(512 + symbol.trim_end_matches('>').parse::<u64>().unwrap(), 10)
            }
            None => word.chars().for_each(|digit| writer.write_bit(digit == '1')),
        }
    }
    writer.finish()
}
