//! Passing parts to the caller, with the middle of each long list left out if that is wanted.

use std::collections::VecDeque;
use std::io;
use std::mem::take;

use super::part::{Detail, Part};
use crate::format::Field;
use crate::huffman::{Code, Symbol, Tree, label};

/// How many of a list's first and last items are shown in brief. The last lead up to any fault.
const FIRST: u64 = 12;
const LAST: usize = 4;

const CODES: &str = "codes";

/// An item that may yet be left out. There are too many codes to make a [`Field`] of each
/// beforehand.
enum Item {
    Field(Field),
    Code(u64, Symbol, Code),
}

pub(super) struct Abridger<'a> {
    pub detail: Detail,
    visit: &'a mut dyn FnMut(Part) -> io::Result<()>,
    /// The first error from `visit`. Nothing is passed on until [`Abridger::check`] has taken it.
    error: Option<io::Error>,
    /// The current list, and how many items it has had.
    list: Option<&'static str>,
    count: u64,
    /// Its latest items after the first few.
    held: VecDeque<Item>,
}

impl<'a> Abridger<'a> {
    pub fn new(detail: Detail, visit: &'a mut dyn FnMut(Part) -> io::Result<()>) -> Self {
        Self { detail, visit, error: None, list: None, count: 0, held: VecDeque::new() }
    }

    /// Fails if the caller's function has failed.
    pub fn check(&mut self) -> io::Result<()> {
        self.error.take().inspect(|_| self.held.clear()).map_or(Ok(()), Err)
    }

    pub fn fields(&mut self, fields: impl IntoIterator<Item = Field>) {
        let fields = fields.into_iter().filter(|field| !field.bits.is_empty());
        fields.for_each(|field| self.add(field.list, Item::Field(field)));
    }

    pub fn code(&mut self, position: u64, symbol: Symbol, code: &Code) {
        self.add(Some(CODES), Item::Code(position, symbol, *code));
    }

    /// Of `len` codes to come, counts as many as are sure to be left out. Returns how many.
    pub fn skip_codes(&mut self, len: usize) -> usize {
        let in_the_middle =
            self.detail == Detail::Brief && self.list == Some(CODES) && self.count >= FIRST;
        let skipped = if in_the_middle { len.saturating_sub(LAST) } else { 0 };
        self.count += skipped as u64;
        skipped
    }

    pub fn tree(&mut self, tree: &Tree) {
        self.end_list();
        self.emit(Part::Tree(tree));
    }

    pub fn omit(&mut self, count: u64, what: &'static str) {
        if count > 0 {
            self.emit(Part::Omitted { count, what });
        }
    }

    pub fn end_list(&mut self) {
        let (count, held) = (take(&mut self.count), take(&mut self.held));
        if let Some(what) = self.list.take().filter(|_| !held.is_empty()) {
            self.omit(count - FIRST - held.len() as u64, what);
        }
        held.into_iter().for_each(|item| self.emit_item(item));
    }

    fn add(&mut self, list: Option<&'static str>, item: Item) {
        if list != self.list {
            self.end_list();
            self.list = list;
        }
        self.count += 1;
        if list.is_none() || self.count <= FIRST || self.detail == Detail::Everything {
            return self.emit_item(item);
        }
        if self.held.len() == LAST {
            self.held.pop_front();
        }
        self.held.push_back(item);
    }

    fn emit_item(&mut self, item: Item) {
        self.emit(Part::Field(&match item {
            Item::Field(field) => field,
            Item::Code(position, symbol, code) => {
                let (bits, meaning) = (code.to_string(), label(symbol));
                Field { position, bits, name: "code", meaning, list: Some(CODES) }
            }
        }));
    }

    fn emit(&mut self, part: Part) {
        if self.error.is_none() {
            self.error = (self.visit)(part).err();
        }
    }
}
