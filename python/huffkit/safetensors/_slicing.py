"""Finding the part of a tensor that an index needs."""

from __future__ import annotations

from numbers import Integral
from typing import Any

from ._header import DTYPES, Entry


def narrow(entry: Entry, index: Any) -> tuple[Entry, tuple[Any, ...]]:
    """Return a contiguous part of the tensor, and the index that picks the same items out of that part.

    Leading integers and the first slice shorten their dimensions. No dimension is dropped, so the
    framework gives every other kind of index its usual meaning.
    """
    keys = list(index) if isinstance(index, tuple) else [index]
    shape, start, size = list(entry.shape), entry.start, entry.size
    if size == 0 or DTYPES[entry.dtype].bits < 8:
        return entry, tuple(keys)
    for axis, (key, length) in enumerate(zip(keys, entry.shape, strict=False)):
        if isinstance(key, slice):
            rows = range(length)[key]
            keys[axis] = slice(None, None, key.step)
        elif isinstance(key, Integral) and not isinstance(key, bool):
            if not -length <= int(key) < length:
                raise IndexError(f"index {key} is out of range for dimension {axis} of size {length}")
            rows = range(length)[int(key) :][:1]
            keys[axis] = 0
        else:
            break
        first, last = sorted((rows[0], rows[-1])) if rows else (0, -1)
        row_size, shape[axis] = size // length, last + 1 - first
        start, size = start + first * row_size, shape[axis] * row_size
        if shape[axis] != 1:
            break
    return Entry(entry.dtype, tuple(shape), start, size), tuple(keys)
