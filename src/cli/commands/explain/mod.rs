//! `--explain`: the code that a file would get, or all that a compressed file holds.

mod choices;
mod codes;
pub(super) mod compressed;
mod conclusion;
pub(super) mod graded;
mod listing;
pub(super) mod original;
mod page;
mod picture;
mod steps;
mod subject;

use std::io::{self, IsTerminal};

use crate::cli::task::Task;
use crate::cli::terminal::table;

/// The most symbols that a table shows, unless `--all` is given.
const BRIEF_ROWS: usize = 32;

/// How many codes the text has on each side of the first wrong one.
const TEXT_REACH: usize = 4;

/// How text is shown.
#[derive(Clone, Copy)]
struct Style {
    colour: bool,
    all: bool,
}

impl Style {
    fn new(task: &Task) -> Self {
        let colour = io::stdout().is_terminal()
            && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
            && std::env::var_os("TERM").is_none_or(|term| term != "dumb");
        Self { colour, all: task.flags.all }
    }

    fn paint(self, escape: &str, text: &str) -> String {
        if self.colour { format!("\x1b[{escape}m{text}\x1b[0m") } else { text.into() }
    }

    fn bold(self, text: &str) -> String {
        self.paint("1", text)
    }

    fn cyan(self, text: &str) -> String {
        self.paint("1;36", text)
    }

    fn table<const N: usize>(self, headings: [&str; N], rows: &[[String; N]]) -> String {
        let table = table::render(headings, rows);
        let (heading, rows) = table.split_once('\n').unwrap_or_default();
        format!("{}\n{rows}", self.bold(heading))
    }

    /// As [`Style::table`], for a row for each symbol.
    fn symbol_table<const N: usize>(self, headings: [&str; N], rows: &[[String; N]]) -> String {
        match rows.len().saturating_sub(BRIEF_ROWS) {
            more @ 2.. if !self.all => {
                self.table(headings, &rows[..BRIEF_ROWS]) + &omission(more as u64, "symbols") + "\n"
            }
            _ => self.table(headings, rows),
        }
    }
}

fn omission(count: u64, what: &str) -> String {
    format!("... {count} more {what}; --all shows them")
}

fn show_code(code: &str) -> String {
    if code.is_empty() { "(no bits)" } else { code }.into()
}
