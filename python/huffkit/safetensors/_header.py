"""The header of a safetensors file: its length in eight bytes, and then JSON that lists the tensors."""

from __future__ import annotations

import io
import json
import reprlib
import sys
from typing import NamedTuple, TypeGuard

from .._file import HuffFile
from .._native import HuffError
from ._plain import PlainFile

LENGTH_SIZE = 8

# A few KB can stand for a header that takes gigabytes to parse, so its size and its number of JSON values are
# limited. Hugging Face's hub reads no longer header either. A tensor takes about eight values.
MAX_HEADER_SIZE = 25_000_000
MAX_HEADER_VALUES = 1_000_000


class SafetensorError(HuffError):
    """The file is not a valid safetensors file, or lacks what was asked for."""

    __module__ = "huffkit.safetensors"


class Dtype(NamedTuple):
    """A type of number: its size, and its name in PyTorch and in NumPy or ml_dtypes."""

    bits: int
    name: str


# The safetensors package stores tensors in this order of types, which keeps each aligned.
DTYPES = {
    "U64": Dtype(64, "uint64"),
    "I64": Dtype(64, "int64"),
    "F64": Dtype(64, "float64"),
    "C64": Dtype(64, "complex64"),
    "F32": Dtype(32, "float32"),
    "U32": Dtype(32, "uint32"),
    "I32": Dtype(32, "int32"),
    "BF16": Dtype(16, "bfloat16"),
    "F16": Dtype(16, "float16"),
    "U16": Dtype(16, "uint16"),
    "I16": Dtype(16, "int16"),
    "F8_E5M2FNUZ": Dtype(8, "float8_e5m2fnuz"),
    "F8_E4M3FNUZ": Dtype(8, "float8_e4m3fnuz"),
    "F8_E8M0": Dtype(8, "float8_e8m0fnu"),
    "F8_E4M3": Dtype(8, "float8_e4m3fn"),
    "F8_E5M2": Dtype(8, "float8_e5m2"),
    "I8": Dtype(8, "int8"),
    "U8": Dtype(8, "uint8"),
    # Neither framework has packed numbers of six bits. Only PyTorch has those of four, as pairs.
    "F6_E3M2": Dtype(6, "float6_e3m2fn_x4"),
    "F6_E2M3": Dtype(6, "float6_e2m3fn_x4"),
    "F4": Dtype(4, "float4_e2m1fn_x2"),
    "BOOL": Dtype(8, "bool"),
}


class Entry(NamedTuple):
    """A tensor's type and shape, and where its bytes lie in the original file."""

    dtype: str
    shape: tuple[int, ...]
    start: int
    size: int


class Header(NamedTuple):
    """The file's own notes, and its tensors in the order that they are stored."""

    metadata: dict[str, str] | None
    entries: dict[str, Entry]


def read_header(file: HuffFile | PlainFile) -> Header:
    """Read the header, and check that its tensors fill the rest of the file exactly."""
    prefix = file.read(LENGTH_SIZE)
    if len(prefix) < LENGTH_SIZE:
        raise SafetensorError("the file is too short to hold a header")
    size = int.from_bytes(prefix, "little")
    file_size = file.seek(0, io.SEEK_END)
    if size > (most := min(file_size - LENGTH_SIZE, MAX_HEADER_SIZE)):
        raise SafetensorError(f"expected a header of at most {most} bytes, found a length of {size}")
    file.seek(LENGTH_SIZE)
    fields = parse_json(file.read(size))

    metadata = fields.pop("__metadata__", None)
    if not (metadata is None or is_metadata(metadata)):
        raise SafetensorError("the header's metadata is not a map of strings")
    position = LENGTH_SIZE + size
    entries = {name: parse_entry(name, value, position) for name, value in fields.items()}
    entries = dict(sorted(entries.items(), key=lambda item: (item[1].start, item[1].size)))
    for name, entry in entries.items():
        if entry.start != position:
            raise SafetensorError(f"tensor {name!r} does not start where the one before it ends")
        position += entry.size
    if position != file_size:
        raise SafetensorError(f"the header adds up to {position} bytes, but the file holds {file_size}")
    return Header(metadata, entries)


def check_header_limits(text: bytes) -> None:
    """Raise SafetensorError if a header would take too much memory to read."""
    if len(text) > MAX_HEADER_SIZE:
        raise SafetensorError(f"expected a header of at most {MAX_HEADER_SIZE} bytes, found one of {len(text)}")
    # Every value but the outermost follows one of these. Those within strings are counted too.
    if (count := sum(map(text.count, b",[{"))) > MAX_HEADER_VALUES:
        raise SafetensorError(f"expected a header with at most {MAX_HEADER_VALUES} commas and brackets, found {count}")


def parse_json(text: bytes) -> dict[str, object]:
    check_header_limits(text)
    try:
        fields = json.loads(text.decode())
    except (ValueError, RecursionError) as error:
        raise SafetensorError(f"the header is not JSON: {error}") from None
    if not isinstance(fields, dict):
        raise SafetensorError("the header is not a JSON object")
    return fields


def parse_entry(name: str, fields: object, data_start: int) -> Entry:
    match fields:
        case {"dtype": str(dtype), "shape": list(shape), "data_offsets": [start, end]} if all(
            type(number) is int and 0 <= number <= sys.maxsize for number in [*shape, start, end]
        ):
            pass
        case _:
            raise SafetensorError(f"tensor {name!r} needs a dtype, and a shape and two offsets that are in range")
    if dtype not in DTYPES:
        raise SafetensorError(f"tensor {name!r} has the unknown dtype {reprlib.repr(dtype)}")
    bits = DTYPES[dtype].bits
    # The frameworks refuse a shape that overflows, even if a zero leaves it empty.
    for length in filter(None, shape):
        bits *= length
        if bits // 8 > sys.maxsize:
            raise SafetensorError(f"tensor {name!r} has a shape that is too large")
    if (bits if all(shape) else 0) != 8 * (end - start):
        raise SafetensorError(f"tensor {name!r} has a shape that does not fit its {end - start} bytes")
    return Entry(dtype, tuple(shape), data_start + start, end - start)


def is_metadata(value: object) -> TypeGuard[dict[str, str]]:
    return isinstance(value, dict) and all(isinstance(text, str) for text in value.values())
