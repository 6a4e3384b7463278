//! Decoding a file, and comparing what comes out with the original.

use std::io::{self, Read};

use super::comparison::Comparison;
use crate::base::Base;
use crate::classic::{self, Fault, FileFormat};
use crate::error::{Error, Result};
use crate::format::Limits;
use crate::parallel::Direction;

/// The result of decoding a file in one way.
pub(super) struct Outcome {
    /// How many bytes it decoded to, and how many of the first were right.
    pub decoded: u64,
    pub matched: u64,
    pub first_difference: Option<u64>,
    pub fault: Option<Fault>,
}

impl Outcome {
    pub fn is_right(&self) -> bool {
        self.fault.is_none() && self.first_difference.is_none()
    }
}

/// Decodes `file` in `format`, and compares that with `expected`, which has `len` bytes. Decoding
/// stops once it is `overrun` bytes past that length.
pub(super) fn compare(
    format: &FileFormat,
    limits: Limits,
    file: &mut dyn Read,
    expected: &mut dyn Read,
    len: u64,
    overrun: u64,
) -> Result<Outcome> {
    let mut comparison = Comparison::new(expected);
    comparison.accepted_len = len + overrun;
    // The comparison bounds the work, so a large claim need not be refused.
    let limits = Limits { max_size: limits.max_size.or(Some(u64::MAX)), ..limits };
    let result = match format.layout() {
        Some(layout) => classic::decode(layout, limits, file, &mut comparison).map(drop),
        None => Direction::Decompress(limits, &Base::default())
            .run_here(file, &mut comparison)
            .map(drop)
            .map_err(Fault::from),
    };
    let Comparison { written: decoded, matched, accepted_len, .. } = comparison;
    let fault = match result {
        Err(Fault::Other(Error::Write(_))) if decoded > accepted_len => None,
        Err(Fault::Other(Error::Write(error))) => {
            return Err(Error::Read(io::Error::other(format!("the original: {error}"))));
        }
        Err(Fault::Other(error @ (Error::Read(_) | Error::MissingBase { .. }))) => {
            return Err(error);
        }
        result => result.err(),
    };
    let first_difference = (matched < len.max(decoded)).then_some(matched);
    Ok(Outcome { decoded, matched, first_difference, fault })
}
