"""The manual's examples run as they are written."""

import os
import re
import subprocess

import numpy as np
import safetensors.numpy
import torch
import transformers


def examples(root, page, language):
    return re.findall(rf"```{language}\n(.*?)```", (root / "docs" / page).read_text("utf-8"), re.DOTALL)


def test_the_examples_for_arrays_run(tmp_path, root, python):
    python("".join(examples(root, "python.md", "python")))
    air = sum(chunk.stat().st_size for chunk in (tmp_path / "air.zarr/air/c").rglob("*") if chunk.is_file())
    assert 0 < air < 8 * 181 * 360 * 4 / 10


def test_the_examples_for_models_run_and_a_compressed_folder_gives_the_same_logits(tmp_path, root, huff, python):
    config = transformers.GPT2Config(vocab_size=500, n_positions=64, n_embd=64, n_layer=2, n_head=2)
    transformers.GPT2LMHeadModel(config).save_pretrained(tmp_path / "model", max_shard_size="200KB")
    torch.save(transformers.GPT2LMHeadModel.from_pretrained(tmp_path / "model").state_dict(), tmp_path / "plain.pt")
    shards = list((tmp_path / "model").glob("*.safetensors"))
    assert len(shards) > 2
    huff("--rm", *shards)

    checks = """
assert torch.equal(received, weights["embeddings.weight"]) and torch.equal(rows, tensors["embeddings.weight"][100:200])
plain, tokens = GPT2LMHeadModel(config).eval(), torch.arange(60).reshape(2, 30)
plain.load_state_dict(torch.load("plain.pt"))
print(torch.equal(model(tokens).logits, plain(tokens).logits))
"""
    assert python("".join(examples(root, "models.md", "python")) + checks) == "True"
    for suffix in "safetensors", "pt":
        first, second = ((tmp_path / f"step-{step}.{suffix}.huff").stat().st_size for step in (1, 2))
        assert second < 0.55 * first


def test_the_recipe_for_checkpoints_restores_one(tmp_path, root, huff_command, weights):
    steps = {step: safetensors.numpy.save({"w": weights + np.float32(step * 1e-9)}) for step in (1000, 1100, 1200)}
    for step, data in steps.items():
        (tmp_path / f"step-{step}.safetensors").write_bytes(data)
    (recipe,) = (it for it in examples(root, "models.md", "sh") if "step-1000" in it)
    tools = 'command=("$@"); huff() { "${command[@]}" "$@"; }; unhuff() { huff -d "$@"; }\n'
    subprocess.run(["bash", "-ec", tools + recipe, "bash", *huff_command], cwd=tmp_path, check=True)
    assert (tmp_path / "step-1200.safetensors").read_bytes() == steps[1200]
    assert len(os.listdir(tmp_path)) == 4
