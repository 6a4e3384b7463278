"""A codec for Zarr's format 3. Zarr finds it by its name, "huffkit", so readers need no import.

>>> import zarr
>>> from huffkit.zarr import HuffCodec
>>> array = zarr.create_array({}, shape=(1000, 1000), dtype="f4", compressors=HuffCodec())

For format 2, use `huffkit.numcodecs.Huff`.
"""

from __future__ import annotations

import asyncio
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

from zarr.abc.codec import BytesBytesCodec

from ._native import compress, decompress

if TYPE_CHECKING:
    from zarr.core.array_spec import ArraySpec
    from zarr.core.buffer import Buffer
    from zarr.core.common import JSON

__all__ = ["HuffCodec"]

NAME = "huffkit"

# What other codecs may add to a chunk: once, and for each of the chunks that it holds if it is a shard.
FRAME_SIZE = 1 << 10
BYTES_PER_INNER_CHUNK = 64
MAX_INNER_CHUNKS = 1 << 20


@dataclass(frozen=True, kw_only=True)
class HuffCodec(BytesBytesCodec):
    """Stores each chunk as a .huff file. It needs no shuffle or delta filter, and no checksum.

    `best` makes writing slower, and the chunks no larger.
    """

    is_fixed_size = False

    best: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.best, bool):
            raise TypeError(f"best must be True or False, not {self.best!r}")

    @classmethod
    def from_dict(cls, data: dict[str, JSON]) -> Self:
        """Make the codec from its entry in an array's metadata."""
        configuration = data.get("configuration", {})
        if data.get("name") != NAME or not isinstance(configuration, dict):
            raise ValueError(f"not the metadata of the {NAME} codec: {data!r}")
        return cls(**configuration)

    def to_dict(self) -> dict[str, JSON]:
        """Return the codec's entry in an array's metadata."""
        return {"name": NAME, "configuration": {"best": self.best}}

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: ArraySpec) -> int:
        """Raise NotImplementedError, as Zarr expects when the size depends on the data."""
        raise NotImplementedError

    def _encode_sync(self, chunk: Buffer, spec: ArraySpec) -> Buffer:
        return spec.prototype.buffer.from_bytes(compress(chunk.as_numpy_array().data, best=self.best))

    def _decode_sync(self, chunk: Buffer, spec: ArraySpec) -> Buffer:
        return spec.prototype.buffer.from_bytes(decompress(chunk.as_numpy_array().data, max_size=size_limit(spec)))

    async def _encode_single(self, chunk: Buffer, spec: ArraySpec) -> Buffer:
        return await asyncio.to_thread(self._encode_sync, chunk, spec)

    async def _decode_single(self, chunk: Buffer, spec: ArraySpec) -> Buffer:
        return await asyncio.to_thread(self._decode_sync, chunk, spec)


def size_limit(spec: ArraySpec) -> int | None:
    """The most bytes that a chunk may decode to, unless its items vary in length.

    Zarr tells the chunk's shape and type, but not which codecs come before this one. So there is room for what
    they may add: a checksum, another compressor's frame, or the index of a shard that is compressed as a whole.
    """
    dtype = spec.dtype.to_native_dtype()
    if dtype.hasobject:
        return None
    count = math.prod(spec.shape)
    size: int = count * dtype.itemsize
    return size + size // 8 + BYTES_PER_INNER_CHUNK * min(count, MAX_INNER_CHUNKS) + FRAME_SIZE
