"""The base that a path names: one file, or those in a folder."""

from __future__ import annotations

import os
import stat

from ._names import Path, is_path, printable
from ._native import Base, HuffError


class BaseFiles:
    """The open files of the base at `path`, for reading or writing the path or file object `file`."""

    def __init__(self, path: Path, file: object) -> None:
        if not is_path(path):
            raise TypeError("base must be the path of a file or a folder")
        self.name, path = printable(path), os.fsdecode(path)
        paths = files_in(path) if os.path.isdir(path) else [path]
        # The current folder may change before the file is closed.
        self._statuses = {os.path.join(os.getcwd(), it): os.stat(it) for it in paths}
        if not paths or not all(stat.S_ISREG(it.st_mode) for it in self._statuses.values()):
            raise HuffError(f"{self.name}: the base must be a file, or a folder with files in it")
        self.native = Base(paths, os.fsdecode(file) if is_path(file) else None)

    def check_output(self, output: object) -> None:
        """Raise ValueError if `output` is a path to one of the files."""
        if not is_path(output) or not os.path.exists(output):
            return
        if any(os.path.samestat(os.stat(output), it) for it in self._statuses.values()):
            raise ValueError(f"{printable(output)}: is the base, or a part of it, so it was not written")

    def check_unchanged(self) -> None:
        """Raise HuffError if a file has been changed, replaced or removed since it was opened."""
        for path, before in self._statuses.items():
            if not os.path.exists(path) or state(os.stat(path)) != state(before):
                raise HuffError(f"{printable(path)}: the base changed while it was being read")


def state(status: os.stat_result) -> tuple[int, ...]:
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns


def files_in(folder: str) -> list[str]:
    """The files that the commands would take: no hidden or empty ones, and no X.huff beside X."""
    names = {entry.name for entry in os.scandir(folder) if entry.is_file() and not entry.name.startswith(".")}
    copies = {f"{name}.huff" for name in names}
    paths = (os.path.join(folder, name) for name in sorted(names - copies, key=os.fsencode))
    return [path for path in paths if os.path.getsize(path)]
