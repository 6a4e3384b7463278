"""The writing half of a `HuffFile`: how it ends, and so what becomes of its data."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from ._base import BaseFiles
from ._names import is_path, printable
from ._native import Encoder
from ._outputs import FileObject, Output, open_output

if TYPE_CHECKING:
    from typing_extensions import Buffer


class Writer:
    """Compresses to a path or a file object, in the mode "w", "x" or "a". One thread at a time may use it."""

    def __init__(self, file: Any, mode: str, *, base: BaseFiles | None, best: bool, threads: int) -> None:
        self._has_ended = True
        self._is_inherited = False
        self._deferred_end: Callable[[], None] | None = None
        self._appends = mode == "a"
        # An exception that is being handled already says nothing about this file.
        self._earlier_exception = sys.exception()

        self._base = base
        if base:
            base.check_output(file)

        self._name = printable(file if is_path(file) else getattr(file, "name", None))
        self._encoder = Encoder(
            name=self._name, base=base.native if base else None, best=best, appends=self._appends, threads=threads
        )
        self._output: Output = open_output(file, mode) if is_path(file) else FileObject(file, self._appends)
        self._has_ended = False
        self.follows_data = self._output.follows_data
        if self._output.descriptor is not None:
            self._encoder.write_directly(self._output.descriptor)

    def __del__(self) -> None:
        self._end(doubt="was never closed")

    def tell(self) -> int:
        """Return how many bytes have been taken."""
        return self._own_encoder().position

    def write(self, *buffers: Buffer) -> int:
        """Take all of each of `buffers`, and return their size in bytes."""
        try:
            return self._own_encoder().write(buffers, self._output)
        finally:
            if self._deferred_end:
                self._deferred_end()

    def flush(self) -> None:
        """Deliver all that has been taken. In a forked process that is the parent's job."""
        try:
            if not self._is_inherited:
                self._encoder.flush(self._output)
                self._output.flush()
        finally:
            if self._deferred_end:
                self._deferred_end()

    def close(self) -> None:
        """End the file, since the caller says so."""
        # A `finally` clause or a wrapper may call this whether or not all went well.
        exception = sys.exception()
        is_failing = exception is not self._earlier_exception and not is_success(exception)
        self._end(doubt="was closed during an exception" if is_failing else None)

    def exit(self, exception: BaseException | None) -> None:
        """End the file, since a `with` block has ended with this exception or none."""
        if isinstance(exception, GeneratorExit):
            # That is the usual end of a generator that takes data, but also that of one that is abandoned.
            self._end(doubt="was closed with its generator")
        else:
            self._end(failure=None if is_success(exception) else exception)

    def after_fork(self) -> None:
        """Leave the file to the parent process, which still has all the data that is held here."""
        self._is_inherited = True

    def _own_encoder(self) -> Encoder:
        if self._is_inherited:
            raise OSError("the file was opened by the parent of this forked process, so only that can write it")
        return self._encoder

    def _end(self, *, failure: BaseException | None = None, doubt: str | None = None) -> None:
        if self._has_ended:
            return
        if not self._is_inherited and self._encoder.sending:
            # This is a signal's handler, which has interrupted the output's own `write`.
            self._deferred_end = partial(self._end, failure=failure, doubt=doubt)
            return
        try:
            self._has_ended, self._deferred_end = True, None
            if self._is_inherited:
                pass
            elif failure is not None:
                self._give_up(failure)
            elif self._encoder.failed:
                error = OSError("an earlier write failed, so the file was not finished")
                is_whole = self._give_up(error)
                # A stream that ends too soon shows the failure by itself.
                if self._output.sets_aside or (self._appends and not is_whole):
                    raise error
            else:
                self._finish(doubt)
        finally:
            self._output.release()

    def _finish(self, doubt: str | None) -> None:
        try:
            self._encoder.close(self._output, True)
            if self._base and self._encoder.matched:
                self._base.check_unchanged()
            self._output.commit("lacks part of a write" if self._encoder.has_partial_write else doubt)
        except BaseException as error:
            self._give_up(error)
            raise
        if self._base and not self._encoder.matched:
            message = f"{self._name or 'the file'} has no match that gains in {self._base.name}, so it needs no base"
            warnings.warn(message, RuntimeWarning, stacklevel=1)

    def _give_up(self, error: BaseException) -> bool:
        """Keep all that has been taken, in a way that cannot pass for the whole. Return whether it has arrived."""
        is_whole = False
        try:
            # A log is whole after any of its writes, and it could not be appended to if it were left unfinished.
            self._encoder.close(self._output, self._appends or self._output.sets_aside)
            is_whole = not self._encoder.broken
        except Exception as later_error:  # noqa: BLE001 (the first error is the one to raise)
            error.add_note(f"The end of the data could not be written: {later_error}")
        finally:
            self._output.set_aside(error, is_whole)
        return is_whole


def is_success(exception: BaseException | None) -> bool:
    """Whether `exception` is none, or that of `sys.exit(0)`."""
    return exception is None or (isinstance(exception, SystemExit) and exception.code in (None, 0))
