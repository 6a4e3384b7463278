//! The base that `--base` names: one file, or those in a folder.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, bail};
use huff::Base;

use super::input::hint;
use super::paths::without_huff;
use crate::cli::os::{self, FileId, Status};
use crate::cli::terminal::text;

pub(crate) struct BaseFiles {
    pub base: Base,
    /// Escaped, and so safe to print.
    pub name: String,
    pub is_folder: bool,
    files: Vec<Opened>,
}

struct Opened {
    path: PathBuf,
    file: Arc<File>,
    /// Its status before it was read.
    status: Status,
}

impl BaseFiles {
    /// Opens the base at `path`. Unless `has_names`, the outputs will not say what its files are called.
    pub fn open(path: &Path, has_names: bool) -> Result<Self> {
        let (name, is_folder) = (text::escape_path(path), path.is_dir());
        let paths = if is_folder { files_in(path) } else { Ok(vec![path.to_owned()]) };
        let paths = paths.with_context(|| format!("{name}: cannot open the base"))?;
        if paths.is_empty() {
            bail!("{name}: the base is a folder with no files in it");
        }
        let files = paths.into_iter().map(Opened::new).collect::<Result<Vec<_>>>()?;
        let named = files.iter().map(|Opened { path, file, .. }| {
            (if has_names { file_name(path) } else { &[] }, file.clone())
        });
        let base =
            Base::from_files(named).map_err(|error| anyhow!("{name}: {error}{}", hint(&error)))?;
        Ok(Self { base, name, is_folder, files })
    }

    /// The base for the input at `path`, which prefers a file of the same name.
    pub fn for_input(&self, path: &Path) -> Base {
        self.base.for_input(file_name(path))
    }

    /// Whether `id` is that of one of the files.
    pub fn contains(&self, id: Option<FileId>) -> bool {
        id.is_some() && self.files.iter().any(|it| it.status.id == id)
    }

    /// Fails if a file has been changed, replaced or removed since it was opened, since an output that was
    /// made from it could never be decompressed.
    pub fn check_unchanged(&self) -> Result<()> {
        for Opened { path, file, status } in &self.files {
            let state = |it: &Status| (it.len, it.modified);
            let is_same = os::status(file).is_ok_and(|now| state(&now) == state(status));
            if !is_same || os::path_id(path) != status.id {
                bail!("{}: the base changed while it was being read", text::escape_path(path));
            }
        }
        Ok(())
    }

    /// Waits until the files are on the disk, where that can be asked of a file that is only being read.
    pub fn sync(&self) {
        self.files.iter().for_each(|it| _ = it.file.sync_all());
    }
}

impl Opened {
    fn new(path: PathBuf) -> Result<Self> {
        let name = text::escape_path(&path);
        let open = || {
            // Opening a FIFO would wait for its writer.
            if !fs::metadata(&path)?.is_file() {
                return Err(io::Error::other(
                    "it is read out of order, so it must be a file or a folder",
                ));
            }
            let file = File::open(&path)?;
            Ok((os::status(&file)?, Arc::new(file)))
        };
        let (status, file) = open().with_context(|| format!("{name}: cannot open the base"))?;
        Ok(Self { path, file, status })
    }
}

/// The files in `folder`, and those that its symlinks lead to, in order of name. Hidden ones are left out,
/// and so is `X.huff` beside `X`. So is an empty one, which the shell may just have made for the output.
fn files_in(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths =
        fs::read_dir(folder)?.map(|it| Ok(it?.path())).collect::<io::Result<Vec<_>>>()?;
    paths.retain(|path| {
        let is_copy = without_huff(path).is_some_and(|it| it.is_file());
        let has_data = fs::metadata(path).is_ok_and(|it| it.is_file() && it.len() > 0);
        has_data && !file_name(path).starts_with(b".") && !is_copy
    });
    paths.sort();
    Ok(paths)
}

fn file_name(path: &Path) -> &[u8] {
    path.file_name().unwrap_or_default().as_encoded_bytes()
}
