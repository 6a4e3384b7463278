"""Saving a model, and loading one from its folder."""

import io
import json
import os
import tracemalloc

import numpy as np
import pytest
import safetensors.numpy
import safetensors.torch
import torch

import huffkit
from huffkit.safetensors import SafetensorError, load_file, safe_open, save_file
from huffkit.safetensors._header import DTYPES


def saved(tensors, metadata=None):
    save_file(tensors, file := io.BytesIO(), metadata)
    return huffkit.decompress(file.getvalue())


def test_every_type_is_saved_as_the_package_saves_it():
    names = [dtype.name for dtype in DTYPES.values() if hasattr(torch, dtype.name)]
    tensors = {
        name: (torch.arange(32, dtype=torch.uint8) % 2).reshape(2, 16).view(getattr(torch, name)) for name in names
    }
    tensors |= {"größe\n": torch.tensor(2.5), "empty": torch.zeros(0, 3), "Z": torch.ones(3, requires_grad=True)}
    assert len(names) == 20
    assert saved(tensors, {"format": "pt"}) == safetensors.torch.save(tensors, {"format": "pt"})
    arrays = safetensors.numpy.load(
        safetensors.torch.save({it: tensors[it] for it in ("bool", "int16", "empty", "größe\n")})
    )
    assert saved(arrays) == safetensors.numpy.save(arrays)
    bf16 = safetensors.torch.save({"a": tensors["bfloat16"]})
    assert saved(load_file(io.BytesIO(huffkit.compress(bf16)))) == bf16
    assert safetensors.numpy.load(saved({})) == {}


@pytest.mark.parametrize(("threads", "most_memory"), [(1, 4 << 20), (0, 20 << 20)])
def test_views_are_saved_by_value_with_no_whole_copy(tmp_path, threads, most_memory):
    array = np.random.default_rng(1).normal(size=(3, 2000, 1000)).astype("f4")
    tensor = torch.from_numpy(array)
    views = {
        "transposed": array.T,
        "swapped": array[0].astype(">f4"),
        "stepped": array[::-1, ::2],
        "wide": array.reshape(1, -1),
        "permuted": tensor.permute(2, 0, 1),
        "expanded": tensor[0, :1].expand(900, -1),
        "conjugate": torch.view_as_complex(tensor.reshape(-1, 2)[:99]).conj(),
    }
    tracemalloc.start()
    save_file(views, tmp_path / "views.huff", threads=threads)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < most_memory and os.listdir(tmp_path) == ["views.huff"]
    for name, loaded in load_file(tmp_path / "views.huff").items():
        assert np.array_equal(loaded, views[name].resolve_conj() if name == "conjugate" else views[name]), name


def test_contiguous_tensors_are_saved_from_where_they_lie_and_refused_once_freed(tmp_path):
    weights = torch.nn.Parameter(torch.randn(3000, 1000).bfloat16())
    negated = torch.tensor([1 + 2j]).conj().imag
    assert negated.is_neg() and negated.is_contiguous()
    tensors = {"weights": weights, "rows": weights[7:], "scalar": torch.tensor(2.5), "negated": negated}
    tracemalloc.start()
    save_file(tensors, tmp_path / "model.huff")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1 << 20
    loaded = load_file(tmp_path / "model.huff", "pt")
    assert all(torch.equal(loaded[name], tensor) for name, tensor in tensors.items())
    weights.untyped_storage().resize_(0)
    with pytest.raises(SafetensorError, match="has no data"):
        save_file({"rows": tensors.pop("rows")}, tmp_path / "freed.huff")


@pytest.mark.parametrize(
    ("tensors", "metadata", "message"),
    [
        ({"a": [1.0]}, None, "is a list"),
        ({"a": np.array(["x"])}, None, "cannot hold"),
        ({"a": np.ma.masked_array([1], [True])}, None, "a mask"),
        ({"a": torch.ones(1, dtype=torch.complex128)}, None, "cannot hold"),
        ({"a": torch.ones(2).to_sparse()}, None, "sparse"),
        ({"a": torch.ones(2, device="meta")}, None, "no data"),
        ({1: np.ones(1)}, None, "cannot be named"),
        ({"__metadata__": np.ones(1)}, None, "cannot be named"),
        ({}, {"step": 1}, "dict of strings"),
        ({}, {"list": "," * 1_000_001}, "commas"),
    ],
)
def test_what_cannot_be_saved_is_refused_before_anything_is_written(tmp_path, tensors, metadata, message):
    with pytest.raises(SafetensorError, match=message):
        save_file(tensors, tmp_path / "model.huff", metadata)
    assert os.listdir(tmp_path) == []


def test_the_packages_arguments_are_accepted_and_a_slice_outlives_its_block(tmp_path):
    def open_files():
        return len(os.listdir("/dev/fd"))

    save_file({"a": np.arange(9)}, path := tmp_path / "model.huff")
    before = open_files()
    for framework in "np", "pt":
        with safe_open(path, framework=framework, device=None, backend="mmap") as model:
            part = model.get_slice("a")
        assert part[2:4].tolist() == [2, 3] and open_files() > before
        del part
        assert open_files() == before
        with pytest.raises(ValueError, match="closed"):
            model.get_slice("a")
    assert load_file(path, "pt", None, backend="pread")["a"].sum() == 36


def test_a_folder_is_loaded_whole_or_not_at_all(tmp_path, huff):
    def values():
        return {name: tensor.item() for name, tensor in load_file(tmp_path).items()}

    with pytest.raises(SafetensorError, match="no file named"):
        values()
    shards = [tmp_path / f"model-0000{number}-of-00003.safetensors" for number in (1, 2, 3)]
    safetensors.numpy.save_file({"a": np.array(1)}, shards[0])
    save_file({"b": np.array(2)}, f"{shards[1]}.huff")
    with pytest.raises(SafetensorError, match="'model-00003-of-00003.safetensors' is missing"):
        values()
    save_file({"c": np.array(3)}, shards[2])
    assert values() == {"a": 1, "b": 2, "c": 3}

    os.utime(shards[0], (1, 1))
    save_file({"a": np.array(7)}, f"{shards[0]}.huff")
    assert values()["a"] == 7
    save_file({"a": np.array(9)}, tmp_path / "other.safetensors.huff")
    with pytest.raises(SafetensorError, match="'a' is in another file"):
        values()

    index = tmp_path / "model.safetensors.index.json"
    for text, message in ("{", "not JSON"), ("{}", "no weight_map"), ('{"weight_map": {"a": "../x"}}', "is missing"):
        index.write_text(text)
        with pytest.raises(SafetensorError, match=message):
            values()
    index.write_text(json.dumps({"weight_map": dict(zip("abc", (it.name for it in shards), strict=True))}))
    huff("--rm", index)
    assert values() == {"a": 7, "b": 2, "c": 3}
    save_file({"whole": np.array(0)}, tmp_path / "model.safetensors.huff")
    assert values() == {"whole": 0}
