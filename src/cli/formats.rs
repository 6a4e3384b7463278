//! `--format` and `--formats`.

use std::ffi::OsStr;

use clap::builder::{PossibleValue, StringValueParser, TypedValueParser};
use clap::{Arg, Command};
use huff::{Format, Layout, LayoutError, Options};

use super::table;

/// What `--format` was given.
#[derive(Clone, PartialEq, Eq)]
pub(super) enum Choice {
    Huff,
    Classic(Layout),
}

impl Choice {
    pub fn all() -> impl Iterator<Item = Self> {
        [Self::Huff].into_iter().chain(Layout::all().map(Self::Classic))
    }

    pub fn layout(&self) -> Option<&Layout> {
        if let Self::Classic(layout) = self { Some(layout) } else { None }
    }

    /// Makes `options` read this format.
    pub fn to_read(&self, options: Options) -> Options {
        match self {
            Self::Huff => options.format(Format::Huff),
            Self::Classic(layout) => options.decompress_as(layout.clone()),
        }
    }
}

/// What `--format` takes for a classic layout, or else for our own format.
pub(super) fn name_of(layout: Option<&Layout>) -> String {
    layout.map_or(Format::Huff.to_string(), Layout::to_string)
}

/// Takes a name or a description, and offers the names for completion.
#[derive(Clone)]
pub(super) struct ChoiceParser;

impl TypedValueParser for ChoiceParser {
    type Value = Choice;

    fn parse_ref(
        &self,
        command: &Command,
        arg: Option<&Arg>,
        value: &OsStr,
    ) -> Result<Choice, clap::Error> {
        let parse = |text: String| match text == Format::Huff.name() {
            true => Ok(Choice::Huff),
            false => text.parse().map(Choice::Classic).map_err(|error| point_at(&text, &error)),
        };
        StringValueParser::new().try_map(parse).parse_ref(command, arg, value)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        let names =
            [Format::Huff.name()].into_iter().chain(Layout::all().filter_map(|it| it.name()));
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
