"""The Python package's speed in memory on one thread, as multiples of the Rust library's and of ZipNN's.

    pip install ./python        # and what memory.py needs
    python3 benches/python_calls.py [--fresh-pages | --default-pages] FILE...

The files, the turns and the pages are as in memory.py. A file must be of f32, bf16 or f16 numbers.
"""

import statistics
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import huffkit

import memory
import stolen
from memory import Trip

ROUNDS = 41


def trip_into(data: bytes) -> Trip:
    """Makes the same calls as memory.rs does with --slice, so that both keep as much in the cache."""
    output = bytearray(len(data))
    for _ in range(memory.CALLS):
        start = time.perf_counter()
        packed = huffkit.compress(data)
        middle = time.perf_counter()
        huffkit.decompress_into(packed, output)
        trip = Trip(len(packed), middle - start, time.perf_counter() - middle)
        if output != data:
            sys.exit("the round trip changed the bytes")
        del packed
    return trip


def trips_for(program: str, path: Path) -> dict[str, Callable[[], Trip]]:
    data, kind = path.read_bytes(), path.suffix[1:]
    zipnn = partial(memory.zipnn_compress, kind), partial(memory.zipnn_decompress, kind)
    return {
        "Rust": partial(memory.our_trip, program, ["--slice"], path),
        "into": partial(trip_into, data),
        "ZipNN": partial(memory.peer_trip, *zipnn, data),
        "bytes": partial(memory.peer_trip, huffkit.compress, huffkit.decompress, data),
    }


def median_ratios(rounds: list[dict[str, Trip]], peer: str, ours: str) -> list[str]:
    """Our speed over the peer's, each way. Ratios within a round cancel most of a busy host's drift."""
    ratios = [(turns[peer].there / turns[ours].there, turns[peer].back / turns[ours].back) for turns in rounds]
    return [f"{statistics.median(one_way):.2f}" for one_way in zip(*ratios, strict=True)]


def main() -> None:
    files, program, before = memory.files_to_time(__doc__), memory.build_our_side(), stolen.ticks()
    columns = "compress_MB/s", "decompress_MB/s", "compress/Rust", "into/Rust", "compress/ZipNN", "decompress/ZipNN"
    print("file", *columns, sep="\t")
    for path in files:
        trips = trips_for(program, path)
        rounds = [{name: trip() for name, trip in trips.items()} for _ in range(ROUNDS)]
        megabytes = path.stat().st_size / 1e6
        times = [(turns["bytes"].there, turns["bytes"].back) for turns in rounds]
        speeds = [f"{megabytes / statistics.median(seconds):.0f}" for seconds in zip(*times, strict=True)]
        ratios = [*median_ratios(rounds, "Rust", "into"), *median_ratios(rounds, "ZipNN", "bytes")]
        print(path.name, *speeds, *ratios, sep="\t")
    stolen.print_since(before)


if __name__ == "__main__":
    main()
