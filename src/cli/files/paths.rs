//! Functions on paths that both inputs and outputs need.

use std::fs;
use std::path::{Path, PathBuf};

use crate::cli::os;

/// The most symlinks that are followed in a row, as on Linux.
const MAX_LINKS: usize = 40;

/// Whether `path` stands for standard input or output.
pub(crate) fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// `X` for `X.huff`.
pub(crate) fn without_huff(path: &Path) -> Option<PathBuf> {
    let stem = path.file_stem()?;
    (path.extension()? == "huff").then(|| path.with_file_name(stem))
}

/// Where the symlinks at `path` lead, which need not exist. A name such as `/dev/fd/1` is not
/// followed.
pub(crate) fn end_of_links(path: &Path) -> PathBuf {
    let mut end = path.to_owned();
    for _ in 0..MAX_LINKS {
        match fs::read_link(&end) {
            Ok(link) if !os::names_descriptor(&end) => end = folder_of(&end).join(link),
            _ => break,
        }
    }
    end
}
