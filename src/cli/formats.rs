//! `--format` and `--formats`.

use std::ffi::OsStr;

use clap::builder::{PossibleValue, StringValueParser, TypedValueParser};
use clap::{Arg, Command};
use huff::classic::{FileFormat, Layout, LayoutError};

use crate::cli::terminal::table;

/// Every format that has a name, ours first.
pub(super) fn named() -> impl Iterator<Item = FileFormat> {
    [FileFormat::Huff].into_iter().chain(Layout::all().map(FileFormat::from))
}

/// Takes a name or a description, and offers the names for completion.
#[derive(Clone)]
pub(super) struct FormatParser;

impl TypedValueParser for FormatParser {
    type Value = FileFormat;

    fn parse_ref(
        &self,
        command: &Command,
        arg: Option<&Arg>,
        value: &OsStr,
    ) -> Result<FileFormat, clap::Error> {
        let parse = |text: String| text.parse().map_err(|error| point_at(&text, &error));
        StringValueParser::new().try_map(parse).parse_ref(command, arg, value)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        let names =
            [FileFormat::Huff.name()].into_iter().chain(Layout::all().filter_map(|it| it.name()));
        Some(Box::new(names.map(PossibleValue::new)))
    }
}

/// The error, and the description with its faulty word underlined.
fn point_at(text: &str, error: &LayoutError) -> String {
    let words: Vec<String> =
        text.split_whitespace().map(|word| word.escape_debug().to_string()).collect();
    let pointer = error.word.as_ref().map(|&(place, _)| {
        let indent: usize = words[..place - 1].iter().map(|word| word.chars().count() + 1).sum();
        let carets = "^".repeat(words[place - 1].chars().count());
        format!("\n\n  {}\n  {:indent$}{carets}", words.join(" "), "")
    });
    format!("{error}{}\n\n--formats lists the names and the words.", pointer.unwrap_or_default())
}

/// What `--formats` prints.
pub(super) fn listing() -> String {
    let row = |layout: Layout| {
        [layout.to_string(), layout.source().unwrap_or_default().into(), layout.description()]
    };
    let ours = ["huff", "the default", "(checksummed blocks, which no description covers)"]
        .map(String::from);
    let rows: Vec<_> = [ours].into_iter().chain(Layout::all().map(row)).collect();
    table::render(["<name", "<used by", "<description"], &rows) + "\n" + include_str!("words.txt")
}
