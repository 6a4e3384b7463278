//! Making a [`Base`] of some files, each of which may itself be a `.huff` file.

use std::io::{self, Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex, Weak};

use crate::base::{Base, BaseFile, Bytes, ReadAt, read_up_to_end, stored_name};
use crate::classic::Format;
use crate::error::{BaseInfo, Error, Result};
use crate::format::{MAX_BASE_LEN, SIGNATURE, starts_a_file};
use crate::options::{Info, Options};
use crate::seek::{Checkpoints, SeekableDecoder};

impl Base {
    /// A base in memory, such as a `Vec<u8>` or an `Arc<[u8]>`. It is used where it lies, and as it is.
    pub fn from_bytes(bytes: impl AsRef<[u8]> + Send + Sync + 'static) -> Self {
        let info = BaseInfo { name: Vec::new(), size: bytes.as_ref().len() as u64 };
        Self::new(vec![BaseFile { info, contents: Ok(Box::new(Bytes(bytes))) }])
    }

    /// A base of one file, or of several such as a model's shards. Each comes with its file name, which may
    /// be empty. That is stored in the output, to describe the base to a reader who lacks it.
    ///
    /// A file that is a `.huff` file stands for its original bytes. It is decoded only where it is needed.
    ///
    /// ```no_run
    /// let file = std::fs::File::open("base/model.safetensors.huff")?;
    /// let base = huff::Base::from_files([("model.safetensors.huff", file)])?;
    /// # Ok::<(), std::io::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::UnreadableBase`], and [`Error::NestedBase`] if every file needs a base of its own. Otherwise
    /// such a file gives that error once it is read.
    pub fn from_files<N: AsRef<[u8]>, F: ReadAt + 'static>(
        files: impl IntoIterator<Item = (N, F)>,
    ) -> Result<Self> {
        let idle = Arc::default();
        let open = |(name, file): (N, F)| open(name.as_ref(), Arc::new(file), &idle);
        let files = files.into_iter().map(open).collect::<Result<Vec<_>>>()?;
        if let Some(first) = files.first().filter(|_| files.iter().all(|it| it.contents.is_err())) {
            first.contents()?;
        }
        Ok(Self::new(files))
    }
}

fn open(name: &[u8], file: Arc<dyn ReadAt>, idle: &Arc<IdleDecoders>) -> Result<BaseFile> {
    let info = |size| BaseInfo { name: stored_name(name).to_vec(), size };
    let unreadable = |size, cause| Error::UnreadableBase { base: info(size), cause };
    let size = file.size().map_err(|cause| unreadable(0, cause))?;
    let compressed = match inspect(file.clone(), size) {
        // Plain data may start as a `.huff` file does by chance.
        Err(error) if !matches!(error, Error::Read(_)) && !name.ends_with(b".huff") => None,
        result => result.map_err(|error| unreadable(size, error.into()))?,
    };
    let file = match compressed {
        None => BaseFile { info: info(size), contents: Ok(Box::new(file)) },
        Some(Info { original_size, bases, .. }) => {
            let original_size = original_size.unwrap_or(0);
            let (idle, checkpoints) = (idle.clone(), Mutex::default());
            let decoded = Decoded { file, size, original_size, idle, checkpoints };
            let contents = bases.into_iter().next().map_or(Ok(Box::new(decoded) as _), Err);
            BaseFile { info: info(original_size), contents }
        }
    };
    match file.info.size {
        ..=MAX_BASE_LEN => Ok(file),
        _ => Err(file.unreadable(io::Error::other("a base must be under 256 TiB"))),
    }
}

/// What the headers of `file` say, if it starts as a `.huff` file does.
fn inspect(file: Arc<dyn ReadAt>, size: u64) -> Result<Option<Info>> {
    let (mut reader, mut head) = (Cursor { file, size, position: 0 }, [0; SIGNATURE.len() + 1]);
    let len = reader.read(&mut head).map_err(Error::Read)?;
    reader.position = 0;
    let inspect = || Options::new().format(Format::Huff).inspect_seekable(reader);
    starts_a_file(&head[..len]).then(inspect).transpose()
}

type Decoder = SeekableDecoder<Cursor>;

/// The decoders that no thread is using, for all the files of a base.
type IdleDecoders = Mutex<Vec<Decoder>>;

/// The original bytes of a `.huff` file. Each thread that reads them borrows a decoder.
struct Decoded {
    file: Arc<dyn ReadAt>,
    size: u64,
    original_size: u64,
    idle: Arc<IdleDecoders>,
    /// Its decoders share these, since they grow with the file. They go with the last of its decoders.
    checkpoints: Mutex<Weak<Checkpoints>>,
}

impl Decoded {
    /// So many decoders are kept for other files, since a window's tensors may lie in several shards.
    const OTHER_DECODERS: usize = 2;

    fn is_read_by(&self, decoder: &Decoder) -> bool {
        Arc::ptr_eq(&decoder.get_ref().file, &self.file)
    }

    // These never wait for a lock. In a forked process, the thread that held it may be gone.

    fn take_decoder(&self) -> Result<Decoder> {
        let idle = self.idle.try_lock().ok().and_then(|mut idle| {
            let index = idle.iter().rposition(|decoder| self.is_read_by(decoder))?;
            Some(idle.remove(index))
        });
        idle.map_or_else(|| self.new_decoder(), Ok)
    }

    fn new_decoder(&self) -> Result<Decoder> {
        let reader = Cursor { file: self.file.clone(), size: self.size, position: 0 };
        if let Some(known) = self.checkpoints.try_lock().ok().and_then(|it| it.upgrade()) {
            return Ok(Decoder::with_checkpoints(reader, known));
        }
        let mut decoder = Decoder::new(reader);
        let known = Arc::downgrade(decoder.all_checkpoints()?);
        if let Ok(mut shared) = self.checkpoints.try_lock() {
            *shared = known;
        }
        Ok(decoder)
    }

    fn return_decoder(&self, decoder: Decoder) {
        if let Ok(mut idle) = self.idle.try_lock() {
            let others = idle.iter().filter(|it| !self.is_read_by(it)).count();
            let mut oldest = 0..others.saturating_sub(Self::OTHER_DECODERS);
            idle.retain(|it| self.is_read_by(it) || oldest.next().is_none());
            idle.push(decoder);
        }
    }
}

impl ReadAt for Decoded {
    fn size(&self) -> io::Result<u64> {
        Ok(self.original_size)
    }

    fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        let mut decoder = self.take_decoder()?;
        decoder.seek(SeekFrom::Start(offset))?;
        decoder.read_exact(buffer)?;
        self.return_decoder(decoder);
        Ok(())
    }
}

/// A [`ReadAt`] as a `Read` and `Seek`.
struct Cursor {
    file: Arc<dyn ReadAt>,
    size: u64,
    position: u64,
}

impl Read for Cursor {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = read_up_to_end(&*self.file, self.size, buffer, self.position)?;
        self.position += len as u64;
        Ok(len)
    }
}

impl Seek for Cursor {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(distance) => self.position.checked_add_signed(distance),
            SeekFrom::End(distance) => self.size.checked_add_signed(distance),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
