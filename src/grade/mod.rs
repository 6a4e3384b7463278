//! Grading a compressed file against its original: whether it is right, how good its code is, and
//! what went wrong.

mod fields;
mod mistake;
mod original;
mod search;

use std::io::{Read, Seek};

use crate::classic::header::{Header, HeaderReader};
use crate::classic::{self, Layout};
use crate::error::Error;
use crate::format::Format;
use crate::frequency::{Frequencies, PSEUDO_EOF};
use crate::options::Options;
use crate::tree::Tree;
pub use mistake::Mistake;
use original::{Original, Outcome, Sample, Source};

/// How many layouts that pass on a sample are then tried on the whole file.
const FINALISTS: usize = 8;

/// Compares compressed files with one original.
///
/// ```
/// use std::io::Cursor;
///
/// use huff::{Grader, Options};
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

/// What a [`Grader`] makes of a file.
#[derive(Debug)]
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
    /// A format that it is right in, if it is wrong in the one that was named: a name or a description.
    pub fits: Option<String>,
}

impl Verdict {
    /// Whether the file is sound and decodes to the original.
    pub fn is_identical(&self) -> bool {
        self.format.is_some() && self.error.is_none() && self.first_difference.is_none()
    }
}

/// A way to read the file, and what came of it. No layout means the `.huff` format.
type Attempt = (Option<Layout>, Outcome);

impl<R: Read + Seek> Grader<R> {
    /// Reads `original` once, from where it stands.
    ///
    /// # Errors
    /// [`Error::Read`].
    pub fn new(original: R) -> Result<Self, Error> {
        let mut source = Source::new(original)?;
        Ok(Self { original: Original::read(source.rewound()?)?, source })
    }

    /// Grades `file` in the format that `options` names. If they name none, it tries every named
    /// format, then searches the layouts, and takes the one that reproduces most of the original.
    ///
    /// # Errors
    /// Only [`Error::Read`]. What is wrong with the file is in the verdict.
    pub fn grade(&mut self, options: &Options, file: impl Read + Seek) -> Result<Verdict, Error> {
        let mut file = Source::new(file)?;
        let sample = Sample::read(&mut file)?;
        let mut run = |layout: Option<&Layout>| {
            self.original.compare(layout, options.limits, file.rewound()?, self.source.rewound()?)
        };
        let named = options.named_format();
        let attempt = match &named {
            Some(layout) => Some((layout.clone(), run(layout.as_ref())?)),
            None => find(&self.original, &sample, &mut run)?,
        };
        let (format, compressed_size) = (None, sample.size);
        let mut verdict = Verdict {
            format,
            layout: None,
            compressed_size,
            first_difference: None,
            error: None,
            wasted_bits: None,
            mistake: None,
            fits: None,
        };
        let Some((layout, outcome)) = attempt else { return Ok(verdict) };

        if let Some(layout) = &layout {
            let header = Header::read(layout, &mut HeaderReader::new(&sample.head));
            verdict.wasted_bits = header
                .ok()
                .and_then(|it| wasted_bits(layout, it.tree.as_ref(), &self.original.counts));
            if !outcome.is_right() {
                verdict.mistake =
                    mistake::diagnose(layout, &outcome, &self.original, &sample, &mut run)?;
            }
        }
        if named.is_some() && !outcome.is_right() {
            let other =
                find(&self.original, &sample, &mut run)?.filter(|(_, outcome)| outcome.is_right());
            verdict.fits = other
                .map(|(layout, _)| layout.map_or(Format::Huff.to_string(), |it| it.to_string()));
        }
        let format = Some(layout.as_ref().map_or(Format::Huff, Layout::format));
        let Outcome { first_difference, error, .. } = outcome;
        Ok(Verdict { format, layout, first_difference, error, ..verdict })
    }
}

/// Decodes the whole file in some format, and compares it with the whole original.
type Run<'a> = &'a mut dyn FnMut(Option<&Layout>) -> Result<Outcome, Error>;

/// The best way to read the file: a named format if one is right, and else the best of all.
fn find(original: &Original, sample: &Sample, run: Run) -> Result<Option<Attempt>, Error> {
    if classic::is_huff(&sample.head) {
        return Ok(Some((None, run(None)?)));
    }
    // A later name is the more exact where two read the same file.
    let mut names: Vec<Layout> = Layout::all().collect();
    names.reverse();
    let named = best_of(names, original, sample, run)?;
    if named.as_ref().is_some_and(|(_, outcome)| outcome.is_right()) {
        return Ok(named);
    }
    let found = best_of(search::candidates(original, sample), original, sample, run)?;
    let best = [found, named].into_iter().flatten().max_by_key(|(_, outcome)| outcome.merit());
    // A file that only starts as some format does is still best described as a broken one of those.
    match classic::recognise(&sample.head).filter(|_| best.is_none()) {
        Some(layout) => Ok(Some((Some(layout.clone()), run(Some(&layout))?))),
        None => Ok(best),
    }
}

/// The layout that reproduces most of the original, if any is believable. Ties go to the first.
fn best_of(
    layouts: Vec<Layout>,
    original: &Original,
    sample: &Sample,
    run: Run,
) -> Result<Option<Attempt>, Error> {
    let tried =
        layouts.into_iter().filter_map(|layout| Some((original.try_on(&layout, sample)?, layout)));
    let mut tried: Vec<(Outcome, Layout)> = tried.collect();
    tried.sort_by_key(|(outcome, _)| std::cmp::Reverse(outcome.merit()));
    let mut best: Option<Attempt> = None;
    for (_, layout) in tried.into_iter().take(FINALISTS) {
        let outcome = run(Some(&layout))?;
        if best.as_ref().is_none_or(|(_, best)| outcome.merit() > best.merit()) {
            best = Some((Some(layout), outcome));
        }
        if best.as_ref().is_some_and(|(_, best)| best.is_right()) {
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
    // Courses differ in when they add leaves, so a tree is held to the kindest reading: all that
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
