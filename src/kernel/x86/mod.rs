//! The vector kernels for x86-64.

mod avx2;
mod avx512;
mod lockstep;

pub(super) use avx2::{Avx2, PackRows};
pub(super) use avx512::Avx512;
pub(super) use lockstep::GROUP_LANES;
