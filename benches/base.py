"""Sizes and times of models against their bases, in memory on one thread, beside XOR and then ZipNN's core.

    pip install safetensors        # and what memory.py needs
    python3 benches/base.py [--fresh-pages | --default-pages] BASE.safetensors TUNED.safetensors...

The arguments are pairs. huff gets both files whole, and matches their tensors while it is timed. The peer
gets the tensors lined up by name beforehand, with zeros for those that have no match, and is told their
type. Its XOR is NumPy's, into memory that it reuses. The coders take turns, and the median time of each counts.
"""

import statistics
import subprocess
import sys
import time
from pathlib import Path

import numpy
import safetensors
from numpy.typing import NDArray

import memory
import stolen
from memory import Trip

ROUNDS = 7
CALLS = 3

Bytes = NDArray[numpy.uint8]


def lined_up(base: Path, tuned: Path) -> tuple[str, Bytes, Bytes]:
    """The type of the tuned model's largest tensor, and the tensors of both in its order."""
    old, new = (
        dict(safetensors.deserialize(path.read_bytes()))  # type: ignore[no-untyped-call]
        for path in (base, tuned)
    )

    def likeness(name: str) -> bytes:
        size = len(new[name]["data"])
        alike = (it for it in old if f".{it}".endswith(f".{name}") or name.endswith(f".{it}"))
        return next((bytes(old[it]["data"]) for it in alike), b"")[:size].ljust(size, b"\0")

    kind = max(new.values(), key=lambda tensor: len(tensor["data"]))["dtype"].lower()
    joined = b"".join(map(likeness, new)), b"".join(tensor["data"] for tensor in new.values())
    return kind, numpy.frombuffer(joined[0], "u1"), numpy.frombuffer(joined[1], "u1")


def peer_trip(kind: str, old: Bytes, new: Bytes, work: Bytes) -> Trip:
    def once() -> Trip:
        start = time.perf_counter()
        packed = memory.zipnn_compress(kind, numpy.bitwise_xor(old, new, out=work).data)
        middle = time.perf_counter()
        numpy.bitwise_xor(old, numpy.frombuffer(memory.zipnn_decompress(kind, packed), "u1"), out=work)
        return Trip(len(packed), middle - start, time.perf_counter() - middle)

    trip = [once() for _ in range(CALLS)][-1]
    if not numpy.array_equal(work, new):
        sys.exit("the peer's round trip changed the bytes")
    return trip


def our_trip(program: str, tuned: Path, *base: Path) -> Trip:
    size, there, back = subprocess.check_output([program, tuned, str(CALLS), *base]).split()
    return Trip(int(size), float(there), float(back))


def main() -> None:
    files, program, before = memory.files_to_time(__doc__), memory.build_our_side(), stolen.ticks()
    sizes = "alone", "with_base", "XOR_ZipNN"
    print("file", "type", *sizes, "compress_GB/s", "decompress_GB/s", "compress/peer", "decompress/peer", sep="\t")
    for base, tuned in zip(files[::2], files[1::2], strict=True):
        kind, old, new = lined_up(base, tuned)
        size, work = tuned.stat().st_size, numpy.empty_like(new)
        rounds = [(our_trip(program, tuned, base), peer_trip(kind, old, new, work)) for _ in range(ROUNDS)]
        ours, peer = (Trip(*map(statistics.median, zip(*it, strict=True))) for it in zip(*rounds, strict=True))
        shares = (f"{trip.size / size:.2%}" for trip in (our_trip(program, tuned), ours, peer))
        speeds = size / 1e9 / ours.there, size / 1e9 / ours.back, peer.there / ours.there, peer.back / ours.back
        print(tuned, kind, *shares, *(f"{speed:.2f}" for speed in speeds), sep="\t", flush=True)
    stolen.print_since(before)


if __name__ == "__main__":
    main()
