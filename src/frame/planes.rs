//! The body of a block of planes: a byte that says how the bytes were dealt, and then each plane as
//! one or more *parts*. A part is a block of any other kind, without its checksum.

use super::body;
use super::header::{BlockKind, Header};
use crate::error::Error;
use crate::kernel::{Deal, Kernel, MAX_WIDTH, WIDTHS};

const ROTATE_FLAG: u8 = 0x80;

/// The first byte of the body.
pub(super) fn deal_byte(deal: Deal) -> u8 {
    deal.width as u8 | if deal.rotate { ROTATE_FLAG } else { 0 }
}

/// Decodes the body of a block of planes onto the end of `output`. `room` holds them meanwhile.
pub(super) fn read(
    kernel: Kernel,
    header: Header,
    block_offset: u64,
    body: &[u8],
    room: &mut Vec<u8>,
    output: &mut Vec<u8>,
) -> Result<(), Error> {
    let end = block_offset + (header.size() + body.len()) as u64;
    let wrong_length =
        |expected| Error::invalid(block_offset, "coded length", expected, body.len());
    let too_short = || wrong_length("room for the rest of the planes");
    let (&first, mut rest) = body.split_first().ok_or_else(too_short)?;
    let deal = Deal { width: (first & !ROTATE_FLAG).into(), rotate: first & ROTATE_FLAG != 0 };
    if !WIDTHS.contains(&deal.width) {
        return Err(Error::invalid(end - body.len() as u64, "width", "2, 3, 4 or 8", deal.width));
    }

    // A plane that is stored whole is used where it lies. The others are decoded into `room`.
    let mut stored: [Option<&[u8]>; MAX_WIDTH] = [None; _];
    room.clear();
    for (len, stored) in deal.plane_lens(header.len).zip(&mut stored) {
        let mut left = len;
        while left > 0 {
            let offset = end - rest.len() as u64;
            let part =
                Header::read(offset, || rest.split_off_first().copied().ok_or_else(too_short))?;
            check_part(part, offset, left)?;
            let body = rest.split_off(..part.body_len).ok_or_else(too_short)?;
            if part.kind == BlockKind::Stored && part.len == len {
                *stored = Some(body);
            } else {
                body::read(kernel, part, offset, body, room)?;
            }
            left -= part.len;
        }
    }
    if !rest.is_empty() {
        return Err(wrong_length("it to end with the last part"));
    }
    let (mut planes, mut decoded) = ([&[][..]; MAX_WIDTH], &room[..]);
    for ((plane, stored), len) in planes.iter_mut().zip(stored).zip(deal.plane_lens(header.len)) {
        *plane =
            stored.or_else(|| decoded.split_off(..len)).expect("each plane is in one of the two");
    }
    kernel.merge(deal, &planes, output);
    Ok(())
}

/// Checks the header of a part, when `left` bytes of its plane are still to come.
fn check_part(part: Header, offset: u64, left: usize) -> Result<(), Error> {
    if part.kind == BlockKind::Planes || part.last {
        return Err(Error::invalid(offset, "part", "kind 1 to 4, not flagged as last", "another"));
    }
    if !(1..=left).contains(&part.len) {
        return Err(Error::invalid(
            offset + 1,
            "original length",
            format!("1 to {left}"),
            part.len,
        ));
    }
    Ok(())
}
