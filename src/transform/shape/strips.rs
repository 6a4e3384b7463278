//! The short strips of a window from which its shape is found, and how alike they are to other bytes.

use std::iter::zip;

/// How many bytes a strip has.
pub(super) const STRIP: usize = 32;

/// For each strip, the sum of the bit lengths of its bytes' distances from some others.
pub(super) type Scores = Vec<i32>;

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
        let mut scores = vec![0; self.starts.len()];
        zip(&mut scores, self.starts)
            .for_each(|(score, &start)| *score = self.score(start, start + lag));
        scores
    }

    /// The mean bit length of a byte's distance from the one `lag` bytes on.
    #[inline(always)]
    pub fn mean_bits(self, lag: usize) -> f32 {
        let total: i32 = self.starts.iter().map(|&start| self.score(start, start + lag)).sum();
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
            zip(&mut sums, self.bit_lengths(start, start + lag))
                .for_each(|(sum, bits)| *sum += u16::from(bits));
        }
        sums
    }

    #[inline(always)]
    fn score(self, start: usize, other: usize) -> i32 {
        self.bit_lengths(start, other).iter().map(|&it| i32::from(it)).sum()
    }

    #[inline(always)]
    fn bit_lengths(self, start: usize, other: usize) -> [u8; STRIP] {
        let mut bits = [0; STRIP];
        for (bits, (&a, &b)) in zip(&mut bits, zip(self.at(start), self.at(other))) {
            *bits = 8 - distance(a, b).leading_zeros() as u8;
        }
        bits
    }
}

/// Whether `a` is below `b` by 3% or more, and by nearly three standard errors.
#[inline(always)]
pub(super) fn is_clearly_lower(a: &Scores, b: &Scores) -> bool {
    is_lower(a, b, 32, 8)
}

/// A paired test: whether `a` is below `b` by one part in `parts`, and by so many standard errors squared.
#[inline(always)]
pub(super) fn is_lower(a: &Scores, b: &Scores, parts: i32, errors_squared: i64) -> bool {
    let gain: i32 = zip(a, b).map(|(a, b)| b - a).sum();
    let squares: i32 = zip(a, b).map(|(a, b)| (b - a) * (b - a)).sum();
    i64::from(gain).pow(2) > errors_squared * i64::from(squares) && parts * gain > b.iter().sum()
}

/// How far apart two bytes are, if they wrap round.
#[inline(always)]
pub(super) fn distance(a: u8, b: u8) -> u8 {
    a.wrapping_sub(b).min(b.wrapping_sub(a))
}
