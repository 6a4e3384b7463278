"""A codec for numcodecs, and so for Zarr's format 2. They find it by its id, "huffkit".

>>> import zarr
>>> from huffkit.numcodecs import Huff
>>> array = zarr.create_array({}, shape=(1000, 1000), dtype="f4", zarr_format=2, compressors=Huff())
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from numcodecs.abc import Codec
from numcodecs.compat import ensure_contiguous_ndarray

from ._native import HuffError, compress, decompress, decompress_into

if TYPE_CHECKING:
    from typing_extensions import Buffer

__all__ = ["Huff"]


class Huff(Codec):
    """Stores each chunk as a .huff file. It needs no shuffle or delta filter, and no checksum.

    `best` makes writing slower, and the chunks no larger.
    """

    codec_id = "huffkit"

    def __init__(self, best: bool = False) -> None:
        if not isinstance(best, bool):
            raise TypeError(f"best must be True or False, not {best!r}")
        self.best = best

    def encode(self, buf: Buffer) -> bytes:
        """Compress a contiguous buffer, in the order that its bytes have in memory."""
        return compress(ensure_contiguous_ndarray(buf), best=self.best)

    def decode(self, buf: Buffer, out: Buffer | None = None) -> Buffer:
        """Return the original bytes, or decode them straight into `out`, which must be of their size."""
        data = ensure_contiguous_ndarray(buf)
        if out is None:
            return decompress(data)
        array = ensure_contiguous_ndarray(out)
        if (size := decompress_into(data, array)) != array.nbytes:
            raise HuffError(f"expected {array.nbytes} original bytes, found {size}")
        return out
