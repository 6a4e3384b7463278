//! The files of a base, and finding a block's bytes among them.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use super::read_at::ReadAt;
use crate::error::{BaseInfo, Error, Result};
use crate::format::{MAX_BASE_NAME_LEN, Reference};
use crate::io::Buffer;

/// Other data that an input resembles, such as the model that it was tuned from, or the checkpoint before
/// it. Only the changes are then stored, and decompressing needs the same base.
///
/// ```
/// use huff::{Base, Error, Options};
///
/// let weights = |step: f32| -> Vec<u8> {
///     (0..100_000).flat_map(|i| ((i as f32).powi(2).sin() + step).to_le_bytes()).collect()
/// };
/// let (old, new) = (weights(0.0), weights(1e-6));
/// let options = Options::new().base(Base::from_bytes(old));
/// let packed = options.compress(&new);
/// assert!(packed.len() < huff::compress(&new).len() / 3);
/// assert_eq!(options.decompress(&packed)?, new);
/// assert!(matches!(huff::decompress(&packed), Err(Error::MissingBase { .. })));
/// # Ok::<(), Error>(())
/// ```
///
/// [`Options`](crate::Options::base), [`Encoder`](crate::Encoder::base), [`Decoder`](crate::Decoder::base) and
/// [`SeekableDecoder`](crate::SeekableDecoder::base) each take one. A clone shares the data, and the default
/// has none.
///
/// With the feature `match-by-name`, the tensors of safetensors files and the members of zip files are
/// matched with the base's by name. All else is matched by offset. Whatever has no match, or would not gain,
/// is coded as if there were no base. Decompressing never needs the feature.
///
/// Each block holds the name and size of its base's file, and a checksum of the bytes that it needs. So a
/// wrong or changed base gives [`Error::WrongBase`], and never a wrong byte.
#[derive(Clone, Default)]
pub struct Base {
    pub(super) files: Arc<[BaseFile]>,
    /// The index of the file that stands for the input as a whole.
    pub(super) counterpart: Option<usize>,
}

/// A base is only ever read, so a panic cannot leave it half changed.
impl UnwindSafe for Base {}
impl RefUnwindSafe for Base {}

/// One file of a [`Base`].
pub(crate) struct BaseFile {
    pub info: BaseInfo,
    /// Its uncompressed bytes, or else the base that it needs itself.
    pub contents: Result<Box<dyn ReadAt>, BaseInfo>,
}

impl Base {
    pub(crate) fn new(files: Vec<BaseFile>) -> Self {
        Self { counterpart: (files.len() == 1).then_some(0), files: files.into() }
    }

    /// The same base, for compressing an input with this file name. Among several files, the one with that
    /// name is then preferred, and serves for whatever is matched by offset.
    #[must_use]
    pub fn for_input(&self, name: &[u8]) -> Self {
        let named = self.files.iter().position(|file| file.info.name == stored_name(name));
        Self { counterpart: named.or(self.counterpart), ..self.clone() }
    }

    /// Whether it has no files.
    pub(crate) fn is_empty(&self) -> bool {
        self.files.is_empty()
    }

    pub(crate) fn file(&self, index: usize) -> &BaseFile {
        &self.files[index]
    }

    /// The `len` bytes that a block refers to, which may be put in `buffer`. A file may have been renamed,
    /// so each that has the right size is tried, and one with the right name first.
    pub(crate) fn find<'a>(
        &'a self,
        reference: &Reference,
        len: usize,
        buffer: &'a mut Buffer,
    ) -> Result<&'a [u8]> {
        let Reference { file: needed, offset, checksum } = reference;
        let named = self.files.iter().filter(|file| file.info == *needed);
        let others =
            self.files.iter().filter(|it| it.info.size == needed.size && it.info != *needed);
        let mut first_error = None;
        for file in named.chain(others) {
            let error = match file.read(*offset, len, buffer).map(crc32fast::hash) {
                // A fuzzer cannot guess checksums.
                Ok(found) if found == *checksum || cfg!(fuzzing) => {
                    return Ok(file.in_memory(*offset, len).unwrap_or(buffer.as_slice()));
                }
                Ok(found) => {
                    let fault = format!(
                        "{} is another file or has changed: its {len} bytes from offset {offset} have the CRC-32 {found:08x}, not {checksum:08x}",
                        file.info
                    );
                    Error::WrongBase { needed: needed.clone(), fault }
                }
                Err(error) => error,
            };
            first_error.get_or_insert(error);
        }
        Err(first_error.unwrap_or_else(|| self.error_for_size(needed.clone())))
    }

    /// The error if no file has the size that is `needed`.
    fn error_for_size(&self, needed: BaseInfo) -> Error {
        let fault = match self.for_input(&needed.name).counterpart.map(|it| &self.files[it].info) {
            _ if self.is_empty() => return Error::MissingBase { needed },
            Some(given) if given.size < needed.size => format!("{given} is too short"),
            Some(given) => format!("{given} is too long"),
            None => format!("none of the {} files that were given has that size", self.files.len()),
        };
        Error::WrongBase { needed, fault }
    }
}

impl BaseFile {
    /// The `len` bytes from `offset` on. Unless they are in memory already, they replace those in `buffer`.
    pub fn read<'a>(&'a self, offset: u64, len: usize, buffer: &'a mut Buffer) -> Result<&'a [u8]> {
        if let Some(bytes) = self.in_memory(offset, len) {
            return Ok(bytes);
        }
        let bytes = buffer.resize(len);
        self.contents()?.read_exact_at(bytes, offset).map_err(|cause| self.unreadable(cause))?;
        Ok(bytes)
    }

    pub fn contents(&self) -> Result<&dyn ReadAt> {
        let nested =
            |it: &BaseInfo| Error::NestedBase { base: self.info.clone(), needed: it.clone() };
        self.contents.as_deref().map_err(nested)
    }

    pub fn unreadable(&self, cause: std::io::Error) -> Error {
        Error::UnreadableBase { base: self.info.clone(), cause }
    }

    fn in_memory(&self, offset: u64, len: usize) -> Option<&[u8]> {
        self.contents.as_ref().ok()?.as_slice()?.get(usize::try_from(offset).ok()?..)?.get(..len)
    }
}

/// What a block keeps of a file's name. It is the same whether or not the file is compressed.
pub(crate) fn stored_name(name: &[u8]) -> &[u8] {
    let name = name.strip_suffix(b".huff").unwrap_or(name);
    &name[..name.len().min(MAX_BASE_NAME_LEN)]
}

impl fmt::Debug for Base {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let files: Vec<_> = self.files.iter().map(|file| file.info.to_string()).collect();
        formatter.debug_tuple("Base").field(&files).finish()
    }
}
