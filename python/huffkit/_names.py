"""Paths, and the names of files."""

from __future__ import annotations

import itertools
import os
from typing import TypeAlias, TypeGuard

Path: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes]

# The most symlinks that are followed in a row, as on Linux.
MAX_LINKS = 40


def is_path(file: object) -> TypeGuard[Path]:
    """Whether `file` names a file, and so is not a file object."""
    return isinstance(file, str | bytes | os.PathLike)


def printable(name: object) -> str | None:
    """A file's name for a message, quoted and escaped, if it is a path."""
    return repr(os.fsdecode(name)) if is_path(name) else None


def own_descriptor(path: str) -> int | None:
    """The descriptor of this process that `path` leads to, as /dev/stdout does."""
    for _ in range(MAX_LINKS):
        folder, name = os.path.split(path)
        if name.isdecimal() and os.path.realpath(folder) == os.path.realpath("/dev/fd"):
            return int(name)
        if not os.path.islink(path):
            break
        path = os.path.join(folder, os.readlink(path))
    return None


def rename_new(old: str, new: str) -> None:
    """Rename a file, or raise FileExistsError."""
    # Taking the name with an empty file leaves nobody else's file there to be replaced.
    os.close(os.open(new, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600))
    try:
        os.replace(old, new)
    except OSError:
        os.remove(new)
        raise


def rename_to_numbered(path: str) -> str:
    """Give a file the lowest free number before its extension, as the commands do, and return its new path."""
    stem, extension = os.path.splitext(path)
    numbers = itertools.count(1)
    while True:
        numbered = f"{stem}.~{next(numbers)}~{extension}"
        try:
            rename_new(path, numbered)
        except FileExistsError:
            continue
        return numbered
