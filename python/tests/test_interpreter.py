"""Living with the interpreter: the GIL, signals, memory and its exit. These need Linux."""

import sys
import threading
import time

import pytest

import huffkit

# Each job would run for seconds or for ever, and is interrupted long before its end.
LONG_JOBS = {
    "compress": "huffkit.compress(text, best=True, threads=THREADS)",
    "decompress": "huffkit.decompress(packed, threads=THREADS)",
    "decompress_into": "huffkit.decompress_into(packed, mmap.mmap(-1, 1 << 31), threads=THREADS)",
    "read": "huffkit.open(io.BytesIO(packed), threads=THREADS).readinto(mmap.mmap(-1, 1 << 31))",
    "read a path": "huffkit.open('file', threads=THREADS).readinto(mmap.mmap(-1, 1 << 31))",
    "read a pipe": "huffkit.open(open(os.pipe()[0], 'rb'), threads=THREADS).read()",
    "write": "huffkit.open(io.BytesIO(), 'w', best=True).write(text)",
}


@pytest.mark.parametrize("job", LONG_JOBS)
def test_ctrl_c_interrupts_a_long_call(python, job):
    # Python would raise the exception after a call that ran to its end too. But each file here ends in
    # junk, and a compression that ended would have made its whole output.
    code = f"""
import huffkit, io, mmap, os, signal
piece = bytes(byte % 128 for byte in os.urandom(1 << 20))
text, packed = piece * 400, huffkit.compress(bytes(byte % 2 for byte in piece), best=True) * 2000 + b"junk"
open("file", "wb").write(packed)
signal.signal(signal.SIGALRM, signal.default_int_handler)
peak = lambda: int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) >> 10
before = peak()
for THREADS in 1, 2:
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.02)
        {LONG_JOBS[job]}
    except KeyboardInterrupt as error:
        print(error.__context__, peak() - before < {300 if job in ("compress", "write") else 1900})
"""
    assert python(code) == "None True\nNone True"


def test_other_threads_run_during_a_call(data):
    packed, out = huffkit.compress(data), bytearray(len(data))
    calls = [
        lambda: huffkit.compress(data),
        lambda: huffkit.decompress(packed),
        lambda: huffkit.decompress_into(packed, out),
    ]
    interval = sys.getswitchinterval()
    # With so long an interval, the other thread runs only if a call releases the GIL.
    sys.setswitchinterval(1000)
    try:
        for call in calls:
            start, seen = threading.Event(), []
            other = threading.Thread(target=lambda start=start, seen=seen: seen.append(start.wait()))
            other.start()
            start.set()
            deadline = time.monotonic() + 30
            while not seen and time.monotonic() < deadline:
                call()
            assert seen
            other.join()
    finally:
        sys.setswitchinterval(interval)


def test_too_large_an_output_is_a_memory_error(python):
    code = """
import huffkit, io, resource
resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))
bomb = huffkit.compress(bytes(1 << 20)) * 9000
for call in lambda: huffkit.decompress(bomb), huffkit.open(io.BytesIO(bomb)).read:
    try:
        call()
    except MemoryError:
        print("refused")
"""
    assert python(code) == "refused\nrefused"


def test_the_interpreter_exits_cleanly_around_busy_daemon_threads(python):
    code = """
import huffkit, io, threading, time
data = bytes(range(200)) * 50000
packed = huffkit.compress(data)
open("file", "wb").write(packed)
class Slow(io.BytesIO):
    def read(self, size):
        return time.sleep(0.001) or super().read(size)
    def write(self, data):
        return time.sleep(0.001) or super().write(data)
def repeat(call):
    while True:
        call()
for call in (
    lambda: huffkit.compress(data[:99]),
    lambda: huffkit.open("file", threads=2).read(),
    lambda: huffkit.open(io.BytesIO(packed)).read(),
    lambda: huffkit.open(Slow(packed)).read(),
    lambda: huffkit.open(Slow(), "w").write(data),
):
    threading.Thread(target=repeat, args=[call], daemon=True).start()
time.sleep(0.05)
print("done")
"""
    for _ in range(10):
        assert python(code) == "done"


@pytest.mark.parametrize("source", ["'file'", "open('file', 'rb')", "io.BytesIO(packed)"])
def test_forked_workers_can_read_a_file_that_another_thread_is_reading(python, source):
    code = f"""
import huffkit, io, os, signal, threading
data = os.urandom(9 << 20)
packed = huffkit.compress(data)
open("file", "wb").write(packed)
file = huffkit.open({source})
def read(start, size):
    file.seek(start)
    return file.read(size) == data[start : start + size]
def keep_reading():
    while read(0, len(data)):
        pass
    os._exit(1)
threading.Thread(target=keep_reading, daemon=True).start()
for number in range(30):
    if os.fork() == 0:
        signal.alarm(30)
        os._exit(not read(number * 300_000, 9999))
print({{os.wait()[1] for _ in range(30)}})
"""
    assert python(code) == "{0}"


def test_repeated_calls_reuse_their_memory(python):
    code = """
import huffkit, os, resource
data = os.urandom(500_000) + bytes(500_000)
for _ in range(200):
    huffkit.compress(data)
print(resource.getrusage(resource.RUSAGE_SELF).ru_minflt)
"""
    # Fresh pages for each call would make over 24,000 faults.
    assert int(python(code)) < 12_000


def test_the_package_imports_no_other(python):
    code = """
import sys
before = set(sys.modules)
import huffkit, huffkit.safetensors
print({name.partition(".")[0] for name in set(sys.modules) - before} - sys.stdlib_module_names)
"""
    assert python(code) == "{'huffkit'}"
