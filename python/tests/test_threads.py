"""Large writes, reads and models on several threads."""

import io
import os
import sys
import threading

import numpy as np
import pytest

import huffkit
from huffkit.safetensors import load_file, save_file

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux gives these figures")


@pytest.fixture(scope="module")
def tensors(weights):
    """33 MB in tensors that are all too small for threads of their own."""
    sizes = [0, 3, 777, 32_768, 40_001, 200_000] * 30
    return {f"layer.{index}": weights[index : index + size] for index, size in enumerate(sizes)}


@pytest.mark.parametrize("threads", [0, 1, 3])
def test_the_bytes_depend_on_neither_threads_nor_the_sizes_of_writes(tmp_path, data, threads):
    class Watched(io.BytesIO):
        def write(self, piece):
            assert threading.current_thread() is threading.main_thread()
            return super().write(piece)

    whole, path, stream = data * 10, tmp_path / "file.huff", Watched()
    for output in path, stream:
        with huffkit.open(output, "wb", threads=threads) as file:
            for start, end in (0, 5), (5, 35_000_000), (35_000_000, 35_100_000), (35_100_000, len(whole)):
                assert file.write(memoryview(whole)[start:end]) == end - start
                assert file.tell() == end
    assert path.read_bytes() == stream.getvalue() == huffkit.compress(whole)


@pytest.mark.parametrize("threads", [0, 1, 3])
def test_a_model_of_small_tensors_comes_back_from_the_same_file(tmp_path, tensors, threads):
    path = tmp_path / "model.safetensors.huff"
    save_file(tensors, path, threads=threads)
    assert path.read_bytes() == huffkit.compress(huffkit.decompress(path.read_bytes()))
    for framework in "np", "pt":
        loaded = load_file(path, framework, threads=threads)
        assert loaded.keys() == tensors.keys()
        for name, tensor in loaded.items():
            assert np.array_equal(tensor, tensors[name])
            tensor[...] = 0


@on_linux
def test_a_tensor_that_is_kept_does_not_keep_the_memory_of_the_others(python, tmp_path, tensors):
    save_file(tensors, tmp_path / "model.huff")
    code = """
import numpy
from huffkit.safetensors import load_file
def resident():
    return 1024 * int(open("/proc/self/status").read().split("VmRSS:")[1].split()[0])
tensors = load_file("model.huff")
kept, copy, before = tensors["layer.65"][5:], tensors["layer.65"][5:].copy(), resident()
del tensors
print(before - resident() > 28e6, numpy.array_equal(kept, copy))
"""
    assert python(code) == "True True"


def test_a_file_that_fills_up_during_a_large_write_is_not_passed_off_as_whole(python, tmp_path, data):
    (tmp_path / "data").write_bytes(data)
    code = """
import errno, os, resource, huffkit
data = open("data", "rb").read() * 4
resource.setrlimit(resource.RLIMIT_FSIZE, (3_000_000, 3_000_000))
try:
    with huffkit.open("out.huff", "wb", threads=3) as file:
        file.write(data)
except OSError as error:
    kept = open("out.huff.partial", "rb").read()
    print(error.errno == errno.EFBIG, os.path.exists("out.huff"), kept == huffkit.compress(data)[:3_000_000])
"""
    assert python(code) == "True False True"


@on_linux
@pytest.mark.parametrize(
    ("call", "shares_work"),
    [
        ("load_file('model.huff')", True),
        ("load_file('model.huff', threads=1)", False),
        ("save_file(tensors, 'new.huff')", True),
        ("save_file(tensors, 'new.huff', threads=1)", False),
        ("huffkit.open('model.huff').read()", True),
        ("with huffkit.open('new.huff', 'wb') as file: file.write(data)", True),
        ("huffkit.decompress(huffkit.compress(data))", False),
    ],
)
def test_files_use_other_cores_by_default_and_buffers_do_not(python, tmp_path, tensors, call, shares_work):
    save_file(tensors, tmp_path / "model.huff")
    # A thread that is started touches a new stack, and so has page faults of its own.
    code = f"""
import os, resource
os.environ["OPENBLAS_NUM_THREADS"] = os.environ["MKL_NUM_THREADS"] = "1"
import huffkit
from huffkit.safetensors import load_file, save_file
def faults_elsewhere():
    return resource.getrusage(resource.RUSAGE_SELF).ru_minflt - resource.getrusage(resource.RUSAGE_THREAD).ru_minflt
tensors, data = load_file("model.huff", threads=1), open("model.huff", "rb").read()
before = max(faults_elsewhere() for _ in range(3))
{call}
print(max(faults_elsewhere() for _ in range(3)) > before)
"""
    assert python(code) == str(shares_work and len(os.sched_getaffinity(0)) > 1)
