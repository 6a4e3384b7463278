"""Coding against a base, as a buffer and as a path."""

import io
import os

import numpy as np
import pytest
import safetensors.numpy
import torch

import huffkit
from huffkit.safetensors import load_file, safe_open, save_file


@pytest.fixture(scope="module")
def tuned(weights):
    return weights + np.random.default_rng(3).normal(0, 1e-5, len(weights)).astype("f4")


@pytest.fixture
def base(tmp_path, weights):
    (tmp_path / "base").write_bytes(weights)
    return tmp_path / "base"


def test_any_buffer_is_a_base_and_gives_the_bytes_of_the_command(weights, tuned, base, huff):
    packed = huff("--no-name", "--base", base, data=tuned.tobytes())
    assert len(packed) < 0.6 * len(huffkit.compress(tuned))
    for buffer in weights, weights.tobytes(), bytearray(weights), huffkit.compress(weights):
        for threads in 1, 3:
            assert huffkit.compress(tuned, base=buffer, threads=threads) == packed
            assert huffkit.decompress(packed, base=buffer, threads=threads) == tuned.tobytes()
            out = np.zeros_like(tuned)
            assert huffkit.decompress_into(packed, out, base=buffer, threads=threads) == tuned.nbytes
            assert np.array_equal(out, tuned)
    assert huffkit.compress(tuned, base=b"") == huffkit.compress(tuned)


def test_a_wrong_buffer_is_an_error(weights, tuned):
    packed, changed = huffkit.compress(tuned, base=weights), weights.copy()
    changed[-9] = 1
    for buffer, message in (None, "missing base"), (changed, "has changed"), (weights[1:], "too short"):
        with pytest.raises(huffkit.HuffError, match=message):
            huffkit.decompress(packed, base=buffer)
    with pytest.raises(huffkit.HuffError, match="a base of its own"):
        huffkit.compress(tuned, base=packed)
    copy = weights.copy()
    with pytest.raises(ValueError, match="overlaps"):
        huffkit.decompress_into(packed, copy, base=copy)
    assert np.array_equal(copy, weights)
    with pytest.raises(TypeError):
        huffkit.compress(tuned, base="a path")

    borrowed = bytearray(weights)
    huffkit.decompress(packed, base=borrowed, threads=2)
    borrowed.clear()


def test_a_file_is_written_as_by_the_command_and_can_seek(tmp_path, tuned, base, huff):
    with huffkit.open(tmp_path / "step.huff", "wb", base=base) as file:
        file.write(tuned)
    assert (tmp_path / "step.huff").read_bytes() == huff("--base", base, data=tuned.tobytes())
    huff("--rm", base)
    for path in f"{base}.huff", os.fsencode(tmp_path):
        with huffkit.open(tmp_path / "step.huff", base=path, threads=2) as file:
            file.seek(2_000_000)
            assert file.read(8) == tuned[500_000:500_002].tobytes()
            file.seek(0)
            assert file.read() == tuned.tobytes()
    with pytest.raises(huffkit.HuffError, match='step.huff.: missing base.*"base" .3000004 bytes'):
        huffkit.open(tmp_path / "step.huff").read()


def test_mistakes_with_a_path_lose_nothing(tmp_path, weights, tuned, base):
    for path in base, tmp_path:
        with pytest.raises(ValueError, match="is the base"):
            huffkit.open(base, "wb", base=path)
    with pytest.raises(ValueError, match="appending"):
        huffkit.open(tmp_path / "log", "ab", base=base)
    with pytest.raises(FileNotFoundError):
        huffkit.open(tmp_path / "out", "wb", base=tmp_path / "absent")
    with pytest.raises(TypeError, match="path"):
        huffkit.open(tmp_path / "out", "wb", base=weights)
    assert os.listdir(tmp_path) == ["base"] and base.read_bytes() == weights.tobytes()

    with pytest.warns(RuntimeWarning, match="needs no base"), huffkit.open(tmp_path / "text", "wt", base=base) as file:
        file.write("unrelated")
    assert huffkit.open(tmp_path / "text").read() == b"unrelated"


@pytest.mark.parametrize("change", [lambda it: os.utime(it, (1, 1)), os.remove, lambda it: os.truncate(it, 1_500_000)])
def test_a_base_that_changes_during_the_writing_leaves_the_older_file(tmp_path, tuned, base, change):
    (tmp_path / "out").write_bytes(b"older")
    with pytest.raises(huffkit.HuffError, match="the base"), huffkit.open(tmp_path / "out", "wb", base=base) as file:
        file.write(tuned[:200_000])
        change(base)
        file.write(tuned[200_000:])
    assert (tmp_path / "out").read_bytes() == b"older"


def parts(numbers, names):
    return {name: numbers[250_000 * int(name[-1]) :][:250_000] for name in names}


def test_the_members_of_torch_and_numpy_files_are_matched(tmp_path, weights, tuned):
    old, new = parts(weights, ["w0", "w1", "w2"]), parts(tuned, ["w0", "w1", "w2"])
    torch.save({name: torch.tensor(it) for name, it in old.items()}, tmp_path / "old.pt")
    np.savez(tmp_path / "old.npz", **old)
    savers = {
        "pt": lambda file: torch.save({"note": "x" * 999} | {name: torch.tensor(it) for name, it in new.items()}, file),
        "npz": lambda file: np.savez(file, extra=np.ones(99), **dict(reversed(new.items()))),
    }
    for suffix, save in savers.items():
        packed, base = io.BytesIO(), tmp_path / f"old.{suffix}"
        with huffkit.open(packed, "wb", base=base) as file:
            save(file)
        assert packed.tell() < 0.5 * tuned.nbytes
        with huffkit.open(io.BytesIO(packed.getvalue()), base=base) as file:
            assert np.array_equal((torch.load if suffix == "pt" else np.load)(file)["w1"], new["w1"])


def test_a_model_is_saved_and_loaded_against_a_folder_of_shards(tmp_path, weights, tuned):
    base, path = tmp_path / "base", tmp_path / "tuned" / "model.safetensors.huff"
    base.mkdir()
    path.parent.mkdir()
    safetensors.numpy.save_file(parts(weights, ["w0", "w2"]), base / "1.safetensors")
    save_file(parts(weights, ["w1"]), base / "2.safetensors.huff")
    tensors = parts(tuned, ["model.w0", "model.w1", "model.w2"])
    save_file(tensors, path, None, base)
    assert path.stat().st_size < 0.5 * tuned.nbytes
    for loaded in load_file(path, base=base), load_file(path.parent, base=base):
        assert safetensors.numpy.save(loaded) == safetensors.numpy.save(tensors)
    with safe_open(path, "np", base=base) as model:
        assert np.array_equal(model.get_slice("model.w1")[9:99], tensors["model.w1"][9:99])
    with pytest.raises(huffkit.HuffError, match="missing base"):
        load_file(path)
