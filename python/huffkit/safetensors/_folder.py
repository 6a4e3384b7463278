"""Finding the shards of the model in a folder, as Hugging Face lays one out."""

from __future__ import annotations

import json
import os
import re

from .._file import HuffFile
from .._names import Path, printable
from ._header import SafetensorError

SUFFIX, INDEX_SUFFIX = ".safetensors", ".safetensors.index.json"

# The name that transformers looks for first.
WHOLE_MODEL = "model.safetensors"

# That is room for about 400,000 tensors.
MAX_INDEX_SIZE = 50_000_000

NUMBERED_SHARD = re.compile(r"(.*-)([0-9]{5})(-of-([0-9]{5})\.safetensors)", re.DOTALL)


def find_shards(folder: str, base: Path | None) -> list[str]:
    """Return the path of each shard, compressed or not, or raise SafetensorError if one is missing."""
    paths = paths_by_plain_name(folder)
    indexes = [path for name, path in paths.items() if name.endswith(INDEX_SUFFIX)]
    if WHOLE_MODEL in paths:
        names = {WHOLE_MODEL}
    elif len(indexes) == 1:
        names = names_in_index(indexes[0], base)
    else:
        names = {name for name in paths if name.endswith(SUFFIX)}
        series = {(it[1], it[3], int(it[4])) for it in map(NUMBERED_SHARD.fullmatch, names) if it}
        names |= {f"{start}{number:05}{end}" for start, end, count in series for number in range(1, count + 1)}
    if not names:
        raise SafetensorError(f"{printable(folder)}: the folder has no file named *{SUFFIX} or *{SUFFIX}.huff")
    if missing := names - paths.keys():
        raise SafetensorError(f"{printable(folder)}: the shard {min(missing)!r} is missing")
    return [paths[name] for name in sorted(names)]


def paths_by_plain_name(folder: str) -> dict[str, str]:
    """The files in `folder`, by their names without ".huff". Of X and X.huff, the newer counts, or else X."""
    entries = [entry for entry in os.scandir(folder) if entry.is_file() and not entry.name.startswith(".")]
    entries.sort(key=lambda entry: (entry.stat().st_mtime_ns, -len(entry.name)))
    return {entry.name.removesuffix(".huff"): entry.path for entry in entries}


def names_in_index(path: str, base: Path | None) -> set[str]:
    with HuffFile(path, base=base, max_size=MAX_INDEX_SIZE) if path.endswith(".huff") else open(path, "rb") as file:
        text = file.read(MAX_INDEX_SIZE)
    try:
        index = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise SafetensorError(f"{printable(path)}: the index is not JSON: {error}") from None
    match index:
        case {"weight_map": dict(shards)} if shards and all(isinstance(it, str) for it in shards.values()):
            return set(shards.values())
    raise SafetensorError(f"{printable(path)}: the index has no weight_map from tensors to shards")
