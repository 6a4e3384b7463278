//! Reversible steps that come before Huffman coding, and make the bytes cheaper to code.
//!
//! Each transform is one module with a [`Definition`], and knows no other. It proposes parameters from
//! a quick test, applies them, and inverts the result. `encode::choose` decides which ones are used.
//!
//! | Transform | Suits | Streams |
//! | --- | --- | --- |
//! | `grid` | floats that are close to those of a base | scales, changes in steps of those, exceptions and low bits |
//! | `base_difference` | anything else that is close to a base | each number less the base's |
//! | `columns` | tables, and interleaved channels | one for each field of a record |
//! | `byte_order` | big-endian numbers | the same numbers, little-endian |
//! | `sparse` | arrays in which one value dominates | a bitmap, and the other values |
//! | `scaled` | floats that are decimals or other fractions | integers, corrections and exceptions |
//! | `dictionary` | numbers that take few values | those values, and each number's rank |
//! | `row_above` | grids and images | each number less the one a row earlier |
//! | `delta` | numbers that are small, or close to their neighbours | magnitude classes, and low bits |
//! | `planes` | numbers that are unrelated, such as weights | the bytes at each offset in a number |

mod array;
mod definition;
#[cfg(any(fuzzing, test))]
pub(crate) mod fuzzing;
mod low_bits;
mod number;
mod output;
mod reader;
mod sampling;
mod shape;
mod stream;

mod base_difference;
mod byte_order;
mod columns;
mod delta;
mod dictionary;
mod grid;
mod planes;
mod row_above;
mod scaled;
mod sparse;

pub(crate) use definition::{Definition, Proposal, Trial};
pub(crate) use output::Output;
pub(crate) use reader::{PartDecoder, Reader, StreamLocation};
pub(crate) use shape::{Content, Shape};
pub(crate) use stream::Stream;

/// Every transform. The numbers that one puts out may get those that come later in this list.
pub(crate) const TRANSFORMS: &[Definition] = &[
    base_difference::DEFINITION,
    grid::DEFINITION,
    columns::DEFINITION,
    byte_order::DEFINITION,
    sparse::DEFINITION,
    scaled::DEFINITION,
    dictionary::DEFINITION,
    row_above::DEFINITION,
    delta::DEFINITION,
    planes::DEFINITION,
];
