//! What the vector decoders share: lanes in teams of 32, decoded in step with no table in memory.
//!
//! Each lane of a team has one 16-bit word of the vectors. A *round* loads 16 bytes of each lane,
//! enough for eight codes, and transposes them so that the first vector holds every lane's coming
//! bits. Each step then finds the length of the code at the top, and shifts it out.
//!
//! The tree is canonical, so longer codes are smaller numbers and comparisons find a length. A code
//! plus a constant for its length is its leaf's *rank*. After a *tile* of eight rounds, the ranks
//! are transposed back into lanes and turned into bytes.
//!
//! A round must wait for the team's last, so in a block of 64 lanes two teams take turns.

use std::array::from_fn;
use std::mem::MaybeUninit;

use super::{Lanes, MAX_CODE_LEN, prefetch};
use crate::Tree;

pub(super) const TEAM: usize = 32;

/// The bytes that a round loads from each lane.
pub(super) const ROW: usize = 16;

/// The codes that a round takes from each lane.
pub(super) const STEPS: usize = 8;

/// The bytes that each lane gets between stores: one cache line.
pub(super) const TILE: usize = 64;

/// The ranks from one round, in whatever order suits the kernel.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Ranks(pub [u8; STEPS * TEAM]);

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

/// A canonical tree that starts with the pseudo-EOF, as numbers.
pub(super) struct Shape {
    /// Sixteen bits under `limits[n]` start with a code of `n` bits or more.
    pub limits: [usize; MAX_CODE_LEN as usize + 1],
    /// By length, what to add to a code to get its rank, modulo 256.
    pub rank_offsets: [u8; 16],
    /// The bytes by rank. The pseudo-EOF has rank -1.
    pub bytes: [u8; 256],
}

impl Shape {
    #[inline(always)]
    pub fn new(tree: &Tree) -> Self {
        let mut shape = Self { limits: [0; _], rank_offsets: [0; _], bytes: [0; _] };
        let (mut start, mut rank) = (0, u8::MAX);
        for level in tree.levels() {
            let len = level[0].depth as usize;
            shape.rank_offsets[len] = rank.wrapping_sub((start >> (16 - len)) as u8);
            start += level.len() << (16 - len);
            rank = rank.wrapping_add(level.len() as u8);
            shape.limits[..=len].fill(start);
        }
        for (byte, leaf) in shape.bytes.iter_mut().zip(&tree.leaves()[1..]) {
            *byte = leaf.symbol as u8;
        }
        shape
    }

    /// The length of the code at the top of sixteen bits.
    #[inline(always)]
    pub fn code_len(&self, bits: usize) -> u8 {
        self.limits[1..].iter().map(|&limit| u8::from(bits < limit)).sum()
    }
}

/// A team's input for one round.
pub(super) struct Rows<'a> {
    bytes: &'a [u8],
    /// Where each lane's row starts. `bytes` holds a whole row from each.
    starts: &'a [u32; TEAM],
    /// How many bits at the start of each row have been used already.
    pub skip: [u16; TEAM],
}

impl Rows<'_> {
    #[inline(always)]
    pub fn get(&self, lane: usize) -> &[u8; ROW] {
        // SAFETY: `Team::rows` pairs `bytes` only with starts that have a whole row ahead.
        unsafe { &*self.bytes.as_ptr().add(self.starts[lane] as usize).cast() }
    }
}

#[repr(C, align(64))]
struct Team {
    /// Each lane's next bit.
    positions: [u32; TEAM],
    /// The byte that holds it, or the start of the body's last row if that comes first.
    starts: [u32; TEAM],
    /// The bits before it in that byte.
    skip: [u16; TEAM],
    ranks: [Ranks; TILE / STEPS],
}

impl Team {
    #[inline(always)]
    fn new(positions: [u32; TEAM], last_row: u32) -> Self {
        let skip = positions.map(|bit| bit as u16 % 8);
        let mut team = Self { positions, starts: [0; _], skip, ranks: [Ranks([0; _]); _] };
        team.advance([0; _], last_row);
        team
    }

    #[inline(always)]
    fn advance(&mut self, bits: [u16; TEAM], last_row: u32) {
        let positions: [u32; TEAM] = from_fn(|lane| self.positions[lane] + u32::from(bits[lane]));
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
        // A lane that is further on than the last has overrun its end, and the block is damaged.
        // So it does no harm that `starts` holds such a lane back.
        let (bytes, starts) = if self.positions[TEAM - 1] as usize / 8 + ROW <= body.len() {
            (body, &self.starts)
        } else {
            spare.copy(body, &self.positions);
            (spare.rows.as_flattened(), &spare.starts)
        };
        (Rows { bytes, starts, skip: self.skip }, &mut self.ranks[turn])
    }
}

struct SpareRows {
    rows: [[u8; ROW]; TEAM],
    starts: [u32; TEAM],
}

impl SpareRows {
    #[cold]
    #[inline(never)]
    fn copy(&mut self, body: &[u8], positions: &[u32; TEAM]) {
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

/// Decodes the lanes, which must make whole teams, for as long as each has a whole tile left.
///
/// `round` fills in ranks and returns how many bits each lane used. `store` takes a tile of ranks,
/// the output from the tile's start in the team's first lane, and the distance between lanes. It
/// must write the tile of every lane.
#[inline(always)]
pub(super) fn unpack(
    lanes: &mut Lanes,
    output: &mut [MaybeUninit<u8>],
    mut round: impl FnMut(&Rows, &mut Ranks) -> [u16; TEAM],
    store: impl Fn(&[Ranks; TILE / STEPS], &mut [MaybeUninit<u8>], usize),
) {
    let (body, stride, end) = (lanes.body, lanes.slice(0).len(), lanes.shortest() / TILE * TILE);
    let (len, count) = (lanes.len, lanes.count);
    // Much room to spare suggests a whole file in memory. Then it pays to fetch the next block.
    let whole_file = output.len() - len >= 512 << 10;
    let positions = lanes.positions[..count].as_chunks_mut().0;
    let last_row = body.len().saturating_sub(ROW) as u32;
    let mut teams: Vec<Team> =
        positions.iter().map(|&positions| Team::new(positions, last_row)).collect();
    let mut spare = SpareRows { rows: [[0; _]; _], starts: from_fn(|lane| (lane * ROW) as u32) };

    for done in (0..end).step_by(TILE) {
        for turn in 0..TILE / STEPS {
            for (first, team) in (0..).step_by(TEAM).zip(&mut teams) {
                // The CPU cannot foresee this many streams, so each round fetches ahead for a few.
                for lane in (turn * TEAM / STEPS..).take(TEAM / STEPS) {
                    prefetch(body.as_ptr(), team.starts[lane] as usize + 96);
                    if whole_file {
                        let share = done * count + (first + lane) * TILE;
                        prefetch(body.as_ptr(), body.len() + share / 4 * 3);
                        prefetch(output.as_ptr(), len + share);
                    } else {
                        prefetch(output.as_ptr(), (first + lane) * stride + done + TILE);
                    }
                }
                let (rows, ranks) = team.rows(body, &mut spare, turn);
                let used = round(&rows, ranks);
                team.advance(used, last_row);
            }
        }
        for (first, team) in (0..).step_by(TEAM).zip(&teams) {
            store(&team.ranks, &mut output[first * stride + done..], stride);
        }
    }

    for (positions, team) in positions.iter_mut().zip(&teams) {
        *positions = team.positions;
    }
    lanes.done[..teams.len() * TEAM].fill(end);
}
