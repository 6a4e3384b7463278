"""Times and memory of huffkit.safetensors on cached models, beside the safetensors package. It needs Linux.

    pip install ./python ml_dtypes numpy safetensors
    python3 benches/python_models.py [--resident] MODEL.safetensors...

Each job runs in a fresh process, after its imports and with its input in memory, and the jobs take turns. Each
is set beside a peer that does the same with no compression: the safetensors package, or the built-in `open`. The
small tensor is the last in the file of those under 64 KiB. Its reads are also counted, through a file object.

A virtual machine may give its idle memory back to its host, and then waits for each page when it is used
again. With --resident, every job first uses and frees enough memory that it does not wait.
"""

import io
import multiprocessing
import os
import shutil
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import huffkit.safetensors
import ml_dtypes  # noqa: F401
import numpy
import safetensors.numpy

import stolen

ROUNDS = 11


class Job(NamedTuple):
    """What to time. If it can `load` an input, it is run with that and the path of an output."""

    run: Callable[..., dict[str, Any] | None]
    load: Callable[[], object] | None = None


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


def write(opener: Callable[..., Any], data: bytes, path: Path) -> None:
    with opener(path, "wb") as file:
        file.write(data)


def measure(job: Job, inputs: list[Path], output: Path, resident_size: int) -> tuple[float, int]:
    """The job's seconds, and the most memory that it took beyond its input and any tensors that it returns."""
    arguments = [job.load(), output] if job.load else []
    # The system may have dropped the files from its cache since the last job.
    for path in inputs:
        with path.open("rb") as source, open(os.devnull, "wb") as sink:
            shutil.copyfileobj(source, sink)
    numpy.ones(resident_size, "u1")
    # This resets the process's peak.
    Path("/proc/self/clear_refs").write_text("5")
    before, start = status_bytes("VmRSS:"), time.perf_counter()
    tensors = job.run(*arguments) or {}
    seconds = time.perf_counter() - start
    output.unlink(missing_ok=True)
    return seconds, status_bytes("VmHWM:") - before - sum(tensor.nbytes for tensor in tensors.values())


def compare(plain: Path, packed: Path, resident: bool) -> None:
    with plain.open("rb") as source, huffkit.open(packed, "wb") as sink:
        shutil.copyfileobj(source, sink)
    small = [name for name, tensor in huffkit.safetensors.load_file(packed).items() if tensor.nbytes < 64 << 10][-1]
    with Counted(packed) as file:
        one_tensor("huffkit.safetensors", file, small)
    load_plain, load = partial(safetensors.numpy.load_file, plain), partial(huffkit.safetensors.load_file, packed)
    save, save_plain = huffkit.safetensors.save_file, Job(safetensors.numpy.save_file, load_plain)
    write_plain = Job(partial(write, open), plain.read_bytes)
    pairs = {
        "load_file": (Job(load), Job(load_plain)),
        "one tensor": (
            Job(partial(one_tensor, "huffkit.safetensors", packed, small)),
            Job(partial(one_tensor, "safetensors", plain, small)),
        ),
        "save_file": (Job(save, load_plain), save_plain),
        "write": (Job(partial(write, huffkit.open), plain.read_bytes), write_plain),
    }
    settings = [plain, packed], packed.with_name("output"), 3 * plain.stat().st_size if resident else 0
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for name, jobs in pairs.items():
            rounds = [[pool.apply(measure, [job, *settings]) for job in jobs] for _ in range(ROUNDS)]
            seconds, extra = map(statistics.median, zip(*(ours for ours, _ in rounds), strict=True))
            share = statistics.median(ours[0] / peer[0] for ours, peer in rounds)
            print(
                plain.name, name, f"{1000 * seconds:.1f}", f"{share:.2f}", f"{extra / 2**20:.1f}", sep="\t", flush=True
            )
    print(f"{plain.name}: one tensor takes {len(file.sizes)} reads, of {sum(file.sizes)} bytes", file=sys.stderr)


def main() -> None:
    models = [Path(argument) for argument in sys.argv[1:] if argument != "--resident"]
    if not models:
        sys.exit(__doc__)
    before = stolen.ticks()
    print("model", "job", "ms", "share_of_peer", "extra_MiB", sep="\t")
    with tempfile.TemporaryDirectory() as folder:
        for model in models:
            compare(model, Path(folder, "model.safetensors.huff"), "--resident" in sys.argv)
    stolen.print_since(before)


if __name__ == "__main__":
    main()
