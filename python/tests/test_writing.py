"""Whatever happens to a program that writes, no data is lost and none passes for whole. These need Linux."""

import contextlib
import io
import os
import stat
import subprocess
import sys
import threading

import pytest

import huffkit
from huffkit import HuffError

OLDER = huffkit.compress(b"older")


@pytest.fixture
def path(tmp_path):
    """A path that holds an older file."""
    (tmp_path / "file.huff").write_bytes(OLDER)
    return tmp_path / "file.huff"


def contents(folder):
    """The original bytes of every file in the folder, by name."""
    return {path.name: huffkit.decompress(path.read_bytes()) for path in folder.iterdir()}


def unfinished(packed):
    """All that can be read of a file that must end too soon."""
    file, pieces = huffkit.open(io.BytesIO(packed)), []
    with pytest.raises(HuffError, match="truncated"):
        while piece := file.read1():
            pieces.append(piece)
    return b"".join(pieces)


def test_the_path_changes_only_at_close(path, data):
    with huffkit.open(path, "wb") as file:
        file.write(data)
        file.flush()
        assert path.read_bytes() == OLDER
    assert contents(path.parent) == {"file.huff": data}


@pytest.mark.parametrize(
    "error", [ZeroDivisionError(), KeyboardInterrupt(), SystemExit(1), SystemExit("why")], ids=repr
)
@pytest.mark.parametrize("mode", ["wb", "wt"])
def test_after_an_exception_the_path_is_untouched_and_the_data_is_kept(path, mode, error):
    texts = ["first" * 99_999, "second"]
    for text in texts:
        with pytest.raises(type(error)), huffkit.open(path, mode) as file:
            file.write(text if mode == "wt" else text.encode())
            raise error
        assert file.closed and f"All that was written is kept as '{path}.partial'" in error.__notes__[-1]
    first, second = map(str.encode, texts)
    assert contents(path.parent) == {"file.huff": b"older", "file.huff.~1~.partial": first, "file.huff.partial": second}


@pytest.mark.parametrize("code", [0, None])
@pytest.mark.parametrize("mode", ["wb", "wt"])
def test_exiting_with_success_is_no_failure(path, mode, code):
    with pytest.raises(SystemExit), huffkit.open(path, mode) as file:
        file.write("new" if mode == "wt" else b"new")
        sys.exit(code)
    assert path.read_bytes() == huffkit.compress(b"new") and len(contents(path.parent)) == 1


def drop_unclosed(path):
    huffkit.open(path, "wt").write("new")


def close_by_a_wrapper(path):
    with contextlib.suppress(KeyError), io.TextIOWrapper(huffkit.open(path, "wb")) as file:
        file.write("new")
        raise KeyError


def abandon_a_generator(path):
    def generator():
        with huffkit.open(path, "wb") as file:
            yield file.write(b"new")

    next(generator())


@pytest.mark.parametrize("write", [drop_unclosed, close_by_a_wrapper, abandon_a_generator])
def test_a_file_that_may_be_incomplete_does_not_destroy_the_older_one(path, write):
    with pytest.warns(RuntimeWarning, match=r"the older file is kept as .*file\.~1~\.huff"):
        write(path)
    write(path)
    assert contents(path.parent) == {"file.huff": b"new", "file.~1~.huff": b"older"}


def test_a_file_that_is_open_at_exit_is_finished(tmp_path, python):
    python("""
import huffkit
def cycle(): pass
class Sink:
    def __init__(self): self.file = open("object.huff", "wb", 0)
    def write(self, data): self.file.write(data)
files = [huffkit.open(it, "wt") for it in ("path.huff", Sink(), open("buffered.huff", "wb"))]
for file in files:
    file.write("text")
""")
    assert contents(tmp_path) == dict.fromkeys(["path.huff", "object.huff", "buffered.huff"], b"text")


@pytest.mark.parametrize("size", [0, 9, 700_000])
def test_after_an_exception_a_file_object_has_all_the_data_but_no_end(data, size):
    sink = io.BytesIO()
    with pytest.raises(KeyError), huffkit.open(sink, "wb") as file:
        file.write(data[:size])
        raise KeyError
    assert unfinished(sink.getvalue()) == data[:size]


def test_a_log_is_whole_at_every_moment_and_after_an_exception(path, data):
    expected = b"older"
    with pytest.raises(KeyError), huffkit.open(path, "ab") as file, huffkit.open(path, "ab") as other:
        for writer, piece in (file, b"one"), (other, data), (file, data * 5):
            writer.write(piece)
            assert (expected + piece).startswith(huffkit.decompress(path.read_bytes()))
            writer.flush()
            expected += piece
            assert contents(path.parent) == {"file.huff": expected}
        file.write(b"last")
        raise KeyError
    assert contents(path.parent) == {"file.huff": expected + b"last"}


@pytest.mark.parametrize("opened_as", [None, "ab", "a+b"])
def test_appending_is_refused_where_it_could_not_be_read(path, data, opened_as):
    whole = huffkit.compress(data)
    for older in b"plain text", OLDER[:-1], whole[:-1], whole[:3], OLDER[:-6] + bytes(6), whole + b"\0":
        path.write_bytes(older)
        with (
            open(path, opened_as) if opened_as else contextlib.nullcontext(path) as file,
            pytest.raises(HuffError, match="file.huff': .*nothing that is appended"),
        ):
            huffkit.open(file, "a")
        assert path.read_bytes() == older


def test_a_log_that_is_torn_after_we_have_appended_to_it_is_refused(path):
    for _ in range(2):
        with huffkit.open(path, "a") as file:
            file.write(b"line")
    os.truncate(path, path.stat().st_size - 1)
    with pytest.raises(HuffError, match="truncated"):
        huffkit.open(path, "a")


def test_flush_delivers_everything(path):
    with open(path, "wb") as sink, huffkit.open(sink, "wt") as file:
        for count in 1, 2:
            print("line", file=file, flush=True)
            assert unfinished(path.read_bytes()) == b"line\n" * count


@pytest.mark.parametrize("encoding", ["utf-16", "utf-32", "utf-8-sig", "utf-16-le"])
def test_text_has_one_byte_order_mark_if_its_encoding_has(path, encoding):
    sink = io.BytesIO()
    for steps in [("wt", "één"), ("at", "twee")], [("wt", None), ("at", "één"), ("at", "twee")]:
        sink.seek(sink.truncate(0))
        for target in path, sink:
            for mode, text in steps:
                with huffkit.open(target, mode, encoding=encoding) as file:
                    file.writelines(text or "")
        assert huffkit.decompress(sink.getvalue()) == "ééntwee".encode(encoding)
        with huffkit.open(path, "rt", encoding=encoding) as file:
            assert file.read() == "ééntwee"


def test_the_new_file_has_the_older_ones_permissions_and_links_are_followed(path, tmp_path):
    link = tmp_path / "link"
    link.symlink_to(path.name)
    for mode in 0o600, 0o664:
        path.chmod(mode)
        with huffkit.open(link, "wb") as file:
            file.write(b"new")
            assert {stat.S_IMODE(it.stat().st_mode) for it in tmp_path.iterdir()} == {mode}
        assert link.is_symlink() and stat.S_IMODE(path.stat().st_mode) == mode
    assert contents(tmp_path) == {"file.huff": b"new", "link": b"new"}


def test_the_new_file_has_the_older_ones_access_list_and_not_the_folders(path, tmp_path):
    def access_list():
        return subprocess.check_output(["getfacl", "--absolute-names", path])

    for arguments in ["-dm", "user:4001:r", tmp_path], ["-m", "user:4002:rw", path]:
        subprocess.run(["setfacl", *arguments], check=True)
        before = access_list()
        huffkit.open(path, "wb").close()
        assert access_list() == before


def test_a_name_that_is_taken_meanwhile_is_not_replaced_in_mode_x(path):
    path.unlink()
    with pytest.raises(FileExistsError), huffkit.open(path, "xb") as file:
        file.write(b"new")
        path.write_bytes(OLDER)
    assert contents(path.parent) == {"file.huff": b"older", "file.huff.partial": b"new"}


def test_a_bad_path_is_refused_when_it_is_opened(tmp_path):
    for name, error in ("", IsADirectoryError), ("none/file", FileNotFoundError), ("none/", FileNotFoundError):
        with pytest.raises(error, match=f"{tmp_path}/{name}'"):
            huffkit.open(f"{tmp_path}/{name}", "wb")
    assert contents(tmp_path) == {}


def test_a_fifo_and_a_descriptor_are_written_in_place(path, tmp_path, data):
    os.mkfifo(fifo := tmp_path / "fifo")
    received = []
    reader = threading.Thread(target=lambda: received.append(fifo.read_bytes()))
    reader.start()
    with open(path, "ab") as log:
        for name in fifo, f"/dev/fd/{log.fileno()}":
            with huffkit.open(name, "wb") as file:
                file.write(data)
    reader.join()
    assert received == [huffkit.compress(data)] and path.read_bytes() == OLDER + received[0]


@pytest.mark.parametrize("mode", ["wb", "ab"])
def test_a_full_disk_leaves_the_older_file_whole(path, python, mode):
    code = f"""
import huffkit, os, resource
resource.setrlimit(resource.RLIMIT_FSIZE, (600_000, 600_000))
file = huffkit.open("file.huff", {mode!r})
for step in lambda: file.write(os.urandom(20 << 20)), file.close:
    try:
        step()
    except OSError as error:
        print(error, *getattr(error, "__notes__", []))
"""
    first, second = python(code).splitlines()
    assert "'file.huff': File too large" in first and "an earlier write failed" in second
    assert path.read_bytes() == OLDER
    if mode == "wb":
        assert "ends too soon" in second and len(unfinished(path.with_suffix(".huff.partial").read_bytes())) == 1 << 19


INTERRUPTED_WRITES = """
import huffkit, os, signal
piece = os.urandom({size} // 2).hex()
piece = piece if "t" in {mode!r} else piece.encode()
for number in range(35):
    name, count = f"{{number}}.huff", 0
    target = open(name, "wb") if {as_object} else name
    file = huffkit.open(target, {mode!r})
    signal.signal(signal.SIGALRM, {handler})
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.001 + number / 7000)
        while True:
            file.write(piece)
            count += 1
    except (KeyboardInterrupt, ValueError):
        pass
    file.close()
    written = huffkit.open(name, {mode!r}.replace("w", "r").replace("a", "r")).read()
    assert len(written) >= count * len(piece) and (piece * (count + 1)).startswith(written)
    assert len(piece) > 4096 or len(written) % len(piece) == 0
    os.remove(name)
print(os.listdir())
"""


@pytest.mark.parametrize("handler", ["signal.default_int_handler", "lambda *_: file.close()"])
@pytest.mark.parametrize(
    ("mode", "size", "as_object"),
    [("wb", 4096, False), ("wt", 100, False), ("ab", 4096, False), ("wb", 4096, True), ("wb", 5 << 20, False)],
)
def test_a_signal_loses_no_write_that_has_returned(python, handler, mode, size, as_object):
    assert python(INTERRUPTED_WRITES.format(**locals())) == "[]"


def test_a_handler_may_close_the_file_while_the_output_is_being_called(data):
    class Interrupted(io.BytesIO):
        def write(self, piece):
            file.close()
            return super().write(piece)

    sink = Interrupted()
    file = huffkit.open(sink, "wb")
    assert file.write(data) == len(data)
    assert file.closed and sink.getvalue() == huffkit.compress(data)


@pytest.mark.parametrize("target", ["'file.huff'", "open('file.huff', 'wb')"])
@pytest.mark.parametrize("mode", ["wt", "at"])
def test_a_forked_child_leaves_the_file_to_its_parent(tmp_path, python, target, mode):
    code = f"""
import huffkit, os, sys
with huffkit.open({target}, {mode!r}) as file:
    file.write("pending")
    for status in 0, 1:
        if os.fork() == 0:
            try:
                file.write("child")
            except OSError as error:
                print("forked process" in str(error))
            sys.exit(status)
        os.wait()
    file.write(" and more")
"""
    assert python(code) == "True\nTrue"
    assert contents(tmp_path) == {"file.huff": b"pending and more"}
