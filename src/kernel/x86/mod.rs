//! The vector instructions of x86-64.

mod avx2;
pub(super) mod avx512;
mod cpu;
mod ssse3;
mod table;

pub(super) use avx2::Avx2;
pub(super) use avx512::Avx512;
pub(super) use ssse3::Ssse3;
