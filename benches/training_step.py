"""The size of one real training step, stored against the checkpoint before it.

    pip install ./python safetensors torch transformers
    python3 benches/training_step.py TEXT_FILE [FOLDER]

It fine-tunes DistilGPT2 on the text with AdamW, and prints the size of the last step as a share of one
checkpoint, as f32 and rounded to bf16. With a folder, it also leaves the checkpoints there, for base.py.
"""

import sys
from pathlib import Path

import huffkit
import safetensors.torch
import torch
import transformers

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
    if len(sys.argv) not in (2, 3):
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

    print("type", "MB", "alone", "with_base", "with_base_best", sep="\t")
    for kind, after in checkpoints(model).items():
        packed = [
            huffkit.compress(after),
            *(huffkit.compress(after, base=before[kind], best=it) for it in (False, True)),
        ]
        print(kind, f"{len(after) / 1e6:.0f}", *(f"{len(it) / len(after):.2%}" for it in packed), sep="\t")
        for folder in sys.argv[2:]:
            Path(folder, f"{kind}-before.safetensors").write_bytes(before[kind])
            Path(folder, f"{kind}-after.safetensors").write_bytes(after)


if __name__ == "__main__":
    main()
