//! Grading a compressed file against its original: whether it is right, how good its code is, and
//! what went wrong.

mod fields;
mod mistake;
mod original;
mod search;

use std::io::{Read, Seek};

use crate::classic::{self, FileFormat, Format, Layout};
use crate::error::{Error, Result};
use crate::huffman::{Frequencies, PSEUDO_EOF, Tree};
use crate::options::Options;
pub use mistake::Mistake;
use original::{Case, Excerpt, MAX_OVERRUN, Original, Outcome, Source, compare};

/// How many layouts that pass on an excerpt are then tried on the whole file.
const MAX_FULL_TRIALS: usize = 8;

/// Compares compressed files with one original.
///
/// ```
/// use std::io::Cursor;
///
/// use huff::Options;
/// use huff::grade::Grader;
///
/// let text = b"how much wood would a woodchuck chuck";
/// let file = Options::new().compress_as(&"post:8 end-flag eof=3".parse()?, text)?;
/// let verdict = Grader::new(Cursor::new(text))?.grade(&Options::new(), Cursor::new(file))?;
/// assert!(verdict.is_identical() && verdict.wasted_bits == Some(0));
/// assert_eq!(verdict.layout.unwrap().to_string(), "post:8 end-flag eof=3");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Grader<R> {
    source: Source<R>,
    original: Original,
}

/// A [`Grader`]'s findings on a file. The default is the verdict that nothing fits.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Verdict {
    /// The format that it was read as, or `None` if none was named and nothing fits.
    pub format: Option<Format>,
    /// The layout of that format, if it is classic.
    pub layout: Option<Layout>,
    /// The file's size in bytes.
    pub compressed_size: u64,
    /// The offset of the first byte that is wrong, missing or one too many in what it decodes to.
    pub first_difference: Option<u64>,
    /// What is malformed in it.
    pub error: Option<Error>,
    /// How many more bits its code takes than Huffman's, counting any pseudo-EOF and the leaves that
    /// the layout adds. `None` unless it has one tree, and that has a leaf for every byte.
    pub wasted_bits: Option<u128>,
    /// The one mistake that would explain what is wrong.
    pub mistake: Option<Mistake>,
    /// A format that it is right in, if it is wrong in the one that was named: a name or a
    /// description.
    pub fits: Option<String>,
}

impl Verdict {
    /// Whether the file is sound and decodes to the original.
    pub fn is_identical(&self) -> bool {
        self.format.is_some() && self.error.is_none() && self.first_difference.is_none()
    }
}

/// A way to read the file, and its result.
type Attempt = (FileFormat, Outcome);

impl<R: Read + Seek> Grader<R> {
    /// Reads `original` once, from its current position.
    ///
    /// # Errors
    /// [`Error::Read`].
    pub fn new(original: R) -> Result<Self> {
        let mut source = Source::new(original)?;
        Ok(Self { original: Original::read(source.rewound()?)?, source })
    }

    /// Grades `file` in the format that `options` names. If they name none, it tries every named
    /// format, then searches the layouts, and takes the one that reproduces most of the original.
    ///
    /// # Errors
    /// Only [`Error::Read`]. What is wrong with the file is in the verdict.
    pub fn grade(&mut self, options: &Options, file: impl Read + Seek) -> Result<Verdict> {
        let mut file = Source::new(file)?;
        let excerpt = Excerpt::read(&mut file)?;
        let Self { source, original } = self;
        let decode = &mut |format: &FileFormat| {
            let (file, expected) = (file.rewound()?, source.rewound()?);
            compare(format, options.limits, file, expected, original.len, MAX_OVERRUN)
        };
        let case = &mut Case { original, excerpt: &excerpt, decode };
        let attempt = match &options.decoding_format {
            Some(format) => Some(attempt(case, format.clone())?),
            None => find(case)?,
        };
        let mut verdict = Verdict { compressed_size: excerpt.size, ..Verdict::default() };
        let Some((format, outcome)) = attempt else { return Ok(verdict) };

        if let Some(layout) = format.layout() {
            let tree = case.header(layout).map(|header| header.tree);
            verdict.wasted_bits =
                tree.and_then(|it| wasted_bits(layout, it.as_ref(), &original.counts));
            if !outcome.is_right() {
                verdict.mistake = mistake::find(case, layout, &outcome)?;
            }
        }
        if options.decoding_format.is_some() && !outcome.is_right() {
            verdict.fits = find(case)?.filter(is_right).map(|(format, _)| format.to_string());
        }
        let (format, layout) = format.into_fields();
        let (first_difference, error) = (outcome.first_difference, outcome.fault.map(Error::from));
        Ok(Verdict { format: Some(format), layout, first_difference, error, ..verdict })
    }
}

fn attempt(case: &mut Case, format: FileFormat) -> Result<Attempt> {
    (case.decode)(&format).map(|outcome| (format, outcome))
}

fn is_right((_, outcome): &Attempt) -> bool {
    outcome.is_right()
}

/// The best way to read the file: a named format if one is right, and else the best of all.
fn find(case: &mut Case) -> Result<Option<Attempt>> {
    if classic::is_huff(&case.excerpt.head) {
        return attempt(case, FileFormat::Huff).map(Some);
    }
    // A later name is the more exact where two read the same file.
    let named = best_of(case, Vec::from_iter(Layout::all()).into_iter().rev())?;
    if named.as_ref().is_some_and(is_right) {
        return Ok(named);
    }
    let found = best_of(case, search::candidates(case).into_iter())?;
    let best = [found, named].into_iter().flatten().max_by_key(|(_, outcome)| outcome.score());
    // A file that only starts as some format does is still best described as a broken one of those.
    match classic::recognise(&case.excerpt.head) {
        format @ FileFormat::Classic(_) if best.is_none() => attempt(case, format).map(Some),
        _ => Ok(best),
    }
}

/// The layout that reproduces most of the original, if any is plausible. Ties go to the first.
fn best_of(case: &mut Case, layouts: impl Iterator<Item = Layout>) -> Result<Option<Attempt>> {
    let mut tried = Vec::from_iter(layouts.filter_map(|it| Some((case.try_on_excerpt(&it)?, it))));
    tried.sort_by_key(|(outcome, _)| std::cmp::Reverse(outcome.score()));
    let mut best: Option<Attempt> = None;
    for (_, layout) in tried.into_iter().take(MAX_FULL_TRIALS) {
        let next = attempt(case, layout.into())?;
        if best.as_ref().is_none_or(|(_, best)| next.1.score() > best.score()) {
            best = Some(next);
        }
        if best.as_ref().is_some_and(is_right) {
            break;
        }
    }
    Ok(best)
}

/// How many more bits `tree` takes than Huffman's tree, on the counts that the layout gives it.
fn wasted_bits(layout: &Layout, tree: Option<&Tree>, bytes: &Frequencies) -> Option<u128> {
    let Some(tree) = tree else { return (bytes.total() == 0).then_some(0) };
    let mut coded = bytes.clone();
    coded.add(PSEUDO_EOF, layout.eof().is_some().into());
    let waste = |extra: &mut dyn Iterator<Item = u16>| {
        let mut weights = coded.clone();
        extra.for_each(|symbol| weights.add(symbol, 1));
        let least = Tree::new(&weights).map_or(Some(0), |best| original::cost(&best, &weights));
        Some(original::cost(tree, &weights)? - least?)
    };
    // Courses differ in when they add leaves, so the most favourable count is taken: all that
    // the layout adds, only those of them that are missing, or just enough to have a branch.
    let extra = || layout.extra().iter().map(|&byte| byte.into());
    let unused = tree.leaves().iter().map(|leaf| leaf.symbol).filter(|&it| coded.get(it) == 0);
    let for_a_branch = if coded.iter().count() < 2 { 2 } else { 0 };
    let readings = [
        waste(&mut extra()),
        waste(&mut extra().filter(|&symbol| coded.get(symbol) == 0)),
        waste(&mut unused.take(for_a_branch)),
    ];
    readings.into_iter().flatten().min()
}
