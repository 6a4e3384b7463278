//! From some strips of a window to its shape.

use super::layout::{Layout, may_have_floats};
use super::reading::{self, Reading};
use super::record::{self, MAX_RECORD};
use super::strips::{MAX_STRIPS, Strips};
use super::text::{self, Likeness};
use super::{Content, Shape, row};
use crate::kernel::Kernel;
use crate::transform::array::NUMBER_WIDTHS;
use crate::transform::sampling::changing_strips;
use crate::tuning::{MIN_RECORDS, NUMBERS_MIN_LEN};

/// How many strips every long window pays for. With fewer, the faint period of `f64` weights is missed.
/// A short one gets half as many.
const STRIPS: usize = 48;

/// How many a picture gets. With fewer, the colours of a pale photograph are missed.
const PICTURE_STRIPS: usize = MAX_STRIPS;

/// A shorter window is spared the searches for colours and for pruned `bf16`, a tenth of its time.
const LONG_WINDOW_LEN: usize = 48 << 10;

/// The constant share from which an array may be sparse. Programs have up to twice as much.
const SOME_CONSTANT: f32 = 0.11;

/// The constant share from which nothing but the cost of the numbers shows their width.
const MOSTLY_CONSTANT: f32 = 0.7;

impl Shape {
    /// The shape of a window. Where its numbers could be read in two ways, this gives both.
    pub fn of(kernel: Kernel, bytes: &[u8]) -> Vec<Self> {
        let likeness = (bytes.len() >= NUMBERS_MIN_LEN).then(|| {
            kernel.run(
                #[inline(always)]
                || text::likeness(bytes),
            )
        });
        if matches!(likeness, None | Some(Likeness::Lines)) {
            return vec![Self::SYMBOLS];
        }
        let mut survey = Survey::new(kernel, bytes, (bytes.len() / 1024).clamp(STRIPS / 2, STRIPS));
        if likeness == Some(Likeness::Printable) && !survey.is_picture() {
            return vec![Self::SYMBOLS];
        }
        let may_have_colours = survey.record <= 3 && survey.constant_share < MOSTLY_CONSTANT;
        if may_have_colours && survey.is_picture() && bytes.len() >= LONG_WINDOW_LEN {
            survey = Survey::new(kernel, bytes, PICTURE_STRIPS);
        }
        let readings =
            if likeness == Some(Likeness::Binary) { survey.readings() } else { Vec::new() };
        let mut shapes: Vec<Self> =
            readings.iter().map(|it| survey.shape(it.layout, it.start, it.cost.content)).collect();
        if shapes.is_empty() {
            shapes.push(survey.shape(
                Layout { width: 1, is_big_endian: false },
                0,
                Content::Integers,
            ));
        }
        shapes
    }
}

/// What some strips of a window show before its numbers are read.
struct Survey<'a> {
    kernel: Kernel,
    bytes: &'a [u8],
    starts: Vec<usize>,
    record: usize,
    /// The mean bit length of a byte's distance from its likeness in a record far off. Noise has 6.
    far_bits: f32,
    /// How much shorter that is for the next record.
    smoothness: f32,
    /// The share of the bytes that are the same as those eight bytes on.
    constant_share: f32,
}

impl<'a> Survey<'a> {
    fn new(kernel: Kernel, bytes: &'a [u8], strips: usize) -> Self {
        let longest = MAX_RECORD.min(bytes.len() / MIN_RECORDS);
        let sorted = changing_strips(bytes, strips, longest + record::REACH);
        // Every third strip comes first, so that the first few lie all over the window too.
        let mut starts = Vec::with_capacity(sorted.len());
        (0..3).for_each(|first| starts.extend(sorted.iter().skip(first).step_by(3)));
        let strips = Strips { bytes, starts: &starts };
        let record = record::find(kernel, strips, longest);
        // Two far records are tried, since one might lie just a row away.
        let far = [longest + 48, (longest + 48) * 5 / 8].map(|lag| lag - lag % record);
        let (near_bits, far_bits, constant_share) = kernel.run(
            #[inline(always)]
            || {
                (
                    strips.mean_bits(record),
                    strips.mean_bits(far[0]).max(strips.mean_bits(far[1])),
                    strips.constant_share(),
                )
            },
        );
        Self {
            kernel,
            bytes,
            starts,
            record,
            far_bits,
            smoothness: far_bits - near_bits,
            constant_share,
        }
    }

    /// Whether single bytes are smoother than those of any program, which reach 1.5. Flat areas hide some
    /// of that, and labels differ by few bits even far off.
    fn is_picture(&self) -> bool {
        self.smoothness > 1.6 || self.has_runs()
    }

    /// Whether bytes change far less from one record to the next than they do further off.
    fn has_runs(&self) -> bool {
        self.smoothness > 0.48 * self.far_bits
    }

    /// The ways to read numbers. There is none if nothing suggests any but single bytes.
    fn readings(&self) -> Vec<Reading> {
        // A sparse array has few numbers in each strip.
        let count =
            if self.constant_share > MOSTLY_CONSTANT { STRIPS / 2 } else { self.starts.len() / 3 };
        let strips = Strips { bytes: self.bytes, starts: &self.starts[..count] };
        let find = |lag, widths| reading::find(self.kernel, strips, lag, widths);
        // Among a constant, numbers show their period faintly or not at all.
        match self.record {
            1 if self.is_picture() => Vec::new(),
            1 if self.constant_share > 4.0 * SOME_CONSTANT => find(8, &NUMBER_WIDTHS),
            2..8 if self.constant_share > MOSTLY_CONSTANT => find(8, &NUMBER_WIDTHS),
            1 if self.constant_share > SOME_CONSTANT
                && self.kernel.run(
                    #[inline(always)]
                    || may_have_floats(strips),
                ) =>
            {
                let widths: &[usize] =
                    if self.bytes.len() < LONG_WINDOW_LEN { &[4] } else { &[2, 4] };
                find(4, widths)
                    .into_iter()
                    .filter(|it| it.cost.content == Content::Floats)
                    .collect()
            }
            1 => Vec::new(),
            _ => find(self.record, &NUMBER_WIDTHS),
        }
    }

    /// The shape of the window if its numbers have this `layout` from `start` on.
    fn shape(&self, layout: Layout, start: usize, content: Content) -> Shape {
        let (Layout { width, is_big_endian }, numbers) = (layout, &self.bytes[start..]);
        let channels = self.record.div_ceil(width);
        let record = channels * width;
        let is_table = channels > 1 && layout.has_unlike_channels(self.kernel, numbers, record);

        // The bits that a number must gain from its neighbour. Text gains up to 1.1, and so do the
        // weights of a convolution. A wide number's gain is spread over its bytes, and harder to see.
        let least_gain = match (content, width) {
            (_, 1) if self.far_bits < 5.85 => 1.2,
            (_, 1) => 0.5,
            (Content::Floats, 2) => 1.6,
            _ => 0.8,
        };
        let is_smooth = self.smoothness * width as f32 > least_gain || self.has_runs();
        let is_quiet = self.has_runs() && (self.far_bits - self.smoothness) * (width as f32) < 1.5;
        let is_signal = is_smooth && (width > 1 || self.is_picture());

        // A sparse block would lose the rows of floats, and a table of integers seldom has any.
        let may_have_rows = if content == Content::Floats {
            self.constant_share < MOSTLY_CONSTANT
        } else {
            !is_table
        };
        let row =
            (is_signal && may_have_rows).then(|| row::find(self.kernel, numbers, layout, channels));
        let has_records = channels > 4 || (channels > 1 && is_signal);
        let lags = [row.flatten().unwrap_or(0), if has_records { channels } else { 0 }];
        Shape { content, width, start, is_big_endian, record, lags, is_smooth, is_quiet, is_table }
    }
}
