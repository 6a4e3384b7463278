//! The blocks that are coded against a base.

use super::transforms::{Nesting, array, little_endian, stream};
use super::{Bits, crc32, require};

/// Decodes the body of a block of kind 12 to `len` bytes.
pub fn decode(mut body: Bits, len: usize, nesting: &mut Nesting) -> Option<Vec<u8>> {
    let name_len = body.number(8).filter(|&it| it <= 64)?;
    body.bytes(name_len)?;
    let [size, offset, checksum, own] = [6, 6, 4, 4].map(|len| body.bytes(len).map(little_endian));
    require(
        own? == i128::from(crc32(
            &[&body.bytes[..name_len + 17], &(len as u32).to_le_bytes()].concat(),
        )),
    )?;
    require(size? == nesting.base.len() as i128)?;
    let base = nesting.base.get(usize::try_from(offset?).ok()?..)?.get(..len)?;
    require(checksum? == i128::from(crc32(base)))?;

    let decode = [difference, grid].get(body.number(8)?.checked_sub(1)?).copied()?;
    let (width, count, head, tail) = array(&mut body, len)?;
    let old: Vec<i128> = base[head.len()..].chunks(width).take(count).map(little_endian).collect();
    let new =
        decode(&mut body, width, &old, nesting).filter(|_| body.at == 8 * body.bytes.len())?;
    let numbers: Vec<u8> =
        new.iter().flat_map(|it| it.to_le_bytes().into_iter().take(width)).collect();
    Some([head, &numbers, tail].concat())
}

fn difference(
    body: &mut Bits,
    width: usize,
    old: &[i128],
    nesting: &mut Nesting,
) -> Option<Vec<i128>> {
    let differences = stream(body, width * old.len(), nesting, false)?;
    Some(differences.chunks(width).zip(old).map(|(it, old)| old + little_endian(it)).collect())
}

fn grid(body: &mut Bits, width: usize, old: &[i128], nesting: &mut Nesting) -> Option<Vec<i128>> {
    let [mantissa, unused, context_width] =
        [body.number(8)?, body.number(8)?, body.number(8)?].map(|it| it as i128);
    require(
        [(2, 7), (2, 10), (4, 23)].contains(&(width, mantissa))
            && unused < mantissa
            && context_width <= 2,
    )?;
    let (sign, precision) = (1i128 << (8 * width - 1), mantissa - unused);
    let scales = stream(body, old.len().div_ceil(256), nesting, false)?;

    // A number in a run whose scale is 0 has no context, and no symbol.
    let context = |index: usize| {
        let scale = Some(i128::from(scales[index / 256])).filter(|&it| it > 0)?;
        let height = ((old[index] % sign) >> mantissa) - scale;
        Some(if context_width == 0 || height <= 0 {
            0
        } else {
            3.min((height - 1) / context_width + 1) as usize
        })
    };
    let mut streams = Vec::new();
    for wanted in 0..4 {
        let len = (0..old.len()).filter(|&index| context(index) == Some(wanted)).count();
        streams.push(stream(body, len, nesting, false)?.into_iter());
    }
    let symbols: Vec<u8> = (0..old.len())
        .map(|index| context(index).map_or(Some(0), |it| streams[it].next()))
        .collect::<Option<_>>()?;
    let exceptions =
        stream(body, width * symbols.iter().filter(|&&it| it == 1).count(), nesting, false)?;
    let mut exceptions = exceptions.chunks(width).map(little_endian);
    let low_bytes = body.bytes(body.bytes.len() - body.at / 8)?;
    let mut low_bits = low_bytes.iter().flat_map(|byte| (0..8).map(move |bit| byte >> bit & 1));

    let mut new = Vec::new();
    for (index, (&old, symbol)) in old.iter().zip(symbols).enumerate() {
        let (scale, change) = (i128::from(scales[index / 256]), i128::from(symbol) - 2);
        if symbol < 2 {
            new.push(if symbol == 0 { old } else { exceptions.next()? });
            continue;
        }
        let magnitude = (old % sign) >> unused;
        let exponent = (magnitude >> precision).clamp(1, scale);
        let cell = (magnitude - ((exponent - 1) << precision)) >> (scale - exponent).min(127);
        let cell = if old < sign { cell } else { -1 - cell };
        let cell = cell + if change % 2 == 0 { change / 2 } else { -(change + 1) / 2 };
        let cell = (cell + sign).rem_euclid(2 * sign) - sign;
        let unsigned = if cell >= 0 { cell } else { -1 - cell };
        let low_len = (precision - i128::from(unsigned.max(1).ilog2())).clamp(0, scale - 1);
        let mut magnitude = (unsigned << low_len) + ((scale - 1 - low_len) << precision);
        for place in 0..low_len {
            magnitude += i128::from(low_bits.next()?) << place;
        }
        new.push((magnitude << unused) % sign + if cell < 0 { sign } else { 0 });
    }
    let padding: Vec<u8> = low_bits.collect();
    require(padding.len() < 8 && !padding.contains(&1)).map(|()| new)
}
