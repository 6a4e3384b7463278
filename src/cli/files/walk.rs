//! `-r`: finding the regular files in and below a folder, and naming what is skipped.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Context;

use super::output::is_temporary;
use super::paths::without_huff;
use super::source::{Found, Source, open_below};
use crate::cli::os::{Folder, Kind};
use crate::cli::terminal::{Messages, text};

pub(crate) struct Walk<'a> {
    /// Whether the job applies to the files named `*.huff`, or else to all the others.
    wants_compressed: bool,
    messages: &'a mut Messages,
    /// The files that the job applies to.
    pub sources: Vec<Source>,
    /// The regular files that it does not apply to.
    pub others: Vec<PathBuf>,
}

impl<'a> Walk<'a> {
    /// Replaces each folder among `arguments` by its files, in order of name.
    pub fn run(arguments: Vec<Source>, wants_compressed: bool, messages: &'a mut Messages) -> Self {
        let mut walk = Self { wants_compressed, messages, sources: Vec::new(), others: Vec::new() };
        for argument in arguments {
            match argument.status().map(|status| status.kind) {
                Some(Kind::Folder) => walk.visit(&argument.path.as_path().into(), &argument.path),
                Some(Kind::Symlink) => walk.skip(&argument.path, "symlinks"),
                _ => walk.sources.push(argument),
            }
        }
        walk
    }

    /// Adds the files in and below the folder `path`. That is closed before the walk goes deeper, so
    /// a deep tree needs no more descriptors than a flat one.
    fn visit(&mut self, root: &Arc<Path>, path: &Path) {
        let listed = open_below(root, path).and_then(|folder| Ok((folder.entries()?, folder)));
        let Some((mut entries, folder)) = self.check(path, listed) else { return };
        entries.sort_by(|a, b| a.0.cmp(&b.0));
        let mut folder = Some(folder);
        for (name, kind) in entries {
            let (entry, name) = (path.join(&name), Path::new(&name));
            let mut status = || {
                let open = folder.take().map_or_else(|| open_below(root, path), Ok)?;
                Folder::status(folder.insert(open), name)
            };
            let Some(kind) = kind.or_else(|| Some(self.check(&entry, status())?.kind)) else {
                continue;
            };
            let applies = without_huff(name).is_some() == self.wants_compressed;
            match kind {
                Kind::Folder => {
                    folder = None;
                    self.visit(root, &entry);
                }
                Kind::Symlink if applies || entry.is_dir() => self.skip(&entry, "symlinks"),
                Kind::Special if applies => self.skip(&entry, "FIFOs, devices and sockets"),
                Kind::Symlink | Kind::Special => {}
                Kind::File if !applies => self.others.push(entry),
                Kind::File if is_temporary(name) => {
                    self.skip(&entry, "names like those of its temporary files");
                }
                Kind::File => {
                    let Some(status) = self.check(&entry, status()) else { continue };
                    let found = Some(Found { root: root.clone(), status });
                    self.sources.push(Source { path: entry, found });
                }
            }
        }
    }

    /// Reports a failure, unless `path` has only been removed since its folder was listed.
    fn check<T>(&mut self, path: &Path, result: io::Result<T>) -> Option<T> {
        match result {
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            result => {
                let cannot_open = || format!("{}: cannot open", text::escape_path(path));
                self.messages.report(result.with_context(cannot_open))
            }
        }
    }

    fn skip(&self, path: &Path, what: &str) {
        self.messages.warn(&format!("{}: -r skips {what}", text::escape_path(path)));
    }
}
