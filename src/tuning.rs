//! The constants behind the encoder's choices, each with what it trades.
//!
//! Changing one changes the bytes that are written, but never what a decoder accepts. The thresholds of
//! each quick test are beside it in `transform`, the format's own limits are in `format`, and the sizes
//! that suit a particular loop are beside it in `kernel`.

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

/// How many of the shortest segments the coarse search takes as one, after so many `joins` in a row. On
/// uniform data that spares three quarters of the estimates, and it adds under 0.2% to a program.
pub(crate) fn segment_units(joins: usize) -> usize {
    [1, 2, 4, 4, 8][joins.min(4)]
}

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
pub(crate) const CERTAIN_SAVING: f32 = 1.0 / 32.0;

// Finding a window's shape.

/// A shorter window is not searched for numbers, since it could seldom pay for a transform.
pub(crate) const NUMBERS_MIN_LEN: usize = 2 << 10;

/// The fewest records in a table. Shorter columns could not pay for their trees.
pub(crate) const MIN_RECORDS: usize = 64;

/// By what share a narrower, big-endian or mixed layout must beat the usual one. With less, chance
/// decides how noise is read.
pub(crate) const LAYOUT_MARGIN: f32 = 0.025;

// Choosing transforms. Each transform's own file has its charge for time, and its quick test.

/// A shorter stream gets no transform. It has under 32 bytes to save.
pub(crate) const TRANSFORM_MIN_LEN: f32 = 256.0;

/// How many strips a sample has, and their length in bytes. A strip holds 64 or more steps of `stride`
/// bytes, which is enough to show runs. The usual sample of 4 to 8 KiB gives a price to within 2%.
pub(crate) fn sample_strips(len: usize, stride: usize, is_long: bool) -> (usize, usize) {
    let strip_len = (64 * stride).max(96 * stride.min(4)).min(len / 32).max(128);
    let strips = (len / 8 / strip_len).clamp(2, (4608 / strip_len).max(16)).min(12_288 / strip_len);
    (if is_long { 4 * strips } else { strips }, strip_len)
}

/// The bits that a tree or a transform is charged for its header and the time to set it up.
pub(crate) const SET_UP_COST_BITS: f32 = 150.0;

/// A transform's stream is stored unread if its sample predicts a smaller saving. That gives up at most
/// this share of it, and spares the low bytes of floats all coding.
pub(crate) fn min_coding_saving(is_thorough: bool) -> f32 {
    if is_thorough { 0.001 } else { 0.007 }
}

/// If a transform leaves under this share of a window's price, the window is not also priced with a tree
/// for each eighth. That would take eight more estimates, and has not been seen to win.
pub(crate) const DECISIVE_TRANSFORM_SHARE: f32 = 0.75;

/// The margin within which a bid is followed up beside the lowest, and how many such bids may be.
pub(crate) fn runners_up(is_thorough: bool) -> (f32, usize) {
    if is_thorough { (0.08, 2) } else { (0.0, 0) }
}

/// If contexts save this much in a window that has no transform, `--best` does not try its blocks again
/// with a wider search. That seldom saves a third as much.
pub(crate) const DECISIVE_CONTEXT_SAVING: f32 = 0.03;

// Coding against a base.

/// The bytes that a block against a base is charged beside its reference. They stand for its header and
/// checksum, and for those of the block that it cuts in two.
pub(crate) const BASE_BLOCK_COST: usize = 32;

/// A range must shrink by this share to be coded against its base. With less, an unrelated base would be
/// needed for a gain that is due to chance.
pub(crate) const MIN_BASE_SAVING: f32 = 0.03;

/// If samples promise this saving, a range is not also written without its base to compare the two. That
/// would take over twice as long.
pub(crate) const CERTAIN_BASE_SAVING: f32 = 0.12;

/// With this saving, a range is not also tested for bits in common with its base. Numbers that have all
/// grown by the same amount have few.
pub(crate) const DECISIVE_BASE_SAVING: f32 = 0.6;

// Memory.

/// How much of an input is prefetched before any is read. It fits in the L1 cache. That saves a tenth of the
/// time for 4 KiB that are not in the L2 cache.
pub(crate) const PREFETCH_LEN: usize = 32 << 10;

/// A stored block is copied in pieces of this length, too short for glibc to use `rep movsb`. On a Zen 3,
/// longer copies are several times slower between some addresses.
pub(crate) const COPY_LEN: usize = 1 << 10;
