//! Telling a classic format from a file's first bytes, for those formats that show it.

use super::header::{Header, HeaderReader, read_fixed};
use super::layout::Layout;
use crate::error::Error;

/// The most bytes that recognising needs: those of the largest `ece368` header, and one more.
pub(crate) const HEAD_LEN: usize = 160;

/// Whether a file has a format, or `None` if more bytes are needed to tell.
type Answer = Option<bool>;

type Test = fn(&Layout, &[u8]) -> Answer;

/// The formats that can be recognised, in the order that they are tried, each with its test.
const TESTS: [(&str, Test); 9] = [
    ("hbt", sizes_agree),
    ("cse13s", has_magic),
    ("duke", has_magic),
    ("cs314", has_magic),
    ("cs314-counts", has_magic),
    ("grin", has_magic),
    ("cs106b", has_magic),
    ("cs106b-counts", starts_a_map),
    ("ece368", has_whole_header),
];

fn answers(head: &[u8]) -> impl Iterator<Item = (Layout, Answer)> {
    TESTS.into_iter().filter_map(move |(name, test)| {
        let layout = Layout::from_name(name)?;
        let answer = test(&layout, head);
        Some((layout, answer))
    })
}

/// The layout of a file that starts with `head`, which is all of it or else as much as is needed.
pub(crate) fn recognise(head: &[u8]) -> Option<Layout> {
    let is_whole_file =
        |layout: &Layout| Header::read(layout, &mut HeaderReader::new(head)).is_ok();
    answers(head)
        .find(|(layout, answer)| answer.unwrap_or_else(|| is_whole_file(layout)))
        .map(|it| it.0)
}

/// Whether more bytes could change what [`recognise`] makes of `head`.
pub(crate) fn needs_more(head: &[u8]) -> bool {
    head.is_empty()
        || answers(head).find(|(_, answer)| *answer != Some(false)).is_some_and(|it| it.1.is_none())
}

fn answer_from<T>(result: &Result<T, Error>) -> Answer {
    (!matches!(result, Err(Error::Truncated { .. }))).then_some(result.is_ok())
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

/// With no magic number, only a sound header can tell. One with a single leaf is little evidence,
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
fn sizes_agree(_: &Layout, head: &[u8]) -> Answer {
    const SIZES_LEN: u64 = 24;
    let Some(&sizes) = head.as_chunks().0.first_chunk() else {
        // No file has 2^56 bytes, and no tree 2^16.
        let must_be_zero = [7, 10, 11, 12, 13, 14, 15];
        return must_be_zero
            .iter()
            .any(|&index| head.get(index).is_some_and(|&byte| byte != 0))
            .then_some(false);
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
