//! Reading by position, which several threads can do at once.

use std::fs::File;
use std::io::{self, ErrorKind, Seek, SeekFrom};
use std::sync::Arc;

/// Bytes that can be read at any offset, by several threads at once. It holds one file of a
/// [`Base`](crate::Base).
pub trait ReadAt: Send + Sync {
    /// How many bytes there are.
    ///
    /// # Errors
    /// If that cannot be known, as for a pipe.
    fn size(&self) -> io::Result<u64>;

    /// Fills `buffer` with the bytes from `offset` on.
    ///
    /// # Errors
    /// If reading fails, or the bytes end too soon.
    fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()>;

    /// All the bytes, if they are in memory and cannot change. They are then used without a copy.
    fn as_slice(&self) -> Option<&[u8]> {
        None
    }
}

/// Fills as much of `buffer` from `offset` on as a `file` of this `size` can, and returns how much that is.
pub(crate) fn read_up_to_end(
    file: &dyn ReadAt,
    size: u64,
    buffer: &mut [u8],
    offset: u64,
) -> io::Result<usize> {
    let len = size.saturating_sub(offset).min(buffer.len() as u64) as usize;
    file.read_exact_at(&mut buffer[..len], offset.min(size)).map(|()| len)
}

#[cfg(any(unix, windows))]
impl ReadAt for File {
    fn size(&self) -> io::Result<u64> {
        Seek::seek(&mut &*self, SeekFrom::End(0))
    }

    fn read_exact_at(&self, mut buffer: &mut [u8], mut offset: u64) -> io::Result<()> {
        while !buffer.is_empty() {
            #[cfg(unix)]
            let result = std::os::unix::fs::FileExt::read_at(self, buffer, offset);
            #[cfg(windows)]
            let result = std::os::windows::fs::FileExt::seek_read(self, buffer, offset);
            match result {
                Ok(0) => return Err(ended()),
                Ok(len) => (buffer, offset) = (&mut buffer[len..], offset + len as u64),
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }
}

impl<T: ReadAt + ?Sized> ReadAt for Arc<T> {
    fn size(&self) -> io::Result<u64> {
        T::size(self)
    }

    fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        T::read_exact_at(self, buffer, offset)
    }

    fn as_slice(&self) -> Option<&[u8]> {
        T::as_slice(self)
    }
}

/// Bytes in memory.
pub(crate) struct Bytes<T>(pub T);

impl<T: AsRef<[u8]> + Send + Sync> ReadAt for Bytes<T> {
    fn size(&self) -> io::Result<u64> {
        Ok(self.0.as_ref().len() as u64)
    }

    fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        let rest = usize::try_from(offset).ok().and_then(|offset| self.0.as_ref().get(offset..));
        buffer.copy_from_slice(rest.and_then(|it| it.get(..buffer.len())).ok_or_else(ended)?);
        Ok(())
    }

    fn as_slice(&self) -> Option<&[u8]> {
        Some(self.0.as_ref())
    }
}

fn ended() -> io::Error {
    io::Error::new(ErrorKind::UnexpectedEof, "it has become shorter since it was opened")
}
