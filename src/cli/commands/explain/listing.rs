//! The parts of a compressed file as lines of text.

use huff::explain::{Field, Part};

use super::codes::Codes;
use super::picture::Picture;
use super::{Style, omission, show_code};

/// The most bits on a line.
const BITS_WIDTH: usize = 32;

/// The state of the text between parts.
pub(super) struct Listing {
    style: Style,
    heading_is_due: bool,
    /// The position of the first wrong code, which is marked.
    wrong_code: Option<u64>,
}

impl Listing {
    pub fn new(style: Style, wrong_code: Option<u64>) -> Self {
        Self { style, heading_is_due: true, wrong_code }
    }

    pub fn part(&mut self, part: Part) -> String {
        match part {
            Part::Field(field) => self.field(field),
            Part::Omitted { count, what } => format!("{:12}{}\n", "", omission(count, what)),
            Part::Tree(tree) => self.code(&Codes::of_tree(Some(tree))),
            _ => String::new(),
        }
    }

    /// A code as a tree and as a table.
    pub fn code(&mut self, codes: &Codes) -> String {
        self.heading_is_due = true;
        format!("\n{}\n{}", Picture::new(codes, None).text(self.style), codes.table(self.style))
    }

    /// A line that points at the one before.
    pub fn mark(&self, name: &str, text: &str) -> String {
        self.style.bold(&format!("{:>10}  {text}", format!("^^^ {name}"))) + "\n"
    }

    pub fn field(&mut self, Field { position, bits, name, meaning, .. }: &Field) -> String {
        let line = |offset: &str, bits: &str, meaning: &str| {
            format!("{offset:>10}  {bits:<BITS_WIDTH$}  {meaning}")
        };
        let mut out = String::new();
        if std::mem::take(&mut self.heading_is_due) {
            out = format!("\n{}\n", self.style.bold(&line("byte.bit", "bits", "meaning")));
        }
        // A long field takes a line for every few bytes.
        let mut pieces = bits.as_bytes().chunks(BITS_WIDTH).map(String::from_utf8_lossy);
        let shown = show_code(&pieces.next().unwrap_or_default());
        let meaning =
            if meaning.is_empty() { name.to_string() } else { format!("{name}: {meaning}") };
        out += &(line(&format!("{}.{}", position / 8, position % 8), &shown, &meaning) + "\n");
        out.extend(pieces.map(|piece| format!("{:12}{piece}\n", "")));
        if self.wrong_code.take_if(|wrong| wrong == position).is_some() {
            out += &self.mark("WRONG", "the first difference from the original");
        }
        out
    }
}
