"""Reading tensors from one file, or from all the shards in a folder."""

from __future__ import annotations

import os
import weakref
from operator import attrgetter
from typing import TYPE_CHECKING, Any, Self

from .._file import HuffFile, PathOrFile
from .._names import Path, is_path, printable
from ._batches import batches
from ._folder import find_shards
from ._frameworks import Framework, framework_named
from ._header import Entry, SafetensorError, read_header
from ._plain import PlainFile, is_plain
from ._slicing import narrow

if TYPE_CHECKING:
    from typing_extensions import Buffer

# How many bytes of tensors are decoded together. Those for another device wait in memory meanwhile.
BATCH_SIZE = 64 << 20


class Shard:
    """An open safetensors file and its header."""

    def __init__(self, file: HuffFile | PlainFile, framework: Framework) -> None:
        self.file, self._framework = file, framework
        try:
            self.header = read_header(file)
        except BaseException as error:
            file.close()
            if isinstance(error, SafetensorError):
                raise self.error(str(error)) from None
            raise

    def entry(self, name: str) -> Entry:
        """Return what the header says of one tensor."""
        if name not in self.header.entries:
            raise self.error(f"the file has no tensor {name!r}")
        return self.header.entries[name]

    def read(self, entry: Entry, index: tuple[Any, ...] | None = None) -> Any:
        """Return the tensor that `entry` describes, or the part of it at `index`."""
        [data] = self.file._read_pieces(entry.start, [entry.size])
        return self._tensor(entry, data, index)

    def _tensor(self, entry: Entry, data: Buffer, index: tuple[Any, ...] | None = None) -> Any:
        tensor = self._framework.view(data, entry.dtype, entry.shape)
        return self._framework.finish(tensor if index is None else tensor[index])

    def read_all(self) -> dict[str, Any]:
        """Return every tensor, by name."""
        tensors: list[Any] = []
        for entries in batches(self.header.entries.values(), attrgetter("size"), BATCH_SIZE):
            pieces = self.file._read_pieces(entries[0].start, [entry.size for entry in entries])
            tensors += map(self._tensor, entries, pieces)
            del pieces
        return dict(zip(self.header.entries, tensors, strict=True))

    def error(self, message: str) -> SafetensorError:
        """Return an error that names the file."""
        name = printable(getattr(self.file, "name", None))
        return SafetensorError(f"{name}: {message}" if name else message)


class safe_open:
    """A compressed safetensors file, given by its path or as a binary file object that can seek.

    `framework` is "np" for NumPy or "pt" for PyTorch, whose tensors are moved to `device`. `base` is the
    path of the file or folder that it was compressed against. Large reads from a path are decoded on
    `threads`, where 0 is one for each core. Threads may share it. `backend` is accepted as in the safetensors
    package, and has no effect.

    Raises HuffError if the file is damaged or lacks its base, and the subclass SafetensorError if the header
    is invalid.
    """

    def __init__(
        self,
        filename: PathOrFile,
        framework: str,
        device: Any = "cpu",
        *,
        base: Path | None = None,
        backend: str | None = None,
        threads: int = 0,
    ) -> None:
        tensors = framework_named(framework, device)
        shard = Shard(HuffFile(filename, base=base, threads=threads), tensors)
        self._header = shard.header
        self._shard: Shard | None = shard
        self._slices: weakref.WeakSet[TensorSlice] = weakref.WeakSet()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the file, once no slice needs it. Tensors that have been read stay valid."""
        shard, self._shard = self._shard, None
        # Otherwise the file closes itself, when the last slice is dropped.
        if shard and not self._slices:
            shard.file.close()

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
        shard = self._open_shard()
        return shard.read(shard.entry(name))

    def get_tensors(self) -> dict[str, Any]:
        """Decode and return every tensor, by name."""
        return self._open_shard().read_all()

    def get_slice(self, name: str) -> TensorSlice:
        """Return an object that decodes part of a tensor when it is indexed, even after `close`."""
        shard = self._open_shard()
        part = TensorSlice(shard, shard.entry(name))
        self._slices.add(part)
        return part

    def _open_shard(self) -> Shard:
        if self._shard is None:
            raise ValueError("I/O operation on closed file")
        return self._shard


class TensorSlice:
    """A tensor that has not been read. Indexing it decodes from the first row that is needed to the last."""

    def __init__(self, shard: Shard, entry: Entry) -> None:
        self._shard = shard
        self._entry = entry

    def get_shape(self) -> list[int]:
        """Return the shape of the whole tensor."""
        return list(self._entry.shape)

    def get_dtype(self) -> str:
        """Return the type as the file names it, such as "BF16"."""
        return self._entry.dtype

    def __getitem__(self, index: Any) -> Any:
        return self._shard.read(*narrow(self._entry, index))


def load_file(
    filename: PathOrFile,
    framework: str = "np",
    device: Any = "cpu",
    *,
    base: Path | None = None,
    backend: str | None = None,
    threads: int = 0,
) -> dict[str, Any]:
    """Return every tensor of a safetensors file, or of the shards in a model's folder, by name.

    Each file may be compressed or not. The other arguments are `safe_open`'s.
    """
    tensors, kind = dict[str, Any](), framework_named(framework, device)
    files: list[PathOrFile] = [filename]
    if is_path(filename) and os.path.isdir(filename):
        files = list(find_shards(os.fsdecode(filename), base))
    for file in files:
        path = os.fsdecode(file) if is_path(file) else ""
        with PlainFile(path) if is_plain(path) else HuffFile(file, base=base, threads=threads) as opened:
            shard = Shard(opened, kind)
            if repeated := tensors.keys() & shard.header.entries:
                raise shard.error(f"the tensor {min(repeated)!r} is in another file of the folder too")
            tensors |= shard.read_all()
    return tensors
