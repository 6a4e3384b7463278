//! Reversible steps that come before Huffman coding, and make the bytes cheaper to code.
//!
//! Each offers three functions: `detect` says from a sample whether the transform is promising, `apply`
//! turns bytes into streams, and `invert` turns those back into the bytes.
//!
//! | Transform | Suits | Streams |
//! | --- | --- | --- |
//! | `planes` | numbers that are unrelated, such as weights | the bytes at each place in a number |
//! | `sparse` | arrays in which one value dominates | a bitmap, and the other values |
//! | `differences` | numbers that are close to their neighbours | magnitude classes, and low bits |

pub(crate) mod differences;
mod number;
pub(crate) mod planes;
mod sampling;
pub(crate) mod sparse;
mod text;

pub(crate) use sampling::prefetch_probes;
pub(crate) use text::is_text;

/// The first `len` bytes of `scratch`, whatever they hold. It only grows, so it is zeroed only once.
fn reuse(scratch: &mut Vec<u8>, len: usize) -> &mut [u8] {
    if scratch.len() < len {
        *scratch = vec![0; len];
    }
    &mut scratch[..len]
}
