"""Times and memory of huffkit.safetensors on cached models, beside the safetensors package. It needs Linux.

    pip install ./python ml_dtypes numpy safetensors        # and what memory.py needs
    python3 benches/python_models.py MODEL.safetensors...

Each job runs in a fresh process, after its imports, and the jobs take turns. The small tensor is the last
in the file of those under 64 KiB. Its reads are also counted, through a file object.
"""

import io
import multiprocessing
import shutil
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import huffkit.safetensors
import ml_dtypes  # noqa: F401
import safetensors.numpy

import memory

ROUNDS = 15


class Counted(io.FileIO):
    """A file that records the size of each read."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.sizes: list[int] = []

    def read(self, size: int | None = -1, /) -> bytes:
        data = super().read(size)
        self.sizes.append(len(data))
        return data


def one_tensor(module: str, path: Path | Counted, name: str) -> dict[str, Any]:
    with sys.modules[module].safe_open(path, "np") as model:
        return {name: model.get_tensor(name)}


def status_bytes(field: str) -> int:
    return 1024 * int(Path("/proc/self/status").read_text().split(field)[1].split()[0])


def measure(job: Callable[[], dict[str, Any]]) -> tuple[float, int]:
    """The job's seconds, and the most memory that it took beyond its tensors."""
    before, start = status_bytes("VmRSS:"), time.perf_counter()
    tensors = job()
    seconds = time.perf_counter() - start
    return seconds, status_bytes("VmHWM:") - before - sum(tensor.nbytes for tensor in tensors.values())


def compare(plain: Path, packed: Path) -> None:
    with plain.open("rb") as source, huffkit.open(packed, "wb") as sink:
        shutil.copyfileobj(source, sink)
    small = [name for name, tensor in huffkit.safetensors.load_file(packed).items() if tensor.nbytes < 64 << 10][-1]
    with Counted(packed) as file:
        one_tensor("huffkit.safetensors", file, small)
    jobs = {
        "all": partial(huffkit.safetensors.load_file, packed),
        "all, two threads": partial(huffkit.safetensors.load_file, packed, threads=2),
        "one tensor": partial(one_tensor, "huffkit.safetensors", packed, small),
        "all, safetensors": partial(safetensors.numpy.load_file, plain),
        "one tensor, safetensors": partial(one_tensor, "safetensors", plain, small),
    }
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        rounds = [[pool.apply(measure, [job]) for job in jobs.values()] for _ in range(ROUNDS)]
    whole = statistics.median(turns[0][0] for turns in rounds)
    for name, results in zip(jobs, zip(*rounds, strict=True), strict=True):
        seconds, extra = map(statistics.median, zip(*results, strict=True))
        print(plain.name, name, f"{1000 * seconds:.1f}", f"{seconds / whole:.3f}", f"{extra / 2**20:.1f}", sep="\t")
    print(f"{plain.name}: one tensor takes {len(file.sizes)} reads, of {sum(file.sizes)} bytes", file=sys.stderr)


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    before = memory.ticks()
    print("model", "job", "ms", "share_of_all", "extra_MiB", sep="\t")
    with tempfile.TemporaryDirectory() as folder:
        for model in sys.argv[1:]:
            compare(Path(model), Path(folder, "model.safetensors.huff"))
    memory.print_stolen_since(before)


if __name__ == "__main__":
    main()
