"""Sizes and times in memory on one thread, beside ZipNN, Blosc2, pcodec and zstd.

    pip install blosc2 pcodec zstandard && pip install --no-deps zipnn
    python3 benches/memory.py [--fresh-pages | --default-pages] FILE... >results.tsv

A file's extension is its number type, such as f32 or i16, which the peers are told. Blosc2 also gets
the number of channels, from 1 to 4, with which its output is smallest. The coders take
turns, and the median time of each counts. Nothing that starts a process or reads a file is timed.
Outputs reuse the memory of earlier calls, or with --fresh-pages get new pages from the system. With
--default-pages the allocator chooses.
"""

import json
import os
import statistics
import struct
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import blosc2
import numpy
import zipnn_core
import zstandard
from pcodec import ChunkConfig, standalone

import stolen

ROUNDS = 15

# In its turn a coder makes this many round trips, and only the last is timed.
CALLS = 4

# Faulting in an output's pages can double a coder's time, and whether glibc keeps them from call to
# call depends on the process's history. These settings make it the same for every coder.
FRESH_PAGES = {"MALLOC_MMAP_THRESHOLD_": str(1 << 20), "MALLOC_TRIM_THRESHOLD_": str(1 << 20)}
REUSED_PAGES = {"MALLOC_MMAP_MAX_": "0", "MALLOC_TRIM_THRESHOLD_": str(1 << 36)}
ALLOCATORS = {"--fresh-pages": FRESH_PAGES, "--default-pages": {}}

# What ZipNN's own classes give its C core, by type: the number of planes, whether to reorder bits,
# and how to group bytes. Calling the core directly spares the benchmark PyTorch.
ZIPNN_SETTINGS = {"f32": (4, 1, 220), "bf16": (2, 1, 10), "f16": (2, 0, 10)}
ZIPNN_HEADER_LEN = 32
ZIPNN_CHUNK = 256 << 10

Buffer = bytes | bytearray | memoryview


class Trip(NamedTuple):
    """A round trip's compressed size, and its seconds each way."""

    size: int
    there: float
    back: float


def our_trip(program: str, flags: list[str], path: Path) -> Trip:
    size, there, back = subprocess.check_output([program, *flags, path, str(CALLS)]).split()
    return Trip(int(size), float(there), float(back))


def peer_trip(compress: Callable[[Buffer], Buffer], decompress: Callable[[Buffer], Buffer], data: bytes) -> Trip:
    def once() -> Trip:
        # ZipNN reorders bits within its input, so each call gets a fresh copy.
        copy[:] = data
        start = time.perf_counter()
        packed = compress(copy)
        middle = time.perf_counter()
        unpacked = decompress(packed)
        end = time.perf_counter()
        if not data.startswith(unpacked) or len(unpacked) != len(data):
            sys.exit("a peer's round trip changed the bytes")
        return Trip(len(packed), middle - start, end - middle)

    copy = bytearray(data)
    return [once() for _ in range(CALLS)][-1]


def zipnn_compress(kind: str, data: Buffer) -> Buffer:
    header = bytearray(ZIPNN_HEADER_LEN)
    struct.pack_into("<Q", header, 16, len(data))
    packed: Buffer = zipnn_core.zipnn_core(header, data, *ZIPNN_SETTINGS[kind], 0, ZIPNN_CHUNK, 0.95, 10, 1)
    return packed


def zipnn_decompress(kind: str, packed: Buffer) -> Buffer:
    (length,) = struct.unpack_from("<Q", packed, 16)
    body = memoryview(packed)[ZIPNN_HEADER_LEN:]
    data: Buffer = zipnn_core.combine_dtype(body, *ZIPNN_SETTINGS[kind], ZIPNN_CHUNK, length, 1)
    return data


def blosc2_compress(codec: blosc2.Codec, level: int, item_size: int, data: Buffer) -> Buffer:
    filters = [blosc2.Filter.SHUFFLE, blosc2.Filter.BYTEDELTA]
    settings = {"codec": codec, "clevel": level, "filters": filters, "filters_meta": [0, item_size]}
    packed: Buffer = blosc2.compress2(data, typesize=item_size, nthreads=1, **settings)
    return packed


def pcodec_compress(dtype: str, data: Buffer) -> Buffer:
    packed: Buffer = standalone.simple_compress(numpy.frombuffer(data, dtype), ChunkConfig(enable_8_bit=True))
    return packed


def pcodec_decompress(packed: Buffer) -> Buffer:
    return memoryview(standalone.simple_decompress(packed)).cast("B")


def coders_for(program: str, path: Path) -> dict[str, Callable[[], Trip]]:
    data, kind = path.read_bytes(), path.suffix[1:]
    bits = kind.lstrip("bfiu")
    width = int(bits) // 8 if bits.isdigit() else 1
    coders: dict[str, Callable[[], Trip]] = {
        "huff": partial(our_trip, program, [], path),
        "huff --best": partial(our_trip, program, ["--best"], path),
    }
    if kind in ZIPNN_SETTINGS:
        coders["ZipNN"] = partial(peer_trip, partial(zipnn_compress, kind), partial(zipnn_decompress, kind), data)
    for name, codec, level in [("Blosc2 LZ4", blosc2.Codec.LZ4, 5), ("Blosc2 zstd", blosc2.Codec.ZSTD, 1)]:
        choices = [partial(blosc2_compress, codec, level, channels * width) for channels in range(1, 5)]
        compress = min(choices, key=lambda choice: len(choice(data)))
        coders[name] = partial(peer_trip, compress, partial(blosc2.decompress2, nthreads=1), data)
    if bits.isdigit() and len(data) % width == 0:
        # NumPy has no bf16, so pcodec takes those as integers.
        dtype = f"<{kind[0].replace('b', 'u')}{width}"
        coders["pcodec"] = partial(peer_trip, partial(pcodec_compress, dtype), pcodec_decompress, data)
    zstd = zstandard.ZstdCompressor(level=1).compress, zstandard.ZstdDecompressor().decompress
    coders["zstd -1"] = partial(peer_trip, *zstd, data)
    return coders


def build_our_side() -> str:
    """Builds memory.rs, and returns the program's path."""
    command = ["cargo", "bench", "--quiet", "--bench", "memory", "--no-run", "--message-format=json"]
    lines = subprocess.check_output(command, cwd=Path(__file__).resolve().parent).splitlines()
    built = [message for message in map(json.loads, lines) if message.get("executable")]
    return str(next(message["executable"] for message in built if message["target"]["name"] == "memory"))


def files_to_time(usage: str | None) -> list[Path]:
    """The files in the arguments. The script first starts again, if the allocator needs its settings."""
    files = [Path(argument) for argument in sys.argv[1:] if argument not in ALLOCATORS]
    if not files:
        sys.exit(usage)
    settings = next((ALLOCATORS[flag] for flag in sys.argv if flag in ALLOCATORS), REUSED_PAGES)
    if not settings.items() <= os.environ.items():
        sys.exit(subprocess.call([sys.executable, *sys.argv], env=os.environ | settings))
    return files


def main() -> None:
    files, program, before = files_to_time(__doc__), build_our_side(), stolen.ticks()
    print("file", "tool", "original", "compressed", "compress_ms", "decompress_ms", sep="\t")
    for path in files:
        coders = coders_for(program, path)
        rounds = [[trip() for trip in coders.values()] for _ in range(ROUNDS)]
        for name, trips in zip(coders, zip(*rounds, strict=True), strict=True):
            size, there, back = map(statistics.median, zip(*trips, strict=True))
            print(path.name, name, path.stat().st_size, size, f"{1000 * there:.3f}", f"{1000 * back:.3f}", sep="\t")
    stolen.print_since(before)


if __name__ == "__main__":
    main()
