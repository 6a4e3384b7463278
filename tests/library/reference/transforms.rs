//! The blocks that hold a transform.

use super::{Bits, header_and_body, require};

/// How many transforms a part lies within, and how many more bytes the streams of its block may hold.
pub struct Nesting<'a> {
    pub depth: usize,
    pub work_left: usize,
    /// The whole base.
    pub base: &'a [u8],
}

/// Decodes the body of a block of this `kind` to `len` bytes.
pub fn transform(
    mut body: Bits,
    kind: usize,
    len: usize,
    nesting: &mut Nesting,
) -> Option<Vec<u8>> {
    let number = if kind == 11 { body.number(8)? } else { 0 };
    let decode = match (kind, number) {
        (6, _) => planes,
        (8, _) => sparse,
        (9, _) => differences,
        (_, 1) => columns,
        (_, 2) => byte_order,
        (_, 3) => scaled_floats,
        (_, 4) => dictionary,
        (_, 5) => row_above,
        _ => return None,
    };
    decode(&mut body, len, nesting).filter(|_| body.at == 8 * body.bytes.len())
}

pub fn little_endian(bytes: &[u8]) -> i128 {
    bytes.iter().rfold(0, |sum, &it| 256 * sum + i128::from(it))
}

/// Decodes the parts of a stream of `len` bytes.
pub fn stream(
    body: &mut Bits,
    len: usize,
    nesting: &mut Nesting,
    is_plane: bool,
) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    nesting.work_left = nesting.work_left.checked_sub(len)?;
    nesting.depth += 1;
    while bytes.len() < len {
        require(!is_plane || body.bytes.get(body.at / 8)? % 16 != 6)?;
        let (last, _, part) = header_and_body(body, nesting)?;
        require(!last && !part.is_empty() && bytes.len() + part.len() <= len)?;
        bytes.extend(part);
    }
    nesting.depth -= 1;
    Some(bytes)
}

/// Decodes the body of a block of planes.
fn planes(body: &mut Bits, len: usize, nesting: &mut Nesting) -> Option<Vec<u8>> {
    let (rotated, width) = (body.number(1)?, body.number(7)?);
    require([2, 3, 4, 8].contains(&width))?;
    let mut planes = Vec::new();
    for plane in 0..width {
        planes.extend(stream(body, (plane..len).step_by(width).count(), nesting, true)?);
    }

    let mut bytes = vec![0; len];
    let places = (0..width).flat_map(|plane| (plane..len).step_by(width));
    for (place, byte) in places.zip(planes) {
        bytes[place] = byte;
    }
    if rotated == 1 {
        bytes = (0..len).map(|i| bytes[i] / 2 + bytes[(i + 1) % len] % 2 * 128).collect();
    }
    Some(bytes)
}

/// Reads the fields of an array of `len` bytes. Returns its width, its count, its head and its tail.
pub fn array<'a>(body: &mut Bits<'a>, len: usize) -> Option<(usize, usize, &'a [u8], &'a [u8])> {
    let (width, head_len) = (body.number(8)?, body.number(8)?);
    require([1, 2, 4, 8].contains(&width) && head_len <= len)?;
    let rest = len - head_len;
    Some((width, rest / width, body.bytes(head_len)?, body.bytes(rest % width)?))
}

/// Decodes the body of a sparse block.
fn sparse(body: &mut Bits, len: usize, nesting: &mut Nesting) -> Option<Vec<u8>> {
    let (width, count, head, tail) = array(body, len)?;
    let dominant = body.bytes(width)?;
    let bitmap = stream(body, count.div_ceil(8), nesting, false)?;
    let bits = Bits { bytes: &bitmap, at: 0 }.numbers_low_first(count, 1)?;
    let values = stream(body, width * bits.iter().sum::<usize>(), nesting, false)?;

    let (mut bytes, mut values) = (head.to_vec(), values.chunks(width));
    for bit in bits {
        bytes.extend(if bit == 0 { dominant } else { values.next()? });
    }
    Some([&bytes, tail].concat())
}

/// Decodes the body of a block of differences.
fn differences(body: &mut Bits, len: usize, nesting: &mut Nesting) -> Option<Vec<u8>> {
    let (width, count, head, tail) = array(body, len)?;
    let (channels, order, signed) = (body.number(8)?, body.number(8)?, body.number(8)?);
    let factor = little_endian(body.bytes(width)?);
    require((1..=4).contains(&channels) && order <= 2 && signed <= 1)?;
    require(factor > 0 && head.len() >= order * channels * width)?;
    let classes = stream(body, count, nesting, false)?;
    let low_bytes = body.bytes(body.bytes.len() - body.at / 8)?;
    let mut low_bits = low_bytes.iter().flat_map(|byte| (0..8).map(move |bit| byte >> bit & 1));

    let (modulus, power) = (1i128 << (8 * width), 1i128 << factor.trailing_zeros());
    let mut bytes = head.to_vec();
    for class in classes.into_iter().map(i128::from) {
        let low_len = if width == 1 || class < 8 { 0 } else { class / 4 - 1 };
        let mut residual = (class - 4 * low_len) << low_len;
        for place in 0..low_len {
            residual += i128::from(low_bits.next()?) << place;
        }
        require(residual < modulus)?;
        let quotient = match (signed, residual % 2) {
            (0, _) => residual,
            (_, 0) => residual / 2,
            _ => -(residual + 1) / 2,
        };
        let shifted = (quotient + modulus / 2 / power).rem_euclid(modulus) * power;
        let rotated = shifted % modulus + shifted / modulus;
        let difference = (rotated - modulus / 2) * (factor / power) % modulus;
        let back = |steps| little_endian(&bytes[bytes.len() - steps * channels * width..][..width]);
        let prediction = match order {
            0 => 0,
            1 => back(1),
            _ => 2 * back(1) - back(2),
        };
        bytes.extend(&(prediction + difference).to_le_bytes()[..width]);
    }
    let padding: Vec<u8> = low_bits.collect();
    require(padding.len() < 8 && !padding.contains(&1))?;
    Some([&bytes, tail].concat())
}

fn columns(body: &mut Bits, len: usize, nesting: &mut Nesting) -> Option<Vec<u8>> {
    let column_count = little_endian(body.bytes(2)?) as usize;
    let widths: Vec<usize> = body.bytes(column_count)?.iter().map(|&it| it.into()).collect();
    let (record, head_len) = (widths.iter().sum::<usize>(), body.number(8)?);
    require(widths.iter().all(|width| [1, 2, 3, 4, 8].contains(width)))?;
    require((1..=512).contains(&record) && head_len + record <= len)?;
    let count = (len - head_len) / record;
    let (head, tail) = (body.bytes(head_len)?, body.bytes((len - head_len) % record)?);
    let mut records = vec![Vec::<u8>::new(); count];
    for width in widths {
        let size = if width == 3 { 4 } else { width };
        let column = stream(body, count * size, nesting, false)?;
        for (record, value) in records.iter_mut().zip(column.chunks(size)) {
            record.extend(&value[size - width..]);
        }
    }
    Some([head, &records.concat(), tail].concat())
}

fn byte_order(body: &mut Bits, len: usize, nesting: &mut Nesting) -> Option<Vec<u8>> {
    let (width, count, head, tail) = array(body, len).filter(|array| array.0 > 1)?;
    let mut numbers = stream(body, count * width, nesting, false)?;
    numbers.chunks_mut(width).for_each(<[u8]>::reverse);
    Some([head, &numbers, tail].concat())
}

fn scaled_floats(body: &mut Bits, len: usize, nesting: &mut Nesting) -> Option<Vec<u8>> {
    let (width, count, head, tail) = array(body, len)?;
    let (integer_width, denominator) = (body.number(8)?, little_endian(body.bytes(8)?));
    require([(4, 4), (8, 4), (8, 8)].contains(&(width, integer_width)))?;
    require((1..=1 << 53).contains(&denominator))?;
    let integers = stream(body, count * integer_width, nesting, false)?;
    let corrections = stream(body, count, nesting, false)?;
    let exception_count = corrections.iter().filter(|&&it| it == 255).count();
    let exceptions = stream(body, exception_count * width, nesting, false)?;

    let (mut bytes, mut exceptions) = (head.to_vec(), exceptions.chunks(width));
    let modulus = 1 << if integer_width == 4 { 32 } else { 52 };
    for (integer, correction) in integers.chunks(integer_width).zip(corrections) {
        let integer = (little_endian(integer) + modulus / 2) % modulus - modulus / 2;
        let quotient = integer as f64 / denominator as f64;
        let bits: i128 =
            if width == 4 { (quotient as f32).to_bits().into() } else { quotient.to_bits().into() };
        match i128::from(correction) {
            255 => bytes.extend(exceptions.next()?),
            even if even % 2 == 0 => bytes.extend(&(bits + even / 2).to_le_bytes()[..width]),
            odd => bytes.extend(&(bits - (odd + 1) / 2).to_le_bytes()[..width]),
        }
    }
    Some([&bytes, tail].concat())
}

fn dictionary(body: &mut Bits, len: usize, nesting: &mut Nesting) -> Option<Vec<u8>> {
    let (width, count, head, tail) = array(body, len).filter(|array| array.0 > 1)?;
    let value_count = little_endian(body.bytes(3)?) as usize;
    require((1..=65_536).contains(&value_count) && value_count <= count)?;
    let values = stream(body, value_count * width, nesting, false)?;
    let rank_width = if value_count > 256 { 2 } else { 1 };
    let mut bytes = head.to_vec();
    for rank in stream(body, count * rank_width, nesting, false)?.chunks(rank_width) {
        bytes.extend(values.chunks(width).nth(little_endian(rank) as usize)?);
    }
    Some([&bytes, tail].concat())
}

fn row_above(body: &mut Bits, len: usize, nesting: &mut Nesting) -> Option<Vec<u8>> {
    let (width, count, head, tail) = array(body, len)?;
    let row = little_endian(body.bytes(3)?) as usize;
    require((1..=count).contains(&row))?;
    let mut bytes = Vec::new();
    for (index, residual) in stream(body, count * width, nesting, false)?.chunks(width).enumerate()
    {
        let above =
            if index < row { 0 } else { little_endian(&bytes[(index - row) * width..][..width]) };
        bytes.extend(&(above + little_endian(residual)).to_le_bytes()[..width]);
    }
    Some([head, &bytes, tail].concat())
}
