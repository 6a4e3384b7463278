//! The short strips of a window from which its shape is found, and how alike they are to other bytes.

use std::iter::zip;

/// How many bytes a strip has.
pub(super) const STRIP: usize = 32;

/// The most strips that are taken from a window.
pub(super) const MAX_STRIPS: usize = 192;

/// For each strip, the sum of the bit lengths of its bytes' distances from some others.
pub(super) struct Scores {
    scores: [u8; MAX_STRIPS],
    /// The number of strips, rounded up to whole vectors. The scores after theirs are 0.
    len: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Strips<'a> {
    pub bytes: &'a [u8],
    pub starts: &'a [usize],
}

impl<'a> Strips<'a> {
    #[inline(always)]
    pub fn at(self, start: usize) -> &'a [u8; STRIP] {
        self.bytes[start..].first_chunk().expect("the strips leave room for every lag")
    }

    /// The first `count` strips, and the others.
    pub fn split_at(self, count: usize) -> (Self, Self) {
        let (first, others) = self.starts.split_at(count);
        (Self { starts: first, ..self }, Self { starts: others, ..self })
    }

    /// Compares each strip with the bytes that are `lag` further on.
    #[inline(always)]
    pub fn scores(self, lag: usize) -> Scores {
        let mut scores = [0; MAX_STRIPS];
        for (score, &start) in zip(&mut scores, self.starts) {
            *score = self.score(start, start + lag);
        }
        Scores { scores, len: self.starts.len().next_multiple_of(16) }
    }

    /// The mean bit length of a byte's distance from the one `lag` bytes on.
    #[inline(always)]
    pub fn mean_bits(self, lag: usize) -> f32 {
        let mut total = 0;
        for &start in self.starts {
            total += u32::from(self.score(start, start + lag));
        }
        total as f32 / (self.starts.len() * STRIP) as f32
    }

    /// The share of the bytes that are the same as those eight bytes on.
    #[inline(always)]
    pub fn constant_share(self) -> f32 {
        let mut same = 0;
        for &start in self.starts {
            let pairs = zip(self.at(start), self.at(start + 8));
            same += u32::from(pairs.map(|(a, b)| u8::from(a == b)).sum::<u8>());
        }
        same as f32 / (self.starts.len() * STRIP) as f32
    }

    /// For each byte of a strip, the sum of the bit lengths of its distances from those `lag` on.
    #[inline(always)]
    pub fn profile(self, lag: usize) -> [u16; STRIP] {
        let mut sums = [0; STRIP];
        for &start in self.starts {
            let (own, later) = (self.at(start), self.at(start + lag));
            for index in 0..STRIP {
                sums[index] += u16::from(distance_bits(own[index], later[index]));
            }
        }
        sums
    }

    #[inline(always)]
    fn score(self, start: usize, other: usize) -> u8 {
        let (own, other, mut sum) = (self.at(start), self.at(other), 0);
        for index in 0..STRIP {
            sum += distance_bits(own[index], other[index]);
        }
        sum
    }
}

/// The bit length of the distance between two bytes. It is at most 7, so that a strip's sum fits in a byte.
#[inline(always)]
fn distance_bits(a: u8, b: u8) -> u8 {
    8 - distance(a, b).min(127).leading_zeros() as u8
}

/// Whether `a` is below `b` by 3% or more, and by nearly three standard errors.
#[inline(always)]
pub(super) fn is_clearly_lower(a: &Scores, b: &Scores) -> bool {
    is_lower(a, b, 32, 8)
}

/// A paired test: whether `a` is below `b` by one part in `parts`, and by so many standard errors squared.
#[inline(always)]
pub(super) fn is_lower(a: &Scores, b: &Scores, parts: i32, errors_squared: i64) -> bool {
    let (mut gain, mut squares, mut total) = (0, 0, 0);
    for (a, b) in zip(a.scores[..a.len].as_chunks::<16>().0, b.scores.as_chunks::<16>().0) {
        for index in 0..16 {
            let difference = i32::from(b[index]) - i32::from(a[index]);
            (gain, squares) = (gain + difference, squares + difference * difference);
            total += i32::from(b[index]);
        }
    }
    i64::from(gain).pow(2) > errors_squared * i64::from(squares) && parts * gain > total
}

/// How far apart two bytes are, if they wrap round.
#[inline(always)]
pub(super) fn distance(a: u8, b: u8) -> u8 {
    (a.wrapping_sub(b) as i8).unsigned_abs()
}
