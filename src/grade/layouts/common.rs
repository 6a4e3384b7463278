//! Fitting one layout to all the files that one program wrote.

use std::cmp::Reverse;

use super::describe::candidates;
use super::evidence::{self, MIN_EVIDENCE};
use super::numbers::WrongNumber;
use super::search::placements;
use crate::classic::Layout;
use crate::classic::header::Facts;
use crate::classic::layout::{Number, Quantity, Word};
use crate::grade::excerpt::Excerpt;

/// Layouts are proposed by this many of the longest files, and then tried on all.
const MAX_PROPOSERS: usize = 6;

/// The layout that most of one program's files have. Bytes that it cannot explain are fixed if
/// they are the same in all of those, and skipped if not.
///
/// ```
/// use std::io::Cursor;
///
/// use huff::Options;
/// use huff::grade::{CommonLayout, Grader};
///
/// let (options, mut excerpts) = (Options::new(), Vec::new());
/// for (checksum, text) in [(7, "go go gophers"), (200, "abracadabra")] {
///     let rest = options.compress_as(&"pre:8 eof=3".parse()?, text.as_bytes())?;
///     let file = [&[b'H', checksum], &rest[..]].concat();
///     excerpts.push(Grader::new(Cursor::new(text))?.excerpt(Cursor::new(file))?);
/// }
/// let common = CommonLayout::find(&excerpts).unwrap();
/// assert_eq!(common.layout().to_string(), "0x48 skip:8 pre:8 eof=3");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct CommonLayout {
    layout: Layout,
    /// How many files fit it, and how many more would but for one number.
    fitting: usize,
    nearly_fitting: usize,
    /// Whether the files show that its fixed bytes are no number.
    has_constant_bytes: bool,
}

impl CommonLayout {
    /// Finds the layout of these files, if there are several, and if one fits some of them better
    /// than chance would. Give it to [`Grader::grade_with`](crate::grade::Grader::grade_with).
    pub fn find(excerpts: &[Excerpt]) -> Option<Self> {
        excerpts.get(1)?;
        let mut longest = Vec::from_iter(excerpts);
        longest.sort_by_key(|excerpt| Reverse(excerpt.original.len));
        let mut proposed = Vec::new();
        for layout in longest.into_iter().take(MAX_PROPOSERS).flat_map(proposals) {
            if !proposed.contains(&layout) {
                proposed.push(layout);
            }
        }
        let fitted = proposed.iter().filter_map(|layout| Self::fit(layout, excerpts));
        // A number that is wrong in one file must not pass for bytes that vary. But a constant that
        // equals some number in one file is still a constant.
        fitted.min_by_key(|&Self { ref layout, fitting, nearly_fitting, .. }| {
            let explained = fitting + if nearly_fitting <= fitting { nearly_fitting } else { 0 };
            let skips = layout.states(Quantity::Skip);
            (
                Reverse(explained),
                skips,
                nearly_fitting,
                !layout.is_declared(),
                evidence::rank(&layout.words),
            )
        })
    }

    /// The layout.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// The number that is wrong in a file, if the other files leave no doubt of what it means. One file
    /// vouches only for a length. None vouches for a small number, which can equal another by chance.
    pub(crate) fn wrong_number(&self, excerpt: &Excerpt) -> Option<WrongNumber> {
        WrongNumber::find_beyond_doubt(excerpt, &self.layout).filter(|number| {
            let is_large = matches!(number.quantity, Quantity::TreeBits | Quantity::FileSize);
            let is_vouched_for = self.fitting >= 2 && is_large;
            let is_known = number.quantity == Quantity::Length || is_vouched_for;
            self.layout.name().is_some() || (is_known && self.nearly_fitting <= self.fitting)
        })
    }

    /// Adapts the unexplained bytes of `layout` to all the files that fit the rest of it.
    fn fit(layout: &Layout, excerpts: &[Excerpt]) -> Option<Self> {
        let is_named = layout.name().is_some();
        let loose = if is_named { layout.clone() } else { skipping_fixed_bytes(layout) };
        let (mut skipped, mut facts, mut bits) = (Vec::new(), Vec::new(), 0.0);
        for excerpt in excerpts {
            let Some(evidence) = evidence::for_file(excerpt, &loose) else { continue };
            let header = excerpt.header(&loose)?;
            skipped.push(Vec::from_iter(header.all(Quantity::Skip).map(|byte| byte as u8)));
            let (len, end_bit) = (excerpt.original.len, excerpt.end_of_codes(&loose, &header)?);
            let leaves = header.tree.map_or(0, |tree| tree.leaves().len() as u64);
            facts.push(Facts { len, leaves, end_bit, file_size: excerpt.size, ..Facts::default() });
            bits += evidence;
        }
        if bits - (evidence::cost(&layout.words) as f64) < MIN_EVIDENCE {
            return None;
        }
        let layout = if is_named { loose } else { fixing_constant_bytes(layout, &skipped)? };
        let has_constant_bytes = fixed_bytes(&layout).all(|byte| is_constant(byte, &facts));
        let mut common =
            Self { layout, fitting: skipped.len(), nearly_fitting: 0, has_constant_bytes };
        common.nearly_fitting = excerpts.iter().filter_map(|it| common.wrong_number(it)).count();
        Some(common)
    }
}

/// The layouts that need no search. A later name is the more exact where two read the same file.
pub(crate) fn known_layouts(common: Option<&CommonLayout>) -> impl Iterator<Item = Layout> {
    let named = Vec::from_iter(Layout::all()).into_iter().rev();
    common.map(|common| common.layout.clone()).into_iter().chain(named)
}

/// Whether `layout` has nothing that could be a wrong number, as far as the files at hand show.
pub(crate) fn explains_all(layout: &Layout, common: Option<&CommonLayout>) -> bool {
    let is_shown = common.is_some_and(|it| it.layout == *layout && it.has_constant_bytes);
    let are_constant = is_shown || layout.name().is_some() || fixed_bytes(layout).next().is_none();
    are_constant && !layout.states(Quantity::Skip)
}

fn fixed_bytes(layout: &Layout) -> impl Iterator<Item = u8> {
    let runs = layout
        .words
        .iter()
        .filter_map(|it| if let Word::Bytes(run) = it { Some(run) } else { None });
    runs.flatten().copied()
}

/// Whether a `byte` that is the same in files with these `facts` can be no part of a number: every number
/// that it could stand for differs among them. A zero could be one that was never filled in.
fn is_constant(byte: u8, facts: &[Facts]) -> bool {
    let differs = |quantity| facts.iter().any(|it| it.get(quantity) != facts[0].get(quantity));
    let could_count_bits = matches!(byte, 1..=8 | b'0'..=b'8');
    byte != 0
        && [Quantity::Length, Quantity::Leaves, Quantity::FileSize].into_iter().all(differs)
        && (!could_count_bits || differs(Quantity::PadBits))
}

/// The layouts that a file alone suggests.
fn proposals(excerpt: &Excerpt) -> Vec<Layout> {
    let named = Vec::from_iter(known_layouts(None).filter(|it| excerpt.fits(it).is_some()));
    let layouts = if named.is_empty() { candidates(excerpt, &placements(excerpt)) } else { named };
    // A spare byte shows only in a file whose codes end on a byte boundary.
    let with_spare = |it: &Layout| Layout::from_words([&it.words[..], &[Word::SpareByte]].concat());
    layouts.iter().cloned().chain(layouts.iter().filter_map(with_spare)).collect()
}

fn skip(bytes: usize) -> Word {
    Word::Number(Quantity::Skip, Number::bits(8 * bytes as u32))
}

/// `layout`, with a field to skip in the place of each fixed byte.
fn skipping_fixed_bytes(layout: &Layout) -> Layout {
    let loosen = |word: &Word| match word {
        Word::Bytes(bytes) => vec![skip(1); bytes.len()],
        _ => vec![word.clone()],
    };
    Layout::unchecked(layout.words.iter().flat_map(loosen).collect())
}

/// `layout`, with each run of bytes fixed as far as it is the same in all the `skipped` lists.
fn fixing_constant_bytes(layout: &Layout, skipped: &[Vec<u8>]) -> Option<Layout> {
    let (mut words, mut offset) = (Vec::new(), 0);
    for word in &layout.words {
        let Word::Bytes(run) = word else {
            words.push(word.clone());
            continue;
        };
        let first = &skipped.first()?[offset..][..run.len()];
        let is_constant = |&at: &usize| skipped.iter().all(|other| other[offset + at] == first[at]);
        let mut fixed = (0..run.len()).take_while(is_constant).count();
        // Zeros before a byte that varies are the high bytes of the same number.
        while (1..run.len()).contains(&fixed) && first[fixed - 1] == 0 {
            fixed -= 1;
        }
        words.extend((fixed > 0).then(|| Word::Bytes(first[..fixed].into())));
        words.extend(first[fixed..].chunks(8).map(|bytes| skip(bytes.len())));
        offset += run.len();
    }
    Layout::from_words(words)
}
