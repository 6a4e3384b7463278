//! Choosing the transforms for a window. Nothing is written here.
//!
//! Each transform proposes parameters from the stream's shape and a quick test. A proposal *bids* by
//! being applied, to a sample if that is enough. The numbers that come out are chosen for in the same
//! way, and every other stream is priced by [`price`]. The lowest bid wins.
//!
//! This module knows no transform by name. It takes them from [`TRANSFORMS`].

use std::iter::zip;

use super::plan::Plan;
use super::price::{price, price_in_pieces};
use crate::format::{MAX_NESTING, TransformId};
use crate::transform::{Content, Output, Proposal, Shape, Stream, TRANSFORMS, Trial};
use crate::tuning;

#[derive(Clone, Copy, Default)]
pub(super) struct Chooser {
    /// How many transforms the stream lies within.
    depth: usize,
    /// The index in [`TRANSFORMS`] of the transform that made the stream's numbers, if one did.
    maker: Option<usize>,
    /// The index of the first transform that the stream may get.
    first: usize,
}

/// A way to code a stream, and its price in bits.
struct Bid {
    bits: f32,
    choice: Choice,
}

enum Choice {
    Plain(Plan),
    /// Symbols, which get a plan once they have been made of the whole stream.
    Undecided,
    Transformed(Box<Application>),
}

/// A proposal that has been applied.
struct Application {
    /// The transform's index in [`TRANSFORMS`].
    index: usize,
    proposal: Proposal,
    /// The shape of its input.
    shape: Shape,
    /// Whether its input was the whole stream, and no sample.
    is_whole: bool,
    /// What it made of that, if it has been kept.
    output: Option<Output>,
    streams: Vec<Choice>,
    /// The length of the numbers among those streams, as a share of the input's, if there are any.
    numbers_share: Option<f32>,
    /// Whether those numbers have the input's rows.
    keeps_rows: bool,
}

impl Chooser {
    /// The plan with the lowest price, and then each that is close enough to be worth writing too.
    /// `readings` are the same bytes in each shape that they may have.
    pub fn plans(self, readings: &[Stream]) -> impl Iterator<Item = Plan> {
        let (stream, mut bids) = (&readings[0], Vec::new());
        let plain = if is_run(stream.bytes) { Plan::Run } else { Plan::Blocks };
        for reading in readings.iter().filter(|_| matches!(plain, Plan::Blocks)) {
            let proposals = self.proposals(reading);
            if !proposals.is_empty() {
                bids.extend(self.bids(reading, proposals));
            }
        }
        if bids.is_empty() {
            bids.push(Bid { bits: 0.0, choice: Choice::Plain(plain) });
        }
        shortlist(&mut bids, stream);
        bids.into_iter().map(move |bid| self.complete(bid.choice, stream))
    }

    /// The lowest plan against `base`, and the share of the price that it saves, if it saves any. Its block
    /// takes `overhead` more bytes than another.
    pub fn plan_against(
        self,
        base: &[u8],
        readings: &[Stream],
        overhead: usize,
    ) -> Option<(f32, Plan)> {
        if is_run(readings[0].bytes) {
            return None;
        }
        let lowest = |base| {
            let streams = readings.iter().map(|&it| Stream { base, ..it });
            let bids = streams.map(|it| self.bids(&it, self.proposals(&it)).swap_remove(0));
            bids.min_by(|a, b| a.bits.total_cmp(&b.bits))
        };
        let (alone, bid) = (lowest(&[])?.bits, lowest(base)?);
        let saving = 1.0 - (bid.bits + 8.0 * overhead as f32) / alone;
        let gains = saving > 0.0 && matches!(bid.choice, Choice::Transformed(_));
        gains.then(|| (saving, self.complete(bid.choice, &Stream { base, ..readings[0] })))
    }

    /// What the transforms propose, each with its index. A stream with a base gets only those that use it.
    fn proposals(self, stream: &Stream) -> Vec<(usize, Proposal)> {
        let mut proposals = Vec::new();
        let len = stream.bytes.len() as f32 * stream.weight;
        let has_base = !stream.base.is_empty();
        if self.depth < MAX_NESTING && (len >= tuning::TRANSFORM_MIN_LEN || has_base) {
            for (index, transform) in TRANSFORMS.iter().enumerate().skip(self.first) {
                let is_ready = transform.trial == Trial::OnSample || stream.is_whole();
                if is_ready && has_base == matches!(transform.id, TransformId::WithBase(_)) {
                    proposals.extend((transform.propose)(stream).into_iter().map(|it| (index, it)));
                }
            }
        }
        proposals
    }

    /// The bids that are within the margin of the lowest, which comes first.
    fn bids(self, stream: &Stream, mut proposals: Vec<(usize, Proposal)>) -> Vec<Bid> {
        let mut buffer = Vec::new();
        let sample = stream.sample(&mut buffer);
        let mut bids: Vec<Bid> = Vec::new();
        for (index, proposal) in
            proposals.extract_if(.., |it| TRANSFORMS[it.0].trial == Trial::OnSample)
        {
            // Once most of the numbers have been taken out, the later transforms suit the rest better.
            let has_left_little =
                |it: &Application| it.numbers_share.is_some_and(|share| share < 0.25);
            if stream.is_thorough
                || !bids.iter().any(|bid| bid.comes_before(index, has_left_little))
            {
                bids.extend(self.bid(index, proposal, &sample));
            }
        }
        bids.push(self.plain_bid(&sample, &bids, !proposals.is_empty()));
        shortlist(&mut bids, stream);
        if !stream.is_whole() {
            return bids;
        }

        // Where numbers come out, the whole of them may get transforms that their sample could not.
        let on_whole = |bid: Bid| match bid.choice {
            Choice::Transformed(it) if it.numbers_share.is_some() && !it.is_whole => self
                .bid(it.index, it.proposal, stream)
                .unwrap_or(Bid { choice: Choice::Plain(Plan::Blocks), ..bid }),
            _ => bid,
        };
        bids = bids.into_iter().map(on_whole).collect();
        shortlist(&mut bids, stream);
        for (index, proposal) in proposals {
            // The later transforms have then had their chance, on the numbers that came out.
            if !stream.is_thorough && bids[0].comes_before(index, |it| it.keeps_rows) {
                break;
            }
            bids.extend(self.bid(index, proposal, stream));
            shortlist(&mut bids, stream);
        }
        bids
    }

    /// The bid for no transform. A window may hold a table among other data, and then a tree for each
    /// stretch of it may beat these `rivals`. Noise in a stream shows that numbers fill the window.
    fn plain_bid(self, sample: &Stream, rivals: &[Bid], has_more_rivals: bool) -> Bid {
        let mut bits = price(sample).bits;
        let has_noise = |it: &Application| {
            it.streams.iter().any(|it| matches!(it, Choice::Plain(Plan::Stored)))
        };
        let is_uniform = rivals.iter().any(|bid| bid.comes_before(usize::MAX, has_noise));
        let lowest = rivals.iter().fold(f32::MAX, |lowest, bid| lowest.min(bid.bits));
        let is_contested = has_more_rivals || lowest < bits;
        let may_win = sample.is_thorough
            || (is_contested && lowest > tuning::DECISIVE_TRANSFORM_SHARE * bits);
        if self.depth == 0 && may_win && !is_uniform && sample.shape.content != Content::Floats {
            bits = bits.min(price_in_pieces(sample));
        }
        Bid { bits, choice: Choice::Plain(Plan::Blocks) }
    }

    /// Applies a transform to `input`, and prices what comes out.
    fn bid(self, index: usize, proposal: Proposal, input: &Stream) -> Option<Bid> {
        let mut output = Output::default();
        proposal.apply(input, &mut output)?;
        let may_repeat = TRANSFORMS[index].may_repeat && self.maker != Some(index);
        let first = index + usize::from(!may_repeat);
        let inner = Self { depth: self.depth + 1, maker: Some(index), first };

        let mut bits =
            8.0 * (output.fields.len() as f32 + output.trailer().len() as f32 * input.weight);
        let (mut streams, mut numbers_share, mut keeps_rows) = (Vec::new(), None, false);
        for stream in output.streams(input) {
            if stream.shape.content != Content::Symbols {
                *numbers_share.get_or_insert(0.0) +=
                    stream.bytes.len() as f32 / input.bytes.len() as f32;
                keeps_rows |= stream.shape.lags == input.shape.lags;
            }
            let bid = inner.lowest_bid(&stream);
            bits += bid.bits;
            streams.push(bid.choice);
        }
        if !input.is_thorough {
            bits = bits * (1.0 + TRANSFORMS[index].time_charge) + tuning::SET_UP_COST_BITS;
        }
        // A thorough search has too many bids for all their streams to stay in memory.
        let (shape, is_whole) = (input.shape, input.is_whole());
        let output = Some(output).filter(|_| is_whole && !input.is_thorough);
        let application = Application {
            index,
            proposal,
            shape,
            is_whole,
            output,
            streams,
            numbers_share,
            keeps_rows,
        };
        Some(Bid { bits, choice: Choice::Transformed(Box::new(application)) })
    }

    /// The lowest bid for one of a transform's streams.
    fn lowest_bid(self, stream: &Stream) -> Bid {
        if stream.bytes.is_empty() || (stream.is_whole() && is_run(stream.bytes)) {
            let choice =
                if stream.is_whole() { Choice::Plain(Plan::Run) } else { Choice::Undecided };
            return Bid { bits: 0.0, choice };
        }
        if stream.shape.content != Content::Symbols {
            return self.bids(stream, self.proposals(stream)).swap_remove(0);
        }
        let price = price(&stream.sample(&mut Vec::new()));
        let is_stored = price.is_incompressible;
        let choice = if is_stored { Choice::Plain(Plan::Stored) } else { Choice::Undecided };
        Bid { bits: price.least_bits, choice }
    }

    /// Applies to the whole stream whatever has no output yet.
    fn complete(self, choice: Choice, stream: &Stream) -> Plan {
        let Application { index, proposal, shape, output, streams, .. } = match choice {
            Choice::Plain(plan) => return plan,
            Choice::Undecided => return self.plans(&[*stream]).next().unwrap_or(Plan::Blocks),
            Choice::Transformed(application) => *application,
        };
        let apply = || {
            let mut output = Output::default();
            proposal.apply(&Stream { shape, ..*stream }, &mut output).map(|()| output)
        };
        let Some(output) = output.or_else(apply) else { return Plan::Blocks };
        let inner = Self { depth: self.depth + 1, ..self };
        let streams =
            zip(streams, output.streams(stream)).map(|(choice, it)| inner.complete(choice, &it));
        Plan::Transformed { id: TRANSFORMS[index].id, streams: streams.collect(), output }
    }
}

impl Bid {
    /// Whether this is the bid of a transform that is listed before `index`, and passes the `test`.
    fn comes_before(&self, index: usize, test: impl Fn(&Application) -> bool) -> bool {
        matches!(&self.choice, Choice::Transformed(it) if it.index < index && test(it))
    }
}

/// Sorts `bids`, and drops those that are not worth following up.
fn shortlist(bids: &mut Vec<Bid>, stream: &Stream) {
    bids.sort_by(|a, b| a.bits.total_cmp(&b.bits));
    let (margin, most) = tuning::runners_up(stream.is_thorough);
    let limit = bids[0].bits * (1.0 + margin);
    bids.retain(|bid| bid.bits <= limit);
    bids.truncate(1 + most);
}

fn is_run(bytes: &[u8]) -> bool {
    bytes.len() > 1 && bytes[1..] == bytes[..bytes.len() - 1]
}
