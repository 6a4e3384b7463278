"""Writing tensors as a compressed safetensors file, a piece at a time."""

from __future__ import annotations

import ctypes
import json
import math
import sys
from collections.abc import Iterator, Mapping
from operator import attrgetter
from typing import Any

from .._file import HuffFile, PathOrFile
from .._names import Path
from ._batches import batches
from ._header import DTYPES, LENGTH_SIZE, SafetensorError, check_header_limits, is_metadata

# The most bytes of a tensor that are copied at a time, to make them contiguous or to fetch them from a device.
PIECE_SIZE = 1 << 20

# How many bytes of pieces are compressed together on several threads.
BATCH_SIZE = 16 << 20

DTYPE_BY_NAME = {dtype.name: code for code, dtype in DTYPES.items()}


def save_file(
    tensors: Mapping[str, Any],
    path: PathOrFile,
    metadata: dict[str, str] | None = None,
    base: Path | None = None,
    *,
    best: bool = False,
    threads: int = 0,
) -> None:
    """Write NumPy arrays or PyTorch tensors to `path`, which by custom ends in ".safetensors.huff".

    The file decompresses to one that the safetensors package reads. With the path of a `base`, which is a
    file or a folder of shards, only the changes from that are stored. `path` is written as by `huffkit.open`,
    on `threads`, where 0 is one for each core.

    The tensors may have any strides, and may share memory. Raises SafetensorError before anything is
    written if one cannot be stored.
    """
    if sys.byteorder != "little":
        raise SafetensorError("tensors can be saved only on a little-endian machine")
    if metadata is not None and not (is_metadata(metadata) and all(isinstance(key, str) for key in metadata)):
        raise SafetensorError("metadata must be a dict of strings")
    dtypes, ranks = {name: dtype_of(name, tensor) for name, tensor in tensors.items()}, list(DTYPES)
    names = sorted(tensors, key=lambda name: (ranks.index(dtypes[name]), name))
    header = make_header([(name, dtypes[name], tensors[name]) for name in names], metadata)
    with HuffFile(path, "wb", base=base, best=best, threads=threads) as file:
        file.write(header)
        all_pieces = (piece for name in names for piece in pieces(plain_view(tensors[name])))
        for batch in batches(all_pieces, attrgetter("nbytes"), PIECE_SIZE if threads == 1 else BATCH_SIZE):
            file._write_joined(list(map(contiguous, batch)))


def is_instance(tensor: object, module: str, kind: str) -> bool:
    """As `isinstance`, for a class of a package that need not be installed."""
    return isinstance(tensor, getattr(sys.modules.get(module), kind, ()))


def dtype_of(name: object, tensor: Any) -> str:
    """The file's name for the type of `tensor`, if it can be stored under `name`."""
    if not isinstance(name, str) or name == "__metadata__":
        raise SafetensorError(f"a tensor cannot be named {name!r}")
    if is_instance(tensor, "torch", "Tensor"):
        if str(tensor.layout) != "torch.strided" or tensor.is_nested or has_no_data(tensor):
            raise SafetensorError(f"tensor {name!r} is sparse or nested, or has no data")
        type_name = str(tensor.dtype).removeprefix("torch.")
    elif is_instance(tensor, "numpy.ma", "MaskedArray"):
        raise SafetensorError(f"tensor {name!r} has a mask, which the format cannot hold")
    elif is_instance(tensor, "numpy", "ndarray"):
        type_name = tensor.dtype.name
    else:
        raise SafetensorError(f"{name!r} is a {type(tensor).__name__}, and not a NumPy array or a PyTorch tensor")
    if type_name not in DTYPE_BY_NAME or (DTYPE_BY_NAME[type_name] == "F4" and not tensor.ndim):
        raise SafetensorError(f"tensor {name!r} has the type {type_name}, which the format cannot hold")
    return DTYPE_BY_NAME[type_name]


def has_no_data(tensor: Any) -> bool:
    """Whether a PyTorch tensor is only a shape, or has had its memory freed, as sharded training does."""
    return bool(tensor.is_meta or (tensor.is_cpu and tensor.numel() and not tensor.untyped_storage().nbytes()))


def make_header(tensors: list[tuple[str, str, Any]], metadata: dict[str, str] | None) -> bytes:
    """The bytes before the data of these tensors, each of which comes after its name and its type."""
    fields: dict[str, object] = {} if metadata is None else {"__metadata__": metadata}
    end = 0
    for name, dtype, tensor in tensors:
        shape = list(tensor.shape)
        if dtype == "F4":
            shape[-1] *= 2
        start, end = end, end + math.prod(shape) * DTYPES[dtype].bits // 8
        fields[name] = {"dtype": dtype, "shape": shape, "data_offsets": [start, end]}
    text = json.dumps(fields, ensure_ascii=False, separators=(",", ":")).encode()
    text += b" " * (-len(text) % LENGTH_SIZE)
    check_header_limits(text)
    return len(text).to_bytes(LENGTH_SIZE, "little") + text


def plain_view(tensor: Any) -> Any:
    """`tensor` without a gradient, or without a subclass such as NumPy's matrix, whose rows are matrices too."""
    return tensor.detach() if is_instance(tensor, "torch", "Tensor") else sys.modules["numpy"].asarray(tensor)


def pieces(tensor: Any) -> Iterator[Any]:
    """Views that make up `tensor` in order. None is empty, or larger than a piece."""
    if tensor.nbytes > PIECE_SIZE:
        rows = PIECE_SIZE * len(tensor) // tensor.nbytes
        for start in range(0, len(tensor), max(rows, 1)):
            yield from pieces(tensor[start : start + rows] if rows else tensor[start])
    elif tensor.nbytes:
        yield tensor


def contiguous(piece: Any) -> Any:
    """A buffer with the bytes of `piece`, as the file holds them."""
    if not is_instance(piece, "torch", "Tensor"):
        return piece.astype(piece.dtype.newbyteorder("="), order="C", copy=False)
    torch = sys.modules["torch"]
    # A subclass may keep its numbers elsewhere, and a lazy conjugate or negation has not changed them yet.
    is_plain = type(piece) is torch.Tensor and piece.is_cpu and not (piece.is_conj() or piece.is_neg())
    if is_plain and piece.is_contiguous() and piece.data_ptr():
        # `Tensor.numpy` would need NumPy, and would forbid resizing the caller's tensor from then on.
        view = (ctypes.c_char * piece.nbytes).from_address(piece.data_ptr())
        # The view keeps the memory's owner alive.
        vars(view)["owner"] = piece
        return view
    data = bytearray(piece.nbytes)
    torch.frombuffer(data, dtype=piece.dtype).view(piece.shape).copy_(piece)
    return data
