//! The quick test for delta coding: which order, channels, factor and sign give the shortest residuals.

use std::iter::zip;

use super::params::{Delta, MAX_CHANNELS};
use super::residual::{Reduction, subtract};
use crate::transform::definition::{Proposal, proposals};
use crate::transform::number::{Number, common_factor, with_number};
use crate::transform::sampling::changing_strips;
use crate::transform::shape::{Content, Shape};
use crate::transform::stream::Stream;

/// How many residuals each strip gives, and the most strips. Every number of channels divides the first.
const STRIP: usize = 24;
const MAX_STRIPS: usize = 12;

/// Residuals whose mean lengths are within this many bits may come out in either order.
const CLOSE_BITS: f32 = 0.4;

pub(super) fn propose(stream: &Stream) -> Vec<Proposal> {
    // Numbers that are unlike their neighbours gain only if they lie in a narrow range.
    let Shape { content, width, is_smooth, .. } = stream.shape;
    let may_gain =
        is_smooth || stream.is_thorough || width > if content == Content::Integers { 1 } else { 2 };
    if !stream.shape.has_numbers() || !may_gain {
        return Vec::new();
    }
    proposals(with_number!(stream.kernel, width, shortest(stream)))
}

#[inline(always)]
fn shortest<N: Number>(stream: &Stream) -> Vec<Delta> {
    let (bytes, reach) = (stream.numbers(), (STRIP + 2 * MAX_CHANNELS) * N::WIDTH);
    let starts = changing_strips(bytes, (stream.count() / 256).clamp(4, MAX_STRIPS), reach);
    if starts.is_empty() {
        return Vec::new();
    }
    let residuals = &mut [N::default(); MAX_STRIPS * STRIP][..starts.len() * STRIP];
    let channels = Some(stream.shape.channels()).filter(|it| (2..=MAX_CHANNELS).contains(it));
    let by_channel = channels.into_iter().flat_map(|channels| [(1, channels), (2, channels)]);
    let (mut scored, mut factor) = (Vec::with_capacity(5), 1);
    // A byte is its own class, so order 0, a factor or a sign could only relabel it.
    for (order, channels) in
        [(0, 1), (1, 1), (2, 1)].into_iter().chain(by_channel).skip(usize::from(N::WIDTH == 1))
    {
        let mut params = Delta { channels, order, is_signed: false, factor: 1 };
        for (strip, &start) in zip(residuals.chunks_mut(STRIP), &starts) {
            subtract(params, N::slice(&bytes[start..]), strip);
        }
        if order < 2 && N::WIDTH > 1 {
            factor = common_factor(residuals);
        }
        params.factor = factor;
        Reduction::new(params).apply(residuals);
        let (unsigned, signed) = (mean_bits(residuals, |it| it), mean_bits(residuals, N::zigzag));
        params.is_signed = N::WIDTH == 1 || signed <= unsigned;
        scored.push((if params.is_signed { signed } else { unsigned }, params));
    }
    scored.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (least, best) = scored[0];

    let useful_bits = N::BITS - best.factor.trailing_zeros() as usize;
    let is_promising =
        stream.shape.is_smooth || stream.is_thorough || least < useful_bits as f32 - 6.0;
    let margin = if stream.is_thorough { 3.0 * CLOSE_BITS } else { CLOSE_BITS };
    scored.retain(|it| it.0 < least + margin && is_promising);
    scored.into_iter().map(|(_, params)| params).collect()
}

/// The mean length in bits of what `map` makes of the residuals. The shortest count alike, since a code
/// finds the frequent ones among them whatever their size.
#[inline(always)]
fn mean_bits<N: Number>(residuals: &[N], map: impl Fn(N) -> N) -> f32 {
    let floor = if N::WIDTH == 1 { 1 } else { 3 };
    let bits: u32 = residuals.iter().map(|&it| (map(it).widen() | floor).ilog2() + 1).sum();
    bits as f32 / residuals.len() as f32
}
