"""The reading half of a `HuffFile`: what kind of file it is given, and how that can be read."""

from __future__ import annotations

import io
import os
import stat
from typing import Any

from ._base import BaseFiles
from ._names import is_path, printable
from ._native import Decoder

# How much is read at a time, when all that is left is wanted and its size is not known.
PIECE_SIZE = 4 << 20


class Reader:
    """Decompresses a path or a file object. One thread at a time may use it."""

    def __init__(self, file: Any, *, base: BaseFiles | None, max_size: int | None, threads: int) -> None:
        self._base = base.native if base else None
        self._owns_file = is_path(file)
        self._file: Any = open(os.fspath(file), "rb", buffering=0) if self._owns_file else file  # noqa: SIM115
        self._max_size, self._threads = max_size, threads
        try:
            self._start = position_of(self._file)
            self.seekable = self._start is not None
            self.decoder = self._new_decoder(is_direct=self._owns_file, is_at_start=True)
        except BaseException:
            self.close()
            raise

    def _new_decoder(self, *, is_direct: bool, is_at_start: bool) -> Decoder:
        # On a pipe, `read` would wait for more bytes than the next block needs.
        is_buffered_pipe = not self.seekable and isinstance(self._file, io.BufferedReader)
        return Decoder(
            self._file,
            self._file.read1 if is_buffered_pipe else self._file.read,
            name=printable(getattr(self._file, "name", None)),
            start=self._start,
            is_at_start=is_at_start,
            descriptor=self._regular_descriptor() if is_direct else None,
            base=self._base,
            max_size=self._max_size,
            threads=self._threads if self._owns_file else 1,
        )

    def _raw_file(self) -> object:
        return self._file.raw if type(self._file) in (io.BufferedReader, io.BufferedRandom) else self._file

    def _regular_descriptor(self) -> int | None:
        raw = self._raw_file()
        if type(raw) is io.FileIO and not raw.closed and stat.S_ISREG(os.fstat(raw.fileno()).st_mode):
            return raw.fileno()
        return None

    def read_to_end(self, limit: int) -> bytes:
        """Return all the bytes that are left, but at most `limit`."""
        start, expected = self.decoder.tell(), PIECE_SIZE
        # Other file objects may be slow to seek, or fail to though they claim that they can.
        if self.seekable and type(self._raw_file()) in (io.FileIO, io.BytesIO):
            expected = max(self.decoder.stated_size() - start, 0)
        # Only a read that comes short has reached the end, and so checked it.
        first = self.decoder.read(min(limit, expected + 1))
        if len(first) <= expected:
            return first
        try:
            output = io.BytesIO(first)
            output.seek(0, io.SEEK_END)
            while piece := self.decoder.read(min(limit - output.tell(), PIECE_SIZE)):
                output.write(piece)
            return output.getvalue()
        except BaseException:
            self.decoder.seek(start, io.SEEK_SET)
            raise

    def after_fork(self, was_in_use: bool) -> None:
        """Stop sharing a file's position with the parent, and recover from a call that another thread was in."""
        if was_in_use:
            position = self.decoder.tell()
            self.decoder = self._new_decoder(is_direct=True, is_at_start=False)
            self.decoder.seek(position, io.SEEK_SET)
        elif (descriptor := self._regular_descriptor()) is not None:
            self.decoder.read_directly(descriptor)

    def close(self) -> None:
        """Close the file if it was given as a path."""
        if self._owns_file:
            self._file.close()


def position_of(file: Any) -> int | None:
    """Where a file object stands, if it says that it can seek."""
    try:
        return int(file.tell()) if file.seekable() else None
    # A member of a streamed tar file has the method, but calls one that its stream lacks.
    except (AttributeError, OSError, ValueError):
        return None
