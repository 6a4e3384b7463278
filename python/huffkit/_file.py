"""Compressed files, as the standard library's `lzma.open` has them."""

from __future__ import annotations

import builtins
import errno
import io
import os
import stat
import sys
import threading
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypeAlias, overload

from ._native import Reader, Writer

if TYPE_CHECKING:
    from typing_extensions import Buffer


class Readable(Protocol):
    """A binary file object to read. For random access it also needs `seekable`, `seek` and `tell`."""

    def read(self, size: int, /) -> Buffer | None: ...


class Writable(Protocol):
    """A binary file object to write."""

    def write(self, data: bytes, /) -> object: ...


PathOrFile: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes] | Readable | Writable
BinaryMode: TypeAlias = Literal["r", "rb", "w", "wb", "x", "xb", "a", "ab"]
TextMode: TypeAlias = Literal["rt", "wt", "xt", "at"]

# Memory that is never written costs nothing, so a read up to this size does not ask what is left.
MAX_BLIND_READ = 256 << 20

# How much of a pipe is read at a time, when all of it is wanted.
PIECE_SIZE = 4 << 20

# No block holds more, so this is the most that a single step of reading can return.
MAX_BLOCK_SIZE = 1 << 20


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
        best: bool = False,
        max_size: int | None = None,
        threads: int = 1,
    ) -> None:
        # `close` runs even if the rest of this fails.
        self._lock = threading.RLock()
        self._reader: Reader | None = None
        self._writer: Writer | None = None
        self._owns_file = False

        if mode.removesuffix("b") not in ("r", "w", "x", "a"):
            raise ValueError(f"invalid mode: {mode!r}")
        reading = mode.startswith("r")
        if best and reading:
            raise ValueError("best applies only to writing")
        if max_size is not None and not reading:
            raise ValueError("max_size applies only to reading")
        writer = None if reading else Writer(best)

        self._file: Any = file
        if isinstance(file, str | bytes | os.PathLike):
            self._file = builtins.open(os.fspath(file), mode[0] + "b", buffering=0)  # noqa: SIM115
            self._owns_file = True
        elif not hasattr(file, "read" if reading else "write") or isinstance(file, io.TextIOBase):
            raise TypeError("file must be a path or a binary file object")
        self._mode = "rb" if reading else "wb"
        self._seekable = reading and hasattr(self._file, "seekable") and self._file.seekable()
        self._reader = self._new_reader(max_size, threads) if reading else None
        self._writer = writer

    def _new_reader(self, max_size: int | None, threads: int) -> Reader:
        file = self._file
        is_regular = self._owns_file and stat.S_ISREG(os.fstat(file.fileno()).st_mode)
        # On a pipe, `read` would wait for more bytes than the next block needs.
        is_buffered_pipe = not self._seekable and isinstance(file, io.BufferedReader)
        return Reader(
            file,
            file.read1 if is_buffered_pipe else file.read,
            name=printable_name(file),
            position=file.tell() if self._seekable else None,
            descriptor=file.fileno() if is_regular else None,
            max_size=max_size,
            threads=threads,
        )

    @property
    def name(self) -> Any:
        """The name of the underlying file, if it has one."""
        return self._file.name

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
        return self._seekable

    def tell(self) -> int:
        """Return the position in the original bytes."""
        with self._lock:
            return self._writer.position if self._writer else self._reading().seek(0, io.SEEK_CUR)

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        """Move to a position in the original bytes, and return it. Nothing is decoded."""
        with self._lock:
            if not self.seekable():
                raise io.UnsupportedOperation("seeking needs a file that is open for reading and can seek")
            return self._reading().seek(offset, whence)

    def read(self, size: int | None = -1, /) -> bytes:
        """Return `size` bytes, or fewer at the end. Without a size, return all that are left."""
        with self._lock:
            if size is not None and 0 <= size <= MAX_BLIND_READ:
                return self._reading().read(size)
            limit = sys.maxsize if size is None or size < 0 else size
            return self._read_at_once(limit) if self._seekable else self._read_in_pieces(limit)

    def _read_at_once(self, limit: int) -> bytes:
        start = self.tell()
        left = max(self.seek(0, io.SEEK_END) - start, 0)
        self.seek(start)
        # Asking for a byte too many also checks any empty blocks at the end.
        return self._reading().read(min(limit, left + 1))

    def _read_in_pieces(self, limit: int) -> bytes:
        output = io.BytesIO()
        while piece := self._reading().read(min(limit - output.tell(), PIECE_SIZE)):
            output.write(piece)
        return output.getvalue()

    def _read_range(self, start: int, size: int) -> bytearray:
        """Return exactly `size` bytes from `start` on, in memory that a tensor can take over."""
        with self._lock:
            self.seek(start)
            return self._reading().read_bytearray(size)

    def readinto(self, buffer: Buffer, /) -> int:
        """Decode straight into `buffer`, and return the number of bytes, which is fewer at the end."""
        with self._lock:
            return self._reading().readinto(buffer)

    def read1(self, size: int = -1, /) -> bytes:
        """Return up to `size` bytes, from one block."""
        with self._lock:
            data = self._reading().peek(size if size >= 0 else MAX_BLOCK_SIZE)
            self._reading().seek(len(data), io.SEEK_CUR)
            return data

    def peek(self, size: int = 0, /) -> bytes:
        """Return some of the next bytes without moving. Only the end of the file gives none."""
        with self._lock:
            return self._reading().peek(max(size, io.DEFAULT_BUFFER_SIZE))

    def readline(self, size: int | None = -1, /) -> bytes:
        """Return the next line with its newline, or at most `size` bytes of it."""
        left = sys.maxsize if size is None or size < 0 else size
        with self._lock:
            pieces = [self._reading().read_to_newline(left)]
            while pieces[-1] and not pieces[-1].endswith(b"\n") and (left := left - len(pieces[-1])):
                pieces.append(self._reading().read_to_newline(left))
            return b"".join(pieces)

    def write(self, data: Buffer, /) -> int:
        """Compress any C-contiguous buffer, and return its size in bytes.

        Up to 1 MiB stays behind until `close`, even after `flush`, so that the file does not depend on
        how it was written. If a write fails part of the way, the file is never finished.
        """
        with self._lock:
            if self._writer is None:
                self._check_open()
                raise io.UnsupportedOperation("the file is not open for writing")
            if self._writer.failed:
                raise OSError("an earlier write failed, so the file cannot be continued")
            return self._writer.write(data, self._send)

    def _send(self, data: bytes) -> None:
        while data:
            count = self._file.write(data)
            # Only a raw file may take part of what it is given.
            if not isinstance(self._file, io.RawIOBase):
                return
            if not count:
                raise BlockingIOError(errno.EAGAIN, "the file takes no more bytes")
            data = data[count:]

    def close(self) -> None:
        """Write the end of the file. The underlying file is closed too if it was given as a path."""
        with self._lock:
            writer, self._writer, self._reader = self._writer, None, None
            try:
                if writer and not writer.failed:
                    writer.finish(self._send)
            finally:
                super().close()
                if self._owns_file:
                    self._file.close()

    def _check_open(self) -> None:
        if self.closed:
            raise ValueError("I/O operation on closed file")

    def _reading(self) -> Reader:
        if self._reader is None:
            self._check_open()
            raise io.UnsupportedOperation("the file is not open for reading")
        return self._reader


def printable_name(file: object) -> str | None:
    """The file's name for a message, quoted and escaped, if it has one."""
    name = getattr(file, "name", None)
    return repr(os.fsdecode(name)) if isinstance(name, str | bytes | os.PathLike) else None


@overload
def open(
    file: PathOrFile, mode: BinaryMode = "rb", *, best: bool = False, max_size: int | None = None, threads: int = 1
) -> HuffFile: ...


@overload
def open(
    file: PathOrFile,
    mode: TextMode,
    *,
    best: bool = False,
    max_size: int | None = None,
    threads: int = 1,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
) -> io.TextIOWrapper: ...


def open(
    file: PathOrFile,
    mode: str = "rb",
    *,
    best: bool = False,
    max_size: int | None = None,
    threads: int = 1,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
) -> HuffFile | io.TextIOWrapper:
    """Open a .huff file by its path, or over a binary file object.

    `mode` is "r", "w", "x" or "a", alone or with "b" for bytes, or with "t" for text. Text takes
    `encoding`, `errors` and `newline`, as the built-in `open` does. Appending joins a new .huff file to
    the old one, and they are read as one.

    `best` makes writing slower, and the file no larger. Reading raises HuffError beyond `max_size`
    original bytes. Large reads from a path use `threads`, where 0 is one for each core. A file object is
    used only by the thread that calls.
    """
    if "t" not in mode:
        if (encoding, errors, newline) != (None, None, None):
            raise ValueError("encoding, errors and newline apply only to text modes")
        return HuffFile(file, mode, best=best, max_size=max_size, threads=threads)
    if "b" in mode:
        raise ValueError(f"invalid mode: {mode!r}")
    encoding = io.text_encoding(encoding)
    # A mistake in these must show before a file is overwritten.
    io.TextIOWrapper(io.BytesIO(), encoding, errors, newline)
    binary = HuffFile(file, mode.replace("t", "", 1), best=best, max_size=max_size, threads=threads)
    return io.TextIOWrapper(binary, encoding, errors, newline)
