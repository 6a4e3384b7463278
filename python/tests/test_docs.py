"""The manual's examples run as they are written."""

import re

import numpy as np
import safetensors.numpy


def test_the_examples_run_and_the_training_step_is_restored(tmp_path, root, huff, python, weights):
    old = {"embeddings.weight": weights[1:].reshape(750, 1000), "head.bias": weights[:10]}
    new = {name: tensor + np.float32(1e-6) for name, tensor in old.items()}
    for name, tensors in {"model": old, "19": old, "20": new}.items():
        safetensors.numpy.save_file(tensors, tmp_path / f"{name}.safetensors")
    huff(tmp_path / "model.safetensors")

    examples = re.findall(r"```python\n(.*?)```", (root / "docs/python.md").read_text("utf-8"), re.DOTALL)
    assert python("".join(examples)) == "['embeddings.weight', 'head.bias'] None"
    checkpoint = (tmp_path / "20.safetensors").read_bytes()
    assert (tmp_path / "restored.safetensors").read_bytes() == checkpoint
    assert (tmp_path / "20.step.huff").stat().st_size < len(checkpoint) / 2
    air = sum(chunk.stat().st_size for chunk in (tmp_path / "air.zarr/air/c").rglob("*") if chunk.is_file())
    assert 0 < air < 8 * 181 * 360 * 4 / 10
