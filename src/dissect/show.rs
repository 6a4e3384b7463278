//! Passing parts on, with the middle of each long list left out if that is wanted.

use std::collections::VecDeque;
use std::io;

use super::Visitor;
use crate::code_table::Code;
use crate::frequency::Symbol;
use crate::parts::{Detail, Field, Part, label};
use crate::tree::Tree;

/// How many of a list's first and last items are shown in brief. The last lead up to any fault.
const FIRST: u64 = 12;
const LAST: usize = 4;

const CODES: &str = "codes";

/// An item that may yet be left out. There are too many codes to put each into words beforehand.
enum Item {
    Field(Field),
    Code(u64, Symbol, Code),
}

pub(super) struct Show<'a> {
    pub detail: Detail,
    visit: Visitor<'a>,
    /// The list that is under way, and how many items it has had.
    list: Option<&'static str>,
    count: u64,
    /// Its latest items after the first few.
    held: VecDeque<Item>,
}

impl<'a> Show<'a> {
    pub fn new(detail: Detail, visit: Visitor<'a>) -> Self {
        Self { detail, visit, list: None, count: 0, held: VecDeque::new() }
    }

    pub fn fields(&mut self, fields: impl IntoIterator<Item = Field>) -> io::Result<()> {
        fields.into_iter().try_for_each(|field| self.add(field.list, Item::Field(field)))
    }

    pub fn code(&mut self, position: u64, symbol: Symbol, code: &Code) -> io::Result<()> {
        self.add(Some(CODES), Item::Code(position, symbol, *code))
    }

    /// Of `len` codes to come, counts as many as are sure to be left out. Returns how many.
    pub fn pass_over_codes(&mut self, len: usize) -> usize {
        let in_the_middle =
            self.detail == Detail::Brief && self.list == Some(CODES) && self.count >= FIRST;
        let passed = if in_the_middle { len.saturating_sub(LAST) } else { 0 };
        self.count += passed as u64;
        passed
    }

    pub fn tree(&mut self, tree: &Tree) -> io::Result<()> {
        self.end_list()?;
        (self.visit)(Part::Tree(tree))
    }

    pub fn omit(&mut self, count: u64, what: &'static str) -> io::Result<()> {
        if count == 0 { Ok(()) } else { (self.visit)(Part::Omitted { count, what }) }
    }

    pub fn end_list(&mut self) -> io::Result<()> {
        let (count, held) = (std::mem::take(&mut self.count), std::mem::take(&mut self.held));
        if let Some(what) = self.list.take().filter(|_| !held.is_empty()) {
            self.omit(count - FIRST - held.len() as u64, what)?;
        }
        held.into_iter().try_for_each(|item| self.pass_on(item))
    }

    fn add(&mut self, list: Option<&'static str>, item: Item) -> io::Result<()> {
        if list != self.list {
            self.end_list()?;
            self.list = list;
        }
        self.count += 1;
        if list.is_none() || self.count <= FIRST || self.detail == Detail::Everything {
            return self.pass_on(item);
        }
        if self.held.len() == LAST {
            self.held.pop_front();
        }
        self.held.push_back(item);
        Ok(())
    }

    fn pass_on(&mut self, item: Item) -> io::Result<()> {
        let field = match item {
            Item::Field(field) => field,
            Item::Code(position, symbol, code) => Field {
                position,
                bits: code.to_string(),
                name: "code",
                meaning: label(symbol),
                list: Some(CODES),
            },
        };
        (self.visit)(Part::Field(&field))
    }
}
