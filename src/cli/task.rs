//! From flags to what is to be done, with the rules that clap cannot state.

use std::path::PathBuf;

use super::args::{Common, Compress, Decompress, Drawing};
use super::os;
use crate::cli::files::{BaseFiles, Originals, Source, is_dash};
use huff::classic::Layout;
use huff::huffman::{Frequencies, PSEUDO_EOF};
use huff::{Effort, Options, Padding};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Action {
    Compress,
    Decompress,
    Test,
    List,
    ExplainOriginal(Drawing),
    ExplainCompressed(Drawing),
    Against,
    ExplainAgainst(Drawing),
    Report,
}

impl Action {
    pub fn reads_compressed(self) -> bool {
        matches!(self, Self::Decompress | Self::Test | Self::List | Self::Against)
    }
}

/// Where the outputs of named inputs go.
pub(super) enum Destination {
    /// To each input's name with a suffix added.
    Beside,
    /// To each input's name with `.huff` taken off.
    Restored,
    Stdout,
    Named(PathBuf),
}

/// Why some flags do not go together, as a message for the user.
type Conflict = &'static str;

pub(super) struct Task {
    pub action: Action,
    pub inputs: Vec<Source>,
    /// Arguments such as `f.huff` that are first rewritten from `f`, and only then compressed.
    pub deferred: Vec<Source>,
    /// Files that are not inputs, but must not be replaced either.
    pub protected: Vec<Source>,
    pub destination: Destination,
    /// What `--against` names.
    pub originals: Option<Originals>,
    /// What `--base` names, once it has been opened.
    pub base: Option<BaseFiles>,
    /// What `--counts` gives in place of an input.
    pub counts: Option<Frequencies>,
    /// Whether an explanation leaves the pseudo-EOF out.
    pub no_eof: bool,
    /// The library's options. `--format` affects only decoding here; classic output goes through
    /// [`Task::layout`].
    pub options: Options,
    /// The flags as they were given, less the inputs and the output, which are above.
    pub flags: Common,
}

impl Task {
    pub fn new(
        mut flags: Common,
        compress: Compress,
        decompress: Decompress,
    ) -> Result<Self, Conflict> {
        let action = match flags.explain {
            Some(drawing) if decompress.against.is_some() => Action::ExplainAgainst(drawing),
            Some(drawing) if decompress.decompress => Action::ExplainCompressed(drawing),
            Some(drawing) => Action::ExplainOriginal(drawing),
            None if decompress.against.is_some() => Action::Against,
            None if compress.report => Action::Report,
            None if decompress.list => Action::List,
            None if decompress.test => Action::Test,
            None if decompress.decompress => Action::Decompress,
            None => Action::Compress,
        };
        let destination = match flags.output.take() {
            Some(path) if is_dash(&path) => Destination::Stdout,
            Some(path) => Destination::Named(path),
            None if flags.stdout || flags.input.is_some() => Destination::Stdout,
            None if decompress.restore => Destination::Restored,
            None => Destination::Beside,
        };
        let mut inputs: Vec<PathBuf> =
            flags.files.drain(..).flat_map(os::expand_wildcards).collect();
        if inputs.is_empty() && compress.counts.is_none() {
            inputs.push(flags.input.take().unwrap_or_else(|| "-".into()));
        }

        let effort = if compress.best { Effort::Best } else { Effort::Fast };
        let mut options = Options::new().effort(effort).threads(flags.threads.unwrap_or(0));
        options = options.padding(if flags.force { Padding::Skip } else { Padding::Refuse });
        options = options.on_thread_start(os::leave_recorded_core);
        if let Some(format) = &flags.format {
            options = options.decoding_format(format.clone());
        }
        if let Some(bytes) = decompress.max_size {
            options = options.max_size(bytes);
        }
        let (inputs, deferred, protected) =
            (inputs.into_iter().map(Source::from).collect(), vec![], vec![]);
        let originals = decompress.against.map(Originals::new);
        let Compress { counts, no_eof, .. } = compress;
        let task = Self {
            action,
            inputs,
            deferred,
            protected,
            destination,
            originals,
            base: None,
            counts,
            no_eof,
            options,
            flags,
        };
        task.check().map(|()| task)
    }

    /// The classic format that was named, if any. It needs two passes to write.
    pub fn layout(&self) -> Option<&Layout> {
        self.flags.format.as_ref()?.layout()
    }

    /// Whether each named input gets an output file of its own, whose name follows from the input's.
    pub fn derives_outputs(&self) -> bool {
        matches!(self.action, Action::Compress | Action::Decompress)
            && matches!(self.destination, Destination::Beside | Destination::Restored)
    }

    /// Whether all that the task produces goes to standard output.
    pub fn writes_only_stdout(&self) -> bool {
        match (self.action, &self.destination) {
            (Action::Test, _) | (_, Destination::Named(_)) => false,
            _ => !self.derives_outputs() || self.inputs.iter().all(Source::is_stdin),
        }
    }

    fn check(&self) -> Result<(), Conflict> {
        use Action::*;
        let several = self.inputs.len() > 1 || self.flags.recursive;
        let writes_files = matches!(self.action, Compress | Decompress)
            && !matches!(self.destination, Destination::Stdout);
        let prints_data = match self.action {
            ExplainOriginal(drawing) | ExplainCompressed(drawing) | ExplainAgainst(drawing) => {
                matches!(drawing, Drawing::Text | Drawing::Steps)
            }
            action => matches!(action, List | Report | Against),
        };
        let counts_eof = self.counts.as_ref().is_some_and(|counts| counts.get(PSEUDO_EOF) > 0);
        let codes_eof = !self.no_eof && self.layout().is_none_or(Layout::has_pseudo_eof);
        let original_is_stdin = self.originals.as_ref().is_some_and(Originals::is_stdin);
        Err(match (self.action, &self.destination) {
            _ if self.flags.json && !prints_data => {
                "--json goes with -l, --explain, --report or --against, and not with =dot or =html"
            }
            (ExplainCompressed(Drawing::Steps) | ExplainAgainst(Drawing::Steps), _) => {
                "a compressed file holds only the finished tree; give --explain=steps the original, in huff"
            }
            _ if counts_eof && !codes_eof => {
                "--counts has EOF, but --no-eof or the format leaves that out"
            }
            _ if self.no_eof
                && self.layout().is_some_and(|it| it.without_pseudo_eof(0).is_none()) =>
            {
                "this format cannot do without its pseudo-EOF, so it does not go with --no-eof"
            }
            _ if self.flags.base.is_some() && self.layout().is_some() => {
                "the classic formats have no base, so --base does not go with this --format"
            }
            (ExplainOriginal(_), _) if self.flags.base.is_some() => {
                "--explain takes --base only for a compressed file, in unhuff"
            }
            _ if self.flags.rm && !writes_files => {
                "--rm needs an output file to take the input's place"
            }
            (_, Destination::Named(_)) if several => "-o takes one input; to join several, use -c",
            (ExplainOriginal(_) | ExplainCompressed(_) | ExplainAgainst(_), _) if several => {
                "--explain takes one input"
            }
            (Compress, Destination::Stdout) if several && self.layout().is_some() => {
                "files of a classic format cannot be joined, so -c takes one input"
            }
            _ if original_is_stdin && self.inputs.iter().any(Source::is_stdin) => {
                "standard input cannot be both the original and a file to grade"
            }
            (action, Destination::Restored) if action != Decompress => "--restore goes with -d",
            _ => return Ok(()),
        })
    }
}
