//! The fields of a block on a grid.

use crate::error::Result;
use crate::transform::number::Number;
use crate::transform::reader::Reader;

/// A type of float. Its exponent has the bits between its sign and its mantissa.
#[derive(Clone, Copy)]
pub(in crate::transform) struct FloatType {
    pub width: usize,
    pub mantissa_bits: u8,
}

impl FloatType {
    #[inline(always)]
    pub(super) fn exponent<N: Number>(self, float: N) -> u8 {
        ((float << 1) >> usize::from(self.mantissa_bits + 1)).widen() as u8
    }
}

/// `bf16`, `f16` and `f32`.
pub(in crate::transform) const FLOAT_TYPES: [FloatType; 3] = [
    FloatType { width: 2, mantissa_bits: 7 },
    FloatType { width: 2, mantissa_bits: 10 },
    FloatType { width: 4, mantissa_bits: 23 },
];

#[derive(Clone, Copy)]
pub(in crate::transform) struct Grid {
    pub float: FloatType,
    /// How many low bits of the mantissa are zeros, as in a `bf16` that was widened to an `f32`.
    pub unused_bits: u8,
    /// How many exponents share a context: 1 or 2, or 0 for no contexts.
    pub context_width: u8,
    /// Whether the encoder doubles the step, so that fewer numbers lie above the scale.
    pub is_coarse: bool,
}

impl Grid {
    /// How many bits of the mantissa are in use.
    pub(super) fn precision(self) -> usize {
        usize::from(self.float.mantissa_bits - self.unused_bits)
    }

    /// Reads the fields that follow those of an array of `width`.
    pub(super) fn read(reader: &mut Reader, width: usize) -> Result<Self> {
        let types = FLOAT_TYPES.iter().filter(|float| float.width == width);
        let valid: Vec<usize> = types.map(|float| float.mantissa_bits.into()).collect();
        let mantissa_bits = reader.width("mantissa bits", &valid)? as u8;
        Ok(Self {
            float: FloatType { width, mantissa_bits },
            unused_bits: reader.number("unused bits", 1, 0..=u64::from(mantissa_bits) - 1)? as u8,
            context_width: reader.number("context width", 1, 0..=2)? as u8,
            is_coarse: false,
        })
    }
}
