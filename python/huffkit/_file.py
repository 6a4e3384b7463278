"""A compressed file as a binary file object."""

from __future__ import annotations

import io
import os
import sys
import threading
import weakref
from collections.abc import Callable
from types import TracebackType
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

from ._base import BaseFiles
from ._names import Path, is_path
from ._reading import Reader
from ._writing import Writer

if TYPE_CHECKING:
    from typing_extensions import Buffer


class Readable(Protocol):
    """A binary file object to read. For random access it also needs `seekable`, `seek` and `tell`."""

    def read(self, size: int, /) -> Buffer | None: ...


class Writable(Protocol):
    """A binary file object to write."""

    def write(self, data: bytes, /) -> object: ...


PathOrFile: TypeAlias = Path | Readable | Writable

# Memory that is never written costs nothing, so a read up to this size does not ask what is left.
MAX_BLIND_READ = 256 << 20

# Every file that exists, so that a forked process can put its copies in order.
all_files: weakref.WeakSet[HuffFile] = weakref.WeakSet()


class HuffFile(io.BufferedIOBase):
    """A binary file whose bytes are compressed. `huffkit.open` describes the arguments.

    Threads may share it. Unlike `lzma.LZMAFile` it has no `fileno`, since NumPy and PyTorch would use
    that to go around the compression.
    """

    def __init__(
        self,
        file: PathOrFile,
        mode: str = "rb",
        *,
        base: Path | None = None,
        best: bool = False,
        max_size: int | None = None,
        threads: int = 0,
    ) -> None:
        # `close` runs even if the rest of this fails.
        self._lock = threading.RLock()
        self._reader: Reader | None = None
        self._writer: Writer | None = None

        if mode.removesuffix("b") not in ("r", "w", "x", "a"):
            raise ValueError(f"invalid mode: {mode!r}")
        reading = mode.startswith("r")
        if best and reading:
            raise ValueError("best applies only to writing")
        if max_size is not None and not reading:
            raise ValueError("max_size applies only to reading")
        if base is not None and mode.startswith("a"):
            raise ValueError("base does not apply to appending")
        if not is_path(file) and (not hasattr(file, "read" if reading else "write") or isinstance(file, io.TextIOBase)):
            raise TypeError("file must be a path or a binary file object")

        self._file: Any = file
        self._mode = "rb" if reading else "wb"
        base_files = None if base is None else BaseFiles(base, file)
        if reading:
            self._reader = Reader(file, base=base_files, max_size=max_size, threads=threads)
        else:
            self._writer = Writer(file, mode[0], base=base_files, best=best, threads=threads)
        all_files.add(self)

    @property
    def name(self) -> Any:
        """The name of the underlying file, if it has one."""
        return os.fspath(self._file) if is_path(self._file) else self._file.name

    @property
    def mode(self) -> str:
        """Either "rb" or "wb"."""
        return self._mode

    def readable(self) -> bool:
        """Whether the file was opened for reading."""
        self._check_open()
        return self._reader is not None

    def writable(self) -> bool:
        """Whether the file was opened for writing."""
        self._check_open()
        return self._writer is not None

    def seekable(self) -> bool:
        """Whether the file is being read, and the underlying file can seek."""
        self._check_open()
        return self._reader is not None and self._reader.seekable

    def tell(self) -> int:
        """Return the position in the original bytes."""
        with self._lock:
            return self._writer.tell() if self._writer else self._reading().decoder.tell()

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        """Move to a position in the original bytes, and return it. Only a seek from the end reads the file."""
        with self._lock:
            if not self.seekable():
                raise io.UnsupportedOperation("seeking needs a file that is open for reading and can seek")
            return self._reading().decoder.seek(offset, whence)

    def read(self, size: int | None = -1, /) -> bytes:
        """Return `size` bytes, or fewer at the end. Without a size, return all that are left."""
        with self._lock:
            if size is not None and 0 <= size <= MAX_BLIND_READ:
                return self._reading().decoder.read(size)
            return self._reading().read_to_end(sys.maxsize if size is None or size < 0 else size)

    def _read_pieces(self, start: int, sizes: list[int]) -> list[Buffer]:
        """Return the bytes from `start` on in pieces of exactly these `sizes`, in memory that tensors can take over."""
        with self._lock:
            self.seek(start)
            return self._reading().decoder.read_pieces(sizes)

    def readinto(self, buffer: Buffer, /) -> int:
        """Decode straight into `buffer`, and return the number of bytes, which is fewer at the end."""
        with self._lock:
            return self._reading().decoder.readinto(buffer)

    def read1(self, size: int = -1, /) -> bytes:
        """Return up to `size` bytes, from one step of decoding."""
        with self._lock:
            data = self._reading().decoder.peek(size if size >= 0 else sys.maxsize)
            self._reading().decoder.seek(len(data), io.SEEK_CUR)
            return data

    def peek(self, size: int = 0, /) -> bytes:
        """Return some of the next bytes without moving. Only the end of the file gives none."""
        with self._lock:
            return self._reading().decoder.peek(max(size, io.DEFAULT_BUFFER_SIZE))

    def readline(self, size: int | None = -1, /) -> bytes:
        """Return the next line with its newline, or at most `size` bytes of it."""
        left = sys.maxsize if size is None or size < 0 else size
        with self._lock:
            pieces = [self._reading().decoder.read_to_newline(left)]
            while pieces[-1] and not pieces[-1].endswith(b"\n") and (left := left - len(pieces[-1])):
                pieces.append(self._reading().decoder.read_to_newline(left))
            return b"".join(pieces)

    def write(self, data: Buffer, /) -> int:
        """Compress any C-contiguous buffer, and return its size in bytes.

        Once this has returned, the data is not lost to an exception or a signal's handler. If the output
        itself fails, the file takes no more and is never passed off as whole.
        """
        with self._lock:
            return self._writing().write(data)

    def _write_joined(self, buffers: list[Buffer]) -> None:
        """Write `buffers` as if they were one, so that threads can work across them."""
        with self._lock:
            self._writing().write(*buffers)

    def flush(self) -> None:
        """Deliver all that has been written, so that it can be decoded. Each flush costs a block's header."""
        with self._lock:
            self._check_open()
            if self._writer:
                self._writer.flush()

    def close(self) -> None:
        """End the file. One that is being written to a path takes that name now. A file object stays open."""
        self._close(Writer.close)

    def __exit__(
        self, kind: type[BaseException] | None, exception: BaseException | None, traceback: TracebackType | None
    ) -> None:
        self._close(lambda writer: writer.exit(exception))

    def __del__(self) -> None:
        # A writer ends its file when it is dropped, and knows that nobody has closed it.
        if self._writer is None:
            self.close()

    def _close(self, end: Callable[[Writer], None]) -> None:
        with self._lock:
            try:
                if self._reader:
                    self._reader.close()
                if self._writer:
                    end(self._writer)
            finally:
                self._reader = self._writer = None
                super().close()

    def _after_fork(self) -> None:
        # No other thread exists here, so one that held the lock will never release it.
        was_in_use = not self._lock.acquire(blocking=False)
        if was_in_use:
            self._lock = threading.RLock()
        else:
            self._lock.release()
        if self._reader:
            self._reader.after_fork(was_in_use)
        if self._writer:
            self._writer.after_fork()

    def _check_open(self) -> None:
        if self.closed:
            raise ValueError("I/O operation on closed file")

    def _reading(self) -> Reader:
        if self._reader is None:
            self._check_open()
            raise io.UnsupportedOperation("the file is not open for reading")
        return self._reader

    def _writing(self) -> Writer:
        if self._writer is None:
            self._check_open()
            raise io.UnsupportedOperation("the file is not open for writing")
        return self._writer


def after_fork() -> None:
    """Make each file fit for use in a process that has just been forked."""
    # Writers come first, so that an error with a reader cannot leave one to write the parent's data.
    for file in sorted(all_files, key=lambda file: file._writer is None):
        file._after_fork()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=after_fork)
