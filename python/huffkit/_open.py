"""`huffkit.open`, which is like the standard library's `lzma.open`."""

from __future__ import annotations

import io
from typing import Literal, TypeAlias, overload

from ._file import HuffFile, PathOrFile
from ._names import Path
from ._text import TextBuffer, TextWriter

BinaryMode: TypeAlias = Literal["r", "rb", "w", "wb", "x", "xb", "a", "ab"]
TextMode: TypeAlias = Literal["rt", "wt", "xt", "at"]


@overload
def open(
    file: PathOrFile,
    mode: BinaryMode = "rb",
    *,
    base: Path | None = None,
    best: bool = False,
    max_size: int | None = None,
    threads: int = 0,
) -> HuffFile: ...


@overload
def open(
    file: PathOrFile,
    mode: TextMode,
    *,
    base: Path | None = None,
    best: bool = False,
    max_size: int | None = None,
    threads: int = 0,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
) -> io.TextIOWrapper: ...


def open(
    file: PathOrFile,
    mode: str = "rb",
    *,
    base: Path | None = None,
    best: bool = False,
    max_size: int | None = None,
    threads: int = 0,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
) -> HuffFile | io.TextIOWrapper:
    """Open a .huff file by its path, or over a binary file object.

    `mode` is "r", "w", "x" or "a", alone or with "b" for bytes, or with "t" for text. Text takes
    `encoding`, `errors` and `newline`, as the built-in `open` does. Appending joins a new .huff file to
    the old one, which must be whole, and they are read as one.

    In the modes "w" and "x", a path gets its file at `close`. If a `with` block ends with an exception, the
    path is untouched and the data is kept as PATH.partial, while a file object gets the data but no last
    block.

    `base` is the path of a file, or of a folder of shards. Writing stores only the changes from it, and
    reading needs it again.

    `best` makes writing slower, and the file no larger. Reading raises HuffError beyond `max_size`
    original bytes. Large writes, and large reads from a path, use `threads`, where 0 is one for each
    core. That does not change the bytes. A file object is used only by the thread that calls.
    """
    if "t" not in mode:
        if (encoding, errors, newline) != (None, None, None):
            raise ValueError("encoding, errors and newline apply only to text modes")
        return HuffFile(file, mode, base=base, best=best, max_size=max_size, threads=threads)
    if "b" in mode:
        raise ValueError(f"invalid mode: {mode!r}")
    encoding = io.text_encoding(encoding)
    # A mistake in these must show before a file is created.
    io.TextIOWrapper(io.BytesIO(), encoding, errors, newline)
    mode = mode.replace("t", "", 1)
    if mode == "r":
        return io.TextIOWrapper(
            HuffFile(file, base=base, best=best, max_size=max_size, threads=threads), encoding, errors, newline
        )
    return TextWriter(
        TextBuffer(file, mode, base=base, best=best, max_size=max_size, threads=threads), encoding, errors, newline
    )
