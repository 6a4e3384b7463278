//! What the vector decoders share: lanes in groups of 32, decoded in lockstep with no table in
//! memory.
//!
//! A *round* takes eight codes from every lane of a group. It loads a *row* of 16 bytes from each
//! lane, and transposes the rows as 16-bit words. Each lane then has one column of the vectors:
//!
//! ```text
//!              rows, as loaded               vectors, after the transpose
//!                                                     lane 0  lane 1  ...  lane 31
//!   lane 0    a0 a1 a2 ... a7                words[0]   a0      b0           z0     the coming bits
//!   lane 1    b0 b1 b2 ... b7       ==>      words[1]   a1      b1           z1
//!   ...                                      ...
//!   lane 31   z0 z1 z2 ... z7                words[7]   a7      b7           z7
//! ```
//!
//! Eight *steps* follow, each on all columns at once. Here is one, for the tree in `docs/format.md`,
//! whose codes are 000 for the pseudo-EOF, 001 for `a`, 01 for `b` and 1 for `c`:
//!
//! ```text
//!                                        lane 0       lane 1       lane 2
//!   words[0]                             001011...    1101...      01001...
//!   1. compare it with the limits
//!      to find the code's length         3            1            2
//!   2. take that many bits: the code     001          1            01
//!   3. add the length's rank offset      0 (a)        2 (c)        1 (b)
//!   4. shift the column up by the
//!      length, filling from words[1]     011...       101...       001...
//! ```
//!
//! Comparing works because the deepest leaves come first, so longer codes are smaller numbers. A
//! leaf's *rank* is its place from the left, not counting the pseudo-EOF. After a *tile* of eight
//! rounds, the ranks are transposed back into lanes, turned into bytes, and stored.
//!
//! A round must wait for the group's last, so in a block of 64 lanes two groups take turns.

use std::array::from_fn;
use std::mem::MaybeUninit;

use crate::kernel::hints::prefetch;
use crate::kernel::portable::{FlatTree, Lanes, MAX_CODE_LEN};

/// The lanes that are decoded together.
pub const GROUP_LANES: usize = 32;

/// The bytes that a round loads from each lane.
pub(super) const ROW: usize = 16;

/// The codes that a round takes from each lane.
pub(super) const STEPS: usize = 8;

/// The bytes that each lane gets between stores: one cache line.
pub(super) const TILE: usize = 64;

/// The ranks from one round, in whatever order suits the kernel.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Ranks(pub [u8; STEPS * GROUP_LANES]);

/// How many 16-bit words the codes from `step` to the round's end can reach into.
pub(super) const fn words_in_reach(step: usize) -> usize {
    ((STEPS - step) * MAX_CODE_LEN as usize).div_ceil(16)
}

/// Transposes `N` × `N` elements, given a way to interleave those of two rows.
#[inline(always)]
pub(super) fn transpose<V: Copy, const N: usize>(
    mut rows: [V; N],
    interleave: impl Fn(V, V) -> (V, V),
) -> [V; N] {
    for _ in 0..N.ilog2() {
        let old = rows;
        for i in 0..N / 2 {
            (rows[2 * i], rows[2 * i + 1]) = interleave(old[i], old[N / 2 + i]);
        }
    }
    rows
}

/// A tree whose first leaf is the pseudo-EOF, in the form that a step needs.
pub(super) struct Shape {
    /// If the coming 16 bits are less than `limits[n]`, their first code has at least `n` bits.
    pub limits: [usize; MAX_CODE_LEN as usize + 1],
    /// By length, what to add to a code to get its rank, modulo 256.
    pub rank_offsets: [u8; 16],
    /// The bytes by rank. The pseudo-EOF has rank -1.
    pub bytes: [u8; 256],
}

impl Shape {
    #[inline(always)]
    pub fn new(tree: &FlatTree) -> Self {
        let mut shape = Self { limits: [0; _], rank_offsets: [0; _], bytes: [0; _] };
        let mut rank = u8::MAX;
        for level in tree.levels() {
            let (len, count) = (level.depth as usize, level.symbols.len());
            shape.rank_offsets[len] = rank.wrapping_sub(level.first_code as u8);
            rank = rank.wrapping_add(count as u8);
            let after_level = level.first_code as usize + count;
            shape.limits[..=len].fill(after_level << (16 - len));
        }
        for (byte, &symbol) in shape.bytes.iter_mut().zip(&tree.symbols()[1..]) {
            *byte = symbol as u8;
        }
        shape
    }

    /// The length of the code at the top of sixteen bits.
    #[inline(always)]
    pub fn code_len(&self, bits: usize) -> u8 {
        self.limits[1..].iter().map(|&limit| u8::from(bits < limit)).sum()
    }
}

/// A group's input for one round.
pub(super) struct Rows<'a> {
    bytes: &'a [u8],
    /// Where each lane's row starts. `bytes` holds a whole row from each.
    starts: &'a [u32; GROUP_LANES],
    /// How many bits at the start of each row have been used already.
    pub skip: [u16; GROUP_LANES],
}

impl Rows<'_> {
    #[inline(always)]
    pub fn get(&self, lane: usize) -> &[u8; ROW] {
        debug_assert!(self.starts[lane] as usize + ROW <= self.bytes.len());
        // SAFETY: `LaneGroup::rows` pairs `bytes` only with starts that have a whole row ahead.
        unsafe { &*self.bytes.as_ptr().add(self.starts[lane] as usize).cast() }
    }
}

#[repr(C, align(64))]
struct LaneGroup {
    /// Each lane's next bit.
    positions: [u32; GROUP_LANES],
    /// The byte that holds it, or the start of the body's last row if that comes first.
    starts: [u32; GROUP_LANES],
    /// The bits before it in that byte.
    skip: [u16; GROUP_LANES],
    ranks: [Ranks; TILE / STEPS],
}

impl LaneGroup {
    #[inline(always)]
    fn new(positions: [u32; GROUP_LANES], last_row: u32) -> Self {
        let skip = positions.map(|bit| bit as u16 % 8);
        let mut group = Self { positions, starts: [0; _], skip, ranks: [Ranks([0; _]); _] };
        group.advance([0; _], last_row);
        group
    }

    #[inline(always)]
    fn advance(&mut self, bits: [u16; GROUP_LANES], last_row: u32) {
        let positions: [u32; GROUP_LANES] =
            from_fn(|lane| self.positions[lane] + u32::from(bits[lane]));
        self.positions = positions;
        self.starts = from_fn(|lane| last_row.min(positions[lane] / 8));
        self.skip = from_fn(|lane| (self.skip[lane] + bits[lane]) % 8);
    }

    /// A round's input and output. Near the end of `body`, the rows are padded copies in `spare`.
    #[inline(always)]
    fn rows<'a>(
        &'a mut self,
        body: &'a [u8],
        spare: &'a mut SpareRows,
        turn: usize,
    ) -> (Rows<'a>, &'a mut Ranks) {
        // Only the last lane is checked, as it lies furthest on. If damage has carried another past
        // it, `starts` still keeps that one's row inside the body. The checked loop then rejects it.
        let (bytes, starts) = if self.positions[GROUP_LANES - 1] as usize / 8 + ROW <= body.len() {
            (body, &self.starts)
        } else {
            spare.copy(body, &self.positions);
            (spare.rows.as_flattened(), &spare.starts)
        };
        (Rows { bytes, starts, skip: self.skip }, &mut self.ranks[turn])
    }
}

struct SpareRows {
    rows: [[u8; ROW]; GROUP_LANES],
    starts: [u32; GROUP_LANES],
}

impl SpareRows {
    #[cold]
    #[inline(never)]
    fn copy(&mut self, body: &[u8], positions: &[u32; GROUP_LANES]) {
        for (row, &position) in self.rows.iter_mut().zip(positions) {
            let rest = body.get(position as usize / 8..).unwrap_or_default();
            if let Some(whole) = rest.first_chunk() {
                *row = *whole;
            } else {
                *row = [0; ROW];
                row[..rest.len()].copy_from_slice(rest);
            }
        }
    }
}

/// Decodes the lanes, which must make whole groups, for as long as each has a whole tile left.
///
/// `round` fills in ranks and returns how many bits each lane used. `store` takes a tile of ranks,
/// the output from the tile's start in the group's first lane, and the distance between lanes. It
/// must write the tile of every lane.
#[inline(always)]
pub(super) fn unpack(
    lanes: &mut Lanes,
    output: &mut [MaybeUninit<u8>],
    mut round: impl FnMut(&Rows, &mut Ranks) -> [u16; GROUP_LANES],
    store: impl Fn(&[Ranks; TILE / STEPS], &mut [MaybeUninit<u8>], usize),
) {
    let (body, stride, end) = (lanes.body, lanes.slice(0).len(), lanes.shortest() / TILE * TILE);
    let (len, count) = (lanes.len, lanes.count);
    debug_assert!(count.is_multiple_of(GROUP_LANES) && len <= output.len());
    // If the output has much spare capacity beyond this block, a whole file is being decoded in
    // memory. The next block then lies right after this one on both sides, and it pays to prefetch
    // that.
    let whole_file = output.len() - len >= 512 << 10;
    let positions = lanes.positions[..count].as_chunks_mut().0;
    let last_row = body.len().saturating_sub(ROW) as u32;
    let mut groups: Vec<LaneGroup> =
        positions.iter().map(|&positions| LaneGroup::new(positions, last_row)).collect();
    let mut spare = SpareRows { rows: [[0; _]; _], starts: from_fn(|lane| (lane * ROW) as u32) };

    for done in (0..end).step_by(TILE) {
        for turn in 0..TILE / STEPS {
            for (first, group) in (0..).step_by(GROUP_LANES).zip(&mut groups) {
                // The hardware prefetcher cannot follow this many streams, so each round prefetches
                // a few.
                for lane in (turn * GROUP_LANES / STEPS..).take(GROUP_LANES / STEPS) {
                    prefetch(body.as_ptr(), group.starts[lane] as usize + 96);
                    if whole_file {
                        let share = done * count + (first + lane) * TILE;
                        // Codes typically take three quarters of the size of their bytes.
                        prefetch(body.as_ptr(), body.len() + share / 4 * 3);
                        prefetch(output.as_ptr(), len + share);
                    } else {
                        prefetch(output.as_ptr(), (first + lane) * stride + done + TILE);
                    }
                }
                let (rows, ranks) = group.rows(body, &mut spare, turn);
                let used = round(&rows, ranks);
                group.advance(used, last_row);
            }
        }
        for (first, group) in (0..).step_by(GROUP_LANES).zip(&groups) {
            store(&group.ranks, &mut output[first * stride + done..], stride);
        }
    }

    for (positions, group) in positions.iter_mut().zip(&groups) {
        *positions = group.positions;
    }
    lanes.done[..groups.len() * GROUP_LANES].fill(end);
}
