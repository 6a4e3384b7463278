"""Writing text, with the same care for the data as in writing bytes."""

from __future__ import annotations

import io
from contextlib import suppress
from types import TracebackType

from ._file import HuffFile


class TextBuffer(HuffFile):
    """The bytes of a `TextWriter`.

    A text file starts with a byte-order mark, if its encoding has one, only where its buffer can seek and
    stands at 0. So this says that it can, and that appended text does not start the file.
    """

    def seekable(self) -> bool:
        return self.writable()

    def tell(self) -> int:
        return super().tell() + self._writing().follows_data


class TextWriter(io.TextIOWrapper):
    """A text file that leaves it to its buffer how to end."""

    buffer: TextBuffer

    def __init__(self, buffer: TextBuffer, encoding: str, errors: str | None, newline: str | None) -> None:
        # Text that waited here would be dropped if the write that passes it on were interrupted.
        super().__init__(buffer, encoding, errors, newline, write_through=True)

    def seekable(self) -> bool:
        return False

    def close(self) -> None:
        """End the file, as `HuffFile.close` does."""
        try:
            self._pass_on_text()
        finally:
            self.buffer.close()

    def __exit__(
        self, kind: type[BaseException] | None, exception: BaseException | None, traceback: TracebackType | None
    ) -> None:
        try:
            self._pass_on_text()
        finally:
            self.buffer.__exit__(kind, exception, traceback)

    def __del__(self) -> None:
        # The buffer ends the file once it is dropped too. It may have been detached.
        with suppress(ValueError):
            self._pass_on_text()

    def _pass_on_text(self) -> None:
        # A needless flush would cost a block. Text waits here only after `reconfigure`.
        if not self.closed and not self.write_through:
            self.flush()
