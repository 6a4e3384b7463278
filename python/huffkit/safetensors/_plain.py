"""A shard that is not compressed, with the one method that a `HuffFile` has for tensors."""

from __future__ import annotations

import io

from .._names import printable
from .._native import HuffError

SIGNATURE = b"\x8fH\x01"


class PlainFile(io.BufferedReader):
    """A file that one thread reads."""

    def __init__(self, path: str) -> None:
        super().__init__(io.FileIO(path))

    def _read_pieces(self, start: int, sizes: list[int]) -> list[bytearray]:
        """Return the bytes from `start` on in pieces of exactly these `sizes`, in memory that tensors can take over."""
        pieces = list(map(bytearray, sizes))
        self.seek(start)
        if any(self.readinto(piece) != len(piece) for piece in pieces):
            raise HuffError(f"{printable(self.name)}: the input changed while it was being read")
        return pieces


def is_plain(path: str) -> bool:
    """Whether `path` is named as a safetensors file is, and does not hold a .huff file all the same."""
    if not path.endswith(".safetensors"):
        return False
    with open(path, "rb") as file:
        head = file.read(len(SIGNATURE) + 1)
    # A header's length may spell the signature, but no block starts with a zero.
    return not head.startswith(SIGNATURE) or head.endswith(b"\0")
