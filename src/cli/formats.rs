//! `--format` and `--formats`, and the hint at which format a file does have.

use std::ffi::OsStr;
use std::io::{self, Read, Seek};

use clap::builder::{PossibleValue, StringValueParser, TypedValueParser};
use clap::{Arg, Command};
use huff::{Error, Format, Layout, LayoutError, Options};

use super::input::Input;
use super::table;
use super::task::Task;

/// The most of a stream that is kept, in case it must be tried as other formats.
const MOST_KEPT: usize = 1 << 20;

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

/// A reader of an input, which keeps the start of it unless it can be read again.
pub(super) struct Keeping<'a> {
    input: &'a Input,
    /// `None` if nothing is kept, or if more has come than may be.
    kept: Option<Vec<u8>>,
    ended: bool,
}

impl Read for Keeping<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let got = self.input.read(buffer)?;
        self.ended |= got == 0;
        self.kept.take_if(|kept| kept.len() + got > MOST_KEPT);
        self.kept.iter_mut().for_each(|kept| kept.extend_from_slice(&buffer[..got]));
        Ok(got)
    }
}

impl<'a> Keeping<'a> {
    pub fn new(input: &'a Input) -> Self {
        Self { input, kept: input.regular().is_none().then(Vec::new), ended: false }
    }

    /// As [`Input::blame`], but if the input is whole in another format, it says which.
    pub fn blame(mut self, task: &Task, error: Error) -> anyhow::Error {
        use Error::*;
        let format_may_be_wrong =
            !matches!(error, Read(_) | TooLarge { .. } | NotHuff { looks_like: Some(_) });
        match format_may_be_wrong.then(|| self.find_fit(task)).flatten() {
            Some(fit) => anyhow::anyhow!(
                "{}: {error}; it does fit --format {}",
                self.input.name,
                name_of(fit.layout())
            ),
            None => self.input.blame(error),
        }
    }

    fn find_fit(&mut self, task: &Task) -> Option<Choice> {
        // This takes what has come of a stream, and does not wait for more.
        let mut buffer = [0; 4 << 10];
        while self.kept.is_some()
            && !self.ended
            && !self.input.stalls()
            && self.read(&mut buffer).is_ok()
        {}

        let size = self.kept.as_ref().map(|kept| kept.len() as u64).or(self.input.stated_len())?;
        // No code is under a bit, so more than this comes only from a bare claim.
        let capped = Options::new().max_size(8 * size + MOST_KEPT as u64);
        let was_tried = |choice: &Choice| *choice == task.format.clone().unwrap_or(Choice::Huff);
        Choice::all().filter(|choice| !was_tried(choice)).find(|choice| {
            let (options, mut file) = (choice.to_read(capped.clone()), &self.input.file);
            let decoded = match &self.kept {
                Some(kept) => options.decompress_stream(&kept[..], io::sink()),
                None => file
                    .rewind()
                    .map_err(Error::Read)
                    .and_then(|()| options.decompress_stream(file, io::sink())),
            };
            decoded.is_ok()
                || (*choice == Choice::Huff && matches!(decoded, Err(Error::TooLarge { .. })))
        })
    }
}
