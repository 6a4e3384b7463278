"""Reading tensors from a `model.safetensors.huff`, which `huff model.safetensors` makes.

    with huffkit.safetensors.safe_open("model.safetensors.huff", "pt") as model:
        rows = model.get_slice("embeddings.weight")[:100]

The names are those of the safetensors package, which is not needed. Only the blocks that hold what
you ask for are decoded, and they are decoded straight into the tensor's memory.
"""

from __future__ import annotations

from typing import Any, Self

from .._file import HuffFile, PathOrFile
from .._names import printable
from ._frameworks import framework_named
from ._header import Entry, SafetensorError, read_header
from ._slicing import narrow

__all__ = ["SafetensorError", "TensorSlice", "load_file", "safe_open"]


class safe_open:
    """A compressed safetensors file, given by its path or as a binary file object that can seek.

    `framework` is "np" for NumPy or "pt" for PyTorch, whose tensors are moved to `device`. Large
    tensors from a path are decoded on `threads`, where 0 is one for each core. Threads may share it.

    Raises HuffError if the file is damaged, and its subclass SafetensorError if the header is invalid.
    """

    def __init__(self, filename: PathOrFile, framework: str, device: Any = "cpu", *, threads: int = 1) -> None:
        self._framework = framework_named(framework, device)
        self._file = HuffFile(filename, threads=threads)
        try:
            self._header = read_header(self._file)
        except BaseException as error:
            self.close()
            if isinstance(error, SafetensorError):
                raise self._error(str(error)) from None
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the file. Tensors that have been read stay valid."""
        self._file.close()

    def keys(self) -> list[str]:
        """Return the names of the tensors, sorted."""
        return sorted(self._header.entries)

    def offset_keys(self) -> list[str]:
        """Return the names of the tensors, in the order that they are stored."""
        return list(self._header.entries)

    def metadata(self) -> dict[str, str] | None:
        """Return the file's own notes, if it has any."""
        return None if self._header.metadata is None else dict(self._header.metadata)

    def get_tensor(self, name: str) -> Any:
        """Decode and return one tensor."""
        return self._framework.finish(self._read(self._entry(name)))

    def get_tensors(self) -> dict[str, Any]:
        """Decode and return every tensor, by name."""
        return {name: self.get_tensor(name) for name in self._header.entries}

    def get_slice(self, name: str) -> TensorSlice:
        """Return an object that decodes part of a tensor when it is indexed."""
        return TensorSlice(self, self._entry(name))

    def _entry(self, name: str) -> Entry:
        if name not in self._header.entries:
            raise self._error(f"the file has no tensor {name!r}")
        return self._header.entries[name]

    def _read(self, entry: Entry) -> Any:
        return self._framework.view(self._file._read_range(entry.start, entry.size), entry.dtype, entry.shape)

    def _error(self, message: str) -> SafetensorError:
        name = printable(getattr(self._file, "name", None))
        return SafetensorError(f"{name}: {message}" if name else message)


class TensorSlice:
    """A tensor that has not been read. Indexing it decodes from the first row that is needed to the last."""

    def __init__(self, model: safe_open, entry: Entry) -> None:
        self._model = model
        self._entry = entry

    def get_shape(self) -> list[int]:
        """Return the shape of the whole tensor."""
        return list(self._entry.shape)

    def get_dtype(self) -> str:
        """Return the type as the file names it, such as "BF16"."""
        return self._entry.dtype

    def __getitem__(self, index: Any) -> Any:
        part, index_in_part = narrow(self._entry, index)
        return self._model._framework.finish(self._model._read(part)[index_in_part])


def load_file(filename: PathOrFile, framework: str = "np", device: Any = "cpu", *, threads: int = 1) -> dict[str, Any]:
    """Return every tensor of a compressed safetensors file, by name. The arguments are `safe_open`'s."""
    with safe_open(filename, framework, device, threads=threads) as model:
        return model.get_tensors()
