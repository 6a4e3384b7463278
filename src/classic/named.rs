//! Every classic format that has a name.

use super::layout::Layout;

/// Each name, its description, and who uses it.
#[rustfmt::skip]
const NAMED: [(&str, &str, &str); 15] = [
    ("preorder", "pre:9 eof", "the textbook"),
    ("counts", "count-lines", "a table of counts in decimal"),
    ("ranked", "ranks eof", "a fixed code by rank"),
    ("cse13s", "magic:32le=0xBEEFBBAD,0xDEADBEEF,0xBEEFD00D,0xDEADDEAD mode:16le tree-bytes:16le length:64le post:8 chars=IL low-first extra=0,255", "UCSC CSE13S, Winter 2022; reads every term"),
    ("hbt", "low-first file-size:64 tree-bytes:64 length:64 pre:8 pad", "Purdue ECE368 and ECE264, .hbt"),
    ("ece368", "post:7 end-flag pad length:32le 0x0A", "Purdue ECE368, the sample .huff files"),
    ("duke", "0xFACE8201 pre:9 eof ties=heap", "Duke CS201"),
    ("cs314", "0xFACE8200FACE8202 tree-bits:32 pre:9 eof", "UT Austin CS314, tree header"),
    ("cs314-counts", "0xFACE8200FACE8201 counts:32 eof", "UT Austin CS314, count header"),
    ("algs4", "pre:8 length:32 ties=heap", "Princeton's Algorithms, 4th edition"),
    ("grin", "0x00000736 pre:9 bits=10 eof", "Grinnell CSC207"),
    ("cs106b", "0xA76B10C5 leaves-1:8 symbols last-bits:8 low-first pre:0 bits=10", "Stanford CS106B"),
    ("cs106b-counts", "count-map low-first eof", "older Stanford CS106B, and UIC CS251"),
    ("cse13s-f21", "magic:32le=0xBEEFD00D mode:16le tree-bytes:16le length:64le post:8 chars=IL low-first extra=0,255", "UCSC CSE13S, Fall 2021"),
    ("cse13s-s21", "magic:32le=0xDEADBEEF mode:16le tree-bytes:16le length:64le post:8 chars=IL low-first extra=0,255", "UCSC CSE13S, Spring 2021"),
];

impl Layout {
    /// Every layout that has a name.
    pub fn all() -> impl Iterator<Item = Self> {
        NAMED.iter().filter_map(|&(name, ..)| Self::from_name(name))
    }

    /// The layout with this name.
    pub fn from_name(name: &str) -> Option<Self> {
        let &(name, description, _) = NAMED.iter().find(|&&(known, ..)| known == name)?;
        let layout = Self::from_description(description).expect("the table's lines are valid");
        Some(layout.with_name(Some(name)))
    }

    /// Who uses this layout, if it has a name.
    pub fn source(&self) -> Option<&'static str> {
        NAMED.iter().find(|&&(name, ..)| Some(name) == self.name()).map(|&(.., source)| source)
    }

    /// This layout, under its name if the table has the same description.
    pub(crate) fn named_if_known(self) -> Self {
        let description = self.description();
        self.with_name(NAMED.iter().find(|&&(_, known, _)| known == description).map(|row| row.0))
    }
}
