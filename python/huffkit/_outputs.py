"""Where a compressed file goes, and what becomes of it when writing ends."""

from __future__ import annotations

import errno
import filecmp
import functools
import io
import os
import stat
import time
import warnings
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ._access import copy_access
from ._names import Path, own_descriptor, printable, rename_new, rename_to_numbered
from ._native import HuffError
from ._reading import Reader, position_of

WRITE = os.O_WRONLY | getattr(os, "O_BINARY", 0)

# A file that ends too soon may be one that another process is appending to. It gets so many seconds to grow.
APPEND_PATIENCE = 0.05

# The latest files that hold data and were left whole. A log may be opened for each line, and checking all of it
# each time would take quadratic time.
whole_logs: deque[tuple[int, ...]] = deque(maxlen=256)


class Output:
    """A stream that takes compressed bytes. `_native.Encoder` reads the attributes."""

    # The function that takes some bytes, and one to call before it.
    write: Callable[[bytes], object]
    prepare: Callable[[], object] | None = None

    # Whether `write` may take only some of the bytes, and returns how many.
    is_raw = True

    # Whether `write` has taken nothing if it raises an exception.
    is_atomic = True

    # A regular file, which may be written without calling `write`.
    descriptor: int | None = None

    # Whether the data that is being written follows other data.
    follows_data = False

    # Whether the data goes under a name that shows it to be incomplete, if writing fails.
    sets_aside = False

    def flush(self) -> None:
        """Pass on whatever the stream itself holds back."""

    def commit(self, doubt: str | None) -> None:
        """Put the finished file in its place. `doubt` is a reason why it may lack some of its data."""

    def set_aside(self, error: BaseException, is_whole: bool) -> None:
        """Keep what was written before `error`. `is_whole` says whether all of that has arrived."""

    def release(self) -> None:
        """Close whatever was opened."""


class FileObject(Output):
    """A caller's file object, which stays open."""

    def __init__(self, file: Any, appends: bool) -> None:
        self._file = file
        # A buffered file may raise KeyboardInterrupt after it has taken some bytes, without saying how many.
        if type(file) in (io.BufferedWriter, io.BufferedRandom):
            self.prepare, file = file.flush, file.raw
        self.write = file.write
        self.is_raw = isinstance(file, io.RawIOBase)
        self.is_atomic = type(file) in (io.FileIO, io.BytesIO)
        if appends:
            self.follows_data = self._prepare_append(file)

    def _prepare_append(self, raw: Any) -> bool:
        """Check the data that is there, if it can be read, and return whether there is any."""
        position = position_of(self._file)
        if position is None:
            return False
        if hasattr(self._file, "readable") and self._file.readable() and self._file.seek(0, io.SEEK_END):
            self._file.seek(0)
            size = original_size(self._file)
            self._file.seek(0, io.SEEK_END)
            return size > 0
        return position > 0 and (not is_at_its_name(raw) or check_before_append(raw.name))

    def flush(self) -> None:
        if hasattr(self._file, "flush"):
            self._file.flush()


class OwnFile(Output):
    """A descriptor that is written in place, as a device or a FIFO is."""

    def __init__(self, descriptor: int, *, follows_data: bool = False) -> None:
        self._descriptor, self.follows_data = descriptor, follows_data
        self.write = functools.partial(os.write, descriptor)
        if stat.S_ISREG(os.fstat(descriptor).st_mode):
            self.descriptor = descriptor

    def release(self) -> None:
        descriptor, self._descriptor = self._descriptor, -1
        if descriptor >= 0:
            os.close(descriptor)


class Log(OwnFile):
    """A regular file that is appended to."""

    def __init__(self, path: str) -> None:
        follows_data = check_before_append(path)
        super().__init__(os.open(path, WRITE | os.O_CREAT | os.O_APPEND, 0o666), follows_data=follows_data)

    def commit(self, doubt: str | None) -> None:
        if self.follows_data:
            whole_logs.append(fingerprint(os.fstat(self._descriptor)))


class Replacement(OwnFile):
    """A temporary file beside `path`, which takes that name once it is whole."""

    sets_aside = True

    def __init__(self, path: str, is_exclusive: bool) -> None:
        self._path, self._is_exclusive = os.path.realpath(path), is_exclusive
        try:
            # This fails wherever writing over the older file would.
            older = os.open(path, WRITE)
        except FileNotFoundError:
            if not os.path.basename(path):
                raise
            super().__init__(self._create_temporary(path, 0o666))
            return
        try:
            super().__init__(self._create_temporary(path, 0o600))
            copy_access(older, self._descriptor)
        finally:
            os.close(older)

    def _create_temporary(self, shown_path: str, mode: int) -> int:
        while True:
            # `huff -r` knows names of this form.
            self._temporary = os.path.join(os.path.dirname(self._path), f".huff-{os.urandom(3).hex()}")
            try:
                return os.open(self._temporary, WRITE | os.O_CREAT | os.O_EXCL, mode)
            except FileExistsError:
                continue
            except OSError as error:
                raise OSError(error.errno, error.strerror, shown_path) from None

    def commit(self, doubt: str | None) -> None:
        replaces = os.path.exists(self._path) and not self._is_exclusive
        if replaces:
            self._sync()
        # Some file systems report a failed write only now.
        self.release()
        if self._is_exclusive:
            rename_new(self._temporary, self._path)
        elif doubt is None or not replaces:
            os.replace(self._temporary, self._path)
        elif kept := self._rename_keeping_older(self._path):
            message = f"{printable(self._path)} {doubt}, so the older file is kept as {printable(kept)}"
            warnings.warn(message, RuntimeWarning, stacklevel=1)

    def set_aside(self, error: BaseException, is_whole: bool) -> None:
        if not os.path.exists(self._temporary):
            return
        kept = self._temporary
        with suppress(OSError):
            self.release()
        with suppress(OSError):
            self._rename_keeping_older(self._path + ".partial")
            kept = self._path + ".partial"
        what = "All that was written" if is_whole else "What could be written, which ends too soon,"
        error.add_note(f"{printable(self._path)} is untouched. {what} is kept as {printable(kept)}.")

    def _sync(self) -> None:
        """Wait for the disk. A rename could reach it first, and a power cut then leave neither file."""
        try:
            os.fsync(self._descriptor)
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP):
                raise

    def _rename_keeping_older(self, path: str) -> str | None:
        """Take the name `path`. If a file with other data has that, give it a number and return its new path."""
        holds_other_data = (
            os.path.exists(path) and os.path.getsize(path) > 0 and not filecmp.cmp(path, self._temporary, shallow=False)
        )
        kept = rename_to_numbered(path) if holds_other_data else None
        os.replace(self._temporary, path)
        return kept


def open_output(file: Path, mode: str) -> Output:
    """Open a path in the mode "w", "x" or "a"."""
    path = os.fsdecode(file)
    if mode == "x" and os.path.lexists(path):
        raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST), path)
    if (descriptor := own_descriptor(path)) is not None:
        # Opening its name anew would lose its position and its append mode.
        follows_data = mode == "a" and os.path.isfile(path) and check_before_append(path)
        return OwnFile(os.dup(descriptor), follows_data=follows_data)
    if os.path.exists(path) and not os.path.isfile(path):
        return OwnFile(os.open(path, WRITE))
    if mode != "a":
        return Replacement(path, is_exclusive=mode == "x")
    return Log(path)


def check_before_append(path: str) -> bool:
    """Raise HuffError unless a file is missing, empty or whole. Return whether it holds any data."""
    if not os.path.exists(path):
        return False
    while (status := os.stat(path)).st_size:
        try:
            return fingerprint(status) in whole_logs or original_size(path) > 0
        except HuffError:
            time.sleep(APPEND_PATIENCE)
            if os.path.getsize(path) == status.st_size:
                raise
    return False


def fingerprint(status: os.stat_result) -> tuple[int, ...]:
    """Numbers that differ once a file has been changed or replaced."""
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def original_size(file: Any) -> int:
    """Seek to the end of `file`, as a reader of anything that is appended to it would have to."""
    reader = Reader(file, base=None, max_size=None, threads=1)
    try:
        return reader.decoder.seek(0, io.SEEK_END)
    except HuffError as error:
        raise HuffError(f"{error}; nothing that is appended to it could be read") from None
    finally:
        reader.close()


def is_at_its_name(file: Any) -> bool:
    """Whether a file object is a regular file that can be opened again by its name."""
    is_named = isinstance(file, io.FileIO) and not isinstance(file.name, int) and os.path.isfile(file.name)
    return is_named and os.path.samestat(os.stat(file.name), os.fstat(file.fileno()))
