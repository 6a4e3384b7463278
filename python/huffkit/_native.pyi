from collections.abc import Callable
from typing import Self, final

from typing_extensions import Buffer

__all__ = ["VERSION", "HuffError", "Reader", "Writer", "compress", "decompress", "decompress_into"]

VERSION: str

class HuffError(ValueError):
    """The data is damaged, truncated or not in the .huff format, or its output is too large."""

def compress(data: Buffer, *, best: bool = False, threads: int = 1) -> bytes:
    """Compress any C-contiguous buffer, and return the bytes that the `huff` command would write."""

def decompress(data: Buffer, *, max_size: int | None = None, threads: int = 1) -> bytes:
    """Decompress a .huff file, or several joined end to end, of at most `max_size` original bytes."""

def decompress_into(data: Buffer, out: Buffer, *, threads: int = 1) -> int:
    """Decompress `data` straight into the start of `out`, and return the number of bytes written."""

@final
class Reader:
    def __new__(
        cls,
        file: object,
        read: Callable[[int], Buffer | None],
        *,
        name: str | None,
        position: int | None,
        descriptor: int | None,
        max_size: int | None,
        threads: int,
    ) -> Self: ...
    def seek(self, offset: int, whence: int) -> int: ...
    def readinto(self, out: Buffer) -> int: ...
    def read(self, size: int) -> bytes: ...
    def read_bytearray(self, size: int) -> bytearray: ...
    def peek(self, size: int) -> bytes: ...
    def read_to_newline(self, size: int) -> bytes: ...

@final
class Writer:
    def __new__(cls, best: bool) -> Self: ...
    @property
    def position(self) -> int: ...
    @property
    def failed(self) -> bool: ...
    def write(self, data: Buffer, send: Callable[[bytes], None]) -> int: ...
    def finish(self, send: Callable[[bytes], None]) -> None: ...
