"""The size of one real training step, stored as the XOR of two checkpoints, beside zstd's.

    pip install ./python safetensors torch transformers zstandard
    python3 benches/training_step.py TEXT_FILE

It fine-tunes DistilGPT2 on the text with AdamW, and compares the checkpoints before and after the last
step, as f32 and rounded to bf16. The sizes are shares of one checkpoint.
"""

import sys
from pathlib import Path

import huffkit
import numpy
import safetensors.torch
import torch
import transformers
import zstandard

MODEL = "distilbert/distilgpt2"
STEPS, BATCH_SHAPE, LEARNING_RATE = 20, (2, 128), 1e-5
TYPES = {"f32": torch.float32, "bf16": torch.bfloat16}


def checkpoints(model: torch.nn.Module) -> dict[str, bytes]:
    weights = dict(model.named_parameters())
    return {
        kind: safetensors.torch.save({name: it.detach().to(dtype) for name, it in weights.items()})
        for kind, dtype in TYPES.items()
    }


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    torch.manual_seed(1)
    tokens = transformers.AutoTokenizer.from_pretrained(MODEL)(Path(sys.argv[1]).read_text())["input_ids"]
    batches = torch.tensor(tokens[: STEPS * BATCH_SHAPE[0] * BATCH_SHAPE[1]]).reshape(STEPS, *BATCH_SHAPE)
    model = transformers.AutoModelForCausalLM.from_pretrained(MODEL).train()
    optimizer = torch.optim.AdamW(model.parameters(), lr=LEARNING_RATE)
    for batch in batches:
        before = checkpoints(model)
        model(batch, labels=batch).loss.backward()
        optimizer.step()
        optimizer.zero_grad()

    print("type", "MB", "whole", "huffkit", "huffkit best", "zstd -1", "zstd -3", "zstd -9", sep="\t")
    for kind, after in checkpoints(model).items():
        step = (numpy.frombuffer(before[kind], "u1") ^ numpy.frombuffer(after, "u1")).tobytes()
        sizes = [len(huffkit.compress(after)), len(huffkit.compress(step)), len(huffkit.compress(step, best=True))]
        sizes += [len(zstandard.compress(step, level)) for level in (1, 3, 9)]
        print(kind, f"{len(after) / 1e6:.0f}", *(f"{size / len(after):.2%}" for size in sizes), sep="\t")


if __name__ == "__main__":
    main()
