//! The constants behind the encoder's choices, each with what it trades.
//!
//! Changing one changes the bytes that are written, but never what a decoder accepts. The format's
//! own limits are in `format`, and the sizes that suit a particular loop are beside it in `kernel`.

// Windows and lanes.

/// How much input the default effort plans at a time. A window and its output fit in the L2 cache.
/// A longer one would need fewer trees on uniform data, but would be read from memory twice.
pub(crate) const WINDOW_LEN: usize = 256 << 10;

/// A shorter block is one stream of codes, as in the textbook. More lanes decode faster, but each
/// costs about three bytes.
pub(crate) const MULTI_LANE_MIN_LEN: usize = 4 << 10;

/// From this length on, a block with one tree is stored as bitmaps. A shorter one would decode faster
/// that way too, but would lose as much time in shaping its tree and in starting each node's loops.
pub(crate) const BITMAPS_MIN_LEN: usize = 8 << 10;

/// How many lanes a block of `len` bytes with one tree gets.
///
/// Codes are decoded four lanes at a time. Bitmaps are decoded one lane at a time, and a lane's lists
/// should fit in the L2 cache. Lanes of 16 KiB decode a tenth slower than these, and are larger.
pub(crate) fn lanes_for(len: usize) -> usize {
    match len {
        ..MULTI_LANE_MIN_LEN => 1,
        MULTI_LANE_MIN_LEN..BITMAPS_MIN_LEN => 4,
        _ => len.div_ceil(64 << 10).next_power_of_two(),
    }
}

// The index.

/// A file with fewer original bytes gets no index, since skipping all of it by decoding takes about a
/// millisecond. At half of this, an index would make incompressible input grow by over 0.01%.
pub(crate) const INDEX_MIN_LEN: u64 = 2 << 20;

/// An index is written once so many stretches lack one, which is each GiB at the default effort. The
/// encoder holds ten bytes for each until then, and a decoder that seeks needs two reads for each index.
pub(crate) const INDEX_ENTRIES: usize = 4096;

// Shaping the tree of a block of bitmaps.

/// What a byte is charged for each branch above its group, as a share of a mean code's length. At 0
/// the codes are about Huffman's. This removes a fifth to a third of the branches, and adds about 0.3%
/// to the size.
pub(crate) const BRANCH_COST: f32 = 0.017;

/// The same in a plane. Numbers shrink by little, so their size is worth more time.
pub(crate) const PLANE_BRANCH_COST: f32 = 0.008;

/// The bits that a group is charged in each lane, for two paddings and the start of two loops.
pub(crate) const GROUP_COST_BITS: f32 = 16.0;

/// The most partial trees that the search keeps at a level. Four find nearly the best tree, and one
/// finds a tree that is up to 0.5% larger.
pub(crate) const MAX_BEAM_WIDTH: usize = 4;

/// The search keeps a partial tree for each so many bytes that have no leaf yet. Following one to the
/// bottom takes as long as coding 4 KiB, which rare symbols cannot repay.
pub(crate) const BYTES_PER_BEAM: usize = 48 << 10;

/// A partial tree is dropped if it looks dearer than the best by this share. With more, the search
/// takes longer, and seldom finds a better tree.
pub(crate) const BEAM_MARGIN: f32 = 0.005;

// Splitting a window into blocks.

/// The most segments that a window is cut into. Blocks begin only where segments do, so more would
/// follow the data more closely, but each needs a histogram and about four size estimates.
pub(crate) const MAX_SEGMENTS: usize = 32;

/// The same limit for all the planes of a window together, at the default effort. The statistics of
/// numbers change slowly, so more segments would cost time and gain little.
pub(crate) const MAX_PLANE_SEGMENTS: usize = 16;

/// A segment's length is a multiple of this. Shorter segments could seldom pay for a tree.
pub(crate) const SEGMENT_UNIT: usize = 2 << 10;

/// From this length on, the coarse search counts an eighth of the bytes. Beside a quarter, that saves
/// 6% of the time and adds about 0.1% to the size. This length and the next are just under powers of
/// two, as are those of the classes of a whole window.
pub(crate) const EIGHTH_SAMPLE_MIN_LEN: usize = WINDOW_LEN - 64;

/// From this length on, only a quarter of a window's bytes are counted. Counting them all would take
/// longer than coding them, but a sample of a shorter window gives a worse tree.
pub(crate) const QUARTER_SAMPLE_MIN_LEN: usize = (64 << 10) - 64;

/// From this length on, the coarse search counts half of the bytes, for the same reason.
pub(crate) const HALF_SAMPLE_MIN_LEN: usize = 16 << 10;

/// How many bytes a sample of one in `rate` is assumed to have missed, for each that it saw only once.
/// They need leaves too, so a higher number makes trees look dearer and gives fewer blocks.
pub(crate) fn unseen_per_singleton(rate: u32) -> u32 {
    if rate > 2 { rate / 2 } else { 0 }
}

/// The bits that a block is charged besides its tree and codes. Most stand for its set-up time, so a
/// lower charge gives smaller but slower files.
pub(crate) const BLOCK_COST_BITS: u32 = 2000;

/// A block that is estimated to save this share of its length is coded without adding up its exact
/// size first. With a lower share, more blocks would be coded only to be stored after all.
pub(crate) const CERTAIN_SAVING: OneIn = OneIn(32);

// What the detectors share.

/// A shorter window is not tested for any transform, since it could seldom pay for one.
pub(crate) const NUMBERS_MIN_LEN: usize = 2 << 10;

/// At how many places the test for a period compares 64-bit words. With fewer, weak periods would be
/// missed. The other quick tests look at some of the same places.
pub(crate) const MAX_PROBES: usize = 256;

/// At how many places the test for text reads 64 bytes. With fewer, it would miss long lines.
pub(crate) fn text_test_strips(len: usize) -> usize {
    (len / 2048).clamp(8, 32)
}

/// How much better a code with this many leaves fits its own sample than as many other bytes.
pub(crate) fn overfitting_bits(leaves: u32) -> u32 {
    leaves.saturating_sub(1) * 18 / 25
}

// Detecting planes.

/// In a shorter window, wider numbers are not estimated if the period of two bytes is clear.
/// Estimating every width takes as long as coding such a window.
pub(crate) const ALL_WIDTHS_MIN_LEN: usize = 64 << 10;

/// How many strips of 48 bytes are sampled to estimate the planes. More would give better estimates,
/// and cost time in every window that has a period.
pub(crate) const PLANE_SAMPLE_STRIPS: usize = 170;

/// The bits that a plane is charged for its header and lanes. A lower charge favours wide numbers.
pub(crate) const PLANE_COST_BITS: u64 = 1000;

// Choosing planes.

/// What planes must be estimated to save over one tree. With less, the gain is often lost to
/// the estimate's error, and the transposition's time is spent all the same.
pub(crate) const MIN_TRANSPOSE_SAVING: OneIn = OneIn(40);

/// The same for the classes of interleaved channels. Those of an RGB photograph often promise less, and
/// then lose to trees that follow the picture. An alpha channel that is constant saves an eighth.
pub(crate) const MIN_CHANNEL_PLANES_SAVING: OneIn = OneIn(16);

/// What rotating must be estimated to save. It costs a pass over the bytes in each direction.
pub(crate) const MIN_ROTATION_SAVING: OneIn = OneIn(1000);

/// What a wider number must be estimated to save over a narrower one. More planes have less of the
/// sample each, which makes them look better than they are.
pub(crate) const MIN_WIDENING_SAVING: OneIn = OneIn(60);

/// A plane whose sample predicts a smaller saving is stored without a histogram of its own. That
/// gives up at most this share of it, and spares the low bytes of floats all coding.
pub(crate) const MIN_PLANE_SAVING: OneIn = OneIn(200);

/// If planes save this much in a window of one segment's length, ordinary blocks are not tried as
/// well. A higher share would have more short inputs coded twice, for a small gain.
pub(crate) const DECISIVE_PLANES_SAVING: OneIn = OneIn(12);

/// How far too high the estimate for ordinary blocks is assumed to be at most. With a wider margin,
/// more windows are coded both ways, which is slower and sometimes smaller.
pub(crate) const SPLIT_ESTIMATE_MARGIN: OneIn = OneIn(16);

// Detecting and choosing sparse blocks.

/// A shorter bitmap, or any other stream, is not tested. It has under 32 bytes to save.
pub(crate) const SPARSE_MIN_LEN: usize = 256;

/// How many words the quick test counts, which must be under 256. They cost about 1% of the time.
/// In a full window they find a fill value that has a quarter of the places in an array of `f32`.
pub(crate) fn pattern_test_words(len: usize, is_text: bool) -> usize {
    (len / 2048).clamp(16, if is_text { 32 } else { 128 })
}

/// How many strips are sampled to find the width. With fewer, a wrong width is chosen more often.
pub(crate) fn sparse_sample_strips(len: usize) -> usize {
    (len / 256).clamp(32, 256)
}

/// If fewer strips than this hold any other value, a larger sample is taken.
pub(crate) const SPARSE_MIN_EVIDENCE: usize = 32;

/// The least share of the places that the dominant value must have.
pub(crate) const MIN_DOMINANT_SHARE: OneIn = OneIn(16);

/// If one value has this percentage of the places, a sparse block is tried whatever its estimate. The
/// estimate takes the other values to be dear, but those of a mask or of counts cost next to nothing. A
/// mask with as many ones as zeros must pass, even by an unlucky sample.
pub(crate) const CLEAR_DOMINANCE_PERCENT: u32 = 40;

/// What a narrower number must be estimated to save on the flags. Wider ones have a shorter bitmap, which
/// is faster, and keep whole numbers together among the values.
pub(crate) const MIN_NARROWING_SAVING: f32 = 0.06;

/// What a byte that is not the dominant value's is assumed to cost. It sets only what share of the whole
/// a saving is taken to be.
pub(crate) const FLAGGED_BYTE_BITS: f32 = 6.0;

/// The bits that a sparse block with this many values is charged for its fields and its bitmap's tree.
pub(crate) fn sparse_cost_bits(values: u64) -> u64 {
    200 + 8 * values.min(100)
}

/// What a sparse block must be estimated to save over planes. It takes up to twice their time.
pub(crate) const MIN_SPARSE_SAVING: OneIn = OneIn(16);

/// The same where nothing suggests an array. With a sixteenth, the padding in an archive makes it about
/// 1% smaller and a sixth slower.
pub(crate) const MIN_SPARSE_SAVING_WITHOUT_NUMBERS: OneIn = OneIn(4);

/// In a signal of numbers this wide, each fill value would cost two large differences. So a sparse block
/// takes out every one, and need save only what differences must. Signals of 16 bits would gain about
/// 1% from that, and take a fifth longer.
pub(crate) const WIDE_SIGNAL_WIDTH: usize = 4;

// Detecting and choosing differences.

/// At how many places the quick test compares 32 bytes. They cost weights about 2% of their time.
/// With fewer, `f64` signals are missed, since most of their bytes are noise.
pub(crate) fn stride_test_strips(len: usize) -> usize {
    (len / 4096).clamp(6, 64)
}

/// How much more alike near bytes must be than far ones. A smaller share lets more text and weights
/// through to the next test, whose fixed cost a short window cannot afford.
pub(crate) fn min_nearness(len: usize) -> OneIn {
    if len < 8 << 10 { OneIn(4) } else { OneIn(20) }
}

/// Bytes whose differences have fewer bits than this on average may be noise around a steady level.
/// Weights have more, unless half of their bytes are zero.
pub(crate) const QUIET_BITS: u64 = 2;

/// How much more alike such bytes must be at some stride than as neighbours. It keeps digits out.
pub(crate) const MIN_PERIODICITY: OneIn = OneIn(8);

/// The share of bytes that must extend a negative number's sign, for the bytes to be tried as small
/// integers. In those of two bytes it is a quarter. A lower share lets more other data pay for estimates.
pub(crate) const MIN_SIGN_EXTENSIONS: OneIn = OneIn(8);

/// At how many places the tests of entropy and of signs count 32 bytes. With fewer, weights pass the first
/// by chance.
pub(crate) fn entropy_test_strips(len: usize) -> usize {
    (len / 2048).clamp(8, 32)
}

/// The bits that differences must save on each of those bytes. Signals save 0.3 or more. The weights of a
/// convolution are a little like their neighbours, and with no margin they would pay for a full estimate.
pub(crate) const MIN_ENTROPY_SAVING: f32 = 0.15;

/// How many strips of 96 bytes are sampled to choose the width, and to estimate the final size. The
/// estimates take about a tenth of a signal's time.
pub(crate) fn differences_sample_strips(len: usize) -> [usize; 2] {
    let many = (len / 512).clamp(16, 72);
    [(many / 6).max(6), many]
}

/// How many strips are searched for one in which something changes. With fewer, the start of numbers
/// that seldom change is more often mistaken, which can treble their size.
pub(crate) const CHANGE_SEARCH_STRIPS: usize = 16;

/// The bits that a block of this many differences is charged for its fields. The share for each number
/// stands for time, and makes the widest win where the sample has no difference at all.
pub(crate) fn differences_cost_bits(numbers: u64) -> u64 {
    200 + numbers / 64
}

/// While the numbers' start is chosen, the bits that each is charged for each low bit that never changes.
/// Those may be the high bits of the number before, in which case large differences would overflow.
pub(crate) const SHIFT_COST: OneIn = OneIn(32);

/// What differences must be estimated to save over the best alternative. They take about twice the time
/// of planes.
pub(crate) const MIN_DIFFERENCES_SAVING: OneIn = OneIn(40);

/// If a sparse block or a block of differences saves this much over the estimate for planes, those
/// are not written too. Their trees follow the data, so they can beat their estimate.
pub(crate) const DECISIVE_SAVING: OneIn = OneIn(16);

// Copying.

/// A stored block is copied in pieces of this length, too short for glibc to use `rep movsb`. On a Zen 3,
/// longer copies are several times slower between some addresses.
pub(crate) const COPY_LEN: usize = 1 << 10;

// The best effort.

/// If contexts or planes save this much over the default effort, its blocks are not tried again with
/// Huffman's own codes and a finer search. Those seldom save a third as much.
pub(crate) const DECISIVE_BEST_SAVING: OneIn = OneIn(32);

/// A share: `OneIn(200)` is 0.5%. Integer arithmetic gives the same choices on every CPU.
#[derive(Clone, Copy)]
pub(crate) struct OneIn(u64);

impl OneIn {
    /// This share of `whole`, rounded down.
    pub fn of(self, whole: u64) -> u64 {
        whole / self.0
    }

    /// Whether `new` is smaller than `old` by more than this share of `old`.
    pub fn is_saved(self, old: u64, new: u64) -> bool {
        new + self.of(old) < old
    }
}
