//! Recognising lines of text, which are then spared the search for numbers.
//!
//! Text would pass the quick tests for arrays too often. Its indentation looks like a dominant value,
//! and its neighbouring bytes are alike, as a signal's are.

use crate::transform::sampling::spread;

/// How many bytes are read at each offset.
const STRIP: usize = 64;

/// How like text some bytes are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Likeness {
    /// They have line feeds at the intervals of text, and no unusual control bytes.
    Lines,
    /// They are mostly printable ASCII. That may be one long line, or a dim image.
    Printable,
    Binary,
}

/// Judges `bytes` from a sample.
#[inline(always)]
pub(super) fn likeness(bytes: &[u8]) -> Likeness {
    // With fewer strips, long lines would be missed.
    let starts = spread((bytes.len() / 2048).clamp(8, 32), bytes.len() - STRIP);
    let (strips, mut with_line_ends, mut with_others) = (starts.len(), 0, 0);
    for start in starts {
        let strip = &bytes[start..][..STRIP];
        if count(strip, is_unusual) > 0 {
            return Likeness::Binary;
        }
        with_others += usize::from(count(strip, |byte| byte == 0 || byte >= 0x80) > 8);
        // An array whose numbers all have a 10 in one byte has more of them than this.
        with_line_ends += usize::from((1..=4).contains(&count(strip, |byte| byte == b'\n')));
    }
    match with_line_ends >= strips / 8 {
        true => Likeness::Lines,
        false if 2 * with_others < strips => Likeness::Printable,
        false => Likeness::Binary,
    }
}

/// Zero counts as usual, because archives pad their texts with it.
#[inline(always)]
fn is_unusual(byte: u8) -> bool {
    (byte < b' ') & (byte != 0) & (byte != b'\t') & (byte != b'\n') & (byte != b'\r')
}

#[inline(always)]
fn count(strip: &[u8], is_counted: impl Fn(u8) -> bool) -> u8 {
    strip.iter().map(|&byte| u8::from(is_counted(byte))).sum()
}

#[cfg(test)]
mod tests {
    use super::{Likeness, likeness};

    fn is_text(bytes: &[u8]) -> bool {
        likeness(bytes) == Likeness::Lines
    }

    #[test]
    fn lines_are_text_in_any_script_and_with_padding() {
        for line in ["\tlet total = 1;\r\n", "Съешь же ещё этих булок\n", "a padded line\n\0\0\0\0"]
        {
            assert!(is_text(line.repeat(1000).as_bytes()), "{line:?}");
        }
    }

    #[test]
    fn signals_that_share_some_bytes_with_text_are_not() {
        let wave = |step: u32| 32 + (step % 180).abs_diff(90) as u8;
        let dim_image: Vec<u8> = (0..20_000).map(wave).collect();
        let high_byte_is_ten: Vec<u8> = (0..20_000).flat_map(|step| [wave(step), 10]).collect();
        let passes_ten: Vec<u8> = (0..20_000).map(|step| wave(step) - 25).collect();
        for signal in [dim_image, high_byte_is_ten, passes_ten] {
            assert!(!is_text(&signal));
        }
    }
}
