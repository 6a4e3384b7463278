//! Taking a compressed file apart, field by field, for a person to read. See [`Options::explain`].
//!
//! Nothing here parses a file. The decoders report what they read, and this module presents it.

mod abridge;
mod bitmaps;
mod classic;
mod huff;
mod part;
mod summary;

use std::io::{self, Read};

use crate::error::{Error, Result};
pub use crate::format::field::Field;
use crate::options::Options;
use abridge::Abridger;
pub use part::{Detail, Part};

impl Options {
    /// Takes a compressed file apart, and shows `visit` each part in the file's order.
    ///
    /// ```
    /// use huff::classic::Format;
    /// use huff::explain::{Detail, Field, Part};
    ///
    /// let (options, mut codes) = (huff::Options::new().format(Format::Preorder), Vec::new());
    /// options.explain(&options.compress(b"aab")[..], Detail::Brief, |part| {
    ///     if let Part::Field(field @ Field { name: "code", .. }) = part {
    ///         codes.push(format!("{} {}", field.bits, field.meaning));
    ///     }
    ///     Ok(())
    /// })?;
    /// assert_eq!(codes, ["0 'a'", "0 'a'", "10 'b'", "11 EOF"]);
    /// # Ok::<(), huff::Error>(())
    /// ```
    ///
    /// # Errors
    /// What decompressing would give, once the parts up to that fault have been shown. An error from
    /// `visit` comes back as [`Error::Write`].
    pub fn explain(
        &self,
        input: impl Read,
        detail: Detail,
        mut visit: impl FnMut(Part) -> io::Result<()>,
    ) -> Result<()> {
        self.explain_to(input, Abridger::new(detail, &mut visit))
    }

    /// As [`Options::explain`] in brief, but each long list shows its last `reach` items, and three
    /// times as many of its first. A classic file also shows `reach` codes on each side of the one
    /// whose index is `focus`.
    ///
    /// # Errors
    /// As [`Options::explain`].
    pub fn explain_excerpt(
        &self,
        input: impl Read,
        reach: usize,
        focus: Option<u64>,
        mut visit: impl FnMut(Part) -> io::Result<()>,
    ) -> Result<()> {
        let mut output = Abridger::new(Detail::Brief, &mut visit);
        (output.reach, output.focus) = (reach, focus);
        self.explain_to(input, output)
    }

    fn explain_to(&self, input: impl Read, mut output: Abridger) -> Result<()> {
        let (format, mut input) = self.peek_format(input)?;
        let verdict = match format.layout() {
            Some(layout) => classic::explain(layout, self.limits, &mut input, &mut output),
            None => huff::explain(self, &mut input, &mut output),
        };
        output.end_list();
        output.check().map_err(Error::Write).and(verdict)
    }
}
