"""huffkit.safetensors, beside the safetensors package."""

import io
import json
import shutil
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import huggingface_hub
import ml_dtypes
import numpy as np
import pytest
import safetensors
import safetensors.numpy
import safetensors.torch
import torch

import huffkit
from huffkit.safetensors import SafetensorError, load_file, safe_open

NUMPY_TYPES = "bool uint8 int8 uint16 int16 uint32 int32 uint64 int64 float16 bfloat16 float32 float64 complex64"
SMALL_FLOATS = "float8_e4m3fn float8_e4m3fnuz float8_e5m2 float8_e5m2fnuz float8_e8m0fnu"


def contents(tensor):
    """A tensor's type, shape and bytes, which tell any two apart."""
    if isinstance(tensor, torch.Tensor):
        flat = tensor.flatten().clone(memory_format=torch.contiguous_format)
        return tensor.dtype, tensor.shape, flat.view(torch.uint8).numpy().tobytes()
    return tensor.dtype, tensor.shape, tensor.tobytes()


@pytest.fixture(scope="module")
def model(tmp_path_factory, huff, weights):
    """The path of a plain model, beside which lies the same with ".huff" added."""
    path = tmp_path_factory.mktemp("model") / "model.safetensors"
    tensors = {name: torch.arange(6).reshape(2, 3).to(getattr(torch, name)) for name in NUMPY_TYPES.split()}
    tensors |= {"scalar": torch.tensor(2.5), "empty": torch.zeros(0, 3), "größe": torch.ones(1)}
    tensors |= {"cube": torch.arange(120).reshape(4, 5, 6), "large": torch.tensor(weights[1:]).reshape(1, 750, 1000)}
    safetensors.torch.save_file(tensors, path, {"format": "pt"})
    huff(path)
    return path


def assert_same_as_the_package(path, framework):
    with safetensors.safe_open(path, framework) as theirs, safe_open(f"{path}.huff", framework) as ours:
        assert (ours.keys(), ours.metadata()) == (theirs.keys(), theirs.metadata())
        assert sorted(ours.offset_keys()) == ours.keys() != []
        loaded = load_file(f"{path}.huff", framework, threads=2)
        for name in reversed(theirs.offset_keys()):
            expected = theirs.get_tensor(name)
            assert contents(ours.get_tensor(name)) == contents(loaded[name]) == contents(expected)
            part, their_part = ours.get_slice(name), theirs.get_slice(name)
            assert (part.get_shape(), part.get_dtype()) == (their_part.get_shape(), their_part.get_dtype())
            if expected.ndim and len(expected) > 1 and their_part.get_dtype() != "F4":
                assert contents(part[1:2]) == contents(their_part[1:2])


@pytest.mark.parametrize("framework", ["np", "pt"])
def test_every_type_matches_the_package(model, framework):
    assert_same_as_the_package(model, framework)


@pytest.mark.download
def test_a_public_model_matches_the_package(tmp_path, huff):
    path, halved = tmp_path / "f32.safetensors", tmp_path / "bf16.safetensors"
    shutil.copy(huggingface_hub.hf_hub_download("timm/resnet18.a1_in1k", "model.safetensors"), path)
    safetensors.torch.save_file({name: it.bfloat16() for name, it in safetensors.torch.load_file(path).items()}, halved)
    huff(path)
    huff("--best", halved)
    for framework in "np", "pt":
        assert_same_as_the_package(path, framework)
        assert_same_as_the_package(halved, framework)


def test_small_floats(tmp_path, huff):
    path, codes = tmp_path / "small.safetensors", torch.arange(8, dtype=torch.uint8).reshape(2, 4)
    names = [*SMALL_FLOATS.split(), "float4_e2m1fn_x2"]
    safetensors.torch.save_file({name: codes.clone().view(getattr(torch, name)) for name in names}, path)
    huff(path)
    assert_same_as_the_package(path, "pt")
    with safe_open(f"{path}.huff", "np") as ours:
        for name in SMALL_FLOATS.split():
            assert contents(ours.get_tensor(name)) == contents(codes.numpy().view(getattr(ml_dtypes, name)))
        with pytest.raises(SafetensorError, match="no type for F4"):
            ours.get_tensor("float4_e2m1fn_x2")


INDICES = np.s_[
    2, -1, np.int64(1), 1:3, -3:, 1:99, 3:1, ::3, 1:4:2, ..., (), None, True, [3, 0],
    (1, 2), (1, 2, 3), np.s_[1, 1:4, ::2], np.s_[2:3, 1:3], np.s_[:, 2], np.s_[..., 1], np.s_[None, 1],
    np.s_[1, :, [0, 5]], np.s_[1, ..., None], np.s_[1:1, 2], np.s_[::-1], np.s_[3:0:-2, 1], np.s_[2, ::-9],
    4, -5, (0, 5), (0, 0, 0, 0), ::0, 1.5
]  # fmt: skip


@pytest.mark.parametrize("framework", ["np", "pt"])
@pytest.mark.parametrize("index", INDICES, ids=repr)
def test_a_slice_is_what_the_whole_tensor_would_give(model, framework, index):
    with safe_open(f"{model}.huff", framework) as ours:
        for name in "cube", "empty", "scalar":
            whole, part = ours.get_tensor(name), ours.get_slice(name)
            try:
                expected = whole[index]
            except (IndexError, TypeError, ValueError):
                with pytest.raises((IndexError, TypeError, ValueError)):
                    part[index]
            else:
                assert type(part[index]) is type(whole) and contents(part[index]) == contents(expected)


def test_only_the_blocks_that_are_needed_are_read(model, weights):
    class Counted(io.FileIO):
        count = calls = 0

        def read(self, size):
            data = super().read(size)
            self.count, self.calls = self.count + len(data), self.calls + 1
            return data

    with Counted(f"{model}.huff") as file, safe_open(file, "np") as ours:
        assert np.array_equal(ours.get_slice("large")[0, 400:402], weights[400_001:402_001].reshape(2, -1))
        assert file.count < 500_000 and file.calls <= 10


def test_a_model_that_a_later_checkpoint_has_partly_overwritten_gives_no_mixture():
    def checkpoint(seed):
        noise = np.random.default_rng(seed).integers(0, 256, (15, 300_000), "u1")
        tensors = {f"layer{number:02}": row for number, row in enumerate(noise)}
        return tensors, huffkit.compress(safetensors.numpy.save(tensors))

    (_, old), (tensors, new) = checkpoint(1), checkpoint(2)
    for size in 3 + 4 * ((1 << 18) + 8), 1_000_000, len(new) - 200:
        with pytest.raises(huffkit.HuffError, match="at byte"):
            safe_open(io.BytesIO(new[:size] + old[size:]), "np")
    file = io.BytesIO(new)
    with safe_open(file, "np") as model:
        file.getbuffer()[:] = old
        with pytest.raises(huffkit.HuffError, match="at byte"):
            model.get_tensor("layer07")
        file.getbuffer()[:] = new
        assert np.array_equal(model.get_tensor("layer07"), tensors["layer07"])


def test_tensors_are_writable_and_threads_may_share_a_model(model):
    with safe_open(f"{model}.huff", "np") as ours, ThreadPoolExecutor(4) as pool:
        expected = ours.get_tensors()
        for name, tensor in zip([*expected] * 9, pool.map(ours.get_tensor, [*expected] * 9), strict=True):
            assert contents(tensor) == contents(expected[name])
            tensor[...] = 0
    with pytest.raises(ValueError, match="closed"):
        ours.get_tensor("cube")


def test_forked_workers_may_share_a_model(python, model):
    code = f"""
import multiprocessing
from huffkit.safetensors import safe_open
model = safe_open({f"{model}.huff"!r}, "np")
def row(number):
    return model.get_slice("large")[0, number * 211 % 750].tobytes()
with multiprocessing.get_context("fork").Pool(3) as pool:
    print(pool.map(row, range(750), 1) == list(map(row, range(750))))
"""
    assert python(code) == "True"


def test_each_framework_needs_only_its_own_package(python, model):
    code = f"""
import sys
sys.modules.update(dict.fromkeys(["safetensors", "ml_dtypes", MISSING]))
from huffkit.safetensors import safe_open
model = safe_open({f"{model}.huff"!r}, FRAMEWORK)
try:
    print(model.get_tensor("float32").sum().item(), model.get_tensor("bfloat16").dtype)
except ImportError as error:
    print(error)
"""
    assert python('MISSING, FRAMEWORK = "numpy", "pt"' + code) == "15.0 torch.bfloat16"
    assert python('MISSING, FRAMEWORK = "torch", "np"' + code).endswith("pip install ml_dtypes")


def test_mistakes_and_damage_are_named(model, tmp_path):
    packed = model.with_name("model.safetensors.huff")
    with pytest.raises(huffkit.HuffError, match="model.safetensors': not a huff file"):
        safe_open(model, "np")
    with pytest.raises(SafetensorError, match="found 'tf'"):
        safe_open(packed, "tf")
    with pytest.raises(SafetensorError, match="no device 'cuda'"):
        safe_open(packed, "np", "cuda")
    with pytest.raises(SafetensorError, match="huff': the file has no tensor 'other'"):
        safe_open(packed, "np").get_slice("other")
    assert load_file(packed, "pt", "meta")["cube"].is_meta
    with pytest.raises(huffkit.HuffError, match="truncated"):
        safe_open(io.BytesIO(packed.read_bytes()[:-999]), "np")

    damaged = bytearray(packed.read_bytes())
    damaged[len(damaged) // 2] ^= 1
    with safe_open(io.BytesIO(damaged), "np") as ours:
        assert ours.get_tensor("bool").sum() == 5
        with pytest.raises(huffkit.HuffError, match="at byte"):
            ours.get_tensor("large")


def with_header(header, data=bytes(8)):
    text = header if isinstance(header, bytes) else json.dumps(header).encode()
    return len(text).to_bytes(8, "little") + text + data


def tensor(**fields):
    return {"dtype": "F32", "shape": [2], "data_offsets": [0, 8]} | fields


BAD_FILES = {
    "too short to hold": [b"", bytes(7)],
    "expected a header of at most": [
        b"\xff" * 9,
        (99_999_999).to_bytes(8, "little") + b"{}",
        with_header(b" " * 25_000_001),
    ],
    "commas and brackets": [with_header(b"[" + b"[]," * 500_000)],
    "not JSON": [with_header(text) for text in (b"", b"{", b'{"\xff":1}', b"[" * 99_999)],
    "not a JSON object": [with_header([])],
    "not a map of strings": [with_header({"__metadata__": it, "a": tensor()}) for it in ([], {"a": 1})],
    "in range": [
        *[with_header({"a": it}) for it in (7, {}, tensor(dtype=[]), tensor(data_offsets=[0, 8, 8]))],
        *[with_header({"a": tensor(shape=it)}) for it in (2, "2", [-2, -1], [2.0], [True, 2], [2**64])],
        *[with_header({"a": tensor(data_offsets=it)}) for it in ([-8, 0], [0, 2**64], [0, None])],
    ],
    "unknown dtype": [with_header({"a": tensor(dtype="F33")})],
    "too large": [with_header({"a": tensor(shape=it)}) for it in ([2**62, 4], [0, 2**40, 2**40])],
    "does not fit": [
        with_header({"a": it}) for it in (tensor(shape=[2**40]), tensor(shape=[0]), tensor(data_offsets=[8, 0]))
    ],
    "does not start where": [
        with_header({"a": tensor(), "b": tensor()}),
        with_header({"a": tensor(data_offsets=[4, 12])}, bytes(12)),
    ],
    "adds up to": [
        with_header({"a": tensor()}, bytes(9)),
        with_header({"a": tensor(shape=[2**28], data_offsets=[0, 2**30])}),
    ],
}


@pytest.mark.parametrize("message", BAD_FILES)
def test_a_bad_header_is_refused_before_anything_is_allocated(tmp_path, message):
    path = tmp_path / "bad.huff"
    for file in BAD_FILES[message]:
        path.write_bytes(huffkit.compress(file))
        tracemalloc.start()
        with pytest.raises(SafetensorError, match=f"bad.huff': .*{message}"):
            load_file(path)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 4 << 20
    assert load_file(io.BytesIO(huffkit.compress(with_header({"a": tensor()}))))["a"].tolist() == [0, 0]
