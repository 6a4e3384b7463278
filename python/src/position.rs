//! The arithmetic of `Seek`, for readers that keep their position themselves.

use std::io::{self, SeekFrom};

/// Where a seek leads from `position`. Only a seek from the end asks for the `len`.
pub fn position_after(
    to: SeekFrom,
    position: u64,
    len: impl FnOnce() -> io::Result<u64>,
) -> io::Result<u64> {
    let (base, distance) = match to {
        SeekFrom::Start(position) => (position, 0),
        SeekFrom::Current(distance) => (position, distance),
        SeekFrom::End(distance) => (len()?, distance),
    };
    base.checked_add_signed(distance).ok_or(io::ErrorKind::InvalidInput.into())
}
