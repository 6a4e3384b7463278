//! Grading a compressed file against its original: whether it is right, how good its code is, and
//! what went wrong.

mod fields;
mod mistake;
mod original;
mod search;

use std::io::{Read, Seek};

use crate::classic::header::{Header, HeaderReader};
use crate::classic::{self, FileFormat, Format, Layout};
use crate::error::Error;
use crate::huffman::{Frequencies, PSEUDO_EOF, Tree};
use crate::options::Options;
pub use mistake::Mistake;
use original::{Excerpt, Original, Outcome, Source};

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

/// A [`Grader`]'s findings on a file.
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

/// A way to read the file, and its result.
type Attempt = (FileFormat, Outcome);

impl<R: Read + Seek> Grader<R> {
    /// Reads `original` once, from its current position.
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
        let excerpt = Excerpt::read(&mut file)?;
        let mut run = |format: &FileFormat| {
            self.original.compare(format, options.limits, file.rewound()?, self.source.rewound()?)
        };
        let attempt = match &options.decoding_format {
            Some(format) => Some((format.clone(), run(format)?)),
            None => find(&self.original, &excerpt, &mut run)?,
        };
        let mut verdict = Verdict {
            format: None,
            layout: None,
            compressed_size: excerpt.size,
            first_difference: None,
            error: None,
            wasted_bits: None,
            mistake: None,
            fits: None,
        };
        let Some((format, outcome)) = attempt else { return Ok(verdict) };

        if let Some(layout) = format.layout() {
            let header = Header::read(layout, &mut HeaderReader::new(&excerpt.head)).ok();
            verdict.wasted_bits =
                header.and_then(|it| wasted_bits(layout, it.tree.as_ref(), &self.original.counts));
            if !outcome.is_right() {
                verdict.mistake =
                    mistake::diagnose(layout, &outcome, &self.original, &excerpt, &mut run)?;
            }
        }
        if options.decoding_format.is_some() && !outcome.is_right() {
            let other = find(&self.original, &excerpt, &mut run)?;
            verdict.fits = other.filter(|it| it.1.is_right()).map(|(format, _)| format.to_string());
        }
        let (format, layout) = format.into_fields();
        let (first_difference, error) = (outcome.first_difference, outcome.fault.map(Error::from));
        Ok(Verdict { format: Some(format), layout, first_difference, error, ..verdict })
    }
}

/// Decodes the whole file in some format, and compares it with the whole original.
type Run<'a> = &'a mut dyn FnMut(&FileFormat) -> Result<Outcome, Error>;

/// The best way to read the file: a named format if one is right, and else the best of all.
fn find(original: &Original, excerpt: &Excerpt, run: Run) -> Result<Option<Attempt>, Error> {
    if classic::is_huff(&excerpt.head) {
        return Ok(Some((FileFormat::Huff, run(&FileFormat::Huff)?)));
    }
    // A later name is the more exact where two read the same file.
    let mut names: Vec<Layout> = Layout::all().collect();
    names.reverse();
    let named = best_of(names, original, excerpt, run)?;
    if named.as_ref().is_some_and(|(_, outcome)| outcome.is_right()) {
        return Ok(named);
    }
    let found = best_of(search::candidates(original, excerpt), original, excerpt, run)?;
    let best = [found, named].into_iter().flatten().max_by_key(|(_, outcome)| outcome.score());
    // A file that only starts as some format does is still best described as a broken one of those.
    match classic::recognise(&excerpt.head) {
        format @ FileFormat::Classic(_) if best.is_none() => {
            run(&format).map(|it| Some((format, it)))
        }
        _ => Ok(best),
    }
}

/// The layout that reproduces most of the original, if any is plausible. Ties go to the first.
fn best_of(
    layouts: Vec<Layout>,
    original: &Original,
    excerpt: &Excerpt,
    run: Run,
) -> Result<Option<Attempt>, Error> {
    let tried = layouts
        .into_iter()
        .filter_map(|layout| Some((original.try_on_excerpt(&layout, excerpt)?, layout)));
    let mut tried: Vec<(Outcome, Layout)> = tried.collect();
    tried.sort_by_key(|(outcome, _)| std::cmp::Reverse(outcome.score()));
    let mut best: Option<Attempt> = None;
    for (_, layout) in tried.into_iter().take(MAX_FULL_TRIALS) {
        let format = layout.into();
        let outcome = run(&format)?;
        if best.as_ref().is_none_or(|(_, best)| outcome.score() > best.score()) {
            best = Some((format, outcome));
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
