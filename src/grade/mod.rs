//! Grading a compressed file against its original: whether it is right, how good its code is, and
//! what went wrong.
//!
//! There are two ways to check a file. `layouts` looks for a layout that explains all of it, header
//! included. If there is none, `codes` checks the code bits alone. `judge` says what follows,
//! and `diagnosis` names the mistake.

mod case;
mod codes;
mod compare;
mod comparison;
mod diagnosis;
mod difference;
mod excerpt;
mod judge;
mod layouts;
mod mistake;
mod reading;
mod recovered;
mod resemblance;
mod text;
mod text_mode;
mod verdict;
mod waste;

use std::io::{Read, Seek};

use crate::error::Result;
use crate::options::Options;
use case::{Case, Source};
pub use comparison::Comparison;
pub use difference::Difference;
pub use excerpt::Excerpt;
use excerpt::Original;
pub use layouts::CommonLayout;
pub use mistake::Mistake;
pub use recovered::{Packing, RecoveredCode};
pub use text::Alphabet;
pub use verdict::{Grade, Verdict};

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

impl<R: Read + Seek> Grader<R> {
    /// Reads `original` once, from its current position.
    ///
    /// # Errors
    /// [`Error::Read`](crate::Error::Read).
    pub fn new(original: R) -> Result<Self> {
        let mut source = Source::new(original)?;
        Ok(Self { original: Original::read(source.rewound()?)?, source })
    }

    /// Grades `file` in the format that `options` names. If they name none, it tries every named
    /// format, then searches the layouts, and last checks the codes without the header.
    ///
    /// # Errors
    /// Only [`Error::Read`](crate::Error::Read). What is wrong with the file is in the verdict.
    pub fn grade(&mut self, options: &Options, file: impl Read + Seek) -> Result<Verdict> {
        self.grade_with(options, None, file)
    }

    /// As [`Grader::grade`], for a file by a program whose files have a `common` layout.
    ///
    /// # Errors
    /// Only [`Error::Read`](crate::Error::Read).
    pub fn grade_with(
        &mut self,
        options: &Options,
        common: Option<&CommonLayout>,
        file: impl Read + Seek,
    ) -> Result<Verdict> {
        let file = &mut Source::new(file)?;
        let excerpt = &Excerpt::read(&self.original, file.rewound()?)?;
        let case = &mut Case { excerpt, original: &mut self.source, file, limits: options.limits };
        let verdict = match &options.decoding_format {
            Some(format) => judge::in_format(case, format.clone())?,
            None => judge::in_any_format(case, common)?,
        };
        let least_size = waste::least_bits(self.original.counts.iter()).div_ceil(8) as u64;
        Ok(Verdict { compressed_size: excerpt.size, least_size, ..verdict })
    }

    /// Takes what [`CommonLayout::find`] needs to know of `file` and of this original.
    ///
    /// # Errors
    /// [`Error::Read`](crate::Error::Read).
    pub fn excerpt(&self, mut file: impl Read + Seek) -> Result<Excerpt> {
        Excerpt::read(&self.original, &mut file)
    }
}
