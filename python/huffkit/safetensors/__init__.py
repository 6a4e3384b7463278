"""Saving and loading tensors in a `model.safetensors.huff`, which `huff model.safetensors` also makes.

    with huffkit.safetensors.safe_open("model.safetensors.huff", "pt") as model:
        rows = model.get_slice("embeddings.weight")[:100]

The names are those of the safetensors package, which is not needed. Only the blocks that hold what
you ask for are decoded, and they are decoded straight into the tensor's memory.
"""

from ._header import SafetensorError
from ._loading import TensorSlice, load_file, safe_open
from ._saving import save_file

__all__ = ["SafetensorError", "TensorSlice", "load_file", "safe_open", "save_file"]
