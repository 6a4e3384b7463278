//! Passing parts to the caller, with the middle of each long list left out if that is wanted.

use std::collections::VecDeque;
use std::io;
use std::mem::take;

use super::part::{Detail, Part};
use crate::format::Field;
use crate::huffman::{Code, Symbol, Tree, label};

/// How many of a list's last items are shown in brief. They lead up to any fault.
const BRIEF_REACH: usize = 4;

/// A list shows this many times as many of its first items.
const FIRST_PER_LAST: u64 = 3;

/// An item that may yet be left out. There are too many codes to make a [`Field`] of each
/// beforehand.
enum Item {
    Field(Field),
    Code(u64, Symbol, Code),
}

pub(super) struct Abridger<'a> {
    pub detail: Detail,
    /// How many items are shown at the end of a list, and on each side of the focus.
    pub reach: usize,
    /// The index of a code that is shown wherever it is.
    pub focus: Option<u64>,
    visit: &'a mut dyn FnMut(Part) -> io::Result<()>,
    /// The first error from `visit`. Nothing is passed on until [`Abridger::check`] has taken it.
    error: Option<io::Error>,
    /// The current list, and how many items it has had.
    list: Option<&'static str>,
    count: u64,
    /// How many of its latest items have not been shown, and the last few of those.
    hidden: u64,
    held: VecDeque<Item>,
}

impl<'a> Abridger<'a> {
    pub fn new(detail: Detail, visit: &'a mut dyn FnMut(Part) -> io::Result<()>) -> Self {
        let (reach, held) = (BRIEF_REACH, VecDeque::new());
        Self {
            detail,
            reach,
            focus: None,
            visit,
            error: None,
            list: None,
            count: 0,
            hidden: 0,
            held,
        }
    }

    /// Fails if the caller's function has failed.
    pub fn check(&mut self) -> io::Result<()> {
        let Some(error) = self.error.take() else { return Ok(()) };
        (self.hidden, self.held) = (0, VecDeque::new());
        Err(error)
    }

    pub fn fields(&mut self, fields: impl IntoIterator<Item = Field>) {
        let fields = fields.into_iter().filter(|field| !field.bits.is_empty());
        fields.for_each(|field| self.add(field.list, Item::Field(field)));
    }

    pub fn code(&mut self, position: u64, symbol: Symbol, code: &Code) {
        self.add(Some(Field::CODES), Item::Code(position, symbol, *code));
    }

    /// Of `len` codes to come, counts as many as are sure to be left out. Returns how many.
    pub fn skip_codes(&mut self, len: usize) -> usize {
        if self.list != Some(Field::CODES) || self.shows_next() {
            return 0;
        }
        let to_focus = self.focus.and_then(|focus| focus.checked_sub(self.count));
        let hidden = to_focus.unwrap_or(u64::MAX).min(len as u64);
        let skipped = hidden.saturating_sub(self.reach as u64);
        (self.count, self.hidden) = (self.count + skipped, self.hidden + skipped);
        skipped as usize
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
        self.release();
        (self.list, self.count) = (None, 0);
    }

    fn add(&mut self, list: Option<&'static str>, item: Item) {
        if list != self.list {
            self.end_list();
            self.list = list;
        }
        if self.shows_next() {
            self.release();
            self.emit_item(item);
        } else {
            self.hidden += 1;
            self.held.push_back(item);
            if self.held.len() > self.reach {
                self.held.pop_front();
            }
        }
        self.count += 1;
    }

    /// Whether the list's next item is shown however many follow it.
    fn shows_next(&self) -> bool {
        let reach = self.reach as u64;
        let past_focus = self.focus.and_then(|focus| self.count.checked_sub(focus));
        self.list.is_none()
            || self.detail == Detail::Everything
            || self.count < reach.saturating_mul(FIRST_PER_LAST)
            || (self.list == Some(Field::CODES) && past_focus.is_some_and(|past| past <= reach))
    }

    /// Shows the items that are held, after the number of those that were left out before them.
    fn release(&mut self) {
        let (hidden, held) = (take(&mut self.hidden), take(&mut self.held));
        if let Some(what) = self.list {
            self.omit(hidden - held.len() as u64, what);
        }
        held.into_iter().for_each(|item| self.emit_item(item));
    }

    fn emit_item(&mut self, item: Item) {
        self.emit(Part::Field(&match item {
            Item::Field(field) => field,
            Item::Code(position, symbol, code) => {
                Field::code(position, code, symbol.into(), label(symbol))
            }
        }));
    }

    pub fn emit(&mut self, part: Part) {
        if self.error.is_none() {
            self.error = (self.visit)(part).err();
        }
    }
}
