//! Undoing what happens to a compressed file that is written as text.

use super::case::{Case, MAX_IN_MEMORY};
use super::mistake::Mistake;
use super::text::without_returns;
use crate::error::Result;

/// The bytes that the program may have meant to write, each with what then happened to them.
pub(super) fn undo(case: &mut Case) -> Result<Vec<(Mistake, Vec<u8>)>> {
    let (head, size) = (&case.excerpt.head, case.excerpt.size);
    // The excerpt may end within a character, and may have no line feed at all.
    let may_be_utf8 = str::from_utf8(head).map_or_else(|it| it.error_len().is_none(), |_| true);
    if size > MAX_IN_MEMORY || !(may_be_utf8 || has_only_crlf(head)) {
        return Ok(Vec::new());
    }
    let (file, mut meant) = (case.file.load(0, size)?, Vec::new());
    let lines = (has_only_crlf(&file) && file.contains(&b'\n')).then(|| without_returns(&file));
    let decoded = [Some(&file), lines.as_ref()].into_iter().flatten().filter_map(|it| latin_1(it));
    meant.extend(decoded.map(|bytes| (Mistake::WrittenAsUtf8, bytes)));
    meant.extend(lines.map(|bytes| (Mistake::WrittenWithCrlf, bytes)));
    Ok(meant)
}

/// Whether a carriage return comes before every line feed.
fn has_only_crlf(bytes: &[u8]) -> bool {
    bytes
        .split_inclusive(|&byte| byte == b'\n')
        .all(|it| !it.ends_with(b"\n") || it.ends_with(b"\r\n"))
}

/// A byte for each character, if `bytes` are UTF-8 with none above U+00FF and some above U+007F.
fn latin_1(bytes: &[u8]) -> Option<Vec<u8>> {
    let string = str::from_utf8(bytes).ok().filter(|string| !string.is_ascii())?;
    string.chars().map(|character| character.try_into().ok()).collect()
}
