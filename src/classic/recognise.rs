//! Telling a classic format from a file's first bytes, for those formats that show it.
//!
//! Each format has a quick test, such as for its magic number. But `hbt` and `ece368` start with
//! numbers and symbols that depend on the input, so a file can pass the tests of two formats. Its
//! first bytes are then decoded as each, and a format in which they are faulty drops out.

use std::io;

use super::decode::decode;
use super::format::FileFormat;
use super::header::{Header, HeaderReader, read_fixed};
use super::layout::Layout;
use crate::base::Base;
use crate::decode::decode_all;
use crate::error::{Error, Result};
use crate::format::{Limits, Padding, starts_a_file};
use crate::kernel::Kernel;

/// The most bytes that recognising needs: those of the largest `ece368` header, and one more.
pub(crate) const HEAD_LEN: usize = 160;

/// The limits for decoding a file's first bytes. No code is shorter than a bit, so only a run or a
/// one-leaf tree gives more output than this.
const TRIAL: Limits = Limits { max_size: Some(8 * HEAD_LEN as u64), padding: Some(Padding::Skip) };

/// Whether a file has a format, or `None` if more bytes are needed to tell.
type Answer = Option<bool>;

type Test = fn(&Layout, &[u8]) -> Answer;

/// The formats that can be recognised, each with its test. Of two that both fit, the first wins.
const TESTS: [(&str, Test); 9] = [
    ("cse13s", has_magic),
    ("duke", has_magic),
    ("cs314", has_magic),
    ("cs314-counts", has_magic),
    ("grin", has_magic),
    ("cs106b", has_magic),
    ("cs106b-counts", starts_a_map),
    ("ece368", has_whole_header),
    ("hbt", |_, head| sizes_agree(head)),
];

/// The format of a file that starts with `head`, which is all of it or else as much as is needed.
/// A file that passes no test is left to the `.huff` parser, which says what is wrong with it.
pub(crate) fn recognise(head: &[u8]) -> FileFormat {
    let head = &head[..head.len().min(HEAD_LEN)];
    if is_huff(head) {
        return FileFormat::Huff;
    }
    let is_whole_file =
        |layout: &Layout| Header::read(layout, &mut HeaderReader::new(head)).is_ok();
    let fits = |(layout, answer): &(_, Answer)| answer.unwrap_or_else(|| is_whole_file(layout));
    candidates(head).into_iter().find(fits).map_or(FileFormat::Huff, |(layout, _)| layout.into())
}

/// Whether more bytes could change what [`recognise`] makes of `head`.
pub(crate) fn needs_more(head: &[u8]) -> bool {
    match head {
        // Every stream starts so, and need not pay for parsing the layouts.
        [] => true,
        _ if starts_a_file(head) => huff_and_not_hbt(head).is_none(),
        _ => !matches!(candidates(head)[..], [] | [(_, Some(true))]),
    }
}

/// Whether a file that starts with `head` is to be read in the `.huff` format.
pub(crate) fn is_huff(head: &[u8]) -> bool {
    starts_a_file(head) && huff_and_not_hbt(head) != Some(false)
}

/// For a file that starts as a `.huff` file does. The size of an `hbt` file can spell that start,
/// but then no block with a right checksum follows.
fn huff_and_not_hbt(head: &[u8]) -> Answer {
    let is_hbt = sizes_agree(head);
    if is_hbt == Some(false) {
        return Some(true);
    }
    let head = &head[..head.len().min(HEAD_LEN)];
    match answer_from(&decode_all(Kernel::chosen(), head, TRIAL, &Base::default(), &mut Vec::new()))
    {
        Some(false) => is_hbt.map(|is_hbt| !is_hbt),
        answer => answer,
    }
}

/// The formats that `head` does not rule out, each with the answer of its test.
fn candidates(head: &[u8]) -> Vec<(Layout, Answer)> {
    let tested = TESTS.into_iter().filter_map(|(name, test)| {
        let layout = Layout::from_name(name)?;
        let answer = test(&layout, head);
        (answer != Some(false)).then_some((layout, answer))
    });
    let tested: Vec<_> = tested.collect();
    if tested.len() < 2 {
        return tested;
    }
    let (valid, faulty): (Vec<_>, _) = tested.into_iter().partition(|(layout, _)| {
        let decoded = decode(layout, TRIAL, &mut &head[..], &mut io::sink());
        answer_from(&decoded.map_err(Error::from)) != Some(false)
    });
    // A damaged file still gets the error of a format that it resembles.
    if valid.is_empty() { faulty } else { valid }
}

/// Whether `result` is a success, unless more bytes, a higher limit or a base would be needed to tell.
fn answer_from<T>(result: &Result<T>) -> Answer {
    let cut_short = matches!(
        result,
        Err(Error::Truncated { .. } | Error::TooLarge { .. } | Error::MissingBase { .. })
    );
    (!cut_short).then_some(result.is_ok())
}

fn has_magic(layout: &Layout, head: &[u8]) -> Answer {
    answer_from(&read_fixed(&layout.words[0], &mut HeaderReader::new(head)))
}

/// Whether the text starts as `{97:3,` does.
fn starts_a_map(_: &Layout, head: &[u8]) -> Answer {
    let end = head.iter().position(|byte| !b"{-0123456789:".contains(byte));
    match (*head.first()?, end) {
        (b'{', None) => None,
        (b'{', Some(end)) => Some(head[..end].contains(&b':') && b",}".contains(&head[end])),
        _ => Some(false),
    }
}

/// With no magic number, only a valid header can tell. One with a single leaf is little evidence,
/// so then nothing but padding may follow it.
fn has_whole_header(layout: &Layout, head: &[u8]) -> Answer {
    let header = Header::read(layout, &mut HeaderReader::new(head));
    match &header {
        Ok(Header { tree, end, .. }) if tree.as_ref().is_none_or(|tree| tree.depth() == 0) => {
            head[(end / 8) as usize..].iter().any(|&byte| byte != 0).then_some(false)
        }
        _ => answer_from(&header),
    }
}

/// Whether the sizes of the file, the tree and the input could belong to one `hbt` file.
fn sizes_agree(head: &[u8]) -> Answer {
    const SIZES_LEN: u64 = 24;
    let Some(&sizes) = head.as_chunks().0.first_chunk() else {
        // No file has 2^56 bytes, and no tree 2^16.
        let must_be_zero = [7, 10, 11, 12, 13, 14, 15];
        let is_set = |index| head.get(index).is_some_and(|&byte: &u8| byte != 0);
        return must_be_zero.into_iter().any(is_set).then_some(false);
    };
    let [file, tree, len] = sizes.map(u64::from_le_bytes);
    // A tree takes nine bits for each leaf, and one for each branch.
    let leaves = (0..=256u64).find(|&leaves| (10 * leaves).saturating_sub(1).div_ceil(8) == tree);
    let codes = file.checked_sub(tree.saturating_add(SIZES_LEN));
    Some(match (leaves, codes) {
        (Some(0), Some(0)) => len == 0,
        (Some(1), Some(0)) => true,
        (Some(leaves @ 2..), Some(codes)) => {
            (len.div_ceil(8)..=len.saturating_mul(leaves - 1).div_ceil(8)).contains(&codes)
        }
        _ => false,
    })
}
