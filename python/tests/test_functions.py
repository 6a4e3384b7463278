"""compress, decompress and decompress_into."""

import array
import contextlib
import ctypes
import itertools
import mmap
import pickle
import threading
import tracemalloc

import ml_dtypes
import numpy as np
import pyarrow
import pytest

import huffkit
from huffkit import HuffError


@pytest.mark.parametrize("best", [False, True])
def test_the_bytes_are_those_of_the_command(huff, data, best):
    for original in b"", b"a", data[: 1 << 20], data:
        expected = huff(*["--best"] * best, data=original)
        for threads in 1, 0, 3:
            packed = huffkit.compress(original, best=best, threads=threads)
            assert type(packed) is bytes and packed == expected
            assert huffkit.compress(bytearray(original), best=best, threads=threads) == expected
            assert huffkit.decompress(packed, threads=threads) == original
            assert huffkit.decompress(bytearray(packed), threads=threads) == original


def test_released_and_joined_files_decode(huff, root):
    joined = b"".join(path.read_bytes() for path in sorted((root / "testdata/v1").iterdir()))
    assert huffkit.decompress(joined) == huff("-d", data=joined) != b""


@pytest.mark.parametrize(
    "make",
    [
        lambda: bytearray(b"abc" * 99),
        lambda: memoryview(b"abcdef")[1:4],
        lambda: array.array("d", [1.5, 2.5]),
        lambda: (ctypes.c_int * 3)(1, 2, 3),
        lambda: mmap.mmap(-1, 5000),
        lambda: np.arange(24.0).reshape(2, 3, 4),
        lambda: np.array(7),
        lambda: np.zeros((0, 3)),
        lambda: np.arange(9).astype(ml_dtypes.bfloat16),
        lambda: np.arange(9).astype("datetime64[s]"),
        lambda: np.ones(4, [("Odd", "i2"), ("Other", ">f8")]),
    ],
)
def test_any_contiguous_buffer_goes_in_and_out(make):
    buffer, out = make(), make()
    expected = buffer.tobytes() if isinstance(buffer, np.ndarray) else bytes(buffer)
    assert huffkit.decompress(huffkit.compress(buffer)) == expected
    if not isinstance(out, memoryview):
        assert huffkit.decompress_into(huffkit.compress(expected[::-1]), out) == len(expected)
        assert (out.tobytes() if isinstance(out, np.ndarray) else bytes(out)) == expected[::-1]


@pytest.mark.parametrize(
    "buffer",
    ["text", 7, None, np.arange(9)[::2], np.ones((2, 3)).T, memoryview(bytearray(9))[::2], np.array([None, 1])],
)
def test_what_is_not_plain_bytes_in_order_is_refused(buffer):
    with pytest.raises((TypeError, ValueError, BufferError)):
        huffkit.compress(buffer)
    with pytest.raises((TypeError, ValueError, BufferError)):
        huffkit.decompress_into(huffkit.compress(b"\1"), buffer)


def test_a_view_is_refused_even_if_its_owner_does_not_check_that_it_is_contiguous():
    array = np.arange(64, dtype="u1").reshape(8, 8)
    for view in array[:, ::2], array.T, np.broadcast_to(array[0], (1 << 20, 8)):
        with pytest.raises(BufferError, match="not C-contiguous"):
            huffkit.compress(pyarrow.Tensor.from_numpy(view))
        with pytest.raises(BufferError, match="not C-contiguous"):
            huffkit.decompress_into(huffkit.compress(bytes(32)), pyarrow.Tensor.from_numpy(view))
    assert huffkit.decompress(huffkit.compress(pyarrow.Tensor.from_numpy(array))) == bytes(range(64))


@contextlib.contextmanager
def changing(array, versions):
    """Has another thread fill `array` with each of `versions` in turn, again and again."""
    stop = threading.Event()

    def change():
        while not stop.is_set():
            for version in versions:
                np.copyto(array, version)

    thread = threading.Thread(target=change)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


@pytest.mark.parametrize("threads", [1, 2])
def test_an_array_that_changes_meanwhile_gives_a_readable_mixture(weights, threads):
    versions = [weights.view("u1"), (weights * 1e9).view("u1")]
    array = versions[0].copy()
    with changing(array, versions):
        results = [huffkit.compress(memoryview(array).toreadonly(), threads=threads) for _ in range(40)]
    for packed in results:
        result = np.frombuffer(huffkit.decompress(packed), "u1")
        assert ((result == versions[0]) | (result == versions[1])).all()


def test_compressed_bytes_that_change_meanwhile_give_the_data_or_an_error(data):
    packed = np.frombuffer(huffkit.compress(data), "u1")
    array = packed.copy()
    with changing(array, [np.where(np.arange(len(packed)) % 9999, packed, ~packed), packed]):
        for _ in range(40):
            with contextlib.suppress(HuffError):
                assert huffkit.decompress(array) == data
    assert huffkit.decompress(array) == data


def test_objects_are_refused_even_in_a_type_that_numpy_cannot_describe():
    for dtype in [("when", "datetime64[s]"), ("what", "O")], np.dtypes.StringDType():
        with pytest.raises(TypeError, match="Python objects"):
            huffkit.decompress_into(huffkit.compress(b"\1" * 32), np.zeros(2, dtype))


@pytest.mark.parametrize("threads", [1, 3])
def test_decompress_into_fills_only_the_start(data, threads):
    packed, out = huffkit.compress(data), bytearray(b"\x55" * (len(data) + 9))
    assert huffkit.decompress_into(packed, out, threads=threads) == len(data)
    assert out == data + b"\x55" * 9
    with pytest.raises(HuffError, match="does not fit in 99 bytes"):
        huffkit.decompress_into(packed, bytearray(99), threads=threads)


def test_the_output_must_be_writable_and_apart_from_the_input():
    packed = huffkit.compress(b"abc")
    with pytest.raises(TypeError, match="read-only"):
        huffkit.decompress_into(packed, b"...")
    both = bytearray(packed + b"...")
    with pytest.raises(ValueError, match="overlaps"):
        huffkit.decompress_into(memoryview(both)[:-3], memoryview(both)[-4:])
    assert huffkit.decompress_into(memoryview(both)[:-3], memoryview(both)[-3:]) == 3
    # Every buffer has been released, or this could not grow.
    both.extend(b"!")
    assert both.endswith(b"abc!")


def test_damage_raises_the_message_of_the_library(data):
    packed = huffkit.compress(data)
    flipped = packed[:-99] + bytes([packed[-99] ^ 1]) + packed[-98:]
    cases = {
        b"": "not a huff file: it looks like an empty file",
        b"\x1f\x8b\x08": "not a huff file: it looks like a gzip file",
        packed[:-1]: f"truncated at byte {len(packed) - 1}: expected a checksum",
        packed + b"!": f"junk at byte {len(packed)}",
        flipped: "checksum mismatch in the block at byte",
        flipped + b"!": "checksum mismatch in the block at byte",
    }
    for damaged, message in cases.items():
        for threads, kind in itertools.product([1, 3], [bytes, bytearray]):
            with pytest.raises(HuffError, match="^" + message):
                huffkit.decompress(kind(damaged), threads=threads)
            with pytest.raises(HuffError, match="^" + message):
                huffkit.decompress_into(kind(damaged), bytearray(len(data)), threads=threads)


def test_every_bit_flip_raises():
    packed = huffkit.compress(b"abracadabra" * 30)
    for bit in range(8 * len(packed)):
        damaged = bytearray(packed)
        damaged[bit // 8] ^= 1 << bit % 8
        with pytest.raises(HuffError):
            huffkit.decompress(damaged)


def test_max_size_refuses_before_allocating():
    terabyte = huffkit.compress(bytes(1 << 20), best=True) * (1 << 20)
    with pytest.raises(HuffError, match="the limit of 1000000000000 bytes"):
        huffkit.decompress(terabyte, max_size=10**12)
    assert huffkit.decompress(huffkit.compress(b"abc"), max_size=3) == b"abc"
    with pytest.raises(HuffError):
        huffkit.decompress(huffkit.compress(b"abc"), max_size=2)


def test_neither_the_input_nor_the_output_is_copied_whole(weights):
    tracemalloc.start()
    packed = huffkit.compress(weights)
    held, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held < len(packed) + 9999 and peak < weights.nbytes + 9999


def test_an_error_can_be_sent_to_another_process():
    error = pickle.loads(pickle.dumps(HuffError("damaged")))
    assert type(error) is HuffError and error.args == ("damaged",)


def test_the_version_is_that_of_the_commands(huff):
    assert huff("--version").split()[1].decode() == huffkit.__version__
