"""Fast, checked Huffman coding for arrays and model weights, with random access.

>>> import huffkit
>>> huffkit.decompress(huffkit.compress(b"abracadabra"))
b'abracadabra'

The functions work like those of the standard library's `lzma`, and their bytes are those of the
`huff` and `unhuff` commands. The modules `huffkit.safetensors`, `huffkit.zarr` and
`huffkit.numcodecs` connect to the packages of those names, and are imported on their own.
"""

from ._file import HuffFile
from ._native import VERSION as __version__
from ._native import HuffError, compress, decompress, decompress_into
from ._open import open

__all__ = ["HuffError", "HuffFile", "__version__", "compress", "decompress", "decompress_into", "open"]
