"""huffkit.open."""

import contextlib
import gzip
import http.server
import io
import os
import pickle
import random
import subprocess
import tarfile
import threading
from concurrent.futures import ThreadPoolExecutor

import fsspec
import numpy as np
import pytest
import torch

import huffkit
from huffkit import HuffError


@pytest.fixture
def path(tmp_path):
    return tmp_path / "file.huff"


@pytest.mark.parametrize("best", [False, True])
def test_a_file_does_not_depend_on_how_it_is_written(path, data, best):
    with huffkit.open(path, "wb", best=best) as file:
        assert file.write(np.frombuffer(data[:1000], "f4")) == 1000
        file.writelines([data[1000:70_000], b"", data[70_000:]])
        assert file.tell() == len(data)
    assert path.read_bytes() == huffkit.compress(data, best=best)


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("by_path", [True, False])
def test_reads_and_seeks_match_a_plain_file(path, data, by_path, threads):
    packed = b"".join(map(huffkit.compress, [data[:9], b"", data[9:700_000], data[700_000:]]))
    path.write_bytes(packed)
    source = io.BytesIO(b"prefix" + packed)
    source.seek(6)
    plain, choose = io.BytesIO(data), random.Random(1)
    with huffkit.open(path if by_path else source, threads=threads) as file:
        for _ in range(400):
            size, place = choose.choice([0, 1, 70, 9000, 300_000, 3_000_000, -1]), choose.randrange(len(data) + 9)
            calls = [("read", size), ("readline", size), ("tell",), ("seek", place), ("seek", -place // 2, 2)]
            name, *arguments = choose.choice([*calls, ("seek", place - plain.tell(), 1)])
            assert getattr(file, name)(*arguments) == getattr(plain, name)(*arguments)
            ours, theirs = bytearray(size % 999), bytearray(size % 999)
            assert (file.readinto(ours), ours) == (plain.readinto(theirs), theirs)
            assert data.startswith(file.peek(), plain.tell())
            piece = file.read1(7)
            assert piece == plain.read(len(piece)) and (piece or not plain.read(1))
    assert not source.closed


def test_lines_may_be_longer_than_blocks():
    lines = [b"short\n", b"x" * 600_000 + b"\n", b"\n", b"no end"]
    assert list(huffkit.open(io.BytesIO(huffkit.compress(b"".join(lines))))) == lines


def test_text_and_appending(path):
    for mode, text in ("xt", "één\n"), ("at", "twee\n"):
        with huffkit.open(str(path), mode, encoding="utf-8", newline="\r\n") as file:
            file.write(text)
    with huffkit.open(os.fsencode(path), "rt", encoding="utf-8") as file:
        first, place = file.readline(), file.tell()
        assert [first, *file] == ["één\n", "twee\n"]
        file.seek(place)
        assert file.read() == "twee\n"
    assert huffkit.decompress(path.read_bytes()) == "één\r\ntwee\r\n".encode()
    with pytest.raises(FileExistsError):
        huffkit.open(path, "x")


@pytest.mark.parametrize(
    ("mode", "options"),
    [
        *[(mode, {}) for mode in ("", "rw", "r+", "wbt", "wtt", "t")],
        ("wb", {"encoding": "utf-8"}),
        ("wt", {"encoding": "no such encoding"}),
        ("wt", {"newline": "x"}),
        ("wb", {"max_size": 9}),
        ("rb", {"best": True}),
    ],
)
def test_bad_arguments_leave_the_file_alone(path, mode, options):
    path.write_bytes(b"old")
    with pytest.raises((ValueError, LookupError)):
        huffkit.open(path, mode, **options)
    assert path.read_bytes() == b"old"


def test_misuse_raises_what_other_files_raise(path):
    for file in 7, io.StringIO():
        with pytest.raises(TypeError):
            huffkit.open(file)
    with pytest.raises(FileNotFoundError):
        huffkit.open(path)
    with huffkit.open(path, "w") as writer:
        for call in writer.read, writer.readline, writer.fileno, lambda: writer.seek(0):
            with pytest.raises(io.UnsupportedOperation):
                call()
    with huffkit.open(path) as reader:
        assert (reader.name, reader.mode, reader.read(), reader.read(1 << 60)) == (str(path), "rb", b"", b"")
        with pytest.raises(io.UnsupportedOperation):
            reader.write(b"")
        with pytest.raises(ValueError):
            reader.seek(-1)
        with pytest.raises(OSError):
            reader.seek(-1, io.SEEK_END)
    for call in reader.read, reader.tell, reader.seekable, lambda: writer.write(b""):
        with pytest.raises(ValueError, match="closed"):
            call()


def test_damage_names_the_file_and_spares_the_other_blocks(tmp_path, data):
    path, packed = tmp_path / os.fsdecode(b"\xff\x1b.huff"), bytearray(huffkit.compress(data))
    packed[len(packed) // 2] ^= 1
    path.write_bytes(packed)
    with huffkit.open(path) as file:
        assert file.read(9) == data[:9]
        with pytest.raises(HuffError, match=r"\\udcff\\x1b.huff': .* at byte"):
            file.read()
        assert file.tell() == 9
        file.seek(-500_000, io.SEEK_END)
        assert file.read() == data[-500_000:]


def test_reading_everything_checks_the_end_and_the_cap():
    packed = huffkit.compress(bytes(1 << 18))
    for damaged in packed[:-1], packed[:-1] + bytes([packed[-1] ^ 1]), packed + b"\0", b"":
        with pytest.raises(HuffError):
            huffkit.open(io.BytesIO(damaged)).read()
    with pytest.raises(HuffError, match="limit"):
        huffkit.open(io.BytesIO(packed), max_size=99).read()


@pytest.mark.parametrize("buffering", [0, -1])
def test_a_pipe_gives_each_block_as_it_arrives(data, buffering):
    reading, writing = os.pipe()
    with open(reading, "rb", buffering) as source, open(writing, "wb") as sink, huffkit.open(source) as file:
        sink.write(huffkit.compress(b"first\n"))
        sink.flush()
        assert file.readline() == b"first\n"
        assert not file.seekable()
        threading.Thread(target=lambda: (sink.write(huffkit.compress(data * 2)), sink.close())).start()
        assert file.read() == data * 2


def test_streams_that_only_claim_to_seek_are_read(path, data):
    packed, archive = huffkit.compress(data), io.BytesIO()
    with tarfile.open(fileobj=archive, mode="w") as writer:
        member = tarfile.TarInfo("member")
        member.size = len(packed)
        writer.addfile(member, io.BytesIO(packed))
    archive.seek(0)
    with tarfile.open(fileobj=archive, mode="r|") as reader:
        assert huffkit.open(reader.extractfile(reader.next())).read() == data

    path.write_bytes(gzip.compress(packed, 1))
    with subprocess.Popen(["cat", path], stdout=subprocess.PIPE) as cat, gzip.open(cat.stdout) as unzipped:
        assert huffkit.open(unzipped).read() == data


def test_an_http_stream_of_unknown_length_is_read(data):
    class Handler(http.server.BaseHTTPRequestHandler):
        def do_HEAD(self):
            self.send_response(200)
            self.end_headers()

        def do_GET(self):
            self.do_HEAD()
            with contextlib.suppress(ConnectionError):
                self.wfile.write(huffkit.compress(data))

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        for start in 0, 3_000_000:
            with fsspec.open(f"http://127.0.0.1:{server.server_port}/") as stream, huffkit.open(stream) as file:
                file.seek(start)
                assert stream.size is None and file.read() == data[start:]
        server.shutdown()


@pytest.mark.parametrize("size", [9, 3_000_000])
def test_what_is_appended_meanwhile_is_read(path, data, size):
    path.write_bytes(huffkit.compress(data[:size]))
    with huffkit.open(path) as file:
        assert file.read() == data[:size]
        for end in size + 99, len(data):
            with huffkit.open(path, "a") as appender:
                appender.write(data[file.tell() : end])
            file.seek(0)
            assert file.read() == data[:end]


def test_minimal_and_slow_file_objects_work(data):
    class Trickle(io.RawIOBase):
        def write(self, piece):
            return stored.write(piece[:9999])

    class OnlyRead:
        def read(self, size):
            return stored.read(min(size, 9999))

    stored = io.BytesIO()
    with huffkit.open(Trickle(), "w") as file:
        file.write(data)
    stored.seek(0)
    assert huffkit.open(OnlyRead()).read() == data


class Failing(io.BytesIO):
    """Raises `error` from one call of a method, after doing what was asked."""

    def __init__(self, contents, method, calls, error):
        super().__init__(contents)
        original, counter = getattr(self, method), iter(range(10**9))

        def call(*arguments):
            result = original(*arguments)
            if next(counter) == calls:
                raise error
            return result

        setattr(self, method, call)


ERRORS = [ZeroDivisionError("mine"), InterruptedError(), TimeoutError(), KeyboardInterrupt()]


@pytest.mark.parametrize("error", ERRORS)
def test_an_exception_in_reading_comes_back_and_the_read_can_be_repeated(data, error):
    for method, calls in [("seek", 1), *[("read", calls) for calls in range(0, 16, 3)]]:
        file = huffkit.open(Failing(huffkit.compress(data), method, calls, error))
        file.seek(600_000)
        with pytest.raises(type(error)) as raised:
            file.read(len(data))
        assert raised.value is error
        assert file.read() == data[600_000:]


@pytest.mark.parametrize("error", ERRORS)
def test_an_exception_in_writing_comes_back_and_the_file_is_left_unfinished(data, error):
    sink = Failing(b"", "write", 1, error)
    with huffkit.open(sink, "w") as file:
        with pytest.raises(type(error)) as raised:
            file.write(data * 3)
        assert raised.value is error
        with pytest.raises(OSError, match="earlier write failed"):
            file.write(b"more")
    with pytest.raises(HuffError, match="truncated"):
        huffkit.decompress(sink.getvalue())

    with pytest.raises(type(error)) as raised, huffkit.open(Failing(b"", "write", 0, error), "w") as file:
        file.write(b"held back until the end")
    assert raised.value is error and file.closed


def test_a_file_object_that_misbehaves_gets_an_error():
    class Odd:
        def __init__(self, read):
            self.read = read

    cases = {OSError: lambda size: bytes(size + 1), TypeError: lambda size: "text", BlockingIOError: lambda size: None}
    for kind, read in cases.items():
        with pytest.raises(kind):
            huffkit.open(Odd(read)).read()
    reentrant = huffkit.open(Odd(lambda size: reentrant.read(1)))
    with pytest.raises(RuntimeError):
        reentrant.read()


def test_only_the_calling_thread_uses_a_file_object(data):
    class Watched(io.BytesIO):
        def read(self, size):
            threads.add(threading.get_ident())
            return super().read(size)

    threads = set()
    assert huffkit.open(Watched(huffkit.compress(data * 9)), threads=3).read() == data * 9
    assert threads == {threading.get_ident()}


def test_threads_may_share_a_file(path):
    records = [bytes([number]) * 50_000 for number in range(60)]
    with ThreadPoolExecutor(4) as pool:
        with huffkit.open(path, "w") as file:
            list(pool.map(file.write, records))
        with huffkit.open(path) as file:
            assert sorted(pool.map(file.read, map(len, records))) == records


def test_numpy_and_pickle(path, weights):
    matrix = np.asfortranarray(weights[:-1].reshape(750, -1))
    with huffkit.open(path, "wb") as file:
        np.save(file, weights)
        pickle.dump({"matrix": matrix}, file, protocol=5)
        np.save(file, matrix)
    with huffkit.open(path) as file:
        assert np.array_equal(np.load(file), weights)
        assert np.array_equal(pickle.load(file)["matrix"], matrix)
        assert np.array_equal(np.load(file), matrix)
    with huffkit.open(path, "wb") as file:
        np.savez(file, weights=weights, matrix=matrix)
    with huffkit.open(path) as file:
        assert np.array_equal(np.load(file)["matrix"], matrix)


@pytest.mark.parametrize("as_zip", [True, False])
def test_pytorch(path, weights, as_zip):
    state = {"weights": torch.tensor(weights), "half": torch.tensor(weights).bfloat16()}
    with huffkit.open(path, "wb") as file:
        torch.save(state, file, _use_new_zipfile_serialization=as_zip)
    with huffkit.open(path) as file:
        torch.testing.assert_close(torch.load(file), state, rtol=0, atol=0)


def test_tarfile(path, root):
    with huffkit.open(path, "w") as file, tarfile.open(fileobj=file, mode="w") as archive:
        archive.add(root / "testdata", "testdata")
    with huffkit.open(path) as file, tarfile.open(fileobj=file) as archive:
        assert archive.extractfile("testdata/sample.txt").read() == (root / "testdata/sample.txt").read_bytes()
