//! Finding the width, start and byte order of numbers. Read rightly, they have the shortest differences.

use std::cmp::Ordering::{Equal, Greater, Less};

use super::Content;
use super::layout::{Layout, LayoutCost};
use super::strips::{STRIP, Strips};
use crate::kernel::Kernel;
use crate::tuning::LAYOUT_MARGIN;

/// One way to read some bytes as numbers.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    pub layout: Layout,
    /// The offset of the first whole number.
    pub start: usize,
    pub cost: LayoutCost,
}

/// The likely readings of `strips`, whose width is one of `widths` that divides `lag`.
///
/// The cheapest is one. But a mantissa may repeat a byte, so a float can cost more than its pieces. Unless
/// the costs settle that, the reading as floats is another.
pub(super) fn find(kernel: Kernel, strips: Strips, lag: usize, widths: &[usize]) -> Vec<Reading> {
    // Each strip is copied twice over, so that every start can read the same bytes by wrapping round.
    let mut copies = Vec::with_capacity(strips.starts.len() * 4 * STRIP);
    for &start in strips.starts {
        let (own, later) = (*strips.at(start), *strips.at(start + lag));
        copies.extend_from_slice([own, own, later, later].as_flattened());
    }
    let profile = kernel.run(
        #[inline(always)]
        || strips.profile(lag),
    );
    let (mut cheapest, mut floats): (Option<Reading>, Option<Reading>) = (None, None);
    for width in widths.iter().copied().rev().filter(|&width| lag.is_multiple_of(width)) {
        let readings = ranked_readings(kernel, (strips, lag), &copies, &profile, width);
        let Some(&best) = readings.first() else { continue };
        // A narrower reading must be clearly better.
        if cheapest.is_none_or(|wide| best.cost.bits * (1.0 + LAYOUT_MARGIN) < wide.cost.bits) {
            cheapest = Some(best);
        }
        let is_close = |it: &Reading| 0.8 * it.cost.significant_bits < best.cost.significant_bits;
        floats = floats
            .or(readings.into_iter().find(|it| it.cost.content == Content::Floats && is_close(it)));
        // Floats that are nearly all noise, as weights are, have no better reading.
        if best.cost.content == Content::Floats
            && best.cost.bits > (6 * strips.starts.len() * STRIP) as f32
        {
            break;
        }
    }
    let (Some(cheapest), Some(floats)) = (cheapest, floats) else {
        return Vec::from_iter(cheapest);
    };
    let ratio = cheapest.cost.significant_bits / floats.cost.significant_bits;
    // Pairs of narrower floats cost about the same as wide ones, and so do isolated numbers.
    let are_isolated =
        2 * cheapest.cost.changes as usize * cheapest.layout.width < strips.starts.len() * STRIP;
    let may_be_pairs = are_isolated
        || (cheapest.cost.content == Content::Floats
            && 2 * cheapest.layout.width == floats.layout.width);
    match cheapest.layout.width.cmp(&floats.layout.width) {
        Less if ratio > 0.85 && !may_be_pairs => vec![floats],
        Less if ratio > 0.4 => vec![floats, cheapest],
        Greater if floats.cost.bits < cheapest.cost.bits => vec![floats, cheapest],
        // A float's low bytes may be zeros, which cost as little at the top of the number before.
        Equal if ratio > 1.0 - LAYOUT_MARGIN => vec![floats],
        Equal => vec![floats, cheapest],
        _ => vec![cheapest],
    }
}

/// Numbers of `width` bytes with each likely start and byte order, the cheapest first.
fn ranked_readings(
    kernel: Kernel,
    (strips, lag): (Strips, usize),
    copies: &[u8],
    profile: &[u16; STRIP],
    width: usize,
) -> Vec<Reading> {
    let mut offsets = Vec::with_capacity(copies.len() / 4 / width);
    for start in (0..copies.len()).step_by(4 * STRIP) {
        offsets.extend((0..STRIP / width).map(|index| start + index * width));
    }
    // A byte that is noise is not the highest of its number, if there is a quieter one.
    let noise = |offset: usize| {
        profile[offset % width..].iter().step_by(width).map(|&it| usize::from(it)).sum()
    };
    let quietest: usize = (0..width).map(noise).min().unwrap_or(0);
    let may_be_highest =
        |offset| noise(offset) <= (11 * offsets.len() / 2).max(quietest + offsets.len());

    let mut readings = Vec::with_capacity(2 * width);
    for is_big_endian in [false, true].into_iter().take(width) {
        let highest = if is_big_endian { 0 } else { width - 1 };
        for start in (0..width).filter(|start| may_be_highest(start + highest)) {
            let layout = Layout { width, is_big_endian };
            let mut cost = layout.cost(kernel, &copies[start..], &offsets, 2 * STRIP);
            // Where the two orders cost the same, chance must not make the numbers big-endian.
            // An isolated number is counted twice, which doubles that chance.
            let errors = if 4 * (cost.changes as usize) < 3 * offsets.len() { 10 } else { 5 };
            cost.significant_bits +=
                (errors * cost.changes.isqrt() * u32::from(is_big_endian)) as f32;
            readings.push(Reading { layout, start, cost });
        }
    }
    // In the copies, one wide integer in four is separated from the bytes that extend its sign. So these
    // are also read in place. That covers other bytes, and counts only if nearly every number changes.
    for it in readings
        .iter_mut()
        .filter(|it| width == 8 && it.start > 0 && it.cost.content == Content::Integers)
    {
        let is_dense = |cost: LayoutCost| 8 * cost.changes as usize > 7 * offsets.len();
        if is_dense(it.cost) && !it.layout.is_big_endian {
            let in_place =
                strips.starts.iter().flat_map(|&start| (start..start + STRIP).step_by(width));
            let in_place: Vec<usize> = in_place.collect();
            let cost = it.layout.cost(kernel, &strips.bytes[it.start..], &in_place, lag);
            if is_dense(cost) && cost.bits < 0.7 * it.cost.bits {
                it.cost = cost;
            }
        }
    }
    // A wrong start cuts an isolated number in two, which costs a further flag in a sparse block.
    let bits = |it: &Reading| it.cost.significant_bits + 3.0 * it.cost.changes as f32;
    readings.sort_by(|a, b| bits(a).total_cmp(&bits(b)));
    readings
}
