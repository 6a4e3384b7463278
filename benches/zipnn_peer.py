"""ZipNN's C core as a filter, on two threads: zipnn_peer.py f32|bf16|f16 [-d]

The core is called with the settings that ZipNN's own classes give it. That leaves out the loading
of PyTorch, which would take longer than the work.
"""

import struct
import sys

import zipnn_core

# By type: the number of planes, whether to reorder bits, and how to group bytes.
SETTINGS = {"f32": (4, 1, 220), "bf16": (2, 1, 10), "f16": (2, 0, 10)}
HEADER_LEN = 32
CHUNK = 256 << 10
THREADS = 2


def main() -> None:
    settings = SETTINGS[sys.argv[1]]
    data = bytearray(sys.stdin.buffer.read())
    if "-d" in sys.argv:
        (length,) = struct.unpack_from("<Q", data, 16)
        body = memoryview(data)[HEADER_LEN:]
        output = zipnn_core.combine_dtype(body, *settings, CHUNK, length, THREADS)
    else:
        header = bytearray(HEADER_LEN)
        struct.pack_into("<Q", header, 16, len(data))
        output = zipnn_core.zipnn_core(header, data, *settings, 0, CHUNK, 0.95, 10, THREADS)
    sys.stdout.buffer.write(output)


if __name__ == "__main__":
    main()
