"""How much of a benchmark's time the host of a virtual machine gave to others."""

import sys
from pathlib import Path


def ticks() -> tuple[int, int]:
    """The time that the host gave to others, and all time so far. Only Linux tells these."""
    stat = Path("/proc/stat")
    counts = [int(count) for count in stat.read_text().split()[1:9]] if stat.exists() else [0]
    return counts[-1], sum(counts)


def print_since(before: tuple[int, int]) -> None:
    stolen, total = (now - then for now, then in zip(ticks(), before, strict=True))
    if total:
        print(f"{stolen / total:.1%} of the time was stolen", file=sys.stderr)
